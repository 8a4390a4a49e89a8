"""Named pairs whose chain makes a detour through anonymous elements.

    A ⊑ ∃r,  s ∘ r ∘ r⁻ ⊑ t,  s(a, b),  A(b)   give   t(a, b)

A path that goes down into an individual's anonymous tree has to come back to the same individual. So a detour is
a loop on it, which takes the automaton of t from one state to another. Such loops are concepts, and the pairs that
each state accepts become auxiliary roles. None of this arises without inverse roles.

A link that cannot begin or end at an anonymous element is not spelled out: a detour inside it is one of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from obda.logic.normal_form import Conjunction, Existential, Inclusion, Loop, NormalForm, Origin, Step
from obda.logic.roles import Role, SubRole
from obda.logic.terms import THING
from obda.logic.work import SECOND, Budget, OutOfBudget
from obda.reason.automaton import Automaton
from obda.reason.names import AuxiliaryNames, describe_role

DETOUR_BUDGET = 3 * SECOND
"""For all properties, of which each may take a tenth."""

_STEPS_A_RULE = 60
"""Each rule for pairs is also a join at every refresh."""

_TOO_MANY = "its paths through anonymous elements and back are too many to follow"
_IRREGULAR = "it is part of chains that OWL 2 forbids as irregular, and is applied to named individuals only"

_Turn: TypeAlias = tuple[str, str]
"""From one state to another, without leaving an element for good."""


def _turning(form: NormalForm) -> list[tuple[Role, list[Role]]]:
    """The properties with chains that can go down to a witness and come back, each with the edges that allow it.

    The simplest come first, so that they have the budget.
    """
    roles = form.roles
    edges = list(dict.fromkeys(rule.role for rule in form.of_shape(Existential)))
    chained = dict.fromkeys(Role(rule.sup.name) for rule in roles.inclusions if len(rule.chain) > 1)
    found = {role: [edge for edge in edges if roles.letters(role) >= {edge, ~edge}] for role in chained}
    return [(role, found[role]) for role in sorted(found, key=lambda r: len(roles.letters(r))) if found[role]]


def detour_rules(form: NormalForm, names: AuxiliaryNames) -> tuple[dict[Inclusion, Origin], dict[Role, str]]:
    """The rules for every detour, and the properties whose detours have none, with the reason."""
    roles, left = form.roles, DETOUR_BUDGET
    rules: dict[Inclusion, Origin] = {}
    unfollowed = {}
    for role, edges in _turning(form):
        budget = Budget(share := min(left, DETOUR_BUDGET // 10))
        try:
            detours = _Detours(form, role, budget)
            found = detours.rules(edges, names)
        except OutOfBudget:
            unfollowed[role] = _TOO_MANY
        else:
            used = [rule for rule in roles.inclusions if {rule.sup, ~rule.sup} & roles.letters(role)]
            origin = Origin(tuple(sorted({axiom for rule in used for axiom in form.inclusions[rule].axioms})))
            rules.update(dict.fromkeys(found, origin))
            if detours.automaton.irregular:
                unfollowed[role] = _IRREGULAR
        left -= share - budget.left
    return rules, unfollowed


def with_detours(form: NormalForm) -> list[Role]:
    """The properties that have any, or are not shown to have none within the budget."""

    def has_any(role: Role, edges: Sequence[Role]) -> bool:
        try:
            detours = _Detours(form, role, budget)
            return bool(detours.turns(edges) or detours.automaton.irregular)
        except OutOfBudget:
            return True

    budget = Budget(DETOUR_BUDGET // 3)
    return [role for role, edges in _turning(form) if has_any(role, edges)]


class _Detours:
    def __init__(self, form: NormalForm, role: Role, budget: Budget) -> None:
        self.automaton = automaton = Automaton(form.roles, AuxiliaryNames(), form.anonymous_ends.__contains__)
        self._form, self._role, self._budget = form, role, budget
        self._states = automaton.states(automaton.start(role, automaton.end()), budget)
        self._silently = automaton.silently
        self._ways: list[tuple[Role | str, _Turn | None, _Turn]] = []
        """Each detour, with the edge that it goes down and the stay below, or with a concept that has a self loop."""
        self._longer: list[tuple[_Turn | None, _Turn, _Turn]] = []
        """Each stay at a witness, as a shorter one and a detour from there."""

    def turns(self, edges: Sequence[Role]) -> list[_Turn]:
        """The detours that a named individual can have.

        A stay (p, q) at a witness is entered in state p, and is in q after one or more detours of that witness.
        """
        downs: dict[str, list[tuple[Role, str]]] = defaultdict(list)
        ups: dict[tuple[Role, str], list[str]] = defaultdict(list)
        for edge in edges:
            for source, low in self._along(edge):
                downs[low].append((edge, source))
            for turn, target in self._along(~edge):
                ups[edge, turn].append(target)
        detours: dict[str, dict[str, None]] = defaultdict(dict)
        waiting: dict[str, list[tuple[str, _Turn | None]]] = defaultdict(list)
        agenda: list[tuple[str, _Turn | None]] = [(low, None) for low in downs]
        seen = set(agenda)

        def extend(low: str, stay: _Turn | None, detour: _Turn) -> None:
            self._budget.spend(_STEPS_A_RULE)
            self._longer.append((stay, detour, longer := (low, detour[1])))
            if (low, longer) not in seen:
                seen.add((low, longer))
                agenda.append((low, longer))

        def add(way: Role | str, stay: _Turn | None, source: str, target: str) -> None:
            self._budget.spend(1 + len(self._silently(source)))
            if target not in self._silently(source):
                self._budget.spend(_STEPS_A_RULE)
                self._ways.append((way, stay, (source, target)))
                if target not in detours[source]:
                    detours[source][target] = None
                    for low, shorter in waiting[source]:
                        extend(low, shorter, (source, target))

        for loop in self._form.of_shape(Loop):
            for source, target in self._along(loop.role) + self._along(~loop.role):
                add(loop.body, None, source, target)
        for low, stay in agenda:
            for state in self._silently(stay[1] if stay else low):
                self._budget.spend(1 + len(downs[low]))
                for target in detours[state]:
                    extend(low, stay, (state, target))
                waiting[state].append((low, stay))
                for edge, source in downs[low]:
                    for target in ups.get((edge, state), ()):
                        add(edge, stay, source, target)
        return list(dict.fromkeys(detour for way, _, detour in self._ways if isinstance(way, Role)))

    def rules(self, edges: Sequence[Role], names: AuxiliaryNames) -> list[Inclusion]:
        if not (turns := self.turns(edges)):
            return []
        self._budget.spend(2 * _STEPS_A_RULE * sum(len(self.automaton.moves(s)) for s in self._states))

        def name(kind: str, *states: str) -> str:
            return names.keyed((kind, self._role, *states), f"part of a path for {describe_role(self._role)}")

        def concepts() -> Iterator[Inclusion]:
            for way, stay, detour in self._ways:
                if isinstance(way, Role):
                    yield Step(way, name("stay", *stay) if stay else THING, name("detour", *detour))
                else:
                    yield Conjunction((way,), name("detour", *detour))
            for stay, detour, longer in self._longer:
                if stay != longer:
                    body = [name("stay", *stay)] if stay else []
                    yield Conjunction((*body, name("detour", *detour)), name("stay", *longer))

        def pairs() -> Iterator[Inclusion]:
            automaton, loops = self.automaton, [(p, Role(name("loop", p, q)), q) for p, q in turns]
            yield from (Loop(name("detour", p, q), letter) for p, letter, q in loops)
            moves = [(s, move.letter, move.target) for s in self._states for move in automaton.moves(s)]
            for source, letter, target in (*moves, *loops):
                head, onward = Role(name("from", source)), Role(name("from", target))
                if letter and automaton.accepts(target):
                    yield SubRole((letter,), head)
                if target != automaton.end():
                    yield SubRole((letter, onward) if letter else (onward,), head)
            yield SubRole((Role(name("from", self._states[0])),), self._role)

        return [*concepts(), *pairs()]

    def _along(self, edge: Role) -> list[_Turn]:
        """The moves that an edge of an anonymous element allows."""
        self._budget.spend(len(self._states))
        letters = self._form.roles.superroles(edge)
        moves = ((state, move) for state in self._states for move in self.automaton.moves(state))
        return [(state, move.target) for state, move in moves if move.letter in letters]
