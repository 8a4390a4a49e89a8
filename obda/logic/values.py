"""Data values: their canonical forms in XML Schema 1.1, and their Python counterparts."""

import math
import re
import struct
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral

from obda.logic.terms import LANGUAGE_STRING, OWL, RDF, STRING, XSD, Literal

BOOLEAN = XSD + "boolean"
INTEGER = XSD + "integer"
DECIMAL = XSD + "decimal"
DOUBLE = XSD + "double"
FLOAT = XSD + "float"
DATE = XSD + "date"
TIME = XSD + "time"
DATE_TIME = XSD + "dateTime"
DATE_TIME_STAMP = XSD + "dateTimeStamp"
RATIONALS = OWL + "rational", OWL + "real"
PLAIN_LITERAL = RDF + "PlainLiteral"
XML_LITERAL = RDF + "XMLLiteral"

TEXT_PATTERNS = {
    STRING: "(?s).*",
    XSD + "normalizedString": r"[^\t\r\n]*",
    XSD + "token": r"([^\t\r\n ]+( [^\t\r\n ]+)*)?",
    XSD + "NMTOKEN": r"[-.:_0-9A-Za-z\xb7-\U000effff]+",
    XSD + "Name": r"[:_A-Za-z\xc0-\U000effff][-.:_0-9A-Za-z\xb7-\U000effff]*",
    XSD + "NCName": r"[_A-Za-z\xc0-\U000effff][-._0-9A-Za-z\xb7-\U000effff]*",
    XSD + "language": "[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*",
}
"""Each is a subset of the one before."""

INTEGER_BOUNDS: dict[str, tuple[float, float]] = {
    INTEGER: (-math.inf, math.inf),
    XSD + "nonNegativeInteger": (0, math.inf),
    XSD + "positiveInteger": (1, math.inf),
    XSD + "nonPositiveInteger": (-math.inf, 0),
    XSD + "negativeInteger": (-math.inf, -1),
    XSD + "long": (-(2**63), 2**63 - 1),
    XSD + "int": (-(2**31), 2**31 - 1),
    XSD + "short": (-(2**15), 2**15 - 1),
    XSD + "byte": (-(2**7), 2**7 - 1),
    XSD + "unsignedLong": (0, 2**64 - 1),
    XSD + "unsignedInt": (0, 2**32 - 1),
    XSD + "unsignedShort": (0, 2**16 - 1),
    XSD + "unsignedByte": (0, 2**8 - 1),
}

