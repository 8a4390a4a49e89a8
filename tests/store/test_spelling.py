"""SQL spells individuals and values exactly as Python does. If not, one fact could be stored as two."""

import random
import struct
from contextlib import suppress

import pytest

from obda.logic.names import read_individual
from obda.logic.values import INTEGER_BOUNDS, canonical
from tests.driver import NAMESPACE, XSD

PREFIXES = {"ex": "http://example.org/other/", "xsd": XSD}


@pytest.fixture(scope="module")
def store(base):
    base.start("Declaration(Class(:A))")
    return base


def test_individuals_are_spelled_alike(store):
    rng = random.Random(0)
    starts = ["", "", NAMESPACE, NAMESPACE, "ex:", "ex://", "urn:", "UrN:", "_:", ":", "mailto:", "http://"]
    pieces = [
        *'ab0 %#<>\\"{|:/_\n\x7fé😀',
        "%20",
        "%2f",
        "%25",
        "%00",
        "%41",
        "%C3%A9",
        "%3C",
        "%3E",
        "_:",
        "urn:",
    ]
    cells = [rng.choice(starts) + "".join(rng.choices(pieces, k=rng.randint(1, 4))) for _ in range(3000)]
    cells += [f"<{cell}>" for cell in cells if cell.startswith(("http", "mailto", "urn"))]
    with store.db.transaction():
        store.sql("SET LOCAL search_path = kb")
        spelled = store.sql("SELECT cell, _spell(cell, s) FROM unnest(%s::text[]) AS cell, _state s", cells)
    assert spelled == {(cell, read_individual(cell, NAMESPACE, PREFIXES)) for cell in cells}


def numbers(rng):
    def digits():
        return "".join(rng.choices("0001259", k=rng.choice([0, 1, 1, 2, 3, 9, 20])))

    yield from (
        "INF",
        "+INF",
        "-INF",
        "NaN",
        "nan",
        "-0",
        "1e23",
        "1e-400",
        "-1e-50",
        "1e400",
        "5e-324",
        "1_0",
        "٣",
    )
    yield from (
        str(int(bound) + step)
        for pair in INTEGER_BOUNDS.values()
        for bound in pair
        if abs(bound) < 1e30
        for step in (-1, 0, 1)
    )
    for _ in range(150):
        exponent = rng.choice(["", "", f"e{rng.randint(-50, 50)}", f"E+{rng.randint(0, 320)}"])
        yield (
            rng.choice(["", "", "+", "-", " "]) + digits() + rng.choice(["", ".", "." + digits()]) + exponent
        )
        yield repr(struct.unpack("d", rng.randbytes(8))[0])
        yield repr(struct.unpack("f", rng.randbytes(4))[0])
        yield repr(2.0 ** rng.randint(-149, 127))


def times(rng):
    for _ in range(400):
        year = rng.choice(["2024", "1900", "2000", "0000", "-0001", "9999", "12345", "012345", "24"])
        month, day = rng.choice(["01", "02", "12", "13", "00"]), rng.choice(["01", "28", "29", "31", "00"])
        clock = rng.choice(["00:00:00", "23:59:59", "24:00:00", "12:60:00", "10:20:30"])
        clock += rng.choice(["", "", ".0", ".500", ".000000001", "."])
        zone = rng.choice(["", "Z", "+00:00", "-00:00", "+14:00", "+14:01", "-05:30"])
        date = f"{year}-{month}-{day}"
        yield from (text + zone for text in (year, f"{year}-{month}", date, clock, f"{date}T{clock}"))


def words(_):
    return ["true", "TRUE", " 1\n", "0", "", "0aFf", "0aF", " text "]


@pytest.mark.parametrize(
    ("kinds", "draw"),
    [
        ([*(iri.removeprefix(XSD) for iri in INTEGER_BOUNDS), "decimal"], numbers),
        (["double", "float"], numbers),
        (["date", "time", "dateTime", "dateTimeStamp", "gYear", "gYearMonth"], times),
        (["boolean", "hexBinary", "string", "anyURI"], words),
    ],
    ids=["exact", "floating", "times", "others"],
)
def test_values_have_the_same_canonical_form(store, kinds, draw):
    def in_python(text, datatype):
        with suppress(ValueError):
            return canonical(text, datatype)

    texts = sorted(set(draw(random.Random(0))))
    for kind in kinds:
        forms = store.sql("SELECT t, kb._canonical(t, %s) FROM unnest(%s::text[]) AS t", XSD + kind, texts)
        assert [(t, form) for t, form in sorted(forms) if form != in_python(t, XSD + kind)] == [], kind
