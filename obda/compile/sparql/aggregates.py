"""SPARQL's aggregates, from those of SQL."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import Native, Slot, Terms, collated
from obda.compile.sparql.natives import DOUBLE, INTEGER, integer, whole
from obda.compile.trees import all_of, is_null, negated
from obda.logic.algebra import ROWS, Aggregate


@dataclass(frozen=True)
class Aggregator:
    terms: Terms
    only: Sequence[exp.Expr]
    """The conditions on the rows that count."""
    order: exp.Order | None

    def slot(self, aggregate: Aggregate, operands: Sequence[Slot]) -> Slot:
        if aggregate.function in (ROWS, "COUNT"):
            counted = exp.Star() if aggregate.function == ROWS else operands[0].columns[0]
            is_distinct = aggregate.distinct and aggregate.function == "COUNT"
            size = self._over("count", exp.Distinct(expressions=[counted]) if is_distinct else counted)
            return Slot(None, self.terms.call("_count_term", size), native=integer(size.copy()))
        [operand] = operands
        match aggregate.function:
            case "MIN" | "MAX":
                term = self._extreme(aggregate.function.lower(), operand)
            case "SAMPLE":
                term = self._over("min", self.terms.term(operand))
            case "SUM" | "AVG":
                return self._total(aggregate.function.lower(), operand)
            case _:
                term = self._concatenation(operand, aggregate.separator)
        return Slot(None, term, certain=False)

    def _extreme(self, function: str, operand: Slot) -> exp.Expr:
        """Of the stored terms that have a number, only the winner's is looked at."""
        terms = self.terms

        def keyed(slot: Slot) -> exp.Expr:
            return collated(terms.call("_keyed", terms.term(slot), terms.namespace()), "C")

        if operand.row and (native := terms.native(operand)):
            parts = [terms.call("_order_class", *native.copies()), native.number.copy(), *operand.columns]
            has_none = is_null(native.number)
            best = self._over(function, exp.Array(expressions=parts), among=[negated(has_none.copy())])
            key = exp.Bracket(this=exp.Paren(this=best), expressions=[exp.Literal.number(3)], offset=1)
            winners = (
                keyed(Slot(exp.cast(key, "bigint"), None)),
                self._over(function, keyed(operand), among=[has_none]),
            )
            pair = trees.call("least" if function == "min" else "greatest", *winners)
        else:
            pair = self._over(function, keyed(operand))
        return collated(terms.call("_unkeyed", pair), "default")

    def _total(self, function: str, operand: Slot) -> Slot:
        call = self.terms.call
        rank: exp.Expr
        if native := whole(self.terms, operand):
            number = trees.when(
                exp.LTE(this=native.kind, expression=exp.Literal.number(DOUBLE)), native.number
            )
            rank = exp.Sub(this=native.kind.copy(), expression=exp.Literal.number(INTEGER - 1))
        else:
            number, rank = (call(part, self.terms.term(operand)) for part in ("_number", "_numeric_rank"))
        total, most = self._over("sum", number), self._over("max", rank)
        numbers, size = self._over("count", number.copy()), self._over("count", exp.Star())
        term = call(f"_sparql_{function}", total, most, numbers, size)
        if function == "avg":
            return Slot(None, term, certain=False)
        kind = exp.Add(this=most.copy(), expression=exp.Literal.number(INTEGER - 1))
        exact = trees.when(
            trees.equal(numbers.copy(), size.copy()), call("_exact", kind.copy(), total.copy())
        )
        term = trees.coalesce([call("_exact_term", kind.copy(), exact.copy()), term])
        return Slot(None, term, certain=False, native=Native(kind, exact))

    def _concatenation(self, operand: Slot, separator: str) -> exp.Expr:
        call = self.terms.call
        content = call("_value_of", call("_sparql_str", self.terms.term(operand), self.terms.namespace()))
        between = trees.text(separator)
        if self.order:
            between = exp.Order(this=between, expressions=self.order.expressions)
        is_sound = self._over("bool_and", negated(is_null(content.copy())))
        return call("_sparql_group_concat", self._over("string_agg", content, between), is_sound)

    def _over(self, function: str, *arguments: exp.Expr, among: Sequence[exp.Expr] = ()) -> exp.Expr:
        result, tests = trees.call(function, *arguments), [*(test.copy() for test in self.only), *among]
        return exp.Filter(this=result, expression=exp.Where(this=all_of(tests))) if tests else result
