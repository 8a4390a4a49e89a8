"""Finding where the anonymous part of a match lies, for a proof.

The canonical model is unravelled as far as the search goes: an anonymous element is the way down to it from an
individual. An atom on a property with chains follows a whole path, by that property's automaton.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol

from obda.errors import LimitError
from obda.logic.datalog import connected_parts
from obda.logic.normal_form import Existential, Loop
from obda.logic.queries import Atom
from obda.logic.roles import Role
from obda.logic.terms import THING, Term
from obda.logic.work import SECOND, Budget
from obda.reason.automaton import Automaton
from obda.reason.names import AuxiliaryNames
from obda.reason.saturate import Context, Link, Reasoner

MATCHING_BUDGET = 3 * SECOND

_ROUNDS = 12
_LOOKUP = 150
"""The steps that it takes to ask the database."""
_NOT_FOUND = "the answer holds, but no proof was found within the budget"


class NamedPart(Protocol):
    """The named part of the canonical interpretation, with individuals as ids."""

    def concepts(self, individual: int) -> Iterable[str]: ...

    def successors(self, individual: int, role: Role) -> Iterable[int]: ...

    def are_same(self, first: int, second: int) -> bool: ...

    def roots(self, each: int) -> Iterable[int]:
        """Up to so many members of each concept that generates witnesses, and one of which nothing is known."""


@dataclass(frozen=True)
class Element:
    individual: int
    way: tuple[Existential, ...] = ()
    """What calls for each witness on the way down. A named individual has none."""
    links: tuple[Link, ...] = field(default=(), compare=False)

    @property
    def parent(self) -> "Element":
        return Element(self.individual, self.way[:-1], self.links[:-1])

    def child(self, link: Link) -> "Element":
        return Element(self.individual, (*self.way, link.existential), (*self.links, link))


class Hop(NamedTuple):
    source: Element
    role: Role
    """That of the edge itself, which may be below the one that was asked for."""
    target: Element
    loop: Loop | None = None


class Route(NamedTuple):
    """How an atom on a property holds, read from either of its ends."""

    role: Role
    hops: tuple[Hop, ...]
    end: Element
    """The target of the last hop, perhaps under another of its names."""


class Match(NamedTuple):
    elements: dict[Term, Element]
    paths: dict[Atom[str], Route]


class Matcher:
    def __init__(self, reasoner: Reasoner, named: NamedPart, budget: int) -> None:
        form = reasoner.form
        self._roles = reasoner.index.roles
        self._named = named
        self._loops = form.of_shape(Loop)
        self._root = cache(lambda individual: reasoner.context(None, named.concepts(individual)))
        self._automaton = Automaton(self._roles, AuxiliaryNames())
        self._budget = Budget(budget, _NOT_FOUND)
        self._failed: set[Hashable] = set()
        self._climbed: set[Element] = set()
        """The elements whose parents the search has visited."""

    def context(self, element: Element) -> Context:
        return element.links[-1].child if element.links else self._root(element.individual)

    def match(self, atoms: Sequence[Atom[str]], bound: Mapping[Term, int]) -> Match:
        """A match of connected atoms that is known to exist."""
        terms = dict.fromkeys(term for atom in atoms for term in atom.terms)
        # Short paths first: they make the plainest proofs, and the unravelling has no end.
        for effort in range(_ROUNDS):
            self._failed.clear()
            starts: Iterable[dict[Term, Element]] = (
                [{term: Element(individual) for term, individual in bound.items()}]
                if bound
                else ({term: element} for element in self._anywhere(effort) for term in terms)
            )
            for start in starts:
                if found := self._extend(atoms, start, 2**effort):
                    return found
        raise LimitError(_NOT_FOUND)

    def _anywhere(self, effort: int) -> Iterator[Element]:
        """At first one element of each context, which is enough unless a path leads up and out of the match."""
        elements = [Element(individual) for individual in self._named.roots(8**effort)]
        seen: set[Context] = set()
        for element in elements:
            self._budget.spend(10)
            yield element
            for link in filter(None, self.context(element).links.values()):
                if link.child not in seen or len(element.way) < effort:
                    seen.add(link.child)
                    elements.append(element.child(link))

    def _extend(self, atoms: Sequence[Atom[str]], elements: dict[Term, Element], length: int) -> Match | None:
        """Parts that share no open variable are matched apart, so that the failure of one never retries another."""
        self._budget.spend(10 + 6 * len(atoms))
        found = Match(dict(elements), {})
        for part in sorted(connected_parts(atoms, lambda term: term not in elements), key=len):
            ends = {term: elements[term] for atom in part for term in atom.terms if term in elements}
            exactly, alike = self._keys(part, ends)
            if not self._failed.isdisjoint((exactly, alike)):
                return None
            for atom, step in self._choices(part, ends, length):
                if more := self._extend([other for other in part if other != atom], step.elements, length):
                    found.elements.update(more.elements)
                    found.paths.update(step.paths | more.paths)
                    break
            else:
                self._failed.add(alike if self._climbed.isdisjoint(ends.values()) else exactly)
                return None
        return found

    def _keys(self, part: Sequence[Atom[str]], ends: Mapping[Term, Element]) -> tuple[Hashable, Hashable]:
        """A search that fails without leaving the tree below a witness fails below all others of that context."""
        exactly = (*part, *ends.items())
        (term, element), *others = ends.items()
        return exactly, exactly if others or not element.way else (*part, term, self.context(element))

    def _choices(
        self, part: Sequence[Atom[str]], ends: dict[Term, Element], length: int
    ) -> Iterator[tuple[Atom[str], Match]]:
        """Each way to match one more atom. It goes on from the deepest element, which has just one parent."""
        source = max(ends, key=lambda term: len(ends[term].way))
        atom = next(atom for atom in part if source in atom.terms)
        if len(atom.terms) == 1:
            if atom.predicate == THING or atom.predicate in self.context(ends[source]).type:
                yield atom, Match(ends, {})
            return
        role = Role(atom.predicate, atom.terms[0] != source)
        target = atom.terms[not role.inverse]
        for hops in self._paths(ends[source], role, length):
            if self._is(hops[-1].target, end := ends.get(target, hops[-1].target)):
                yield atom, Match({**ends, target: end}, {atom: Route(role, hops, end)})

    def _is(self, first: Element, second: Element) -> bool:
        return first == second or (
            first.way == second.way and self._named.are_same(first.individual, second.individual)
        )

    def _paths(self, start: Element, role: Role, length: int) -> Iterator[tuple[Hop, ...]]:
        automaton = self._automaton
        queue: list[tuple[Element, str, tuple[Hop, ...]]] = [
            (start, automaton.start(role, automaton.end()), ())
        ]
        seen = set()
        for element, state, path in queue:
            for letter, following, _ in automaton.edges(state):
                self._budget.spend(10 + len(self.context(element).links))
                for hop in self._hops(element, letter):
                    self._budget.spend(5 + len(path) + len(element.way))
                    if (hop.target, following) not in seen:
                        seen.add((hop.target, following))
                        if automaton.accepts(following):
                            yield (*path, hop)
                        if len(path) + 1 < length:
                            queue.append((hop.target, following, (*path, hop)))

    def _hops(self, element: Element, role: Role) -> Iterator[Hop]:
        below, context = self._roles.subroles(role), self.context(element)
        if context.role and ~context.role in below:
            self._climbed.add(element)
            yield Hop(element, ~context.role, element.parent)
        for link in filter(None, context.links.values()):
            if link.existential.role in below:
                yield Hop(element, link.existential.role, element.child(link))
        if not element.way:
            self._budget.spend(_LOOKUP)
            for individual in self._named.successors(element.individual, role):
                yield Hop(element, role, Element(individual))
        for loop in self._loops:
            for edge in (loop.role, ~loop.role):
                if edge in below and loop.body in context.type:
                    yield Hop(element, edge, element, loop)