_WHITESPACE = " \t\r\n"
_ZONE = r"(Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?"
_YEAR = r"(-?(?:[1-9]\d{4,8}|\d{4}))"
_DAY = _YEAR + r"-(\d\d)-(\d\d)"
_CLOCK = r"((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?|24:00:00(?:\.0+)?)"

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?")
_FLOATING = re.compile(_DECIMAL.pattern + r"(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_FRACTION = re.compile(r"[+-]?[0-9]{1,1000}/[0-9]{1,1000}")
_BOOLEAN = re.compile("true|false|1|0")
_HEX = re.compile("(?:[0-9a-fA-F]{2})*")
_DATE = re.compile(_DAY + _ZONE, re.ASCII)
_TIME = re.compile(_CLOCK + _ZONE, re.ASCII)
_DATE_TIME = re.compile(f"{_DAY}T{_CLOCK}{_ZONE}", re.ASCII)
_G_YEAR = re.compile(_YEAR + _ZONE, re.ASCII)
_G_YEAR_MONTH = re.compile(f"{_YEAR}-(0[1-9]|1[0-2]){_ZONE}", re.ASCII)


def canonical(lexical: str, datatype: str) -> str:
    """The one spelling of this value: `+01` is `1`, and the double `150` is `1.5E2`.

    Raises ValueError, with the cause, if it is no value of the datatype. Text and unknown datatypes are
    left as they are.
    """
    form = _CANONICAL.get(datatype)
    return lexical if form is None else form(lexical.strip(_WHITESPACE))


def meaning(literal: Literal) -> Literal | None:
    """One literal for each value of OWL 2, or None if this one is no value. `_meaning` in SQL agrees.

    2, 2.0 and 4/2 are one number, and the double 2 is another. One instant in two time zones is two values.
    """
    lexical, datatype, _ = literal
    try:
        if datatype in RATIONALS:
            return _rational(lexical.strip(_WHITESPACE))
        spelling = canonical(lexical, datatype)
    except (ValueError, ZeroDivisionError):
        return None
    if datatype in INTEGER_BOUNDS:
        return Literal(spelling, DECIMAL)
    if datatype == PLAIN_LITERAL and "@" in lexical:
        text, _, language = lexical.rpartition("@")
        return Literal(text, LANGUAGE_STRING, language.lower()) if language else Literal(text)
    if datatype in TEXT_PATTERNS or datatype == PLAIN_LITERAL:
        return Literal(lexical)
    if datatype == XSD + "base64Binary":
        return Literal("".join(lexical.split()), datatype)
    if datatype == XML_LITERAL:
        return Literal(_xml(lexical), datatype)
    return literal._replace(lexical=spelling, datatype=DATE_TIME if datatype == DATE_TIME_STAMP else datatype)


def to_python(literal: Literal) -> object:
    """A number, truth value, date or time, or else the lexical form, as for a value that Python lacks."""
    convert = _PYTHON.get(literal.datatype)
    if convert is None:
        return literal.lexical
    try:
        return convert(canonical(literal.lexical, literal.datatype))
    except ValueError:
        return literal.lexical


def from_python(value: object) -> Literal:
    """The literal of a Python value, in canonical form. Raises ValueError if XML Schema has no such value."""
    match value:
        case str():
            return Literal(value)
        case bool():
            lexical, datatype = str(value).lower(), BOOLEAN
        case Integral():
            lexical, datatype = f"{Decimal(int(value)):f}", INTEGER
        case Decimal():
            lexical, datatype = f"{value:f}", DECIMAL
        case float():
            lexical, datatype = _scientific(float(value)), DOUBLE
        case datetime():
            lexical, datatype = value.isoformat(), DATE_TIME
        case date():
            lexical, datatype = value.isoformat(), DATE
        case time():
            lexical, datatype = value.isoformat(), TIME
        case _:
            raise ValueError(f"{type(value).__name__} is not text, a number, a truth value, a date or a time")
    return Literal(canonical(lexical, datatype), datatype)


def _parts(pattern: re.Pattern[str], lexical: str, expected: str) -> tuple[str, ...]:
    if match := pattern.fullmatch(lexical):
        return match.groups("")
    raise ValueError(f"expected {expected}")


def _boolean(lexical: str) -> str:
    _parts(_BOOLEAN, lexical, "true or false")
    return "true" if lexical in ("true", "1") else "false"


def _decimal(lexical: str) -> str:
    sign, whole, fraction = _parts(_DECIMAL, lexical, "a number")
    digits = f"{whole.lstrip('0') or '0'}.{fraction}".rstrip("0").rstrip(".")
    return f"-{digits}" if sign == "-" and digits != "0" else digits


def _rational(lexical: str) -> Literal:
    if not _FRACTION.fullmatch(lexical):
        return Literal(_decimal(lexical), DECIMAL)
    number = Fraction(lexical)
    places = number.denominator.bit_length()
    if (scaled := number * 10**places).denominator > 1:
        return Literal(str(number), RATIONALS[0])
    return Literal(_decimal(f"{Decimal(f'{scaled}e-{places}'):f}"), DECIMAL)


def _xml(lexical: str) -> str:
    from xml.etree.ElementTree import ParseError, canonicalize

    try:
        return canonicalize(f"<x>{lexical}</x>", with_comments=True)
    except ParseError:
        return lexical


def _integer(least: float, greatest: float, lexical: str) -> str:
    _parts(_INTEGER, lexical, "a whole number")
    # Python refuses to convert thousands of digits, and thirty are past every finite bound.
    digits = _decimal(lexical)
    value = int(digits[:30])
    if value < least:
        raise ValueError(f"the least is {least}")
    if value > greatest:
        raise ValueError(f"the greatest is {greatest}")
    return digits


def _double(lexical: str) -> str:
    _parts(_FLOATING, lexical, "a number")
    value = float(lexical)
    if math.isinf(value) and "INF" not in lexical:
        raise ValueError("it is too large")
    return _scientific(value)


def _float(lexical: str) -> str:
    value = float(_double(lexical))
    if not math.isfinite(value):
        return _scientific(value)
    single = _single(value)
    if math.isinf(single):
        raise ValueError("it is too large")
    roundings = (float(f"{single:.{digits}e}") for digits in range(9))
    return _scientific(next(rounded for rounded in roundings if _single(rounded) == single))


def _single(value: float) -> float:
    try:
        return float(struct.unpack("<f", struct.pack("<f", value))[0])
    except OverflowError:
        return math.inf


def _scientific(value: float) -> str:
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    if value == 0:
        return f"{value}E0"
    mantissa, exponent = f"{Decimal(repr(value)):e}".split("e")
    whole, _, fraction = mantissa.partition(".")
    return f"{whole}.{fraction.rstrip('0') or '0'}E{int(exponent)}"


def _day(year: str, month: str, day: str, days_later: int = 0) -> str:
    # The calendar repeats every 400 years, which brings any year within Python's range.
    shift = int(year) // 400 * 400 - 2000
    try:
        found = date(int(year) - shift, int(month), int(day)) + timedelta(days_later)
    except ValueError:
        raise ValueError("there is no such day") from None
    number = found.year + shift
    return f"{'-' * (number < 0)}{abs(number):04}-{found.month:02}-{found.day:02}"


def _clock(clock: str) -> str:
    if clock.startswith("24"):
        return "00:00:00"
    return clock.rstrip("0").rstrip(".") if "." in clock else clock


def _zone(zone: str) -> str:
    return "Z" if zone[1:] == "00:00" else zone


def _date(lexical: str) -> str:
    year, month, day, zone = _parts(_DATE, lexical, "a date such as 2024-03-31")
    return _day(year, month, day) + _zone(zone)


def _time(lexical: str) -> str:
    clock, zone = _parts(_TIME, lexical, "a time such as 14:30:00")
    return _clock(clock) + _zone(zone)


def _date_time(lexical: str, zoned: bool = False) -> str:
    year, month, day, clock, zone = _parts(_DATE_TIME, lexical, "a date and time such as 2024-03-31T14:30:00")
    if zoned and not zone:
        raise ValueError("it needs a time zone, such as Z or +01:00")
    return f"{_day(year, month, day, days_later=clock.startswith('24'))}T{_clock(clock)}{_zone(zone)}"


def _period(pattern: re.Pattern[str], expected: str, lexical: str) -> str:
    *fields, zone = _parts(pattern, lexical, expected)
    return "-".join(fields) + _zone(zone)


def _hex(lexical: str) -> str:
    _parts(_HEX, lexical, "pairs of hexadecimal digits")
    return lexical.upper()


_CANONICAL: dict[str, Callable[[str], str]] = {
    **{datatype: partial(_integer, *bounds) for datatype, bounds in INTEGER_BOUNDS.items()},
    BOOLEAN: _boolean,
    DECIMAL: _decimal,
    DOUBLE: _double,
    FLOAT: _float,
    DATE: _date,
    TIME: _time,
    DATE_TIME: _date_time,
    DATE_TIME_STAMP: partial(_date_time, zoned=True),
    XSD + "gYear": partial(_period, _G_YEAR, "a year such as 2024"),
    XSD + "gYearMonth": partial(_period, _G_YEAR_MONTH, "a year and month such as 2024-03"),
    XSD + "hexBinary": _hex,
}

_PYTHON: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(INTEGER_BOUNDS, int),
    BOOLEAN: "true".__eq__,
    DECIMAL: Decimal,
    DOUBLE: float,
    FLOAT: float,
    DATE: date.fromisoformat,
    TIME: time.fromisoformat,
    DATE_TIME: datetime.fromisoformat,
    DATE_TIME_STAMP: datetime.fromisoformat,
}
