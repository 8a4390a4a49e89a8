"""A Datalog program as SQL: a SELECT for each rule, and a common table expression for each derived predicate.

    p(?x) :- A(?x), r(?x, ?y)   becomes   SELECT a.individual FROM A a WHERE EXISTS (SELECT FROM r WHERE ...)

PostgreSQL inlines a table expression that is used once and computes any other once, so sharing in the program
is sharing in the plan.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Layout, Relation
from obda.logic.datalog import Program, Rule, variables
from obda.logic.graphs import strong_components
from obda.logic.queries import Atom
from obda.logic.shapes import connected_parts
from obda.logic.terms import THING, Term, Variable


def field(position: int) -> str:
    """The name of a column of a derived predicate."""
    return f"c{position}"


class Compiler:
    def __init__(self, program: Program, layout: Layout) -> None:
        self._program = program
        self._layout = layout
        self._aliases = count(1)
        self._tables: dict[str, str] = {}
        self._unions = {
            predicate: union
            for predicate, rules in program.definitions.items()
            if (union := self._union_of_stored(rules))
        }

    def source(self, predicate: str, alias: str) -> exp.Table:
        """The table expression of a derived predicate, whose rows are distinct."""
        self._tables.setdefault(predicate, f"p{len(self._tables) + 1}")
        return trees.table(trees.name(self._tables[predicate]), alias)

    def finish(self, query: exp.Query) -> exp.Query:
        """Put the table expressions that the query reads in front of it."""
        expressions = []
        for [predicate] in strong_components(list(self._tables), self._tables_read_by):
            alias = exp.TableAlias(this=self.source(predicate, "").this)
            expressions.append(
                exp.CTE(this=self._definition(self._program.definitions[predicate]), alias=alias)
            )
        if expressions:
            query.set("with_", exp.With(expressions=expressions))
        return query

    def _tables_read_by(self, predicate: str) -> list[str]:
        return [name for name in self._program.dependencies(predicate) if name not in self._unions]

    def _union_of_stored(self, rules: Sequence[Rule]) -> list[str]:
        """The stored predicates that these rules do nothing but collect, if that is so."""
        for head, body in rules:
            is_copy = len(body) == 1 and body[0].terms == head.terms == tuple(variables([head]))
            if not is_copy or body[0].predicate in self._program.definitions:
                return []
        return [rule.body[0].predicate for rule in rules]

    def _definition(self, rules: Sequence[Rule]) -> exp.Query:
        # Rules that read one stored predicate in the same way become one scan, however many they are.
        scans: dict[tuple[Atom, tuple[Term, ...]], list[str]] = defaultdict(list)
        joins = []
        for head, body in rules:
            if len(body) == 1 and (stored := self._stored(body[0].predicate)):
                scans[head, body[0].terms] += stored
            else:
                joins.append(Rule(head, body))
        alone = len(scans) + len(joins) == 1
        arms: list[exp.Query] = []
        for (head, terms), predicates in scans.items():
            scope = _Scope(self._layout, {})
            scope.add(
                self._layout.relation(list(dict.fromkeys(predicates)), len(terms), self._alias()), terms
            )
            repeats = len(predicates) > 1 or not set(terms) <= set(head.terms)
            arms.append(scope.select(head, distinct=alone and repeats))
        arms += [self._rule(rule, distinct=alone) for rule in joins]
        return trees.union(arms, distinct=True)

    def _rule(self, rule: Rule, *, distinct: bool) -> exp.Select:
        """What only has to exist is tested with EXISTS, so that it cannot multiply the rows."""
        wanted = set(rule.head.terms)
        parts = connected_parts(
            self._needed(rule.body), lambda t: isinstance(t, Variable) and t not in wanted
        )
        # Parts with no variables of their own come first, since they bind without repeating a row.
        parts.sort(key=lambda part: not wanted.issuperset(variables(part)))
        joined: list[Atom] = []
        tested = []
        for part in parts:
            shared = wanted.intersection(variables(part))
            is_plain = (
                len(part) == 1
                and wanted.issuperset(variables(part))
                and part[0].predicate not in self._unions
            )
            if not is_plain and shared <= set(variables(joined)):
                tested.append(part)
            else:
                joined += part
        scope = self._join(joined, {})
        for part in tested:
            inner = self._join(part, scope.bindings)
            scope.conditions.append(exp.Exists(this=trees.select([], inner.sources, inner.conditions)))
        repeats = not wanted.issuperset(variables(joined)) or any(
            atom.predicate in self._unions for atom in joined
        )
        return scope.select(rule.head, distinct=distinct and repeats)

    def _needed(self, body: Iterable[Atom]) -> list[Atom]:
        """Listing all individuals is costly, and needless for a term that is known to be one."""
        individuals = {
            atom.terms[0] for atom in body if atom.predicate != THING and self._stored(atom.predicate)
        }
        return [atom for atom in body if atom.predicate != THING or atom.terms[0] not in individuals]

    def _join(self, atoms: Iterable[Atom], outer: dict[Term, exp.Expr]) -> "_Scope":
        scope = _Scope(self._layout, dict(outer))
        for predicate, terms in atoms:
            alias = self._alias()
            if stored := self._stored(predicate):
                scope.add(self._layout.relation(stored, len(terms), alias), terms)
            else:
                columns = [trees.column(alias, field(position)) for position in range(len(terms))]
                scope.add(Relation(self.source(predicate, alias), columns), terms)
        return scope

    def _stored(self, predicate: str) -> list[str]:
        return self._unions.get(predicate, []) if predicate in self._program.definitions else [predicate]

    def _alias(self) -> str:
        return f"a{next(self._aliases)}"


class _Scope:
    """The FROM and WHERE clauses of one SELECT, and the column that each variable is bound to."""

    def __init__(self, layout: Layout, bindings: dict[Term, exp.Expr]) -> None:
        self.bindings = bindings
        self.sources: list[exp.Expr] = []
        self.conditions: list[exp.Expr] = []
        self._layout = layout

    def add(self, relation: Relation, terms: Sequence[Term]) -> None:
        self.sources.append(relation.source)
        self.conditions += relation.conditions
        for term, column in zip(terms, relation.columns, strict=True):
            if isinstance(term, Variable) and term not in self.bindings:
                self.bindings[term] = column
            else:
                self.conditions.append(trees.equal(column, self.value(term)))

    def value(self, term: Term) -> exp.Expr:
        return self.bindings[term].copy() if isinstance(term, Variable) else self._layout.constant(term)

    def select(self, head: Atom, *, distinct: bool) -> exp.Select:
        values = [trees.named(self.value(term), trees.name(field(i))) for i, term in enumerate(head.terms)]
        return trees.select(values, self.sources, self.conditions, distinct=distinct)
