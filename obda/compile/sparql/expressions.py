"""Expressions, as a term or as a truth value. Either is NULL for an error, and SQL's logic is then SPARQL's."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import Slot, Terms
from obda.compile.sparql.natives import COMPARISONS, Natives
from obda.compile.trees import all_of, any_of, coalesce, negated, null
from obda.logic.algebra import Call, Exists, Expression, Pattern, walk
from obda.logic.terms import LANGUAGE_STRING, STRING, XSD, Constant, Literal, Variable

_OUTCOMES = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_LOGICAL = ("!", "&&", "||", "=", "!=", "IN", "BOUND", "SAMETERM", *_OUTCOMES)
_TESTS = (
    "ISIRI",
    "ISBLANK",
    "ISLITERAL",
    "ISNUMERIC",
    "LANGMATCHES",
    "REGEX",
    "STRSTARTS",
    "STRENDS",
    "CONTAINS",
)
_IN_NAMESPACE = ("STR", "DATATYPE", "IRI", "STRDT")
_FAMILIES = {
    **dict.fromkeys(("+", "-", "ABS", "CEIL", "FLOOR", "ROUND"), "_unary"),
    **dict.fromkeys(("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS", "TIMEZONE", "TZ"), "_time_part"),
    **dict.fromkeys(("MD5", "SHA256", "SHA384", "SHA512"), "_sparql_hash"),
}
"""SQL functions that take the name of the operation first. Any other built-in `F` is `_sparql_f`."""


@dataclass(frozen=True)
class Expressions:
    terms: Terms
    slots: Mapping[Variable, Slot]
    values: Collection[Variable]
    """The variables that may be bound to a data value."""
    exists: Callable[[Pattern], exp.Expr]

    @cached_property
    def _natives(self) -> Natives:
        return Natives(self.terms, self.slots, self.term)

    def slot(self, expression: Expression) -> Slot:
        """For a variable that is bound to it."""
        if isinstance(expression, Variable) and expression in self.slots:
            return self.slots[expression]
        is_constant = isinstance(expression, Constant)
        native = None if is_constant else self._natives.number(expression)
        return Slot(None, self.term(expression), is_constant, native=native)

    def term(self, expression: Expression) -> exp.Expr:
        if isinstance(expression, Call) and (native := self._natives.number(expression)):
            return coalesce([self.terms.call("_exact_term", *native), self._any_term(expression)])
        return self._any_term(expression)

    def _any_term(self, expression: Expression) -> exp.Expr:
        call = self.terms.call
        match expression:
            case Variable():
                return self.terms.term(self.slots[expression]) if expression in self.slots else null("text")
            case Exists():
                return call("_boolean_term", self.truth(expression))
            case Call(function) if function in _LOGICAL or function in _TESTS:
                return call("_boolean_term", self.truth(expression))
            case Call("IF", (test, *branches)):
                cases = zip((exp.true(), exp.false()), map(self.term, branches), strict=True)
                return exp.Case(
                    this=self.truth(test), ifs=[exp.If(this=on, true=value) for on, value in cases]
                )
            case Call("COALESCE", arguments):
                return coalesce([*map(self.term, arguments)] or [null("text")])
            case Call("CONCAT", arguments):
                return call("_sparql_concat", self._array(arguments))
            case Call("+" | "-" | "*" | "/" as operator, (left, right)):
                return call("_arithmetic", trees.text(operator), self._any_term(left), self._any_term(right))
            case Call("STRLEN", (argument,)):
                return call("_count_term", trees.call("length", self._natives.string(argument)))
            case Call(function, (argument,)) if function in _FAMILIES:
                return call(_FAMILIES[function], trees.text(function), self.term(argument))
            case Call(function, (argument,)) if function.startswith(XSD):
                return call(
                    "_cast",
                    trees.text(function.removeprefix(XSD)),
                    self.term(argument),
                    self.terms.namespace(),
                )
            case Call():
                return self._built_in(expression)
        return self.terms.constant(expression)

    def truth(self, expression: Expression) -> exp.Expr:
        """The effective boolean value."""
        match expression:
            case Exists(pattern):
                return self.exists(pattern)
            case Call("!", (argument,)):
                return negated(self.truth(argument))
            case Call("&&" | "||" as operator, arguments):
                return (all_of if operator == "&&" else any_of)([*map(self.truth, arguments)])
            case Call("BOUND", (Variable() as variable,)):
                return negated(self.slots[variable].is_unbound()) if variable in self.slots else exp.false()
            case Call("SAMETERM", (left, right)):
                return self._same(left, right)
            case Call("=", (left, right)):
                return self._equal(left, right)
            case Call("!=", (left, right)):
                return negated(self._equal(left, right))
            case Call("IN", (member, *options)):
                return self._among(member, options)
            case Call(operator, (left, right)) if operator in _OUTCOMES:
                outcome = self.terms.call("_compare", self._any_term(left), self._any_term(right))
                least, most = (exp.Literal.number(_OUTCOMES[operator][end]) for end in (0, -1))
                # BETWEEN and IN would compare twice.
                span = exp.Anonymous(this="int4range", expressions=[least, most, exp.Literal.string("[]")])
                general = exp.Paren(this=exp.ArrayContainsAll(this=span, expression=outcome))
                return coalesce([*self._natives.comparisons(operator, left, right), general])
            case Call(function) if function in _TESTS:
                return self._test(expression)
        return coalesce(
            [*self._natives.truth(expression), self.terms.call("_truth", self._any_term(expression))]
        )

    def condition(self, expression: Expression) -> exp.Expr:
        """Where an error is as good as false, a comparison can be written so that an index or a hash finds it."""
        match expression:
            case Call("&&", parts):
                return all_of([*map(self.condition, parts)])
            case Call("||", parts):
                return any_of([*map(self.condition, parts)])
            case Call("IN", (Variable() as member, *options)) if _are_few(options):
                return any_of([self.condition(Call("=", (member, option))) for option in options])
            case Call("=", (left, right)) if _is_string(left) or _is_string(right):
                return self._same(left, right)
            case Call("=", (Variable() as left, Variable() as right)) if {left, right} <= set(self.values):
                keys = (self.terms.call("_equality_key", self.term(side)) for side in (left, right))
                return all_of([trees.equal(*keys), self.truth(expression)])
            case Call(operator, (left, right)) if operator in COMPARISONS:
                return all_of([*self._natives.bounds(operator, left, right), self.truth(expression)])
        return self.truth(expression)

    def _test(self, call: Call) -> exp.Expr:
        natives = self._natives
        match call:
            case Call("CONTAINS", (within, part)):
                place = trees.call("strpos", natives.string(within), natives.sought(within, part))
                return exp.Paren(this=exp.GT(this=place, expression=exp.Literal.number(0)))
            case Call("STRSTARTS" | "STRENDS" as function, (within, part)):
                texts = [natives.string(within), natives.sought(within, part)]
                turned = (trees.call("reverse", text) if function == "STRENDS" else text for text in texts)
                return trees.call("starts_with", *turned)
            case Call("REGEX", (within, *pattern)):
                translated = self.terms.call("_regex", *map(natives.simple, pattern))
                return exp.Paren(this=exp.RegexpLike(this=natives.string(within), expression=translated))
            case Call("LANGMATCHES", arguments):
                return self.terms.call("_language_matches", *map(natives.simple, arguments))
        return self._built_in(call)

    def _built_in(self, call: Call) -> exp.Expr:
        more = [self.terms.namespace()] if call.function in _IN_NAMESPACE else []
        return self.terms.call(f"_sparql_{call.function.lower()}", *map(self.term, call.arguments), *more)

    def _equal(self, left: Expression, right: Expression) -> exp.Expr:
        if self._is_no_value(left) or self._is_no_value(right):
            return self._same(left, right)
        general = self.terms.call("_equal", self._any_term(left), self._any_term(right))
        return coalesce([*self._natives.comparisons("=", left, right), general])

    def _same(self, left: Expression, right: Expression) -> exp.Expr:
        ids = self._id(left), self._id(right)
        if ids[0] is not None and ids[1] is not None:
            return exp.Paren(this=trees.equal(ids[0], ids[1]))
        return exp.Paren(this=trees.equal(self.term(left), self.term(right)))

    def _among(self, member: Expression, options: Sequence[Expression]) -> exp.Expr:
        if isinstance(member, Variable) and _are_few(options):
            return any_of([self._equal(member, option) for option in options])
        return self.terms.call("_among", self.term(member), self._array(options))

    def _id(self, expression: Expression) -> exp.Expr | None:
        if isinstance(expression, Constant):
            return self.terms.constant_id(expression)
        slot = self.slots.get(expression) if isinstance(expression, Variable) else None
        return None if slot is None or slot.id is None else self.terms.id(slot)

    def _is_no_value(self, expression: Expression) -> bool:
        return isinstance(expression, str) or (
            isinstance(expression, Variable) and expression not in self.values
        )

    def _array(self, expressions: Sequence[Expression]) -> exp.Expr:
        # Without brackets, sqlglot takes a subquery in first place for the whole array.
        array = exp.Array(expressions=[exp.Paren(this=self.term(member)) for member in expressions])
        return exp.Cast(this=array, to=exp.DataType.build("text[]", dialect="postgres"))


def _is_string(expression: Expression) -> bool:
    return isinstance(expression, Literal) and expression.datatype in (STRING, LANGUAGE_STRING)


def _are_few(options: Sequence[Expression]) -> bool:
    """Whether to compare with each apart. Names and strings take little SQL, and other terms more."""
    return sum(not (isinstance(option, str) or _is_string(option)) for option in options) <= 20


def looked_into(expressions: Iterable[Expression], slots: Mapping[Variable, Slot]) -> list[Variable]:
    """The variables of which more than an id is likely to be needed."""
    nodes = list(walk(*expressions))
    spelled = {node.arguments[0] for node in nodes if isinstance(node, Call) and node.function == "STR"}
    variables = (node for node in dict.fromkeys(n for n in nodes if isinstance(n, Variable)) if node in slots)
    return [variable for variable in variables if slots[variable].may_be_value or variable in spelled]
