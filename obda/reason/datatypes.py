"""How the value spaces of the OWL 2 datatypes contain and exclude each other."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, permutations
from typing import NamedTuple

from obda.logic.normal_form import Conjunction, DataRange
from obda.logic.terms import LANGUAGE_STRING, NOTHING, OWL, RDF, XSD, Literal
from obda.logic.values import BOOLEAN, INTEGER_BOUNDS, canonical, to_python


class ValueSpace(NamedTuple):
    """Within a family, a greater depth is a subset. Integers are narrowed further by their bounds."""

    family: str
    depth: int = 0
    low: float = -math.inf
    high: float = math.inf


def _integers(low: float = -math.inf, high: float = math.inf) -> ValueSpace:
    return ValueSpace("number", 3, low, high)


_STRINGS = ("string", "normalizedString", "token", "NMTOKEN", "Name", "NCName", "language")
_APART = ("boolean", "double", "float", "anyURI", "hexBinary", "base64Binary", "dateTime", "date", "time")
_SIZED = {"long": 64, "int": 32, "short": 16, "byte": 8}

VALUE_SPACES = {
    OWL + "real": ValueSpace("number"),
    OWL + "rational": ValueSpace("number", 1),
    XSD + "decimal": ValueSpace("number", 2),
    XSD + "integer": _integers(),
    XSD + "nonNegativeInteger": _integers(low=0),
    XSD + "positiveInteger": _integers(low=1),
    XSD + "nonPositiveInteger": _integers(high=0),
    XSD + "negativeInteger": _integers(high=-1),
    **{XSD + name: _integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _SIZED.items()},
    **{XSD + "unsigned" + name.title(): _integers(0, 2**bits - 1) for name, bits in _SIZED.items()},
    RDF + "PlainLiteral": ValueSpace("text"),
    **{XSD + name: ValueSpace("text", depth) for depth, name in enumerate(_STRINGS, 1)},
    **{XSD + name: ValueSpace(name) for name in (*_APART, "gYear", "gYearMonth", "duration")},
    XSD + "dateTimeStamp": ValueSpace("dateTime", 1),
    RDF + "XMLLiteral": ValueSpace("XMLLiteral"),
    LANGUAGE_STRING: ValueSpace("text", -1),
}
"""`sql/values.sql` tests stored values against the same spaces."""


def is_known(datatype: str) -> bool:
    return datatype in VALUE_SPACES


def datatype_inclusions(ranges: Mapping[str, DataRange]) -> Iterator[Conjunction]:
    """What holds between the data ranges in use. Stored values are tested directly; anonymous ones need this."""
    datatypes = {name: VALUE_SPACES[iri] for name, iri in ranges.items() if isinstance(iri, str)}
    for (name, space), (other, wider) in permutations(datatypes.items(), 2):
        if _within(space, wider):
            yield Conjunction((name,), other)
    for (first, one), (second, two) in combinations(datatypes.items(), 2):
        if _within(one, two) or _within(two, one):
            continue
        both = ValueSpace(
            one.family, max(one.depth, two.depth), max(one.low, two.low), min(one.high, two.high)
        )
        if one.family != two.family or min(one.depth, two.depth) < 0 or both.low > both.high:
            yield Conjunction((first, second), NOTHING)
        else:
            yield from (Conjunction((first, second), n) for n, s in datatypes.items() if _within(both, s))
    for name, value in ranges.items():
        if isinstance(value, Literal):
            for other, space in datatypes.items():
                if _holds(value, str(ranges[other]), space):
                    yield Conjunction((name,), other)


def are_cases(one: DataRange, other: DataRange) -> bool:
    """Whether two data ranges may cover a datatype together that neither does alone, as the two truth values do."""
    if isinstance(one, Literal) and isinstance(other, Literal):
        return one.datatype == other.datatype == BOOLEAN and to_python(one) != to_python(other)
    if isinstance(one, Literal) or isinstance(other, Literal) or not {one, other} <= INTEGER_BOUNDS.keys():
        return False
    return not any(_within(VALUE_SPACES[a], VALUE_SPACES[b]) for a, b in permutations((one, other)))


def _within(space: ValueSpace, wider: ValueSpace) -> bool:
    # Tagged strings, at depth -1, lie beside the others, inside only the widest of their family.
    nested = space.depth == wider.depth or wider.depth == 0 or 0 < wider.depth < space.depth
    return space.family == wider.family and nested and wider.low <= space.low and space.high <= wider.high


def _holds(value: Literal, datatype: str, space: ValueSpace) -> bool:
    own = VALUE_SPACES.get(value.datatype)
    if own is None or own.family != space.family:
        return False
    if _within(own, space):
        return True
    if min(own.depth, space.depth) < 0:
        return False
    try:
        canonical(
            str(to_python(value)).removesuffix(".0") if own.family == "number" else value.lexical, datatype
        )
    except ValueError:
        return False
    return True
