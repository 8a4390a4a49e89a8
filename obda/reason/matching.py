"""Finding where the anonymous part of a match lies, for a proof.

The canonical model is unravelled as far as the search goes: an anonymous element is the way down to it from an
individual. An atom on a property with chains follows a whole path, by that property's automaton.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol

from obda.errors import LimitError
from obda.logic.axioms import Role
from obda.logic.normal_form import Inclusion, Loop
from obda.logic.queries import Atom
from obda.logic.terms import THING, Term
from obda.reason.chains import Automaton, automaton
from obda.reason.justify import Way
from obda.reason.names import AuxiliaryNames
from obda.reason.saturate import Context, Link, Reasoner

MAX_STEPS = 2_000_000


class Named(Protocol):
    """The named part of the canonical interpretation, with individuals as ids."""

    def concepts(self, individual: int) -> Iterable[str]: ...

    def successors(self, individual: int, role: Role) -> Iterable[int]: ...

    def are_same(self, first: int, second: int) -> bool: ...


@dataclass(frozen=True)
class Element:
    individual: int
    contexts: tuple[Context, ...] = ()
    """Each witness on the way down. A named individual has none."""
    way: Way = field(default=(), compare=False)

    @property
    def parent(self) -> "Element":
        return Element(self.individual, self.contexts[:-1], self.way[:-1])

    def child(self, context: Context, link: Link) -> "Element":
        return Element(self.individual, (*self.contexts, link.child), (*self.way, (context, link)))


class Hop(NamedTuple):
    source: Element
    role: Role
    target: Element
    inclusions: tuple[Inclusion, ...] = ()
    """What makes an anonymous edge or loop one of this role."""
    loop: str | None = None
    """For a loop, the concept that it is owed to."""


class Match(NamedTuple):
    elements: dict[Term, Element]
    paths: dict[Atom, tuple[Hop, ...]]


class Matcher:
    def __init__(self, reasoner: Reasoner, named: Named) -> None:
        self._reasoner = reasoner
        self._roles = reasoner.index.roles
        self._named = named
        self._loops = reasoner.form.of_shape(Loop)
        self._names = AuxiliaryNames(dict(reasoner.form.meanings))
        self._root = cache(lambda individual: reasoner.context(None, named.concepts(individual)))
        self._automaton = cache(self._make_automaton)
        self._steps = 0

    def context(self, element: Element) -> Context:
        return element.contexts[-1] if element.contexts else self._root(element.individual)

    def match(self, atoms: Sequence[Atom], bound: Mapping[Term, int], roots: Iterable[int]) -> Match:
        """A match of connected atoms that is known to exist. With no term bound, it lies below one of the roots."""
        starts = [{term: Element(individual) for term, individual in bound.items()}]
        if not bound:
            terms = dict.fromkeys(term for atom in atoms for term in atom.terms)
            starts = [{term: element} for element in self._one_of_each(roots) for term in terms]
        # Short paths first: they make the plainest proofs, and the unravelling has no end.
        length = 1
        while True:
            for start in starts:
                for found in self._extend(list(atoms), Match(start, {}), length):
                    return found
            self._spend(1000)
            length += max(1, length // 2)

    def _one_of_each(self, roots: Iterable[int]) -> list[Element]:
        elements = [Element(individual) for individual in roots]
        seen: set[Context] = set()
        for element in elements:
            for link in filter(None, (context := self.context(element)).links.values()):
                if link.child not in seen:
                    seen.add(link.child)
                    elements.append(element.child(context, link))
        return elements

    def _extend(self, atoms: list[Atom], found: Match, length: int) -> Iterator[Match]:
        if not atoms:
            yield found
            return
        elements = found.elements
        atom = min(
            atoms, key=lambda a: (elements.keys().isdisjoint(a.terms), not elements.keys() >= set(a.terms))
        )
        rest = [other for other in atoms if other != atom]
        if len(atom.terms) == 1:
            if atom.predicate in self.context(elements[atom.terms[0]]).type:
                yield from self._extend(rest, found, length)
            return
        is_inverse = atom.terms[0] not in elements
        source, target = atom.terms[::-1] if is_inverse else atom.terms
        for end, path in self._paths(elements[source], Role(atom.predicate, is_inverse), length):
            if self._is(end, elements.get(target, end)):
                extended = Match({target: end, **elements}, {**found.paths, atom: path})
                yield from self._extend(rest, extended, length)

    def _is(self, first: Element, second: Element) -> bool:
        are_named = not first.contexts and not second.contexts
        return first == second or (are_named and self._named.are_same(first.individual, second.individual))

    def _paths(self, start: Element, role: Role, length: int) -> Iterator[tuple[Element, tuple[Hop, ...]]]:
        accepts = self._automaton(role)
        queue: list[tuple[Element, str, tuple[Hop, ...]]] = [(start, accepts.start, ())]
        seen = set()
        for element, state, path in queue:
            for letter, following in ((r, to) for source, r, to in accepts.moves if source == state):
                for hop in self._hops(element, letter):
                    self._spend(1)
                    if (hop.target, following) not in seen:
                        seen.add((hop.target, following))
                        if following in accepts.final:
                            yield hop.target, (*path, hop)
                        if len(path) + 1 < length:
                            queue.append((hop.target, following, (*path, hop)))

    def _hops(self, element: Element, role: Role) -> Iterator[Hop]:
        roles, context = self._roles, self.context(element)
        for link in filter(None, context.links.values()):
            if role in roles.superroles(edge := link.existential.role):
                yield Hop(element, role, element.child(context, link), tuple(roles.path(edge, role)))
        if context.role is None:
            for individual in self._named.successors(element.individual, role):
                yield Hop(element, role, Element(individual))
            return
        if role in roles.superroles(~context.role):
            yield Hop(element, role, element.parent, tuple(roles.path(~context.role, role)))
        for loop in self._loops:
            for edge in (loop.role, ~loop.role):
                if loop.body in (THING, *context.type) and role in roles.superroles(edge):
                    yield Hop(element, role, element, (loop, *roles.path(edge, role)), loop.body)

    def _make_automaton(self, role: Role) -> Automaton:
        return automaton(self._reasoner.form, self._names, role)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise LimitError(f"the answer holds, but no proof was found in {MAX_STEPS:,} steps")
