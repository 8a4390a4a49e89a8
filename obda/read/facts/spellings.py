"""How people write numbers, dates and truth values, respelled as XML Schema writes them.

A function here reads a cell under one convention, a decimal mark or an order of day and month. What it does
not recognise it passes on as it is, for `canonical` to accept or to refuse.
"""

import re
from decimal import Decimal

from obda.logic import values
from obda.logic.values import canonical

FLOATING = (values.DOUBLE, values.FLOAT)
NUMBERS = frozenset((*values.INTEGER_BOUNDS, values.DECIMAL, *FLOATING))
DATES = frozenset((values.DATE, values.DATE_TIME, values.DATE_TIME_STAMP))

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1.0", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), "true"),
    **dict.fromkeys(("false", "f", "no", "n", "0.0", "falsch", "nein", "faux", "non", "falso"), "false"),
}
_NOT_FINITE = {"inf": "INF", "+inf": "INF", "infinity": "INF", "-inf": "-INF", "-infinity": "-INF"}
_GAPS = " \xa0\u202f\u2009'’"
_NUMBER = {
    mark: re.compile(
        rf"""(?P<sign>[-+−]?)
             (?P<whole> [0-9]*
                      | [1-9][0-9]{{0,2}} (?P<gap>[{other}{_GAPS}]) (?:[0-9]{{3}}(?P=gap))* [0-9]{{3}}
                      | [1-9][0-9]? (?:{re.escape(other)}[0-9]{{2}})+ {re.escape(other)}[0-9]{{3}} )  # lakhs
             (?:{re.escape(mark)}(?P<fraction>[0-9]*))?
             (?P<exponent>[eE][-+]?[0-9]{{1,3}})?""",
        re.VERBOSE,
    )
    for mark, other in (".,", ",.")
}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_CLOCK = re.compile(
    r"(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_DAY_THEN_CLOCK = re.compile(r"(.+?)(?:,? (?:at )?|(?<=\d)t)(\d\d?(?::| ?[ap]\.?m).*)", re.ASCII)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FIELDS = re.compile(r"(\d{1,4})(?:([-/.]) ?| )(\d\d?)(?:\2 ?| )(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_DAY_MONTH_YEAR = re.compile(r"(\d\d?)(?:st|nd|rd|th|\.)?[ /-]?([a-z]+)\.?,?[ /-]?(\d\d|\d{4})", re.ASCII)
_MONTH_DAY_YEAR = re.compile(r"([a-z]+)\.?[ /-](\d\d?)(?:st|nd|rd|th)?,?[ /-](\d\d|\d{4})", re.ASCII)


def read_number(cell: str, mark: str) -> str | None:
    """The number without its grouping and with a point, or None if it cannot have this decimal mark."""
    match = _NUMBER[mark].fullmatch(cell)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    fraction = "." + match["fraction"] if match["fraction"] else ""
    return f"{match['sign'].replace('−', '-')}{whole}{fraction}{match['exponent'] or ''}"


def number_as(number: str, datatype: str) -> str:
    """The canonical form of what `read_number` gave."""
    if datatype in FLOATING:
        return canonical(number, datatype)
    value = Decimal(number)
    if datatype == values.DECIMAL:
        return canonical(f"{value:f}", datatype)
    if int(value.as_tuple().exponent) > 0 and value.adjusted() >= 11:
        raise ValueError("a spreadsheet may have rounded it; format the column as text and save it again")
    return canonical(canonical(f"{value:f}", values.DECIMAL), datatype)


def read_date(cell: str, datatype: str, order: str, earliest_year: int | None) -> str:
    """A canonical date or date and time. The order matters only if the year is not first or is short."""
    text = " ".join(cell.lower().split())
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    day, clock = match.groups() if (match := _DAY_THEN_CLOCK.fullmatch(text)) else (text, "0:00")
    if (fields := _year_month_day(day, order)) is None:
        return canonical(cell, datatype)
    year, month, day = fields
    if len(year) == 2 and earliest_year is not None:
        year = str(earliest_year + (int(year) - earliest_year) % 100)
    elif len(year) != 4:
        raise ValueError("the year has no century; give --earliest-year, as in --earliest-year 1950")
    lexical, clock = f"{year}-{month:0>2}-{day:0>2}", _clock(clock)
    if datatype != values.DATE:
        return canonical(f"{lexical}T{clock}", datatype)
    if canonical(clock, values.TIME).removesuffix("Z") != "00:00:00":
        raise ValueError("it has a time of day, which a date would lose")
    return canonical(lexical, datatype)


def read_other(cell: str, datatype: str) -> str:
    """The canonical form of a value that no convention bears on."""
    if datatype == values.BOOLEAN:
        cell = _TRUTH.get(cell.lower(), cell)
    elif datatype == values.TIME:
        cell = _clock(" ".join(cell.lower().split()))
    elif datatype in FLOATING:
        cell = _NOT_FINITE.get(cell.lower(), cell)
    return canonical(cell, datatype)


def _year_month_day(text: str, order: str) -> tuple[str, str, str] | None:
    if match := _FIELDS.fullmatch(text):
        fields = match.group(5, 6, 7) if match[5] else match.group(1, 3, 4)
        named = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
        return (named["y"], named["m"], named["d"]) if len(named["d"]) <= 2 else None
    if (match := _DAY_MONTH_YEAR.fullmatch(text)) and match[2] in _MONTHS:
        return match[3], _MONTHS[match[2]], match[1]
    if (match := _MONTH_DAY_YEAR.fullmatch(text)) and match[1] in _MONTHS:
        return match[3], _MONTHS[match[1]], match[2]
    return None


def _clock(text: str) -> str:
    match = _CLOCK.fullmatch(text)
    if not match or not (match[2] or match[4]) or (match[4] and not 1 <= int(match[1]) <= 12):
        return text
    hours, minutes, seconds, half, zone = match.groups("")
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    if zone:
        zone = "Z" if zone.isalpha() else f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    return f"{hour:02}:{minutes or '00'}:{seconds.replace(',', '.') or '00'}{zone}"
