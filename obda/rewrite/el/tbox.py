"""The module of some goals, as operations on types.

A type is a set of concepts that is closed under the TBox, held as the bits of an integer. What individuals
gain from their witnesses is among the conjunctions, so existentials on the right do not occur here.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from obda.logic.axioms import Role
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step, is_auxiliary
from obda.logic.roles import RoleHierarchy
from obda.logic.terms import THING
from obda.logic.work import Budget

Type: TypeAlias = int

COMPARISONS = 16
"""Budgets here count computed types. Comparing this many, or adding this many concepts to one, counts as one."""


@dataclass(frozen=True)
class ClassRules:
    """The rules that put named individuals into classes, and what an ABox may assert."""

    conjunctions: tuple[Conjunction, ...]
    steps: tuple[Step, ...]
    roles: RoleHierarchy
    signature: frozenset[str] | None = None
    """The ABox signature Σ. None allows every name that is not auxiliary."""
    opaque: frozenset[str] = frozenset()
    """Concepts and roles that also follow in other ways, such as by counting. They count as asserted."""

    def is_stored(self, name: str) -> bool:
        return not is_auxiliary(name) and (self.signature is None or name in self.signature)

    def allows(self, name: str) -> bool:
        return self.is_stored(name) or name in self.opaque

    def module(self, goals: Iterable[str]) -> list[str]:
        """The concepts that can contribute to the goals."""
        return list(reachable([THING, *goals], self.premises))

    def premises(self, head: str) -> list[str]:
        rules = self.by_head.get(head, ())
        return [
            name for rule in rules for name in (rule.body if isinstance(rule, Conjunction) else [rule.filler])
        ]

    @cached_property
    def by_head(self) -> dict[str, list[Conjunction | Step]]:
        index: dict[str, list[Conjunction | Step]] = defaultdict(list)
        rules: list[Conjunction | Step] = [*self.conjunctions, *self.steps]
        for rule in rules:
            index[rule.head].append(rule)
        return index


@dataclass(eq=False)
class Letter:
    """What one asserted edge does to the individuals at its two ends."""

    role: Role
    domain: Type = 0
    range: Type = 0
    steps: dict[int, list[Step]] = field(default_factory=dict)
    """The steps along it, by the position of their filler among the bits of a type."""
    fillers: Type = 0

    def steps_to(self, target: Type) -> Iterator[Step]:
        return (step for position in positions(target & self.fillers) for step in self.steps[position])


class Move(NamedTuple):
    """A rule ∃R.A ⊑ B, applied along one kind of edge."""

    step: Step
    letter: Letter


class TBox:
    def __init__(self, rules: ClassRules, goals: Iterable[str], budget: Budget) -> None:
        self.rules = rules
        self.names = rules.module(goals)
        self.bit = {name: 1 << position for position, name in enumerate(self.names)}
        self.budget = budget
        self.uses: dict[str, list[Conjunction]] = defaultdict(list)
        self.moves: dict[str, list[Move]] = defaultdict(list)
        """By the concept that they need at the target."""
        self.is_el = True
        """False if an edge is derived, or followed backwards, so that minimal ABoxes need not be directed trees."""
        self._triggered: list[list[tuple[Type, Type]]] = [[] for _ in self.names]
        self._along: dict[Role, list[Step]] = defaultdict(list)
        self._letters: dict[Role, Letter] = {}
        self._joins: dict[Type, Type] = {}
        self._steps: dict[tuple[Letter, Type], Type] = {}
        for name in self.names:
            for rule in rules.by_head.get(name, ()):
                if isinstance(rule, Step):
                    self._along[rule.role].append(rule)
                    continue
                for conjunct in rule.body:
                    self.uses[conjunct].append(rule)
                    self._triggered[self.bit[conjunct].bit_length() - 1].append(
                        (self.mask(rule.body), self.bit[name])
                    )
        self.least = self._close(0, self.bit[THING])
        """The type of an individual about which nothing is asserted."""
        for role, steps in self._along.items():
            if qualified := [step for step in steps if step.filler != THING]:
                self.is_el &= not any(s.inverse or s.name in rules.opaque for s in rules.roles.subroles(role))
                for letter in self.weakest_letters(role):
                    for step in qualified:
                        self.moves[step.filler].append(Move(step, letter))

    def mask(self, names: Iterable[str]) -> Type:
        return sum({self.bit[name] for name in names})

    def members(self, concepts: Type) -> Iterator[str]:
        return (self.names[position] for position in positions(concepts))

    def join(self, known: Type, more: Type) -> Type:
        """The type of an individual that has a type, and some more concepts."""
        union = known | more
        if union == known:
            return known
        self.budget.spend(1)
        if union not in self._joins:
            self._joins[union] = closed = self._close(known, more & ~known)
            self.budget.spend((closed.bit_count() - known.bit_count()) // COMPARISONS)
        return self._joins[union]

    def step(self, letter: Letter, below: Type) -> Type:
        """The type of an individual whose one successor has the given type."""
        if (letter, below) not in self._steps:
            gained = self.mask(step.head for step in letter.steps_to(self.join(below, letter.range)))
            self._steps[letter, below] = self.join(self.least, letter.domain | gained)
        return self._steps[letter, below]

    def letter(self, role: Role) -> Letter:
        if role not in self._letters:
            self._letters[role] = letter = Letter(role)
            for sup in self.rules.roles.superroles(role):
                for step in self._along.get(sup, ()):
                    if step.filler == THING:
                        letter.domain |= self.bit[step.head]
                    else:
                        letter.fillers |= self.bit[step.filler]
                        letter.steps.setdefault(self.bit[step.filler].bit_length() - 1, []).append(step)
                letter.range |= self.mask(
                    step.head for step in self._along.get(~sup, ()) if step.filler == THING
                )
        return self._letters[role]

    def weakest_letters(self, *implied: Role) -> list[Letter]:
        """The edges in the signature that imply these roles and as little else as possible."""
        roles = self.rules.roles
        weakest: list[Role] = []
        for sub in roles.subroles(implied[0]):
            above = roles.superroles(sub).keys()
            if self.rules.allows(sub.name) and above >= set(implied) and above.isdisjoint(weakest):
                weakest.append(sub)
        return [self.letter(sub) for sub in weakest]

    def leaves(self) -> Iterator[tuple[str, Type]]:
        """Each concept that one fact can give an individual, with the type that the fact gives."""
        for name in self.names:
            if self.rules.allows(name):
                yield name, self.join(self.least, self.bit[name])
        for role, steps in self._along.items():
            for letter in self.weakest_letters(role):
                yield from (
                    (step.head, self.step(letter, self.least)) for step in steps if step.filler == THING
                )

    @cached_property
    def minimal(self) -> dict[str, list[Type]]:
        """For each concept, the least types with it that the root of a Σ-ABox can have. None, if it is empty."""
        return self.least_types(self.bit)

    def least_types(self, among: Container[str]) -> dict[str, list[Type]]:
        """`minimal` for some concepts, among which are all that they depend on."""
        found: dict[str, list[Type]] = defaultdict(list)
        agenda = [(name, self.least) for name in self.members(self.least)] + list(self.leaves())
        agenda = [
            (name, root) for name, root in agenda if name in among and self.add_least(found[name], root)
        ]
        for name, root in agenda:
            if root not in found[name]:
                continue
            moves = (move for move in self.moves.get(name, ()) if move.step.head in among)
            derived = [(step.head, self.step(letter, root)) for step, letter in moves]
            for rule in self.uses.get(name, ()):
                # Nothing gives a concept that can be asserted a smaller type than asserting it does.
                if rule.head in among and not self.rules.allows(rule.head):
                    derived += [
                        (rule.head, t) for t in self.completions(root, rule.body, lambda c: found.get(c, []))
                    ]
            agenda += [(head, t) for head, t in derived if self.add_least(found[head], t)]
        return dict(found)

    def completions(
        self, start: Type, body: Iterable[str], ways: Callable[[str], Iterable[Type]], assumed: Type = 0
    ) -> list[Type]:
        """The least extensions of a type that give all of the body, with the help of some assumed concepts."""
        types = [start]
        for name in body:
            extended: list[Type] = []
            for known in types:
                for way in [0] if self.join(known, assumed) & self.bit[name] else ways(name):
                    self.add_least(extended, self.join(known, way))
            types = extended
        return types

    def add_least(self, antichain: list[Type], new: Type) -> bool:
        """Keep only the types that contain no other. Returns whether the new one is among them."""
        self.budget.spend(len(antichain) // COMPARISONS)
        if any(old & new == old for old in antichain):
            return False
        antichain[:] = [*(old for old in antichain if old & new != new), new]
        return True

    def _close(self, known: Type, fresh: Type) -> Type:
        known |= fresh
        while fresh:
            position = fresh.bit_length() - 1
            fresh ^= 1 << position
            for body, head in self._triggered[position]:
                if not known & head and known & body == body:
                    known |= head
                    fresh |= head
        return known


def positions(concepts: Type) -> Iterator[int]:
    while concepts:
        position = concepts.bit_length() - 1
        concepts ^= 1 << position
        yield position
