"""Expressions as plain SQL on numbers and texts, where the operator or a constant tells which it takes.

    ?price * 2 > 10   becomes   COALESCE(t.number * 2 > 10, if the kinds allow it; the general function of the terms)

No declared range is relied on, since the data may not keep to it. A number is a short cut, which is NULL where it
cannot tell. A text is all there is to know, and NULL is an error.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import Native, Slot, Terms, collated
from obda.logic.algebra import Call, Expression
from obda.logic.terms import STRING, Literal, Variable

IRI, INTEGER, DECIMAL, DOUBLE, BOOLEAN, SIMPLE, TAGGED = 20, 30, 31, 33, 40, 60, 61
"""Some kinds of `sql/terms/native.sql`."""

COMPARISONS: Mapping[str, type[exp.Binary]] = {
    "=": exp.EQ,
    "<": exp.LT,
    "<=": exp.LTE,
    ">": exp.GT,
    ">=": exp.GTE,
}

_ARITHMETIC: Mapping[str, type[exp.Binary]] = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul}
_CASES = {"LCASE": "lower", "UCASE": "upper"}
_DIGITS = {"YEAR": (1, 4), "MONTH": (6, 2), "DAY": (9, 2), "HOURS": (12, 2), "MINUTES": (15, 2)}
_ROUNDINGS = ("ABS", "CEIL", "FLOOR", "ROUND")


@dataclass(frozen=True)
class Natives:
    terms: Terms
    slots: Mapping[Variable, Slot]
    term: Callable[[Expression], exp.Expr]

    def number(self, expression: Expression) -> Native | None:
        call = self.terms.call
        match expression:
            case Variable() if expression in self.slots:
                native = self.terms.native(self.slots[expression])
                return native and Native(*native.copies())
            case Literal() if expression.datatype != STRING:
                return Native(
                    *(call(f, self.terms.constant(expression)) for f in ("_term_kind", "_term_number"))
                )
            case Call("STRLEN", (argument,)) if self._has_text(argument):
                return integer(trees.call("length", self.string(argument)))
            case Call(part, (argument,)) if part in _DIGITS and (row := self._row(argument)):
                columns = (trees.column(row, name) for name in ("kind", "number", "value"))
                return integer(call("_digits_at", *columns, *map(exp.Literal.number, _DIGITS[part])))
            case Call(operator, arguments) if operator in (*_ARITHMETIC, "/", *_ROUNDINGS):
                return self._arithmetic(operator, arguments)
        return None

    def string(self, expression: Expression) -> exp.Expr:
        """The text of a string, with a language or without."""
        return self._text(expression, (SIMPLE, TAGGED))

    def simple(self, expression: Expression) -> exp.Expr:
        """The text of a string without a language."""
        return self._text(expression, (SIMPLE,))

    def sought(self, within: Expression, part: Expression) -> exp.Expr:
        """The text of a string that may be looked for in another."""
        if _has_no_language(part):
            return self.simple(part)
        return self.terms.call("_sought", self.term(within), self.term(part))

    def comparisons(self, operator: str, left: Expression, right: Expression) -> list[exp.Expr]:
        """Each is the outcome, unless it is NULL."""
        compare, found = COMPARISONS[operator], []
        if (one := self.number(left)) and (other := self.number(right)):
            decides = self.terms.call("_decides", *one.copies(), *other.copies())
            found.append(trees.when(decides, compare(this=one.number, expression=other.number)))
        if self._has_text(left) and self._has_text(right):
            found.append(compare(this=collated(self.simple(left), "C"), expression=self.simple(right)))
        return found

    def bounds(self, operator: str, left: Expression, right: Expression) -> list[exp.Expr]:
        """What a comparison of a stored term with a constant implies, for an index and for the planner's estimate."""
        if isinstance(left, Literal) and isinstance(right, Variable):
            return self.bounds(operator.translate(str.maketrans("<>", "><")), right, left)
        if not (isinstance(right, Literal) and (row := self._row(left)) and (constant := self.number(right))):
            return []
        ways = {"<": [1], ">": [-1], "=": [-1, 1]}[operator[0]]
        limits = (
            (exp.LTE if way > 0 else exp.GTE)(
                this=trees.column(row, "number"),
                expression=self.terms.call("_bound", *constant.copies(), exp.Literal.number(way)),
            )
            for way in ways
        )
        # Whether the constant has a number is worked out once, when the query is planned.
        return [trees.any_of([trees.is_null(constant.number.copy()), limit]) for limit in limits]

    def truth(self, expression: Expression) -> list[exp.Expr]:
        """The effective boolean value, unless it is NULL."""
        if (native := self.number(expression)) is None:
            return []
        is_true = exp.NEQ(this=native.number, expression=exp.Literal.number(0))
        return [trees.when(_among(native.kind, (INTEGER, DECIMAL, BOOLEAN)), is_true)]

    def _arithmetic(self, operator: str, arguments: Sequence[Expression]) -> Native | None:
        operands = [native for argument in arguments if (native := self.number(argument))]
        if len(operands) < len(arguments) or all(isinstance(argument, Literal) for argument in arguments):
            return None
        kinds = [operand.kind for operand in operands] + [exp.Literal.number(DECIMAL)] * (operator == "/")
        numbers = [
            operand.number if isinstance(argument, Call) else self.terms.call("_exact", *operand.copies())
            for argument, operand in zip(arguments, operands, strict=True)
        ]
        number: exp.Expr
        match operator, numbers:
            case "/", _:
                number = self.terms.call("_quotient", *numbers)
            case _, [x, y]:
                number = exp.Paren(this=_ARITHMETIC[operator](this=x, expression=y))
            case "+" | "-", [x]:
                number = exp.Paren(this=_ARITHMETIC[operator](this=exp.Literal.number(0), expression=x))
            case "ROUND", [x]:
                number = trees.call("floor", exp.Add(this=x, expression=exp.Literal.number("0.5")))
            case _:
                number = trees.call(operator.lower(), *numbers)
        return Native(trees.call("greatest", *kinds), number)

    def _text(self, expression: Expression, kinds: Sequence[int]) -> exp.Expr:
        match expression:
            case Variable() if row := self._row(expression):
                return trees.when(_among(trees.column(row, "kind"), kinds), trees.column(row, "value"))
            case Literal(lexical, datatype) if datatype == STRING:
                return trees.text(lexical)
            case Call(function, (argument,)) if function in _CASES:
                return trees.call(_CASES[function], self._text(argument, kinds))
            case Call("STR" | "LANG" as function, (argument,)) if row := self._row(argument):
                kind, value = trees.column(row, "kind"), trees.column(row, "value")
                is_literal = exp.GTE(this=kind.copy(), expression=exp.Literal.number(INTEGER))
                if function == "LANG":
                    return trees.when(is_literal, trees.column(row, "language"))
                iri = self.terms.call("_unspell", value.copy(), self.terms.namespace())
                return trees.when(is_literal, value, trees.when(_among(kind, (IRI,)), iri))
        return self.terms.call("_string" if TAGGED in kinds else "_simple", self.term(expression))

    def _has_text(self, expression: Expression) -> bool:
        """Whether `_text` does without its term, which may then be computed a second time."""
        match expression:
            case Literal():
                return expression.datatype == STRING
            case Call(function, (argument,)) if function in _CASES:
                return self._has_text(argument)
            case Call("STR" | "LANG", (argument,)):
                return bool(self._row(argument))
        return bool(self._row(expression))

    def _row(self, expression: Expression) -> str | None:
        return (
            self.slots[expression].row
            if isinstance(expression, Variable) and expression in self.slots
            else None
        )


