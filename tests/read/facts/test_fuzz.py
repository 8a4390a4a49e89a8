import csv
import io
import random
from contextlib import suppress

import pytest

from obda.errors import InputError
from obda.logic.names import spell, unspell
from obda.logic.vocabulary import Vocabulary
from obda.read.facts.individuals import read_cell, read_column, spell_column
from obda.read.facts.table import BadCell
from tests.read.facts.reading import NS, OTHER

WORDS = [
    *("id", "subject", "predicate", "object", "datatype", "language", "type", "a", "sep=", "Student", "A"),
    *("worksOn", "age", "salary", "born", "seen", "starts", "weight", "xsd:int", "owl:Class", "en", "p1"),
    *(
        "1,234",
        "1.5",
        "1e999",
        "01/02/2024",
        "25 Mar 24",
        "9:00 pm",
        "-",
        "<",
        ">",
        "_:",
        "ex:",
        NS,
        "é",
        "²",
    ),
]
MARKS = [",", ",", ",", ";", "\t", "|", "\n", "\n", "\r", '"', " "]
NAMES = ["Student.csv", "worksOn.csv", "salary.tsv", "born.csv", "type.csv", "other.csv", "_:.csv"]
OPTIONS = [
    {},
    {},
    {},
    {"header": True},
    {"header": False},
    {"split": ";"},
    {"skip": 1},
    {"encoding": "utf-16"},
]


def noise(rng):
    if rng.random() < 0.5:
        text = "".join(rng.choice(rng.choice([WORDS, MARKS])) for _ in range(rng.randrange(25)))
    else:
        header = rng.choice([WORDS[1:4], WORDS[1:6], ["id", *rng.sample(WORDS, 2)], ["", "id"], ["id", "to"]])
        rows = [[rng.choice([*WORDS, "", ""]) for _ in header] for _ in range(rng.randrange(4))]
        text = "\n".join(map(rng.choice(",;").join, [header, *rows][rng.randrange(2) :]))
    content = bytearray(text.encode(rng.choice(["utf-8"] * 4 + ["utf-16", "cp1252"])))
    if content and rng.random() < 0.2:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


@pytest.mark.parametrize("seed", range(4))
def test_noise_raises_nothing_but_our_own_errors(load, seed):
    rng = random.Random(seed)
    for _ in range(400):
        with suppress(InputError):
            load(rng.choice(NAMES), noise(rng), **rng.choice(OPTIONS))


def test_a_table_in_any_dialect_is_read_as_written(load):
    rng = random.Random(0)
    for _ in range(300):
        names = ["x" + "".join(rng.choices([*MARKS, *WORDS], k=rng.randrange(4))) + "é" for _ in range(5)]
        quoting, delimiter = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(",;\t|")
        text = io.StringIO(newline="")
        rows = [["Title"]] * rng.randrange(2) + [["id", "name"], *enumerate(names)]
        padding = [""] * rng.randrange(3)
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([*row, *padding] for row in rows)
        content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))
        assert load("name.csv", content) == {("name", str(n), name, "string") for n, name in enumerate(names)}


@pytest.mark.parametrize("namespace", [NS, OTHER, "urn:x:", "file:/a#"])
def test_a_column_of_individuals_is_spelled_as_its_cells_are(namespace):
    rng = random.Random(0)
    vocabulary = Vocabulary(namespace, {"": namespace, "ex": OTHER, "http": NS, "_": NS, "m": "mailto:"}, ())
    starts = ["", "", namespace, NS, OTHER, ":", "ex:", "m:", "_:", "urn:", "http:", "y:"]
    for _ in range(1500):
        cells = [rng.choice(starts) + "".join(rng.choices("aaaaé/:% #\u0301", k=2)) for _ in range(2)]
        cells = [f"<{cell}>" if rng.random() < 0.2 else cell for cell in cells]
        try:
            expected = [read_cell(cell, vocabulary) for cell in cells]
        except BadCell:
            with pytest.raises(BadCell):
                read_column(cells, vocabulary)
        else:
            assert read_column(cells, vocabulary) == expected
            iris = [unspell(spelling, namespace) for spelling in expected]
            assert spell_column(iris, namespace) == [spell(iri, namespace) for iri in iris]
