"""The data complexity of concept queries and conjunctive queries, as far as a budget allows proving it."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from obda.logic.graphs import reachable, strong_components
from obda.logic.normal_form import Conjunction, Step
from obda.logic.queries import ConjunctiveQuery
from obda.logic.terms import THING, Term
from obda.logic.work import SECOND, OutOfBudget
from obda.rewrite.el.bundles import Bundle, bundled, inseparable
from obda.rewrite.el.conjunctive import GOAL_CONCEPT, concept_queries, is_rooted
from obda.rewrite.el.grind import Grind
from obda.rewrite.el.levels import recursive_concepts
from obda.rewrite.el.tbox import TBox
from obda.rewrite.el.trichotomy import Branching

Complexity: TypeAlias = Literal["AC0", "NL", "PTIME", "unknown"]

ANALYSIS_BUDGET = 30 * SECOND
"""For `analyze`, whose verdict is all that the user waits for."""

REWRITING_BUDGET = 7 * SECOND // 2
"""For `rewrite`, and for the methods that may refuse a query. With the work around it, that takes under 5 s."""

QUERY_BUDGET = 2 * SECOND
"""What a query may wait for, before it is answered by recursion instead."""


class Verdict(NamedTuple):
    complexity: Complexity
    depth: int = 0
    """For AC0, how many role steps a derivation needs at most."""
    cycle: tuple[Conjunction | Step, ...] = ()
    """For NL and PTIME, rules that cause the recursion."""


class Analyst:
    """Shares its work between the concepts of one module."""

    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self.recursive = recursive_concepts(tbox.rules, tbox.names)
        self._unbounded: dict[int, set[str]] = {}
        self._causes: dict[int, tuple[Conjunction | Step, ...]] = {}

    def depth(self, goal: str) -> int | None:
        """None if the goal is not first-order. Raises `OutOfBudget`."""
        return self._grind.depth(goal) if goal in self.recursive else 0

    def concept(self, goal: str) -> Verdict:
        with suppress(OutOfBudget):
            if (depth := self.depth(goal)) is not None:
                return Verdict("AC0", depth)
            cycles = self._branching.cycles
            for number in self._below[goal]:
                if number not in self._unbounded:
                    self._unbounded[number] = self._branching.unbounded(cycles[number])
                if goal in self._unbounded[number]:
                    return Verdict("PTIME", cycle=self._cause(number))
            return Verdict("NL", cycle=self._cause(self._below[goal][0]))
        return Verdict("unknown")

    def union(self, queries: Sequence[ConjunctiveQuery], *, first_order_only: bool = False) -> Verdict:
        """The full construction, for when the quick test on the atoms has failed."""
        if not all(map(is_rooted, queries)):
            return Verdict("unknown")
        found = [Verdict("AC0")]
        try:
            for rules in concept_queries(self.tbox, queries):
                self.tbox.budget.spend(len(rules.conjunctions) + len(rules.steps))
                analyst = Analyst(TBox(rules, [GOAL_CONCEPT], self.tbox.budget))
                if (depth := analyst._grind.depth(GOAL_CONCEPT)) is None and first_order_only:
                    return Verdict("unknown")
                found.append(analyst.concept(GOAL_CONCEPT)._replace(depth=depth or 0))
        except OutOfBudget:
            found.append(Verdict("unknown"))
        order = ("AC0", "NL", "unknown", "PTIME")
        worst = max(found, key=lambda verdict: (order.index(verdict.complexity), verdict.depth))
        if worst.complexity in ("NL", "PTIME") and not self._trees_suffice():
            return Verdict("unknown")
        return worst._replace(depth=worst.depth + self._wandering(queries))

    def _wandering(self, queries: Sequence[ConjunctiveQuery]) -> int:
        """How many steps a branch of a proof can take inside a skeleton. The depth of N does not count those.

        Steps follow edges forwards, and no edge leads from a tree back to the skeleton. So a branch takes some links
        of the skeleton, and then at most that depth in one tree. Without a directed cycle it takes no link twice.
        With one it can, but a least proof derives no fact from itself, so it takes a link once at most for each head
        of a step. Only steps to recursive concepts use up a level, and their heads are recursive too.
        """
        links = max((sum(len(atom.terms) == 2 for atom in query.atoms) for query in queries), default=0)
        heads = {move.step.head for moves in self.tbox.moves.values() for move in moves} & self.recursive
        return links if all(map(_is_acyclic, queries)) else links * len(heads)

    def _trees_suffice(self) -> bool:
        """False if only an edge from outside the tree can give some concept: the query might match that edge."""
        rules = self.tbox.rules
        ranges = (step.head for step in rules.steps if step.role.inverse and step.filler == THING)
        return rules.signature is None or all(rules.allows(name) for name in ranges if name in self.tbox.bit)

    @cached_property
    def _bundles(self) -> list[Bundle]:
        return inseparable(self.tbox)

    @cached_property
    def _grind(self) -> Grind:
        return Grind(bundled(self.tbox, self._bundles))

    @cached_property
    def _branching(self) -> Branching:
        return Branching(self._grind)

    @cached_property
    def _below(self) -> dict[str, list[int]]:
        """For each concept, the numbers of the cycles that it can depend on, the shortest first."""
        deep = self._grind.omega[-1]
        self.tbox.spend(len(deep))
        parents = {
            name: {e.concept for x in deep[name] for e in self._grind.parents(name, x)} for name in deep
        }
        found = defaultdict(list)
        for number, cycle in sorted(enumerate(self._branching.cycles), key=lambda entry: len(entry[1])):
            for name in reachable(cycle, parents.__getitem__):
                self.tbox.budget.spend(1 + len(parents[name]) // 8)
                found[name].append(number)
        return found

    def _cause(self, number: int) -> tuple[Conjunction | Step, ...]:
        if number not in self._causes:
            self._causes[number] = self._rules_of(self._branching.cycles[number])
        return self._causes[number]

    def _rules_of(self, cycle: Sequence[str]) -> tuple[Conjunction | Step, ...]:
        grind, members = self._grind, set(cycle)
        found: dict[Conjunction | Step, None] = {}
        for name in cycle:
            for edge in (edge for xcon in grind.omega[-1][name] for edge in grind.parents(name, xcon)):
                if edge.concept in members and edge.concept in grind.tbox.moves:
                    found[edge.move.step] = None
                    selected, concept = edge.move.step.head, edge.concept
                    while concept != selected:
                        self.tbox.budget.spend(1)
                        rule, concept = grind.reasons[grind.tbox.bit[selected], concept]
                        found[rule] = None
        self.tbox.budget.spend(sum(2 + len(bundle.steps) for bundle in self._bundles))
        joint = (bundle for bundle in self._bundles if bundle.step in found)
        return (*found, *(step for bundle in joint for step in bundle.steps))


def _is_acyclic(query: ConjunctiveQuery) -> bool:
    targets: dict[Term, list[Term]] = defaultdict(list)
    for _, (source, *others) in query.atoms:
        targets[source] += others
    groups = strong_components(list(targets), targets.__getitem__)
    return all(not others and term not in targets[term] for term, *others in groups)
