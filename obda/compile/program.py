"""A Datalog program as SQL: a common table expression for each derived predicate.

PostgreSQL inlines a table expression that is used once and computes any other once, so sharing in the program
is sharing in the plan. It inlines a view wherever it is used. So an installed view stands in for a predicate
only if nothing below it is shared, and otherwise the outermost query carries the shared predicates itself.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from sqlglot import exp

from obda.compile import trees
from obda.compile.fixpoint import fixpoint, fixpoint_facts, fixpoint_rows
from obda.compile.predicates import AS_ONE, RuleCompiler, tags_of
from obda.compile.recursion import linear_recursion, linear_rows
from obda.logic.graphs import strong_components
from obda.logic.predicates import Predicate


class Compiler(RuleCompiler):
    def finish(self, query: exp.Query) -> exp.Query:
        """Put the table expressions that the query reads in front of it."""
        groups = list(strong_components(list(self._tables), self._reads))
        viewed = self._viewed(groups)
        expressions: list[exp.CTE] = []
        recursive = False
        # From the top down, so that by the time a predicate's turn comes it is known whether anything reads it.
        for group in reversed(groups):
            read = [predicate for predicate in group if predicate in self._tables]
            is_cycle = len(group) > 1 or group[0] in self._reads(group[0])
            if read and is_cycle:
                recursive = True
                expressions += self._recursion([name for name in group if name != AS_ONE], read)
            elif read:
                name, arity = self._tables[predicate := group[0]]
                view = viewed.get(predicate)
                body = trees.select([exp.Star()], [view]) if view else self.definition(predicate, arity)
                expressions.append(trees.cte(name, body))
        if expressions:
            query.set("with_", exp.With(expressions=expressions[::-1], recursive=recursive))
        return query

    def _recursion(self, cycle: Sequence[Predicate], read: Sequence[Predicate]) -> Iterator[exp.CTE]:
        """Last first. All predicates of the cycle share one recursive table, and are told apart by a tag."""
        is_linear = cycle[0] not in self.program.as_one and self.program.is_linear(cycle)
        build, rows = (linear_recursion, linear_rows) if is_linear else (fixpoint, fixpoint_rows)
        shared, tags = f"_r{next(self._aliases)}", tags_of(cycle)
        for predicate in read:
            name, arity = self._tables[predicate]
            if predicate == AS_ONE:
                heads = (rule.head for member in cycle for rule in self.program.definitions[member])
                yield trees.cte(name, fixpoint_facts(shared, max(len(head.terms) for head in heads)))
            else:
                yield trees.cte(name, rows(shared, tags[predicate], arity))
        yield from build(self, shared, tags)

    def _reads(self, predicate: Predicate) -> list[Predicate]:
        if predicate == AS_ONE:
            return [*sorted(self.program.as_one, key=str), *filter(None, [self.program.demand])]
        derived = [name for name in self.program.dependencies(predicate) if not self.stored(name)]
        return [AS_ONE, *derived] if predicate in self.program.as_one else derived

    def _viewed(self, groups: Sequence[Sequence[Predicate]]) -> dict[Predicate, exp.Expr]:
        uses = Counter(name for group in groups for predicate in group for name in self._reads(predicate))
        shares: set[Predicate] = set()
        for group in groups:
            if any(
                uses[name] > 1 or name in shares for predicate in group for name in self._reads(predicate)
            ):
                shares.update(group)
        views = {name: self.layout.view(name) for group in groups for name in group if name not in shares}
        return {name: view for name, view in views.items() if view is not None}
