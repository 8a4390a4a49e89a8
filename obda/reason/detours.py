"""Named pairs whose chain makes a detour through anonymous elements.

    A ⊑ ∃r,  s ∘ r ∘ r⁻ ⊑ t,  s(a, b),  A(b)   give   t(a, b)

A path that goes down into an individual's anonymous tree has to come back to the same individual. So a detour is
a loop on it, which takes the automaton of t from one state to another. Such loops are concepts, and the pairs that
each state accepts become auxiliary roles. None of this arises without inverse roles.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from obda.logic.axioms import Role, SubRole
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Existential, Inclusion, Loop, NormalForm, Origin, Step
from obda.logic.terms import THING
from obda.reason.chains import Automaton, automaton
from obda.reason.names import AuxiliaryNames, describe_role

MAX_RULES = 20_000
"""For one property. Past this, its chains count as not used in full."""


def detour_rules(
    form: NormalForm, names: AuxiliaryNames, *, wanted: bool
) -> tuple[dict[Inclusion, Origin], list[SubRole]]:
    """The rules for every detour, and the chains whose detours have none."""
    roles = form.roles
    edges = list(dict.fromkeys(rule.role for rule in form.of_shape(Existential)))
    rules: dict[Inclusion, Origin] = {}
    left: list[SubRole] = []
    for role in dict.fromkeys(Role(rule.sup.name) for rule in roles.inclusions if len(rule.chain) > 1):
        letters = roles.letters(role)
        both_ways = [edge for edge in edges if edge in letters and ~edge in letters]
        if not both_ways:
            continue
        chains = list(dict.fromkeys(why for letter in sorted(letters) for _, _, why in roles.chains(letter)))
        found: dict[Inclusion, None] = {}
        for rule in _Detours(form, names, role, automaton(form, names, role)).rules(both_ways):
            found[rule] = None
            if not wanted or len(found) > MAX_RULES:
                left += [why for _, _, why in roles.chains(role)]
                break
        else:
            used = [*chains, *(rule for rule in roles.inclusions if {rule.sup, ~rule.sup} & letters)]
            origin = Origin(tuple(sorted({axiom for rule in used for axiom in form.inclusions[rule].axioms})))
            rules.update(dict.fromkeys(found, origin))
    return rules, left


class _Detours:
    def __init__(self, form: NormalForm, names: AuxiliaryNames, role: Role, accepts: Automaton) -> None:
        self._form, self._names, self._role, self._accepts = form, names, role, accepts

    def rules(self, edges: list[Role]) -> Iterator[Inclusion]:
        roles, accepts = self._form.roles, self._accepts
        loops: dict[tuple[str, str], None] = {}

        def loop(source: str, target: str) -> str:
            loops[source, target] = None
            return self._name("detour", source, target)

        def along(role: Role) -> list[tuple[str, str]]:
            return [
                (source, target)
                for source, letter, target in accepts.moves
                if letter in roles.superroles(role)
            ]

        trips = [(edge, down, up) for edge in edges for down, up in product(along(edge), along(~edge))]
        turns = [(edge, source, target) for edge, (source, low), (turn, target) in trips if low == turn]
        for edge, source, target in turns:
            yield Step(edge, THING, loop(source, target))
        for rule in self._form.of_shape(Loop) if trips else ():
            for source, target in along(rule.role) + along(~rule.role):
                yield Conjunction((rule.body,), loop(source, target))
        done: list[tuple[str, str]] = []
        while len(done) < len(loops):
            done.append(inner := list(loops)[len(done)])
            for edge, (source, low), (turn, target) in trips:
                if (low, turn) == inner:
                    yield Step(edge, loop(*inner), loop(source, target))
            for first, second in [pair for other in done for pair in ((inner, other), (other, inner))]:
                if first[1] == second[0] and (first[0], second[1]) not in (first, second):
                    yield Conjunction(
                        tuple(dict.fromkeys([loop(*first), loop(*second)])), loop(first[0], second[1])
                    )
        if loops:
            yield from self._pairs(list(loops))

    def _pairs(self, loops: list[tuple[str, str]]) -> Iterator[Inclusion]:
        accepts = self._accepts
        moves = list(accepts.moves)
        for source, target in loops:
            moves.append((source, letter := Role(self._name("loop", source, target)), target))
            yield Loop(self._name("detour", source, target), letter)
        onward = defaultdict(list)
        for source, _, target in moves:
            onward[source].append(target)
        for source, letter, target in moves:
            if source in reachable([accepts.start], onward.__getitem__):
                pairs = Role(self._name("from", source))
                yield from [SubRole((letter,), pairs)] * (target in accepts.final)
                yield from [SubRole((letter, Role(self._name("from", target))), pairs)] * bool(onward[target])
        yield SubRole((Role(self._name("from", accepts.start)),), self._role)

    def _name(self, kind: str, *states: str) -> str:
        return self._names.keyed(
            (kind, self._role, *states), f"part of a path for {describe_role(self._role)}"
        )
