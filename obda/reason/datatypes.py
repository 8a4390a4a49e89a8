"""How the value spaces of the OWL 2 datatypes contain and exclude each other."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations, combinations_with_replacement, permutations, starmap
from typing import NamedTuple

from obda.logic.normal_form import Conjunction, DataRange
from obda.logic.terms import LANGUAGE_STRING, NOTHING, OWL, XSD, Literal
from obda.logic.values import BOOLEAN, INTEGER_BOUNDS, PLAIN_LITERAL, TEXT_PATTERNS, XML_LITERAL, meaning


class ValueSpace(NamedTuple):
    """Within a family, a greater depth is a subset. Integers are narrowed further by their bounds."""

    family: str
    depth: int = 0
    low: float = -math.inf
    high: float = math.inf


def _integers(low: float = -math.inf, high: float = math.inf) -> ValueSpace:
    return ValueSpace("number", 3, low, high)


_APART = ("boolean", "double", "float", "anyURI", "hexBinary", "base64Binary", "dateTime", "date", "time")

VALUE_SPACES = {
    OWL + "real": ValueSpace("number"),
    OWL + "rational": ValueSpace("number", 1),
    XSD + "decimal": ValueSpace("number", 2),
    **{iri: _integers(*bounds) for iri, bounds in INTEGER_BOUNDS.items()},
    PLAIN_LITERAL: ValueSpace("text"),
    **{iri: ValueSpace("text", depth) for depth, iri in enumerate(TEXT_PATTERNS, 1)},
    **{XSD + name: ValueSpace(name) for name in (*_APART, "gYear", "gYearMonth", "duration")},
    XSD + "dateTimeStamp": ValueSpace("dateTime", 1),
    XML_LITERAL: ValueSpace("XMLLiteral"),
    LANGUAGE_STRING: ValueSpace("text", -1),
}
"""`sql/terms/meaning.sql` tests stored values against the same spaces."""


def is_known(datatype: str) -> bool:
    return datatype in VALUE_SPACES


def datatype_inclusions(ranges: Mapping[str, DataRange]) -> Iterator[Conjunction]:
    """What holds between the data ranges in use. Stored values are tested directly; anonymous ones need this."""
    datatypes = {name: VALUE_SPACES[iri] for name, iri in ranges.items() if isinstance(iri, str)}
    for (name, space), (other, wider) in permutations(datatypes.items(), 2):
        if _within(space, wider):
            yield Conjunction((name,), other)
    for (first, one), (second, two) in combinations(datatypes.items(), 2):
        if (both := _meet(one, two)) is None:
            yield Conjunction((first, second), NOTHING)
        elif both not in (one, two):
            yield from (Conjunction((first, second), n) for n, s in datatypes.items() if _within(both, s))
    spellings: dict[Literal, str] = {}
    for name, literal in ranges.items():
        if isinstance(literal, Literal):
            value = meaning(literal)
            if (first := spellings.setdefault(value or literal, name)) != name:
                yield from (Conjunction((name,), first), Conjunction((first,), name))
            for other in datatypes:
                is_in = value and _holds(value, str(ranges[other]))
                yield Conjunction((name,), other) if is_in else Conjunction((name, other), NOTHING)


def fewest_values(known: Collection[DataRange], tests: Collection[DataRange]) -> tuple[float, float]:
    """For an unknown value in some of the known datatypes: the fewest that it can be, and the fewest of those that pass
    no test which they need not. Only integers and truth values are finite, and only tagged and other text covers text.
    """
    spaces = [VALUE_SPACES[iri] for iri in known if isinstance(iri, str)]
    datatypes = [VALUE_SPACES[iri] for iri in tests if isinstance(iri, str)]
    values = {meaning(test) for test in tests if isinstance(test, Literal)}
    size = untested = math.inf
    for space in filter(None, starmap(_meet, combinations_with_replacement(spaces, 2))):
        optional = [test for test in datatypes if _meet(space, test) not in (None, space)]
        if space.family == "boolean":
            size = min(size, 2)
            untested = min(untested, 2 - sum(bool(value and value.datatype == BOOLEAN) for value in values))
        elif space[:2] == _integers()[:2]:
            points = (
                int(v.lexical) for v in values if v and _holds(v, XSD + "integer") and len(v.lexical) < 100
            )
            size = min(size, space.high - space.low + 1)
            untested = min(untested, _uncovered(space, [*optional, *(_integers(n, n) for n in points)]))
        elif {-1, 1} <= {test.depth for test in optional if test.family == "text"}:
            untested = 0
    return size, untested


def _uncovered(space: ValueSpace, intervals: Iterable[ValueSpace]) -> float:
    count, low = 0.0, space.low
    for interval in sorted(intervals, key=lambda interval: interval.low):
        if (start := min(interval.low, space.high + 1)) > low:
            count += start - low
        low = max(low, interval.high + 1)
    return count + (space.high + 1 - low if low < space.high + 1 else 0)


def _meet(one: ValueSpace, other: ValueSpace) -> ValueSpace | None:
    if _within(one, other) or _within(other, one):
        return one if _within(one, other) else other
    low, high = max(one.low, other.low), min(one.high, other.high)
    if one.family != other.family or min(one.depth, other.depth) < 0 or low > high:
        return None
    return ValueSpace(one.family, max(one.depth, other.depth), low, high)


def _within(space: ValueSpace, wider: ValueSpace) -> bool:
    # Tagged strings, at depth -1, lie beside the others, inside only the widest of their family.
    nested = space.depth == wider.depth or wider.depth == 0 or 0 < wider.depth < space.depth
    return space.family == wider.family and nested and wider.low <= space.low and space.high <= wider.high


def _holds(value: Literal, datatype: str) -> bool:
    """The value is in the spelling that `meaning` gives it."""
    own, space = VALUE_SPACES.get(value.datatype), VALUE_SPACES[datatype]
    if own is None or not _meet(own, space):
        return False
    if _within(own, space):
        return True
    if datatype in TEXT_PATTERNS:
        return bool(re.fullmatch(TEXT_PATTERNS[datatype], value.lexical))
    return meaning(Literal(value.lexical, datatype)) is not None
