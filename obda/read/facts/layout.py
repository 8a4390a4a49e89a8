"""Works out which of the four shapes a table has, and so what each column means."""

from dataclasses import dataclass
from typing import NamedTuple

from obda.errors import InputError
from obda.logic.terms import local_name
from obda.logic.vocabulary import Entity
from obda.read.facts.header import Start, find_start
from obda.read.facts.options import ReadOptions
from obda.read.facts.predicates import Predicates
from obda.read.facts.table import Table, TableRow, excerpt

_REVERSED = (["object", "subject"], ["to", "from"], ["target", "source"])


class TripleColumns(NamedTuple):
    """The positions of the columns of a table that has one fact a row."""

    subject: int
    predicate: int
    object: int
    datatype: int | None = None
    language: int | None = None

    @property
    def exact(self) -> bool:
        return (self.datatype, self.language) != (None, None)


class Records(NamedTuple):
    """Members of a class, pairs of a property, or one individual a row."""

    subject: int
    member_of: Entity | None
    properties: dict[int, Entity]


@dataclass(frozen=True)
class Arrangement:
    shape: TripleColumns | Records
    start: int | None
    """The first line of data, if there is any."""
    width: int
    header: list[str]
    unnamed: list[int]
    """Columns that stand for nothing, and so have to be empty."""
    description: str


def find_layout(table: Table, options: ReadOptions, predicates: Predicates) -> Arrangement:
    start = find_start(table, options, predicates)
    header = start.header
    first = header or start.rows[0]
    used = _used_columns(table, start, predicates)
    remarks = [f"header on {table.unit} {first.line}" if header else "no header"]
    if start.title:
        remarks.append(f"title {excerpt(' '.join(start.title[0].cells).strip())} above it left out")
    width = used[-1] + 1
    unnamed = [column for column in range(width) if column not in used]
    if header and _has_row_numbers(header, start.rows):
        used.remove(0)
        remarks.append("row numbers left out")
    shape, what = _shape(table, start, used, predicates)
    return Arrangement(
        shape,
        start.rows[0].line if start.rows else None,
        width,
        header.cells if header else [],
        unnamed,
        ", ".join((what, *remarks, *table.guesses)),
    )


def _used_columns(table: Table, start: Start, predicates: Predicates) -> list[int]:
    if start.header:
        used = [column for column, cell in enumerate(start.header.cells) if cell]
        # R and pandas leave the heading of the row names empty.
        return [0, *used] if used[0] and any(row.cells[0] for row in start.rows) else used
    first = start.rows[0].cells
    left = min(column for row in start.rows for column, cell in enumerate(row.cells) if cell)
    name = _own_name(table, predicates)
    is_property = predicates.matches(name, 2) and not predicates.matches(name, 1)
    second_filled = any(len(row.cells) > left + 1 for row in start.rows)
    return list(range(left, max(len(first), left + 2 if is_property and second_filled else 0)))


def _has_row_numbers(header: TableRow, rows: list[TableRow]) -> bool:
    numbers = [row.cells[0] for row in rows]
    return (
        not header.cells[0]
        and header.cells[1].lower() in ("id", "iri", "individual", "subject", "from")
        and bool(numbers)
        and all(map(str.isdigit, numbers))
    )


def _shape(
    table: Table, start: Start, used: list[int], predicates: Predicates
) -> tuple[TripleColumns | Records, str]:
    first = start.header or start.rows[0]
    headings = [start.header.cells[column] for column in used] if start.header else []
    words = [heading.lower() for heading in headings]
    if {"subject", "predicate", "object"} <= set(words):
        for heading, word in zip(headings, words, strict=True):
            if word not in TripleColumns._fields or words.count(word) > 1:
                raise InputError(
                    f"{table.at(first.line)}: the column {excerpt(heading)} has no meaning here; a table of "
                    f"facts has one column each of {', '.join(TripleColumns._fields)}, the last two optional"
                )
        return TripleColumns(**dict(zip(words, used, strict=True))), "one fact a row"
    name = _own_name(table, predicates)
    if len(used) == 2 and _holds_pairs(name, headings, predicates):
        subject, column = reversed(used) if words in _REVERSED else used
        entity = predicates.named(name, 2, table.place)
        return Records(subject, None, {column: entity} if entity else {}), f"pairs of {_short(entity, name)}"
    if len(used) == 3 and not headings and _has_predicates(start.rows, used[1], predicates):
        return TripleColumns(*used), "one fact a row"
    if predicates.matches(name, 2) and not predicates.matches(name, 1):
        raise InputError(
            f"{table.at(first.line)}: {name} is a property, so its table needs two columns, not {len(used)}; "
            "rename the file after a class, or check --delimiter"
        )
    if len(used) > 1 and not headings:
        raise InputError(
            f"{table.at(first.line)}: these {len(used)} columns need a header that names them, such as "
            "id,name,advisor or subject,predicate,object; add one, or give --header if this row is it"
        )
    if "id" in words[1:] and not predicates.matches("id", 2):
        predicates.warn(
            table.at(first.line),
            f"the first column, {excerpt(headings[0])}, names the individuals; move id first if it should",
        )
    member_of = predicates.named(name, 1, table.place)
    named = (predicates.named(heading, 2, table.at(first.line)) for heading in headings[1:])
    properties = {column: entity for column, entity in zip(used[1:], named, strict=True) if entity}
    what = f"members of {_short(member_of, name)}"
    if properties:
        what += f" with {', '.join(local_name(entity.iri) for entity in properties.values())}"
    return Records(used[0], member_of, properties), what


def _holds_pairs(name: str, headings: list[str], predicates: Predicates) -> bool:
    """Two columns are pairs of the file's property, or else members of its class with one property."""
    arities = {entity.arity for entity in predicates.matches(name)}
    if len(arities) == 1:
        return arities == {2}
    if not headings or predicates.is_membership(name):
        return True
    second = predicates.matches(headings[1], 2)
    return not (predicates.is_membership(headings[1]) or (second and second != predicates.matches(name, 2)))


def _has_predicates(rows: list[TableRow], column: int, predicates: Predicates) -> bool:
    cells = [cell for row in rows for cell in row.cells[column : column + 1]]
    known = sum(predicates.is_membership(cell) or bool(predicates.matches(cell, 2)) for cell in cells)
    return 2 * known > len(rows)


def _own_name(table: Table, predicates: Predicates) -> str:
    return next((name for name in table.names if predicates.matches(name)), table.names[0])


def _short(entity: Entity | None, name: str) -> str:
    return local_name(entity.iri) if entity else name
