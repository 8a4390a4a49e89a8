"""Where the stored predicates of a program are found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from sqlglot import exp

from obda.compile import trees
from obda.logic.names import stored_form
from obda.logic.terms import THING, Constant


class Relation(NamedTuple):
    source: exp.Expr
    columns: Sequence[exp.Expr]
    conditions: Sequence[exp.Expr] = ()


class Layout(Protocol):
    def relation(self, predicates: Sequence[str], arity: int, alias: str) -> Relation:
        """The union of some stored predicates. It may repeat a row."""

    def constant(self, constant: Constant) -> exp.Expr: ...


@dataclass(frozen=True)
class StoreLayout:
    """The tables of a knowledge base, which hold ids."""

    schema: str
    namespace: str
    ids: Mapping[tuple[str, int], int]
    """The id of each predicate, by its name and arity."""
    prefix: str = "_"
    """`_` reads all that is stored, and `_asserted_` the asserted facts with any pending changes."""

    def relation(self, predicates: Sequence[str], arity: int, alias: str) -> Relation:
        if THING in predicates:
            return Relation(
                self.table(self.prefix + "individual", alias), [trees.column(alias, "individual")]
            )
        table, key, *fields = (
            ("member", "concept", "individual") if arity == 1 else ("edge", "role", "subject", "object")
        )
        first, *more = (self._predicate(predicate, arity) for predicate in predicates)
        which = trees.column(alias, key)
        condition = exp.In(this=which, expressions=[first, *more]) if more else trees.equal(which, first)
        columns = [trees.column(alias, field) for field in fields]
        return Relation(self.table(self.prefix + table, alias), columns, [condition])

    def constant(self, constant: Constant) -> exp.Expr:
        """Looked up when the SQL runs, so that it stays right for a term that is stored later."""
        parts = stored_form(constant, self.namespace)
        stored = self._digest(*(trees.column("t", field) for field in ("value", "datatype", "language")))
        wanted = self._digest(*map(exp.Literal.string, parts))
        lookup = trees.select(
            [trees.column("t", "id")], [self.table("_term", "t")], [trees.equal(stored, wanted)]
        )
        return exp.Subquery(this=lookup)

    def table(self, name: str, alias: str) -> exp.Table:
        return trees.table(trees.name(name), alias, self.schema)

    def call(self, function: str, *arguments: exp.Expr) -> exp.Expr:
        call = exp.Anonymous(this=function, expressions=list(arguments))
        return exp.Dot(this=trees.quoted(self.schema), expression=call)

    def _digest(self, *arguments: exp.Expr) -> exp.Expr:
        return self.call("_digest", *arguments)

    def _predicate(self, iri: str, arity: int) -> exp.Expr:
        if (iri, arity) in self.ids:
            return exp.Literal.number(self.ids[iri, arity])
        compare = exp.EQ if arity == 1 else exp.NEQ
        conditions = [
            trees.equal(trees.column("p", "iri"), exp.Literal.string(iri)),
            compare(this=trees.column("p", "kind"), expression=exp.Literal.string("class")),
        ]
        return exp.Subquery(
            this=trees.select([trees.column("p", "id")], [self.table("_predicate", "p")], conditions)
        )
