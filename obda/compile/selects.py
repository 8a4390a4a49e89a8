"""One rule as one SELECT.

p(?x) :- A(?x), r(?x, ?y)   becomes   SELECT a.individual FROM A a WHERE EXISTS (SELECT FROM r WHERE ...)
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Layout, Relation
from obda.logic.datalog import Rule, connected_parts, variables
from obda.logic.predicates import Counted
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable

Resolver: TypeAlias = Callable[[Atom], Relation]


def field(position: int) -> str:
    """The name of a column of a derived predicate."""
    return f"c{position}"


def fields(alias: str, arity: int) -> list[exp.Expr]:
    return [trees.column(alias, field(position)) for position in range(arity)]


def labelled(values: Iterable[exp.Expr]) -> list[exp.Expr]:
    return [trees.named(value, trees.name(field(position))) for position, value in enumerate(values)]


class Scope:
    """The FROM and WHERE clauses of one SELECT, and the column that each variable is bound to."""

    def __init__(self, layout: Layout, outer: "Scope | None" = None) -> None:
        self.bindings: dict[Term, exp.Expr] = dict(outer.bindings) if outer else {}
        self.sources: list[exp.Expr] = []
        self.conditions: list[exp.Expr] = []
        self.repeats = False
        """Whether a source may have a row twice."""
        self._layout = layout
        self._numbers: set[str] = outer._numbers if outer else set()

    def add(self, relation: Relation, terms: Sequence[Term]) -> None:
        self.sources += [relation.source] if relation.source else []
        self.conditions += map(self._apart, relation.conditions)
        self.repeats |= relation.repeats
        for term, column in zip(terms, relation.columns, strict=True):
            if isinstance(term, Variable) and term not in self.bindings:
                self.bindings[term] = column
            else:
                self.conditions.append(trees.equal(column, self.value(term)))

    def _apart(self, condition: exp.Expr) -> exp.Expr:
        """PostgreSQL takes two columns that equal one constant for a join, and may then pair all rows of two atoms.

        So a second atom with the same predicate tests its id by `IN (7, 7)`, which implies no equality.
        """
        if not (isinstance(condition, exp.EQ) and condition.expression.is_int):
            return condition
        number = condition.expression
        if number.name in self._numbers:
            return exp.In(this=condition.this, expressions=[number, number.copy()])
        self._numbers.add(number.name)
        return condition

    def join(self, atoms: Iterable[Atom], resolve: Resolver) -> None:
        for atom in atoms:
            self.add(resolve(atom), atom.terms)

    def value(self, term: Term) -> exp.Expr:
        return self.bindings[term].copy() if isinstance(term, Variable) else self._layout.constant(term)

    def select(self, values: Iterable[exp.Expr], *, distinct: bool = False) -> exp.Select:
        return trees.select(values, self.sources, self.conditions, distinct=distinct)


def select_rule(
    rule: Rule, layout: Layout, resolve: Resolver, *, distinct: bool = False, before: Sequence[exp.Expr] = ()
) -> exp.Select:
    """What only has to exist is tested with EXISTS, so that it cannot multiply the rows.

    That is not done for a part that links two others, which would have to be paired in every way first.
    """
    wanted = set(rule.head.terms)
    parts = connected_parts(rule.body, lambda term: isinstance(term, Variable) and term not in wanted)
    # Parts with no variables of their own come first, since they bind without repeating a row.
    parts.sort(key=lambda part: not wanted.issuperset(variables(part)))
    scope = Scope(layout)
    joined: list[Atom] = []
    for part in parts:
        own = set(variables(part))
        if not own <= wanted and _are_linked(own & wanted, joined):
            inner = Scope(layout, scope)
            inner.join(part, resolve)
            scope.conditions.append(exp.Exists(this=inner.select([])))
        else:
            scope.join(part, resolve)
            joined += part
    values = [*before, *labelled(map(scope.value, rule.head.terms))]
    return scope.select(values, distinct=distinct and (scope.repeats or not scope.bindings.keys() <= wanted))


def counting(counted: Counted, pairs: Relation, layout: Layout, alias: str) -> Relation:
    """Those that have enough successors among the pairs."""
    source, target = Variable("source"), Variable("target")
    scope = Scope(layout)
    scope.add(pairs, (target, source) if counted.inverse else (source, target))
    query = scope.select(labelled([scope.value(source)]))
    query.set("group", exp.Group(expressions=[scope.value(source)]))
    query.set("having", exp.Having(this=layout.at_least(counted.count, scope.value(target))))
    return Relation(trees.subquery(query, alias), fields(alias, 1))


def _are_linked(terms: set[Variable], atoms: Sequence[Atom]) -> bool:
    parts = connected_parts(atoms, lambda term: isinstance(term, Variable))
    return not terms or any(terms.issubset(variables(part)) for part in parts)
