"""Roles, the axioms between them, and the hierarchy ⊑*, which is closed under inverses."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from obda.logic.graphs import reachable


class Role(NamedTuple):
    """A property or its inverse. `~role` is R⁻."""

    name: str
    inverse: bool = False

    def __invert__(self) -> "Role":
        return Role(self.name, not self.inverse)


@dataclass(frozen=True, slots=True)
class SubRole:
    """R1 ∘ … ∘ Rn ⊑ S."""

    chain: tuple[Role, ...]
    sup: Role


@dataclass(frozen=True, slots=True)
class DisjointRoles:
    first: Role
    second: Role


class RoleHierarchy:
    def __init__(self, inclusions: Iterable[SubRole]) -> None:
        self.inclusions = tuple(inclusions)
        self._up: dict[Role, dict[Role, SubRole]] = defaultdict(dict)
        self._down: dict[Role, list[Role]] = defaultdict(list)
        self._chains: dict[Role, dict[tuple[Role, ...], SubRole]] = defaultdict(dict)
        self._superroles: dict[Role, dict[Role, int]] = {}
        self._subroles: dict[Role, dict[Role, int]] = {}
        self._started: dict[Role, list[Role]] = defaultdict(list)
        self._letters: dict[Role, frozenset[Role]] = {}
        for inclusion in self.inclusions:
            mirrored = tuple(~role for role in reversed(inclusion.chain))
            for chain, sup in ((inclusion.chain, inclusion.sup), (mirrored, ~inclusion.sup)):
                if len(chain) == 1:
                    self._up[chain[0]][sup] = inclusion
                    self._down[sup].append(chain[0])
                else:
                    self._chains[sup][chain] = inclusion
                    self._started[chain[0]].append(sup)

    def superroles(self, role: Role) -> dict[Role, int]:
        """Each S with R ⊑* S, and the number of inclusions that lead to it."""
        if role not in self._superroles:
            self._superroles[role] = reachable([role], lambda sub: self._up.get(sub, ()))
        return self._superroles[role]

    def subroles(self, role: Role) -> dict[Role, int]:
        if role not in self._subroles:
            self._subroles[role] = reachable([role], lambda sup: self._down.get(sup, ()))
        return self._subroles[role]

    def equivalent(self, first: Role, second: Role) -> bool:
        return first in self.subroles(second) and second in self.subroles(first)

    def chains(self, role: Role) -> list[tuple[tuple[Role, ...], Role, SubRole]]:
        """Each chain that implies the role, with the subrole it is stated for and the inclusion that says so."""
        return [
            (chain, sub, inclusion)
            for sub in self.subroles(role)
            for chain, inclusion in self._chains.get(sub, {}).items()
        ]

    def is_simple(self, role: Role) -> bool:
        """Whether only single edges imply the role, and no longer paths."""
        return not any(sub in self._chains for sub in self.subroles(role))

    def letters(self, role: Role) -> frozenset[Role]:
        """The roles whose edges can lie on a path that implies this one."""

        def parts(whole: Role) -> list[Role]:
            in_chains = [part for chain in self._chains.get(whole, ()) for part in chain]
            return [*self._down.get(whole, ()), *in_chains]

        if role not in self._letters:
            self._letters[role] = frozenset(reachable([role], parts))
        return self._letters[role]

    def ending_in(self, edges: Iterable[Role]) -> Collection[Role]:
        """The roles that a path can imply whose first or last edge is along one of these, in either direction."""

        def wider(role: Role) -> list[Role]:
            return [*self._up.get(role, ()), *self._started.get(role, ())]

        starting = reachable((way for edge in edges for way in (edge, ~edge)), wider)
        return {way for role in starting for way in (role, ~role)}

    def path(self, sub: Role, sup: Role) -> list[SubRole]:
        """The fewest inclusions that show sub ⊑* sup."""
        distance = self.subroles(sup)
        steps = []
        while sub != sup:
            above = min((role for role in self._up[sub] if role in distance), key=distance.__getitem__)
            steps.append(self._up[sub][above])
            sub = above
        return steps
