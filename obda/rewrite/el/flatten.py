"""Flattening the hierarchy below a concept.

    C ⊑ A,  A ⊓ E ⊑ C,  ∃r.B ⊑ A   give for A:   the facts of A and C, and the rule ∃r.B ⊑ A

The rule A ⊓ E ⊑ C is left out, because it can only find members that A has already.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import suppress
from functools import reduce
from typing import TypeAlias

from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step
from obda.logic.roles import Role
from obda.logic.terms import THING
from obda.logic.work import SECOND, Budget, OutOfBudget
from obda.rewrite.el.tbox import ClassRules, TBox, Type, premises
from obda.rewrite.el.unroll import RULE

Collected: TypeAlias = tuple[list[str], list[Conjunction | Step]]

_BUDGET = 3 * SECOND // 2
_FOR_EACH_RULE, _FOR_EACH_GOAL = 100, 1_000
"""The budget grows with the input, so that it stops work that is quadratic, and not an ontology that is large."""

_FOR_LONG_TYPES = 45 * SECOND
"""The most that is added for an ontology so large that its types are slow. Its stated rules would take as long."""

_READ = RULE // 3
"""About one in three of the concepts and rules that are read becomes a rule."""


class Flattener:
    """Past its budget it leaves the rules as they are stated, which finds the same with more predicates."""

    def __init__(self, rules: ClassRules, goals: Sequence[str]) -> None:
        self._rules = rules
        self._flat: _ToldSubsumers | None = None
        self.concepts: Set[str] = frozenset()
        """Those that it flattens within the budget, with all that their rules ask for."""
        size = len(rules.conjunctions) + len(rules.steps)
        for_long_types = min(size**2 // 100, _FOR_LONG_TYPES)
        with suppress(OutOfBudget):
            budget = Budget(_BUDGET + _FOR_EACH_RULE * size + _FOR_EACH_GOAL * len(goals) + for_long_types)
            flat = _ToldSubsumers(TBox(rules, goals, budget))
            self.concepts, self._flat = flat.affordable(goals), flat

    def collect(self, goal: str) -> Collected:
        """The concepts whose facts count as facts of the goal, and the rules that give it others."""
        return self._flat.collect(goal) if self._flat else ([goal], self._rules.by_head.get(goal, []))


class _ToldSubsumers:
    def __init__(self, tbox: TBox) -> None:
        self._tbox = tbox
        self._implied = _implications(tbox)
        self._paid: dict[str, Collected] = {}

    def affordable(self, goals: Iterable[str]) -> Set[str]:
        """All concepts if the budget covers that, or else those that the goals need. Raises `OutOfBudget`."""
        tbox = self._tbox
        # The rules of a concept are read once for each concept that it implies.
        sizes = {name: 1 + len(tbox.rules.by_head.get(name, ())) for name in tbox.names}
        if _READ * sum(sizes[name] * t.bit_count() for name, t in self._implied.items()) <= tbox.budget.left:
            return tbox.bit.keys()

        def needs(goal: str) -> list[str]:
            sources, rules = self._paid[goal] = self.collect(goal)
            tbox.budget.spend(_READ * sum(map(sizes.__getitem__, sources)))
            return [name for rule in rules for name in premises(rule)]

        return reachable(goals, needs).keys()

    def collect(self, goal: str) -> Collected:
        if goal in self._paid:
            return self._paid[goal]
        tbox = self._tbox
        if tbox.least & tbox.bit[goal]:
            return [], [Conjunction((THING,), goal)]
        kept: dict[tuple[str, ...] | tuple[Role, str], Conjunction | Step] = {}

        def below(name: str) -> Iterator[str]:
            for rule in tbox.rules.by_head.get(name, ()):
                if isinstance(rule, Step):
                    if rule.filler in self._implied:
                        kept[rule.role, rule.filler] = rule
                elif all(conjunct in self._implied for conjunct in rule.body):
                    # Whoever has a conjunct that implies the goal is found through that conjunct.
                    if sufficient := [c for c in rule.body if self._implies(c, goal)]:
                        yield sufficient[0]
                    else:
                        kept[rule.body] = rule

        sources = list(reachable([goal], below))
        steps = self._uncovered(self._uncovered([r for r in kept.values() if isinstance(r, Step)]))
        conjunctions = [rule for rule in kept.values() if isinstance(rule, Conjunction)]
        return sources, [*steps, *conjunctions]

    def _implies(self, name: str, other: str) -> bool:
        return bool(self._implied[name] & self._tbox.bit[other])

    def _uncovered(self, steps: Sequence[Step]) -> list[Step]:
        """Those that no earlier one makes needless, in reverse order. Done twice, it leaves the most general."""
        fillers: dict[Role, Type] = defaultdict(int)
        kept = []
        for step in steps:
            wider = fillers.keys() & self._tbox.rules.roles.superroles(step.role).keys()
            if not any(fillers[role] & self._implied[step.filler] for role in wider):
                fillers[step.role] |= self._tbox.bit[step.filler]
                kept.append(step)
        return kept[::-1]


def _implications(tbox: TBox) -> dict[str, Type]:
    """For each concept that can have members, concepts that all of them are in.

    This is `TBox.minimal` with one type for a concept, which its ways share. So it takes polynomial time.
    """
    implied: dict[str, Type] = {}
    found = [*((name, tbox.least) for name in tbox.members(tbox.least)), *tbox.leaves()]
    while found:
        tbox.spend(2 * len(found))
        changed = {}
        for name, root in found:
            if (shared := implied.get(name, root) & root) != implied.get(name):
                changed[name] = implied[name] = shared
        moves = ((move, root) for name, root in changed.items() for move in tbox.moves.get(name, ()))
        found = [(move.step.head, tbox.step(move.letter, root)) for move, root in moves]
        tbox.spend(sum(len(tbox.uses.get(name, ())) for name in changed))
        for rule in dict.fromkeys(rule for name in changed for rule in tbox.uses.get(name, ())):
            tbox.spend(len(rule.body))
            if not tbox.rules.allows(rule.head) and all(name in implied for name in rule.body):
                found.append((rule.head, reduce(tbox.join, (implied[name] for name in rule.body))))
    return implied
