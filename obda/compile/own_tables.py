"""The user's own tables, whose columns have types and may hold NULL.

Columns that a rule or query joins, or copies into one another, are of one sort. A sort is compared in one type.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sqlglot import exp

from obda.compile import trees
from obda.compile.selects import fields, labelled
from obda.compile.table_layout import TableLayout
from obda.logic.existential_rules import Place
from obda.logic.predicates import Predicate
from obda.logic.terms import Constant, Literal

TEXT = "text"
_INTEGERS = {"smallint", "integer", "bigint"}
_NUMBERS = {
    "bigint": _INTEGERS,
    "numeric": _INTEGERS | {"numeric"},
    "double precision": _INTEGERS | {"numeric", "real", "double precision"},
}
"""Each type, with those that SQL compares and unites as that one."""


class Column(NamedTuple):
    name: str
    type: str
    nullable: bool


class Table(NamedTuple):
    schema: str
    name: str
    columns: tuple[Column, ...]


def common_type(types: Collection[str]) -> str:
    if len(types) == 1 and not _INTEGERS.issuperset(types):
        return next(iter(types))
    return next((wide for wide, narrow in _NUMBERS.items() if types and narrow.issuperset(types)), TEXT)


@dataclass(frozen=True, kw_only=True)
class OwnTables(TableLayout):
    """The datatype of each constant is the name of its sort.

    A NULL is an unknown value, equal to itself and to no other. Where that can matter, the whole sort is
    written as text: a value after `=`, and a NULL after `?` as its table, its column and the rest of its row.
    """

    found: Mapping[Predicate, Table]
    sorts: Mapping[Place, str]
    types: Mapping[str, str]
    """Of each sort."""
    goal: Predicate
    identified: Collection[Place]
    """The columns whose NULLs need an identity."""

    def constant(self, constant: Constant) -> exp.Expr:
        if not isinstance(constant, Literal):
            return super().constant(constant)
        sort, text = constant.datatype, exp.Literal.string(constant.lexical)
        return self._encoded(text if self.types[sort] == TEXT else _cast(text, self.types[sort]), sort)

    def answer(self, value: exp.Expr, position: int) -> exp.Expr:
        sort = self.sorts[self.goal, position]
        if self._is_marked(sort):
            value = exp.Substring(this=value, start=exp.Literal.number(2))
        return _cast(value, self.types[sort]) if self.as_text or self._is_marked(sort) else value

    def is_known(self, value: exp.Expr, position: int) -> exp.Expr:
        if self._is_marked(self.sorts[self.goal, position]):
            return exp.Like(this=value, expression=exp.Literal.string("=%"))
        return super().is_known(value, position)

    def _table(self, predicate: str, arity: int, alias: str) -> exp.Expr:
        table, values = self.found[predicate], []
        for position, value in enumerate(fields("t", arity)):
            sort = self.sorts[predicate, position]
            if self.types[sort] == TEXT and table.columns[position].type != TEXT:
                value = _cast(value, TEXT)
            value = self._encoded(value, sort)
            if (predicate, position) in self.identified:
                place = exp.Literal.string(f"?{table.schema}.{table.name}.{position}")
                row = _cast(exp.Column(this=trees.name("t")), TEXT)
                value = exp.Coalesce(this=value, expressions=[exp.DPipe(this=place, expression=row)])
            values.append(value)
        if values == fields("t", arity):
            return self._by_position(predicate, arity, alias)
        return trees.subquery(
            trees.select(labelled(values), [self._by_position(predicate, arity, "t")]), alias
        )

    def _encoded(self, value: exp.Expr, sort: str) -> exp.Expr:
        if (kind := self.types[sort]) != TEXT and (self.as_text or self._is_marked(sort)):
            value = _cast(value, kind)
            # 1.0 and 1 are one number, and have to be one text.
            value = _cast(
                exp.Anonymous(this="trim_scale", expressions=[value]) if kind == "numeric" else value, TEXT
            )
        return exp.DPipe(this=exp.Literal.string("="), expression=value) if self._is_marked(sort) else value

    def _is_marked(self, sort: str) -> bool:
        return any(self.sorts[place] == sort for place in self.identified)


def _cast(value: exp.Expr, type_name: str) -> exp.Expr:
    """The name is PostgreSQL's own, and is passed on as it is."""
    return exp.Cast(this=value, to=exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=type_name))
