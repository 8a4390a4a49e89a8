"""Steps along role chains, spelled out edge by edge.

    ∃partOf.Heart ⊑ B, with partOf transitive   adds   ∃partOf.Heart ⊑ E,  ∃partOf.E ⊑ E,  E ⊑ B

Afterwards no rule about classes needs an edge that a chain implies, so the anonymous part stays a tree.
The auxiliary names are the states of the automaton that accepts the paths which imply the role.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from obda.logic.axioms import AtLeast, Role, SubRole
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Inclusion, NormalForm, Origin, Step
from obda.logic.terms import THING
from obda.reason.names import AuxiliaryNames

MAX_RULES = 500_000
"""Automata can be exponential in the depth of the role hierarchy. Chains past this are used on named pairs only."""


class ChainUnfolder:
    def __init__(self, form: NormalForm, names: AuxiliaryNames) -> None:
        self.inclusions: dict[Inclusion, Origin] = {}
        self.cut: dict[SubRole, None] = {}
        """The chains that could not be unfolded in full, being irregular or too many."""
        self._form = form
        self._roles = form.roles
        self._serving = Origin()
        self._names = names
        self._done: set[tuple[Role, str]] = set()
        self._open: list[Role] = []

    def unfold_steps(self) -> None:
        steps = []
        implied: dict[str | Role, list[str]] = defaultdict(list)
        for inclusion in self._form.inclusions:
            match inclusion:
                case Conjunction([sub], sup):
                    implied[sub].append(sup)
                case Step(role, filler, head):
                    steps.append(inclusion)
                    if filler == THING:
                        implied[role].append(head)

        def domain(role: Role) -> dict[str, int]:
            stated = [head for sup in self._roles.superroles(role) for head in implied.get(sup, ())]
            return reachable(stated, lambda concept: implied.get(concept, ()))

        for step in steps:
            chains = self._roles.chains(step.role)
            # A domain that the first link of every chain has anyway needs nothing. OWL 2 EL asks that of ranges.
            if chains and (step.filler != THING or any(step.head not in domain(c[0]) for c, _, _ in chains)):
                self._serving = self._form.inclusions[step]
                source = self.some(step.role, step.filler)
                if source != step.head:
                    self.inclusions.setdefault(Conjunction((source,), step.head), self._serving)

    def some(self, role: Role, filler: str) -> str:
        """A name for ∃R.A that holds wherever a path implying R leads to an A."""
        source = self._names.of(AtLeast(1, role, filler))
        chains = self._roles.chains(role)
        if (role, filler) in self._done:
            return source
        self._add(Step(role, filler, source))
        if len(self.inclusions) > MAX_RULES or any(self._roles.equivalent(role, r) for r in self._open):
            self.cut.update(dict.fromkeys(inclusion for _, _, inclusion in chains))
            return source
        self._done.add((role, filler))
        self._open.append(role)
        self._unfold_chains(role, filler, source)
        self._open.pop()
        return source

    def _unfold_chains(self, role: Role, filler: str, source: str) -> None:
        def same(other: Role) -> bool:
            return self._roles.equivalent(other, role)

        chains = self._roles.chains(role)
        own = [(chain, (why, *self._roles.path(sub, role))) for chain, sub, why in chains if same(sub)]
        # Where a path may end: at the filler, or where a chain that starts with the role itself goes on to one.
        target = filler
        if filler != THING and any(same(chain[0]) for chain, _ in own):
            if len(chains) == 1 and all(map(same, own[0][0])):
                self._add(Step(role, source, source), own[0][1])
                return
            target = self._names.keyed((role, filler), f"on the way to {self._names.describe(filler)}")
            self._add(Conjunction((filler,), target))
            self._add(Step(role, target, source))
        for chain, why in own:
            if same(chain[0]) and target == THING:
                continue
            if len(chain) == 2 and all(map(same, chain)):
                self._add(Conjunction((source,), target), why)
            elif same(chain[0]):
                self._add(Conjunction((self._along(chain[1:], target),), target), why)
            elif same(chain[-1]):
                self._add(Conjunction((self._along(chain[:-1], source),), source), why)
            else:
                self._add(Conjunction((self._along(chain, target),), source), why)
        for sub in dict.fromkeys(sub for _, sub, _ in chains if not same(sub)):
            self._add(Conjunction((self.some(sub, target),), source), tuple(self._roles.path(sub, role)))

    def _along(self, chain: Sequence[Role], filler: str) -> str:
        for role in reversed(chain):
            filler = self.some(role, filler)
        return filler

    def _add(self, inclusion: Inclusion, why: tuple[SubRole, ...] = ()) -> None:
        if isinstance(inclusion, Conjunction) and inclusion.head in inclusion.body:
            return
        axioms = tuple(axiom for reason in why for axiom in self._form.inclusions[reason].axioms)
        self.inclusions.setdefault(inclusion, Origin(axioms or self._serving.axioms, definition=not axioms))


class Automaton(NamedTuple):
    """Accepts the paths that imply a role. A move's role stands for its subroles too."""

    start: str
    moves: list[tuple[str, Role, str]]
    final: frozenset[str]


def automaton(form: NormalForm, names: AuxiliaryNames, role: Role) -> Automaton:
    unfolder = ChainUnfolder(form, names)
    start = unfolder.some(role, end := names.keyed("end", "the end of a path"))
    silent, steps = defaultdict(list), defaultdict(list)
    for rule in unfolder.inclusions:
        if isinstance(rule, Conjunction):
            silent[rule.head].append(rule.body[0])
        elif isinstance(rule, Step):
            steps[rule.head].append(rule)

    def moves(state: str) -> list[tuple[str, Role, str]]:
        found = (step for same in reachable([state], silent.__getitem__) for step in steps[same])
        return list(dict.fromkeys((state, step.role, step.filler) for step in found))

    states = reachable([start], lambda state: [target for _, _, target in moves(state)])
    final = frozenset(state for state in states if end in reachable([state], silent.__getitem__))
    return Automaton(start, [move for state in states for move in moves(state)], final)
