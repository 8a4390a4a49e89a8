"""The normal form, indexed by what sets each rule off at a single element."""

from collections import defaultdict
from itertools import combinations_with_replacement

from obda.logic.normal_form import (
    Conjunction,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    NormalForm,
    Step,
    Value,
)
from obda.logic.roles import DisjointRoles, Role
from obda.logic.terms import NOTHING, THING


class RuleIndex:
    """Self loops stay on one element, so their effects are listed as conjunctions.

    A `Value` is listed as an existential, with the nominal as filler. That keeps the anonymous part a tree.
    """

    def __init__(self, form: NormalForm) -> None:
        self.roles = form.roles
        self.implied: dict[str, list[Conjunction]] = defaultdict(list)
        self.partners: dict[str, dict[str, list[Conjunction]]] = defaultdict(dict)
        """Each longer conjunction under each of its conjuncts, and there under one other."""
        self.existentials: dict[str, list[Existential]] = defaultdict(list)
        self.steps_to: dict[str, dict[Role, list[Step]]] = defaultdict(dict)
        self.loops: dict[str, set[str]] = defaultdict(set)
        self.stands_for: dict[Inclusion, tuple[Inclusion, ...]] = {}
        """The inclusions of the normal form behind each listed rule that is not one itself."""
        self._steps_along: dict[Role, list[Step]] = defaultdict(list)
        self._disjoint = form.of_shape(DisjointRoles)
        self._passed: dict[Role, dict[str, list[Step]]] = {}
        for inclusion in form.inclusions:
            match inclusion:
                case Conjunction():
                    self._add(inclusion)
                case Existential(body):
                    self.existentials[body].append(inclusion)
                case Step(role, filler):
                    self.steps_to[filler].setdefault(role, []).append(inclusion)
                    self._steps_along[role].append(inclusion)
                case Value(body, role, _, nominal):
                    if (stand_in := Existential(body, role, nominal)) not in form.inclusions:
                        self.existentials[body].append(stand_in)
                        self.stands_for[stand_in] = (inclusion,)
        self._add_loops(form)

    def passed_down(self, role: Role) -> dict[str, list[Step]]:
        """The steps by which an element affects its R-successors, by the concept it needs itself."""
        if role not in self._passed:
            steps = self._passed.setdefault(role, {})
            for sup in self.roles.superroles(~role):
                for step in self._steps_along.get(sup, ()):
                    steps.setdefault(step.filler, []).append(step)
        return self._passed[role]

    def clash(self, first: Role, second: Role) -> tuple[Inclusion, ...]:
        """Why no pair can be in both roles. Empty if one can."""
        for rule in self._disjoint:
            for one, two in ((rule.first, rule.second), (~rule.first, ~rule.second)):
                for a, b in ((first, second), (second, first)):
                    if one in self.roles.superroles(a) and two in self.roles.superroles(b):
                        return rule, *self.roles.path(a, one), *self.roles.path(b, two)
        return ()

    def _add(self, rule: Conjunction) -> None:
        if len(rule.body) == 1:
            self.implied[rule.body[0]].append(rule)
            return
        for position, conjunct in enumerate(rule.body):
            self.partners[conjunct].setdefault(rule.body[position - 1], []).append(rule)

    def _add_loops(self, form: NormalForm) -> None:
        def add(body: tuple[str, ...], head: str, *why: Inclusion) -> None:
            rule = Conjunction(tuple(dict.fromkeys(name for name in body if name != THING)) or (THING,), head)
            if rule not in form.inclusions and rule not in self.stands_for:
                self.stands_for[rule] = why
                self._add(rule)

        loops = [(loop, role) for loop in form.of_shape(Loop) for role in (loop.role, ~loop.role)]
        tests = form.of_shape(LoopTest)
        for loop, role in loops:
            for sup in self.roles.superroles(role):
                self.loops[loop.body].add(sup.name)
                path = self.roles.path(role, sup)
                for step in self._steps_along.get(sup, ()):
                    add((loop.body, step.filler), step.head, loop, step, *path)
                for test in tests:
                    if test.role == sup:
                        add((loop.body,), test.head, loop, test, *path)
        disjoint = {role.name for rule in self._disjoint for role in (rule.first, rule.second)}
        suspects = [
            pair for pair in loops if any(sup.name in disjoint for sup in self.roles.superroles(pair[1]))
        ]
        for (first, one), (second, two) in combinations_with_replacement(suspects, 2):
            if why := self.clash(one, two):
                add((first.body, second.body), NOTHING, first, second, *why)
