"""The tables of a knowledge base."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Relation
from obda.logic.datalog import FITS, SAME_VALUE
from obda.logic.names import stored_form
from obda.logic.terms import THING, Constant, Term


@dataclass(frozen=True)
class StoreLayout:
    """The tables of a knowledge base, which hold ids."""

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

    def view(self, predicate: str) -> exp.Expr | None:
        return self.table(self.views[predicate], "v") if predicate in self.views else None

    def null(self) -> exp.Expr:
        return exp.cast(exp.null(), "bigint")

    def at_least(self, count: int, column: exp.Expr) -> exp.Expr:
        """Counting rows is cheap, and spares nearly every group a look at its terms."""
        different = self.call("_count_different", exp.ArrayAgg(this=column))
        counts = (exp.Count(this=exp.Star()), different)
        return exp.and_(*(exp.GTE(this=n, expression=exp.Literal.number(count)) for n in counts), copy=False)

    def test(self, test: str, value: exp.Expr, against: Term, bound: Callable[[Term], exp.Expr]) -> exp.Expr:
        if test == SAME_VALUE:
            return self.call("_same_value", value, bound(against))
        fits = self.call("_value_fits", value, exp.Literal.string(against))
        return fits if test == FITS else exp.Not(this=fits)

    def constant(self, constant: Constant) -> exp.Expr:
        """Looked up when the SQL runs, so that it stays right for a term that is stored later."""
        parts = stored_form(constant, self.namespace)
        stored = self._digest(*(trees.column("t", part) for part in ("value", "datatype", "language")))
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

    def _facts(self, arity: int, alias: str) -> tuple[exp.Table, exp.Expr, list[exp.Expr]]:
        table, *names = (
            ("member", "concept", "individual") if arity == 1 else ("edge", "role", "subject", "object")
        )
        which, *columns = (trees.column(alias, name) for name in names)
        return self.table(self.prefix + table, alias), which, list(columns)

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
