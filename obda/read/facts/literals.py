"""The values of one column, which settles for itself what `1,234` and `01/02/2024` mean, or is refused."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import filterfalse

from obda.logic.terms import ANY_LITERAL, LANGUAGE_STRING, OWL, RDF, STRING, local_name
from obda.logic.values import DATE, DATE_TIME, DECIMAL, INTEGER, INTEGER_BOUNDS, canonical
from obda.read.facts.individuals import compose
from obda.read.facts.options import DATE_ORDERS, DECIMAL_MARKS, ReadOptions
from obda.read.facts.spellings import DATES, NUMBERS, number_as, read_date, read_number, read_other
from obda.read.facts.table import BadCell, excerpt

_WITHOUT_LITERALS = {
    "": STRING,
    ANY_LITERAL: STRING,
    RDF + "PlainLiteral": STRING,
    OWL + "real": DECIMAL,
    OWL + "rational": DECIMAL,
}
_WHOLE = "-?[1-9][0-9]*|0"
_DAY = "[0-9]{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])"
_PLAINLY_CANONICAL = {
    INTEGER: re.compile(_WHOLE),
    DECIMAL: re.compile(_WHOLE + r"|(?!-?[1-9][0-9]{0,2}\.[0-9]{3}$)-?(?:[1-9][0-9]*|0)\.[0-9]*[1-9]"),
    DATE: re.compile(_DAY),
    DATE_TIME: re.compile(_DAY + "T(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]Z?"),
}
"""Most cells of a clean file, which so need no work at all. None is ambiguous, as `1.234` is."""
_CONVENTIONS = {
    ".": "a decimal point",
    ",": "a decimal comma",
    "dmy": "the day first",
    "mdy": "the month first",
    "ymd": "the year first",
}


def cell_datatype(declared: str) -> str:
    """The datatype that cells take, given the range of their property."""
    return _WITHOUT_LITERALS.get(declared, declared)


@dataclass
class ValueColumn:
    name: str
    datatype: str
    options: ReadOptions
    usual_mark: str | None
    all_cells: Callable[[], Iterable[str]]
    """Reads the column again from the top, in search of a cell that has only one reading."""
    note: Callable[[str], None]
    _settled: tuple[str, str] | None = field(default=None, init=False)
    """The column's convention, and the cell that shows it. The cell is empty if none does."""

    def read(self, cells: Sequence[str]) -> list[str]:
        """The canonical forms of trimmed cells that are not empty."""
        if self.datatype == STRING:
            return compose(cells)
        plain = _PLAINLY_CANONICAL.get(self.datatype)
        doubtful = list(filterfalse(plain.fullmatch, cells)) if plain else cells
        if self._has_decimal_comma(doubtful):
            doubtful = cells
        forms = {}
        for cell in dict.fromkeys(doubtful):
            try:
                forms[cell] = self._read(cell)
            except ValueError as error:
                kind = local_name(self.datatype)
                raise BadCell(cell, f"{excerpt(cell)} is no {kind} for {self.name}: {error}") from None
        return list(map(forms.get, cells, cells))

    def _has_decimal_comma(self, cells: Sequence[str]) -> bool:
        """Whether the column may have one, in which case not even `1.5` can be taken as it stands."""
        settled = self._settled[0] if self._settled else None
        return self.datatype == DECIMAL and ("," in (self.options.decimal, settled) or "," in "".join(cells))

    def _read(self, cell: str) -> str:
        if self.datatype == LANGUAGE_STRING:
            raise ValueError("it needs a language; use the columns subject,predicate,object,language")
        if self.datatype in DATES:
            return self._date(cell)
        if self.datatype in NUMBERS and (readings := self._readings(cell)):
            return number_as(self._choose(cell, readings, self.options.decimal, "--decimal"), self.datatype)
        return read_other(cell, self.datatype)

    def _date(self, cell: str) -> str:
        if cell[4:5] == "-":
            with suppress(ValueError):
                return canonical(cell, self.datatype)
        if readings := self._readings(cell):
            return self._choose(cell, readings, self.options.date_order, "--date-order")
        return read_date(cell, self.datatype, self.options.date_order or "dmy", self.options.earliest_year)

    def _readings(self, cell: str) -> dict[str, str]:
        """What the cell means under each convention that allows it."""
        if self.datatype in NUMBERS:
            return {mark: number for mark in DECIMAL_MARKS if (number := read_number(cell, mark))}
        readings = {}
        for order in DATE_ORDERS:
            with suppress(ValueError):
                readings[order] = read_date(cell, self.datatype, order, self.options.earliest_year)
        return readings

    def _choose(self, cell: str, readings: dict[str, str], given: str | None, flag: str) -> str:
        if len(readings) > 1 and len(meanings := set(readings.values())) == 1:
            return meanings.pop()
        if given:
            if given not in readings:
                raise BadCell(cell, f"{excerpt(cell)} does not have {_CONVENTIONS[given]}, as {flag} says")
            return readings[given]
        if self._settled is None:
            self._settled = self._survey()
        convention, witness = self._settled
        if convention in readings:
            return readings[convention]
        if witness:
            raise BadCell(
                cell,
                f"{excerpt(cell)} does not have {_CONVENTIONS[convention]}, as {excerpt(witness)} in the same "
                f"column does; write all of {self.name} one way",
            )
        if self.datatype in NUMBERS and (mark := self._likely_mark(cell)) in readings:
            return readings[mark]
        choices = " or ".join(f"{value} with {flag} {key}" for key, value in readings.items())
        raise BadCell(cell, f"{excerpt(cell)} is ambiguous for {self.name}: it is {choices}")

    def _survey(self) -> tuple[str, str]:
        for cell in self.all_cells():
            if len(readings := self._readings(cell)) == 1:
                (convention,) = readings
                if convention == "," and self.usual_mark is None and self._has_bare_points():
                    break
                if convention != "." or "," in cell or self.usual_mark == ",":
                    self.note(f"{self.name} has {_CONVENTIONS[convention]}, as {excerpt(cell)} shows")
                return convention, cell
        return "", ""

    def _has_bare_points(self) -> bool:
        """In a sheet, these may be true numbers, whatever mark the text cells beside them use."""
        return any("." in cell and "," not in cell for cell in self.all_cells())

    def _likely_mark(self, cell: str) -> str:
        """With no evidence in the column, only what the kind of file and the datatype make plain."""
        if "," not in cell and self.usual_mark != ",":
            return "."
        if self.datatype in INTEGER_BOUNDS and self.usual_mark and self.usual_mark not in cell:
            self.note(f"the whole numbers of {self.name} have their thousands separated")
            return self.usual_mark
        return ""
