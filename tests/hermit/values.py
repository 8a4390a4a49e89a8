"""Literals in several spellings, the datatypes that go with them, and what they mean under OWL 2."""

import struct
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from xml.etree.ElementTree import canonicalize

_INTEGERS = (
    "xsd:integer xsd:nonNegativeInteger xsd:nonPositiveInteger xsd:positiveInteger xsd:negativeInteger xsd:long "
    "xsd:int xsd:short xsd:byte xsd:unsignedLong xsd:unsignedInt xsd:unsignedShort xsd:unsignedByte"
)
_REALS = f"owl:real owl:rational xsd:decimal {_INTEGERS}"
_STRINGS = (
    "rdf:PlainLiteral xsd:string xsd:normalizedString xsd:token xsd:language xsd:Name xsd:NCName xsd:NMTOKEN"
)


@dataclass(frozen=True)
class Theme:
    """Values and datatypes that are close enough to interact."""

    values: tuple
    """Each is a tuple of its spellings."""
    datatypes: tuple
    restrictions: tuple


def _literal(word):
    """`1^int` is `"1"^^xsd:int`, and `a@en` is `"a"@en`."""
    lexical, mark, datatype = word.rpartition("^")
    if not mark:
        return '"{}"@{}'.format(*word.split("@"))
    return f'"{lexical}"^^{datatype if ":" in datatype else f"xsd:{datatype}"}'


def _theme(values, datatypes, restrictions=()):
    def restriction(datatype, *facets):
        words = (_literal(word) if "^" in word else f"xsd:{word}" for word in facets)
        return "DatatypeRestriction", f"xsd:{datatype}", *words

    return Theme(
        tuple(tuple(map(_literal, spellings.split(" = "))) for spellings in values),
        tuple(datatypes.split()),
        tuple(restriction(*words.split()) for words in restrictions),
    )


_ZERO = "0^integer = 0.0^decimal = -0^int = 0^nonPositiveInteger"
_ONE = "1^integer = 1.0^decimal = 1^int = 1/1^owl:rational = 01^integer = +1^unsignedByte = 1^decimal"
_TRUE, _FALSE = "true^boolean = 1^boolean", "false^boolean = 0^boolean"
_NOON = "2020-01-01T12:00:00"

THEMES = (
    _theme(
        [_ZERO, _ONE, "2^integer = 2.00^decimal = 4/2^owl:rational = 2^long", "-1^integer = -1^byte"],
        f"{_REALS} xsd:integer xsd:nonNegativeInteger xsd:nonPositiveInteger",
        [
            "integer minInclusive 1^integer",
            "integer maxExclusive 2^integer",
            "integer minInclusive 0^integer maxInclusive 1^integer",
            "integer minExclusive 0^integer maxExclusive 2^integer",
            "decimal minExclusive 0^integer",
        ],
    ),
    _theme(
        [
            _ONE,
            "0.5^decimal = 1/2^owl:rational = 2/4^owl:rational = .50^decimal",
            "1/3^owl:rational",
            "300^int",
        ],
        "owl:real owl:rational xsd:decimal xsd:decimal xsd:integer xsd:byte xsd:short",
        ["decimal maxInclusive 0.5^decimal", "decimal minInclusive 1^integer maxInclusive 1.0^decimal"],
    ),
    _theme(
        [
            _ONE,
            "1e0^double = 1.0^double = 10E-1^double",
            "1^float = 1.00000001^float",
            "0^double",
            "-0^double",
        ],
        "xsd:double xsd:double xsd:float xsd:decimal owl:real",
        ["double minInclusive 1^double"],
    ),
    _theme([_TRUE, _FALSE], "xsd:boolean"),
    _theme([_TRUE, _FALSE, _ZERO, "true^string"], "xsd:boolean xsd:boolean xsd:integer xsd:string"),
    _theme(
        [
            "ab^string = ab^token = ab^NCName = ab^language",
            "a b^string = a b^token",
            "ab@en = ab@EN",
            "ab^anyURI",
        ],
        f"{_STRINGS} xsd:string xsd:anyURI",
        ["string minLength 3^integer", "string maxLength 2^integer"],
    ),
    # One instant in two zones is two values, which are equal to the facets but not identical.
    _theme(
        [
            f"{_NOON}Z^dateTime = {_NOON}+00:00^dateTime = {_NOON}.000Z^dateTime = {_NOON}Z^dateTimeStamp",
            "2020-01-01T13:00:00+01:00^dateTime = 2020-01-01T13:00:00+01:00^dateTimeStamp",
            f"{_NOON}^dateTime = {_NOON}.0^dateTime",
        ],
        "xsd:dateTime xsd:dateTime xsd:dateTimeStamp",
        ["dateTime minInclusive 2019-01-01T00:00:00Z^dateTime"],
    ),
    # HermiT reads a base64Binary literal as a hexBinary value, though OWL 2 has the two apart. So there is none.
    _theme(
        [
            "0A^hexBinary = 0a^hexBinary",
            "0B^hexBinary",
            "<p a='1' b='2'></p>^rdf:XMLLiteral = <p b='2' a='1'/>^rdf:XMLLiteral",
        ],
        "xsd:hexBinary xsd:base64Binary rdf:XMLLiteral",
    ),
)

_STAND_INS = {
    # HermiT can overlook that two equal literals are said to differ, as disjoint properties say. And it compares XML
    # as text, since OWL 2 takes only the canonical spelling where RDF 1.1 takes any. So it sees one spelling of each.
    **{other: first for theme in THEMES for first, *others in theme.values for other in others},
    # It finds every literal to be in these two, unless they have a facet. No theme has a value below the bound.
    **{
        f"xsd:{name}": ("DatatypeRestriction", f"xsd:{name}", "xsd:minInclusive", _literal(f"-9^{name}"))
        for name in ("double", "float")
    },
    # Its parser makes the two zeros one value. In OWL 2 they are equal to the facets, but not identical.
    _literal("-0^double"): _literal("-1^double"),
}


def for_hermit(term):
    """The term, with stand-ins for the datatypes and values that HermiT would get wrong."""
    if isinstance(term, tuple) and term[0] != "DatatypeRestriction":
        return tuple(map(for_hermit, term))
    return _STAND_INS.get(term, term)


def split(literal):
    """The lexical form, the datatype and the language."""
    lexical, _, rest = literal[1:].rpartition('"')
    return (lexical, "", rest[1:]) if rest.startswith("@") else (lexical, rest[2:] or "xsd:string", "")


def meaning(literal):
    """Equal for two literals just if they are one data value."""
    lexical, datatype, language = split(literal)
    if language or datatype in _STRINGS.split():
        return "string", lexical, language.lower()
    if datatype in _REALS.split():
        return "real", Fraction(lexical)
    match datatype:
        case "xsd:double" | "xsd:float":
            return datatype, struct.pack(datatype[4], float(lexical))
        case "xsd:boolean":
            return datatype, lexical in ("true", "1")
        case "xsd:dateTime" | "xsd:dateTimeStamp":
            return "xsd:dateTime", datetime.fromisoformat(lexical).isoformat()
        case "xsd:hexBinary":
            return datatype, bytes.fromhex(lexical)
        case "rdf:XMLLiteral":
            return datatype, canonicalize(lexical)
    return datatype, lexical
