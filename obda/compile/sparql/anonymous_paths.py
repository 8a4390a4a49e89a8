"""Property paths through anonymous elements, as the conjunctive queries that they come to.

    ?x :inside|:beside [ a :Plant ]   also asks   inside(?x, ?y), Plant(?y)   and   beside(?x, ?y), Plant(?y)

A repetition has no end of such readings. It gets those of no step and of one, and says where a longer one could match.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from obda.logic.algebra import AnyBut, Chain, Choice, Inverse, Path, Repeat, Triple
from obda.logic.omissions import Omission
from obda.logic.roles import Role
from obda.logic.terms import SAME_AS, TYPE, Term, Variable
from obda.logic.witnesses import WitnessGraph

_REPEATED = Omission("a path with + or * takes more than one step between named individuals only")


@dataclass
class AnonymousPaths:
    graph: WitnessGraph
    properties: Sequence[str]
    """Those that can hold of an anonymous element."""
    to_values: Collection[Role]
    """The edges by which one can have a named value."""
    hidden: set[Variable]
    """The variables that may match one."""
    lone: Collection[Variable]
    """Those of them that occur once."""
    fresh: Callable[[], Variable]
    omissions: list[Omission] = field(default_factory=list)

    def readings(self, start: Term, path: Path, end: Term) -> Iterator[tuple[Triple, ...]]:
        """Each has triples with no path, or with one whose matches on named terms are all that is asked."""
        whole = (Triple(start, path, end),)
        match path:
            case Inverse(inner):
                yield from self.readings(end, inner, start)
            case _ if isinstance(path, str) or not self.may_be_anonymous(start, path, end):
                yield whole
            case Choice(paths):
                yield from (reading for option in paths for reading in self.readings(start, option, end))
            case Chain([first, *others]):
                self.hidden.add(stop := self.fresh())
                rest = Chain(tuple(others)) if others[1:] else others[0]
                for head in self.readings(start, first, stop):
                    yield from (head + tail for tail in self.readings(stop, rest, end))
            case AnyBut(listed):
                yield whole
                yield from (
                    (Triple(start, name, end),) for name in (*self.properties, TYPE) if name not in listed
                )
            case Repeat(inner, optional, unbounded):
                yield whole
                yield from self.readings(start, inner, end)
                if optional and {start, end} <= self.hidden:
                    yield (Triple(start, SAME_AS, end),)
                if unbounded and self._takes_more_steps(start, inner, end):
                    self.omissions.append(_REPEATED)

    def may_be_anonymous(self, start: Term, path: Path, end: Term) -> bool:
        """Whether a match can have an anonymous element in it."""
        letters = set(self._letters(path))
        if self.hidden.isdisjoint((start, end)):
            return self._comes_back(letters)
        return self._meets(letters) or {start, end} <= self.hidden

    def _takes_more_steps(self, start: Term, step: Path, end: Term) -> bool:
        """One step is as good as many if the property is transitive, or if nothing is asked of where they end."""
        if isinstance(step, str) and any(
            links == (sub, sub) and sub == Role(step) for links, sub, _ in self.graph.roles.chains(Role(step))
        ):
            return False
        if start in self.lone or end in self.lone:
            return False
        letters = set(self._letters(step))
        return self._comes_back(letters) or (
            not self.hidden.isdisjoint((start, end)) and self._meets(letters)
        )

    def _meets(self, letters: set[Role]) -> bool:
        """Whether any of them can have an anonymous element at one end."""
        return _takes_any(letters, (*self.graph.edges, Role(TYPE)))

    def _comes_back(self, letters: set[Role]) -> bool:
        """Whether a path between named terms can pass an anonymous element.

        It has to enter a tree and leave one. The ways between those and named terms are the edge above a tree, an edge
        to a value, and rdf:type.
        """
        ways, from_class = (*self.graph.entering, ~Role(TYPE)), ~Role(TYPE)
        entries, exits = {way for way in ways if way in letters}, {way for way in ways if ~way in letters}
        return (
            not entries.isdisjoint(exits)
            or bool(entries and exits and from_class in entries | exits)
            or _takes_any(letters, self.to_values)
        )

    def _letters(self, path: Path) -> Iterator[Role]:
        match path:
            case str():
                yield from self.graph.roles.letters(Role(path))
            case Inverse(inner):
                yield from (~letter for letter in self._letters(inner))
            case Chain(parts) | Choice(parts):
                yield from (letter for part in parts for letter in self._letters(part))
            case Repeat(inner):
                yield from self._letters(inner)
            case AnyBut(listed):
                others = (name for name in (*self.properties, TYPE) if name not in listed)
                yield from (letter for name in others for letter in self._letters(name))


def _takes_any(letters: set[Role], edges: Iterable[Role]) -> bool:
    return any(edge in letters or ~edge in letters for edge in edges)


def combined(options: Sequence[Sequence[tuple[Triple, ...]]]) -> Iterator[list[Triple]]:
    return ([triple for reading in choice for triple in reading] for choice in product(*options))
