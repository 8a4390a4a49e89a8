"""The witness graph: the anonymous part of the canonical interpretation, folded into finitely many nodes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from obda.logic.graphs import reachable
from obda.logic.roles import Role, RoleHierarchy

ANYTHING = 0
"""The node of an individual about which nothing is asserted. It has no parent, and always exists."""


class Witness(NamedTuple):
    """An anonymous element, c_R in the combined approach."""

    role: Role | None
    """The edge from its parent."""
    core: frozenset[str]
    """What it was created with: the filler of the existential, and whatever its parent passes down."""
    classes: frozenset[str]
    loops: frozenset[str]
    """The properties that relate it to itself."""
    children: tuple[int, ...]


@dataclass(frozen=True)
class WitnessGraph:
    roles: RoleHierarchy
    witnesses: Mapping[int, Witness]
    generators: tuple[tuple[str, int], ...]
    """(A, w) says that each named member of A has the witness w as a child."""

    def having(self, concept: str) -> frozenset[int]:
        return frozenset(key for key, witness in self.witnesses.items() if concept in witness.classes)

    def entered_by(self, role: Role) -> frozenset[int]:
        """The witnesses that their parent reaches by the role."""
        return frozenset(key for sub in self.roles.subroles(role) for key in self._by_role.get(sub, ()))

    def looping(self, name: str) -> frozenset[int]:
        return frozenset(key for key, witness in self.witnesses.items() if name in witness.loops)

    def parents(self, keys: Iterable[int]) -> frozenset[int]:
        return frozenset(parent for key in keys for parent in self._parents.get(key, ()))

    def ancestors(self, keys: Iterable[int]) -> frozenset[int]:
        """The witnesses themselves, and those above them."""
        return frozenset(reachable(keys, lambda key: self._parents.get(key, ())))

    def generating(self, keys: frozenset[int]) -> frozenset[str]:
        """The concepts whose named members have one of the witnesses as a child."""
        return frozenset(concept for concept, key in self.generators if key in keys)

    @cached_property
    def entering(self) -> frozenset[Role]:
        """The roles by which any witness is entered."""
        return frozenset(filter(None, self._by_role))

    @cached_property
    def edges(self) -> frozenset[Role]:
        """Those, and the ones that relate any to itself."""
        loops = {Role(name) for witness in self.witnesses.values() for name in witness.loops}
        return self.entering | loops

    @cached_property
    def _by_role(self) -> dict[Role | None, list[int]]:
        index = defaultdict(list)
        for key, witness in self.witnesses.items():
            index[witness.role].append(key)
        return index

    @cached_property
    def _parents(self) -> dict[int, list[int]]:
        index = defaultdict(list)
        for key, witness in self.witnesses.items():
            for child in witness.children:
                index[child].append(key)
        return index


class Combination(NamedTuple):
    """Members of `body` need R-successors, and pass concepts down to them for being in all of `passing`."""

    body: str
    role: Role
    passing: tuple[str, ...]
