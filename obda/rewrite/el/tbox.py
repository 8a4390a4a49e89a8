"""The module of some goals, as operations on types.

A type is a set of concepts that is closed under the TBox, held as the bits of an integer. The inclusions that
are derived through witnesses are conjunctions too, so existentials on the right do not occur here. The papers apply
those at each step, as rule (r2) does. What a witness gives back depends only on the concepts of the individual
above it, so it is the same in every ABox, and the reasoner finds it once.

The papers have neither role inclusions nor ranges. Here an edge is a `Letter`, which takes the steps of all its
superroles, and gives their ranges to its target. An edge still passes nothing down that depends on its source, so an
answer still has a directed tree for a proof. An edge that enters the tree from outside counts as one more fact.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from obda.logic.graphs import reachable, strong_components
from obda.logic.normal_form import Conjunction, Step, is_auxiliary
from obda.logic.roles import Role, RoleHierarchy
from obda.logic.terms import THING
from obda.logic.work import Budget

Type: TypeAlias = int

_WIDE = 8_000
"""With this many concepts, types are so long that an operation on them takes twice the time."""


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
        return [name for rule in self.by_head.get(head, ()) for name in premises(rule)]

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
        self.budget = budget

        def below(name: str) -> list[str]:
            found = rules.premises(name)
            budget.spend(6 + 4 * len(found))
            return found

        self.names = list(reachable([THING, *goals], below))
        self.spend(4 * len(self.names))
        self.bit = {name: 1 << position for position, name in enumerate(self.names)}
        self.uses: dict[str, list[Conjunction]] = defaultdict(list)
        self.moves: dict[str, list[Move]] = defaultdict(list)
        """By the concept that they need at the target."""
        self.is_el = True
        """False if an edge is derived, or followed backwards, so that minimal ABoxes need not be directed trees."""
        self._along: dict[Role, list[Step]] = defaultdict(list)
        self._letters: dict[Role, Letter] = {}
        self._weakest: dict[tuple[Role, ...], list[Letter]] = {}
        self._joins: dict[Type, Type] = {}
        self._steps: dict[tuple[Letter, Type], Type] = {}
        for name in self.names:
            for rule in rules.by_head.get(name, ()):
                if isinstance(rule, Step):
                    self._along[rule.role].append(rule)
                else:
                    for conjunct in rule.body:
                        self.uses[conjunct].append(rule)
        self._above = self._superclasses()
        self._triggered: dict[int, list[tuple[Type, Type]]] = defaultdict(list)
        """By the position of each conjunct, the proper conjunctions: their bodies, and all above their heads."""
        for rule in (rule for name in self.names for rule in rules.by_head.get(name, ())):
            if isinstance(rule, Conjunction) and rule.body[1:]:
                self.spend(2 * len(rule.body))
                body = self.mask(rule.body)
                for position in positions(body):
                    self._triggered[position].append((body, self._above[self._position(rule.head)]))
        self._conjuncts = sum(1 << position for position in self._triggered)
        self.least = self._close(0, self.bit[THING])
        """The type of an individual about which nothing is asserted."""
        for role, steps in self._along.items():
            if qualified := [step for step in steps if step.filler != THING]:
                self.is_el &= not any(s.inverse or s.name in rules.opaque for s in rules.roles.subroles(role))
                for letter in self.weakest_letters(role):
                    self.spend(len(qualified))
                    for step in qualified:
                        self.moves[step.filler].append(Move(step, letter))

    def spend(self, operations: int) -> None:
        """Pay for operations on types. Each loop of the analysis pays for its rounds, whether or not they find any."""
        self.budget.spend(operations + operations * len(self.names) // _WIDE)

    def mask(self, names: Iterable[str]) -> Type:
        return sum({self.bit[name] for name in names})

    def members(self, concepts: Type) -> Iterator[str]:
        return (self.names[position] for position in positions(concepts))

    def join(self, known: Type, more: Type) -> Type:
        """The type of an individual that has a type, and some more concepts."""
        union = known | more
        if union == known:
            return known
        self.spend(1)
        if (closed := self._joins.get(union)) is None:
            self._joins[union] = closed = self._close(known, union ^ known)
        return closed

    def step(self, letter: Letter, below: Type) -> Type:
        """The type of an individual whose one successor has the given type."""
        self.spend(1)
        if (above := self._steps.get((letter, below))) is None:
            heads = [step.head for step in letter.steps_to(self.join(below, letter.range))]
            self.spend(3 + len(heads))
            self._steps[letter, below] = above = self.join(self.least, letter.domain | self.mask(heads))
        return above

    def letter(self, role: Role) -> Letter:
        if role not in self._letters:
            self._letters[role] = letter = Letter(role)
            for sup in self.rules.roles.superroles(role):
                self.spend(2 + len(self._along.get(sup, ())) + len(self._along.get(~sup, ())))
                for step in self._along.get(sup, ()):
                    if step.filler == THING:
                        letter.domain |= self.bit[step.head]
                    else:
                        letter.fillers |= self.bit[step.filler]
                        letter.steps.setdefault(self._position(step.filler), []).append(step)
                letter.range |= self.mask(
                    step.head for step in self._along.get(~sup, ()) if step.filler == THING
                )
        return self._letters[role]

    def weakest_letters(self, *implied: Role) -> list[Letter]:
        """The edges in the signature that imply these roles and as little else as possible."""
        self.budget.spend(1)
        if implied in self._weakest:
            return self._weakest[implied]
        roles = self.rules.roles
        weakest: list[Role] = []
        for sub in roles.subroles(implied[0]):
            above = roles.superroles(sub).keys()
            self.budget.spend(2 + (len(above) + len(weakest)) // 16)
            if self.rules.allows(sub.name) and above >= set(implied) and above.isdisjoint(weakest):
                weakest.append(sub)
        return self._weakest.setdefault(implied, [self.letter(sub) for sub in weakest])

    def leaves(self) -> Iterator[tuple[str, Type]]:
        """Each concept that one fact can give an individual, with the type that the fact gives."""
        for name in self.names:
            if self.rules.allows(name):
                yield name, self.join(self.least, self.bit[name])
        for role, steps in self._along.items():
            for letter in self.weakest_letters(role):
                self.spend(len(steps))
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
            self.spend(
                2 + len(found[name]) // 8 + len(self.moves.get(name, ())) + len(self.uses.get(name, ()))
            )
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
            self.spend(1 + len(types))
            extended: list[Type] = []
            for known in types:
                for way in [0] if self.join(known, assumed) & self.bit[name] else ways(name):
                    self.add_least(extended, self.join(known, way))
            types = extended
        return types

    def add_least(self, antichain: list[Type], new: Type) -> bool:
        """Keep only the types that contain no other. Returns whether the new one is among them."""
        self.spend(1 + len(antichain) // 6)
        for old in antichain:
            if old & new == old:
                return False
        antichain[:] = [old for old in antichain if old & new != new]
        antichain.append(new)
        return True

    def _position(self, name: str) -> int:
        return self.bit[name].bit_length() - 1

    def _superclasses(self) -> list[Type]:
        """By the position of each concept, itself and all above it. So a deep hierarchy is climbed only once."""
        parents = {name: [r.head for r in self.uses.get(name, ()) if not r.body[1:]] for name in self.names}
        above = [0] * len(self.names)
        for group in strong_components(self.names, parents.__getitem__):
            self.spend(sum(4 + len(parents[name]) for name in group))
            shared = self.mask(group)
            for parent in (parent for name in group for parent in parents[name]):
                shared |= above[self._position(parent)]
            for name in group:
                above[self._position(name)] = shared
        return above

    def _close(self, known: Type, more: Type) -> Type:
        work, before = 2, known
        while more:
            work += 1
            known |= self._above[more.bit_length() - 1]
            more ^= more & known
        fresh = (known ^ before) & self._conjuncts
        while fresh:
            position = fresh.bit_length() - 1
            fresh ^= 1 << position
            triggered = self._triggered[position]
            work += 2 + len(triggered)
            for body, above in triggered:
                if known & body == body and (wider := known | above) != known:
                    fresh |= (wider ^ known) & self._conjuncts
                    known = wider
        self.spend(2 + work // 6)
        return known


def premises(rule: Conjunction | Step) -> tuple[str, ...]:
    return rule.body if isinstance(rule, Conjunction) else (rule.filler,)


def positions(concepts: Type) -> Iterator[int]:
    while concepts:
        position = concepts.bit_length() - 1
        concepts ^= 1 << position
        yield position
