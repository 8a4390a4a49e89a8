"""Plain tables, one for each predicate, as `obda rewrite` assumes them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from sqlglot import exp

from obda.compile import trees
from obda.compile.answers import column_names
from obda.compile.dialects import table_key
from obda.compile.formulas import compiler_for
from obda.compile.layout import Relation
from obda.compile.selects import field, fields, labelled
from obda.logic.datalog import Program
from obda.logic.names import stored_form
from obda.logic.predicates import Predicate, ValueTest
from obda.logic.terms import THING, Constant

Owner = TypeVar("Owner")


@dataclass(frozen=True)
class TableLayout:
    namespace: str
    tables: Mapping[tuple[str, int], Sequence[str]]
    """By name and arity, the table of each predicate, after any schema. Its columns are taken by position."""
    value_tables: frozenset[str] = frozenset()
    """The properties whose second column holds values and not individuals."""
    as_text: bool = False
    """For a program that puts the values of different columns into one."""

    def relation(self, predicates: Sequence[str], arity: int, alias: str) -> Relation:
        if THING in predicates:
            places = [
                (key, i)
                for key in self.tables
                for i in range(key[1])
                if not i or key[0] not in self.value_tables
            ]
            arms = [
                trees.select(labelled([trees.column("t", field(i))]), [self._table(*key, "t")])
                for key, i in places
            ]
            nobody = trees.select(labelled([self.null()]), (), [exp.false()])
            source: exp.Expr = trees.subquery(trees.union(arms or [nobody], distinct=True), alias)
        elif len(predicates) == 1:
            source = self._table(predicates[0], arity, alias)
        else:
            arms = [trees.select(fields("t", arity), [self._table(name, arity, "t")]) for name in predicates]
            source = trees.subquery(trees.union(arms, distinct=False), alias)
        return Relation(source, fields(alias, arity), repeats=True)

    def size(self, predicate: Predicate) -> int:
        return 0

    def tagged(
        self, tags: Sequence[tuple[str, int]], arity: int, alias: Callable[[], str]
    ) -> Iterator[tuple[exp.Expr, Relation]]:
        return (
            (exp.Literal.number(tag), self.relation([predicate], arity, alias())) for predicate, tag in tags
        )

    def rows(self, rows: Sequence[Sequence[int]], alias: str) -> exp.Expr:
        tuples = [exp.Tuple(expressions=[exp.Literal.number(number) for number in row]) for row in rows]
        return exp.Values(expressions=tuples, alias=trees.aliased(alias, map(field, range(len(rows[0])))))

    def view(self, predicate: Predicate) -> None:
        return None

    def constant(self, constant: Constant) -> exp.Expr:
        """Left untyped, so that it is compared as whatever type its column has."""
        return exp.Literal.string(stored_form(constant, self.namespace)[0])

    def null(self) -> exp.Expr:
        return exp.cast(exp.null(), "text")

    def at_least(self, count: int, column: exp.Expr) -> exp.Expr:
        return exp.GTE(
            this=exp.Count(this=exp.Distinct(expressions=[column])), expression=exp.Literal.number(count)
        )

    def test(self, test: ValueTest, alias: Callable[[], str]) -> Relation:
        raise AssertionError("a program for plain tables has no tests on datatypes")

    def answer(self, value: exp.Expr, position: int) -> exp.Expr:
        """A column of the goal as it is shown."""
        return value

    def is_known(self, value: exp.Expr, position: int) -> exp.Expr:
        """Whether a column of the goal has a value. A NULL is no answer."""
        return exp.Not(this=trees.is_null(value))

    def _table(self, predicate: str, arity: int, alias: str) -> exp.Expr:
        if not self.as_text:
            return self._by_position(predicate, arity, alias)
        values = labelled(exp.cast(value, "text") for value in fields("t", arity))
        return trees.subquery(trees.select(values, [self._by_position(predicate, arity, "t")]), alias)

    def _by_position(self, predicate: str, arity: int, alias: str) -> exp.Table:
        path = map(trees.quoted, reversed(self.tables[predicate, arity]))
        parts = dict(zip(("this", "db", "catalog"), path, strict=False))
        return exp.Table(**parts, alias=trees.aliased(alias, map(field, range(arity))))


def shared_table(names: Mapping[Owner, str], dialect: str) -> tuple[Owner, Owner] | None:
    """Two predicates whose tables the engine could not tell apart."""
    owners: dict[bytes, Owner] = {}
    for owner, name in names.items():
        if (other := owners.setdefault(table_key(name, dialect), owner)) != owner:
            return other, owner
    return None


def select_from_tables(
    program: Program, goal: Predicate, columns: Sequence[str], layout: TableLayout, *, inline: bool = False
) -> exp.Query:
    """One SELECT that stands alone: the rows of the goal, or one boolean if it has no columns."""
    compiler = compiler_for(program, layout, inline=inline)
    shown = [layout.answer(value, position) for position, value in enumerate(fields("q", len(columns)))]
    known = [layout.is_known(value, position) for position, value in enumerate(fields("q", len(columns)))]
    values = [
        trees.named(value, trees.quoted(name))
        for value, name in zip(shown, column_names(columns), strict=True)
    ]
    rows = trees.select(values, [compiler.source(goal, len(columns), "q")], known)
    return compiler.finish(rows if columns else trees.yes_or_no(rows))
