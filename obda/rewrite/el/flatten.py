"""Flattening the hierarchy below a concept.

    C ⊑ A,  A ⊓ E ⊑ C,  ∃r.B ⊑ A   give for A:   the facts of A and C, and the rule ∃r.B ⊑ A

The rule A ⊓ E ⊑ C is left out, because it can only find members that A has already.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

from obda.logic.axioms import Role
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step
from obda.logic.terms import THING
from obda.logic.work import Budget
from obda.rewrite.el.tbox import ClassRules, TBox, Type


class Flattener:
    def __init__(self, rules: ClassRules, goals: Iterable[str]) -> None:
        self._tbox = TBox(rules, goals, Budget(sys.maxsize))
        self._implied = _implications(self._tbox)
        self.concepts = self._tbox.bit.keys()

    def collect(self, goal: str) -> tuple[list[str], list[Conjunction | Step]]:
        """The concepts whose facts count as facts of the goal, and the rules that give it others."""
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
        steps = _strongest([rule for rule in kept.values() if isinstance(rule, Step)], self._covers)
        conjunctions = [rule for rule in kept.values() if isinstance(rule, Conjunction)]
        return sources, [*steps, *conjunctions]

    def _implies(self, name: str, other: str) -> bool:
        return bool(self._implied[name] & self._tbox.bit[other])

    def _covers(self, general: Step, special: Step) -> bool:
        is_wider = general.role in self._tbox.rules.roles.superroles(special.role)
        return is_wider and self._implies(special.filler, general.filler)


def _implications(tbox: TBox) -> dict[str, Type]:
    """For each concept that can have members, concepts that all of them are in.

    This is `TBox.minimal` with one type for a concept, which its ways share. So it takes polynomial time.
    """
    implied: dict[str, Type] = {}
    found = [*((name, tbox.least) for name in tbox.members(tbox.least)), *tbox.leaves()]
    while found:
        changed = {}
        for name, root in found:
            if (shared := implied.get(name, root) & root) != implied.get(name):
                changed[name] = implied[name] = shared
        moves = ((move, root) for name, root in changed.items() for move in tbox.moves.get(name, ()))
        found = [(move.step.head, tbox.step(move.letter, root)) for move, root in moves]
        for rule in dict.fromkeys(rule for name in changed for rule in tbox.uses.get(name, ())):
            if not tbox.rules.allows(rule.head) and all(name in implied for name in rule.body):
                found.append((rule.head, reduce(tbox.join, (implied[name] for name in rule.body))))
    return implied


def _strongest(steps: Sequence[Step], covers: Callable[[Step, Step], bool]) -> list[Step]:
    kept: list[Step] = []
    for step in steps:
        if not any(covers(other, step) for other in kept):
            kept = [*(other for other in kept if not covers(step, other)), step]
    return kept