def integer(number: exp.Expr) -> Native:
    return Native(exp.Literal.number(INTEGER), exp.cast(number, "numeric", copy=False))


def whole(terms: Terms, slot: Slot) -> Native | None:
    """A native form whose number is NULL only if the term has none."""
    if slot.native is None:
        return terms.native(slot)
    kind, number = slot.native.copies()
    return Native(
        trees.when(trees.is_null(number.copy()), terms.call("_term_kind", terms.term(slot)), kind),
        trees.coalesce([number, terms.call("_term_number", terms.term(slot))]),
    )


def sort_keys(terms: Terms, slot: Slot) -> list[exp.Expr]:
    if (native := whole(terms, slot)) is None:
        return [collated(terms.call("_order_key", terms.term(slot), terms.namespace()), "C")]
    text = terms.call("_order_text", *native.copies(), *terms.parts(slot), terms.namespace())
    return [terms.call("_order_class", *native.copies()), native.number, collated(text, "C")]


def _has_no_language(expression: Expression) -> bool:
    match expression:
        case Literal():
            return not expression.language
        case Call(function, (argument,)) if function in _CASES:
            return _has_no_language(argument)
    return isinstance(expression, Call) and expression.function in ("STR", "LANG")


def _among(kind: exp.Expr, kinds: Sequence[int]) -> exp.Expr:
    return exp.In(this=kind, expressions=list(map(exp.Literal.number, kinds)))
