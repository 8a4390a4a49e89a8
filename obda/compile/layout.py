"""Where the stored predicates of a program are found."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from sqlglot import exp

from obda.logic.predicates import Predicate, ValueTest
from obda.logic.terms import Constant


class Relation(NamedTuple):
    source: exp.Expr | None
    """None for a row that an enclosing query provides."""
    columns: Sequence[exp.Expr]
    conditions: Sequence[exp.Expr] = ()
    repeats: bool = False
    """Whether it may have a row twice."""


class Layout(Protocol):
    def relation(self, predicates: Sequence[str], arity: int, alias: str) -> Relation:
        """The union of some stored predicates."""

    def size(self, predicate: Predicate) -> int:
        """Roughly how many pairs a property has. 0 if that is few, or not known."""

    def tagged(
        self, tags: Sequence[tuple[str, int]], arity: int, alias: Callable[[], str]
    ) -> Iterator[tuple[exp.Expr, Relation]]:
        """Relations that together hold these stored predicates, each with the expression of a row's tag."""

    def rows(self, rows: Sequence[Sequence[int]], alias: str) -> exp.Expr:
        """A table of numbers, with the columns c0, c1 and so on."""

    def view(self, predicate: Predicate) -> exp.Expr | None:
        """The installed view of a derived predicate, if there is one."""

    def constant(self, constant: Constant) -> exp.Expr: ...

    def null(self) -> exp.Expr: ...

    def at_least(self, count: int, column: exp.Expr) -> exp.Expr:
        """A condition on a group: the column takes this many values that are known to differ."""

    def test(self, test: ValueTest, alias: Callable[[], str]) -> Relation:
        """The terms that pass a built-in test."""
