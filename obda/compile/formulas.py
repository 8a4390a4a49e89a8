"""The rewritings with two constants as SQL. A positive existential formula becomes one condition."""

from dataclasses import dataclass, fields

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Layout
from obda.compile.program import Compiler
from obda.compile.selects import Scope, labelled
from obda.compile.store_layout import StoreLayout
from obda.errors import LimitError
from obda.logic.datalog import Program, Rule
from obda.logic.formulas import BITS, AllOf, AnyOf, Equal, Formula, ForSome, GuessedChase, conditions, nesting
from obda.logic.terms import Constant

MAX_COLUMNS = 1_600
"""PostgreSQL's limit on a table expression."""

MAX_SUBQUERY_DEPTH = 40
"""Subqueries within each other, which sqlglot writes out by recursion."""

_ADVICE = (
    "use --method datalog, or lower the bound, as in --method constants:3, for answers that may be incomplete"
)


def compiler_for(program: Program, layout: Layout, *, inline: bool = False) -> Compiler:
    if not isinstance(program, GuessedChase):
        return Compiler(program, layout, inline=inline)
    if (width := max((len(rule.head.terms) for rule in program.rules), default=0)) > MAX_COLUMNS:
        raise LimitError(
            f"a chase sequence takes {width:,} columns, and SQL allows {MAX_COLUMNS:,}; {_ADVICE}"
        )
    if (depth := max(map(nesting, program.conditions.values()), default=0)) > MAX_SUBQUERY_DEPTH:
        raise LimitError(
            f"this formula nests {depth} subqueries, and the limit is {MAX_SUBQUERY_DEPTH}; {_ADVICE}"
        )
    if isinstance(layout, StoreLayout):
        layout = _Bits(*(getattr(layout, field.name) for field in fields(layout)))
    return _FormulaCompiler(program, layout)


@dataclass(frozen=True)
class _Bits(StoreLayout):
    """The two constants are two ids, whether or not any terms have them."""

    def constant(self, constant: Constant) -> exp.Expr:
        return exp.Literal.number(BITS.index(constant)) if constant in BITS else super().constant(constant)


class _FormulaCompiler(Compiler):
    def rule(self, rule: Rule, *, distinct: bool = False) -> exp.Select:
        if (formula := conditions(self.program).get(rule.head.predicate)) is None:
            return super().rule(rule, distinct=distinct)
        scope = Scope(self.layout)
        scope.join(rule.body, self.relation)
        scope.conditions.append(self._holds(formula, scope))
        return scope.select(labelled(map(scope.value, rule.head.terms)), distinct=distinct)

    def _holds(self, formula: Formula, scope: Scope) -> exp.Expr:
        match formula:
            case Equal(left, right):
                return trees.equal(scope.value(left), scope.value(right))
            case AllOf(parts):
                return trees.conjunction([self._holds(part, scope) for part in parts])
            case AnyOf(parts):
                return trees.any_of([self._holds(part, scope) for part in parts])
            case ForSome(atom, condition):
                inner = Scope(self.layout, scope)
                inner.join([atom], self.relation)
                if condition != AllOf(()):
                    inner.conditions.append(self._holds(condition, inner))
                # OFFSET 0 keeps the guesses in their order. It also keeps PostgreSQL 18 from hashing the subquery,
                # which under OR loses answers: it may reuse a hash table that was built for another outer row.
                return exp.Exists(this=trees.fenced(inner.select([])))
