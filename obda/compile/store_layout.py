"""The tables of a knowledge base, which hold ids."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Relation
from obda.logic.names import stored_form
from obda.logic.predicates import InDatatype, Means, Predicate, SameMeaning, ValueTest
from obda.logic.terms import THING, Constant

FACT_TABLES = {1: ("member", "concept", "individual"), 2: ("edge", "role", "subject", "object")}
"""By arity, a table after its prefix, and its columns."""


@dataclass(frozen=True)
class StoreLayout:
    schema: str
    namespace: str
    ids: Mapping[tuple[str, int], int]
    """The id of each predicate, by its name and arity."""
    prefix: str = "_"
    """`_` reads all that is stored, and `_asserted_` the asserted facts with any pending changes."""
    views: Mapping[str, str] = field(default_factory=dict)

    def relation(self, predicates: Sequence[str], arity: int, alias: str) -> Relation:
        if THING in predicates:
            return Relation(
                self.table(self.prefix + "individual", alias), [trees.column(alias, "individual")]
            )
        first, *more = (self._predicate(predicate, arity) for predicate in predicates)
        source, which, columns = self._facts(arity, alias)
        condition = exp.In(this=which, expressions=[first, *more]) if more else trees.equal(which, first)
        return Relation(source, columns, [condition], repeats=bool(more))

    def tagged(
        self, tags: Sequence[tuple[str, int]], arity: int, alias: Callable[[], str]
    ) -> Iterator[tuple[exp.Expr, Relation]]:
        listed = []
        for predicate, tag in tags:
            if predicate != THING and (predicate, arity) in self.ids:
                listed.append((self.ids[predicate, arity], tag))
            else:
                yield exp.Literal.number(tag), self.relation([predicate], arity, alias())
        if listed:
            source, which, columns = self._facts(arity, alias())
            on = trees.equal(which, trees.column("tags", "c0"))
            source.set("joins", [exp.Join(this=self.rows(listed, "tags"), on=on)])
            yield trees.column("tags", "c1"), Relation(source, columns)

    def rows(self, rows: Sequence[Sequence[int]], alias: str) -> exp.Expr:
        """As arrays, which cost the parser and a view's definition far less than VALUES."""
        texts = ["{" + ",".join(map(str, column)) + "}" for column in zip(*rows, strict=True)]
        arrays = [exp.cast(exp.Literal.string(text), "int[]", dialect="postgres") for text in texts]
        return exp.Unnest(
            expressions=arrays, alias=trees.aliased(alias, (f"c{i}" for i in range(len(arrays))))
        )

    def view(self, predicate: Predicate) -> exp.Expr | None:
        return self.table(name, "v") if (name := self.views.get(str(predicate))) else None

    def null(self) -> exp.Expr:
        return exp.cast(exp.null(), "bigint")

    def at_least(self, count: int, column: exp.Expr) -> exp.Expr:
        """Counting rows is cheap, and spares nearly every group a look at its terms."""
        is_blank = self.call("_is_blank", trees.column("t", "value"), trees.column("t", "datatype"))
        among = trees.equal(trees.column("t", "id"), exp.Any(this=exp.Paren(this=exp.ArrayAgg(this=column))))
        different = self.about_term(
            exp.Count(this=exp.Distinct(expressions=[self.meaning(*term_parts("t"))])),
            "t",
            [among, exp.Not(this=is_blank)],
        )
        counts = (exp.Count(this=exp.Star()), different)
        return exp.and_(*(exp.GTE(this=n, expression=exp.Literal.number(count)) for n in counts), copy=False)

    def test(self, test: ValueTest, alias: Callable[[], str]) -> Relation:
        source, key = self.table("_term", term := alias()), trees.column(term, "id")
        meaning = self.meaning(*term_parts(term))
        match test:
            case InDatatype(datatype, negated):
                fits = self.call("_is_in", *term_parts(term), exp.Literal.string(datatype))
                return Relation(source, [key], [exp.Not(this=fits) if negated else fits])
            case Means(value):
                return Relation(
                    source, [key], [trees.equal(meaning, self.meaning(*map(exp.Literal.string, value)))]
                )
            case SameMeaning():
                on = trees.equal(meaning, self.meaning(*term_parts(other := alias())))
                source.set("joins", [exp.Join(this=self.table("_term", other), on=on)])
                return Relation(source, [key, trees.column(other, "id")])

    def meaning(self, *parts: exp.Expr) -> exp.Expr:
        """Of a value, a datatype and a language. `_term` is indexed by it."""
        return self.call("_meaning", *parts)

    def constant(self, constant: Constant) -> exp.Expr:
        """Looked up when the SQL runs, so that it stays right for a term that is stored later."""
        parts = map(exp.Literal.string, stored_form(constant, self.namespace))
        return self.about_term(trees.column("t", "id"), "t", [self.spells("t", *parts)])

    def spells(self, alias: str, *parts: exp.Expr) -> exp.Expr:
        """Whether a row of `_term` has this value, datatype and language."""
        return trees.equal(self.call("_digest", *term_parts(alias)), self.call("_digest", *parts))

    def table(self, name: str, alias: str) -> exp.Table:
        return trees.table(trees.name(name), alias, self.schema)

    def call(self, function: str, *arguments: exp.Expr) -> exp.Expr:
        call = exp.Anonymous(this=function, expressions=list(arguments))
        return exp.Dot(this=trees.quoted(self.schema), expression=call)

    def _facts(self, arity: int, alias: str) -> tuple[exp.Table, exp.Expr, list[exp.Expr]]:
        table, *names = FACT_TABLES[arity]
        which, *columns = (trees.column(alias, name) for name in names)
        return self.table(self.prefix + table, alias), which, list(columns)

    def about_term(self, value: exp.Expr, alias: str, conditions: Sequence[exp.Expr]) -> exp.Expr:
        """A subquery, and no function: in a view, that would read the terms with the rights of the view's reader."""
        return exp.Subquery(this=trees.select([value], [self.table("_term", alias)], conditions))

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


def term_parts(alias: str) -> list[exp.Expr]:
    """Of a row of `_term`."""
    return [trees.column(alias, part) for part in ("value", "datatype", "language")]
