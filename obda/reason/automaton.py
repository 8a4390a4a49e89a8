"""The automaton that accepts the paths which imply a role (Horrocks and Sattler). All that follows chains uses it.

    partOf ∘ partOf ⊑ partOf,  locatedIn ∘ partOf ⊑ locatedIn

    ∃locatedIn.Heart ──locatedIn──▶ on the way to Heart ──▶ Heart
                                      ▲            │
                                      └── partOf ──┘

A state is a name for a concept: it holds wherever the rest of a path can be found. In full the automaton is exponential
in the depth of the role hierarchy, so states are made as they are reached, and only for the roles that are asked for.
"""

from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from obda.logic.axioms import AtLeast
from obda.logic.graphs import reachable
from obda.logic.roles import Role, RoleHierarchy, SubRole
from obda.logic.terms import THING
from obda.logic.work import Budget
from obda.reason.names import AuxiliaryNames

_STEPS_A_MOVE = 25


class Transition(NamedTuple):
    letter: Role | None
    """It stands for its subroles too. None takes no edge."""
    target: str
    why: tuple[SubRole, ...] = ()
    whole: bool = False
    """Whether the letter's own chains are not spelled out, so that it has to take all the pairs that they imply."""


class Automaton:
    """The chains of a role are spelled out only if `expands` says so."""

    def __init__(
        self, roles: RoleHierarchy, names: AuxiliaryNames, expands: Callable[[Role], bool] = lambda _: True
    ) -> None:
        self.irregular: dict[SubRole, None] = {}
        """The chains met so far that have their own role inside, which no finite automaton can spell out."""
        self._roles = roles
        self._names = names
        self._expands = expands
        self._unmade: dict[str, Callable[[], Iterable[Transition]]] = {}
        self._moves: dict[str, list[Transition]] = {}
        self.silently = cache(self._silently)
        self._shape = cache(self._shape_of)

    def start(self, role: Role, then: str) -> str:
        """The state ∃R.A, where A is a concept or another state."""
        state = self._names.of(AtLeast(1, role, then))
        self._unmade.setdefault(state, partial(self._before, role, then, state))
        return state

    def end(self) -> str:
        """For paths that lead to no concept in particular."""
        return self._names.keyed("end", "the end of a path")

    def moves(self, state: str) -> list[Transition]:
        if state not in self._moves and state in self._unmade:
            self._moves[state] = [move for move in self._unmade[state]() if move[:2] != (None, state)]
        return self._moves.get(state, [])

    def states(self, start: str, budget: Budget, known: Container[str] = ()) -> list[str]:
        """All that can be reached, without going through those that are known."""

        def onward(state: str) -> list[str]:
            budget.spend(_STEPS_A_MOVE * len(self.moves(state)))
            return [move.target for move in self.moves(state) if move.target not in known]

        return [] if start in known else list(reachable([start], onward))

    def edges(self, state: str) -> list[tuple[Role, str, bool]]:
        """The moves along an edge that it comes to without one: each letter, its target, and whether it is whole."""
        onward = (move for same in self.silently(state) for move in self.moves(same))
        return list(dict.fromkeys((move.letter, move.target, move.whole) for move in onward if move.letter))

    def accepts(self, state: str) -> bool:
        return self.end() in self.silently(state)

    def _silently(self, state: str) -> Collection[str]:
        """The states that it reaches without an edge, itself among them."""
        return reachable([state], lambda at: (m.target for m in self.moves(at) if m.letter is None))

    def _before(self, role: Role, then: str, state: str) -> Iterator[Transition]:
        inner, leading, trailing = self._shape(role)
        after = then
        if then != THING and trailing:
            if not inner and not leading and [links for links, _ in trailing] == [None]:
                yield Transition(role, state, trailing[0][1])  # It is transitive, and no more.
            else:
                after = self._names.keyed((role, then), f"on the way to {self._names.describe(then)}")
                self._unmade.setdefault(after, partial(self._after, role, then, after, state))
        yield Transition(role, after)
        yield from (Transition(None, self._along(links, role, why, after), why) for links, why in inner)
        yield from (Transition(None, self._along(links, role, why, state), why) for links, why in leading)

    def _after(self, role: Role, then: str, state: str, before: str) -> Iterator[Transition]:
        """The path so far implies the role. It may end, or go on along a chain that starts with the role."""
        yield Transition(None, then)
        for links, why in self._shape(role).trailing:
            yield Transition(None, before if links is None else self._along(links, role, why, state), why)

    def _along(self, links: Sequence[Role], role: Role, why: tuple[SubRole, ...], then: str) -> str:
        for link in reversed(links):
            is_simple = self._roles.is_simple(link)
            if not is_simple and role in self._roles.letters(link):
                self.irregular[why[0]] = None
            elif is_simple or self._expands(link):
                then = self.start(link, then)
                continue
            pairs = self._names.keyed(("pairs", link, then), self._names.describe(AtLeast(1, link, then)))
            self._moves.setdefault(pairs, [Transition(link, then, whole=True)])
            then = pairs
        return then

    def _shape_of(self, role: Role) -> "_Chains":
        roles = self._roles
        same = partial(roles.equivalent, role)
        shape = _Chains([], [], [])
        below: dict[Role, None] = {}
        for links, sub, inclusion in roles.chains(role):
            why = inclusion, *roles.path(sub, role)
            if not same(sub):
                below[sub] = None
            elif len(links) == 2 and all(map(same, links)):
                shape.trailing.append((None, why))
            elif same(links[0]):
                shape.trailing.append((links[1:], why))
            elif same(links[-1]):
                shape.leading.append((links[:-1], why))
            else:
                shape.inner.append((links, why))
        for sub in list(below):
            if len(below.keys() & roles.superroles(sub)) > 1:
                del below[sub]  # Its paths are among those of a wider one.
        return shape._replace(inner=shape.inner + [((sub,), tuple(roles.path(sub, role))) for sub in below])


class _Chains(NamedTuple):
    """The chains of a role R by where R itself stands in them, each with its other links and with what states it."""

    inner: list[tuple[tuple[Role, ...], tuple[SubRole, ...]]]
    """S1 ∘ … ∘ Sn ⊑ R, and subroles that have chains."""
    leading: list[tuple[tuple[Role, ...], tuple[SubRole, ...]]]
    """S1 ∘ … ∘ Sn ∘ R ⊑ R"""
    trailing: list[tuple[tuple[Role, ...] | None, tuple[SubRole, ...]]]
    """R ∘ S1 ∘ … ∘ Sn ⊑ R, and None for R ∘ R ⊑ R."""
