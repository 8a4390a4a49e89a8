"""The witness graph: the anonymous part of the canonical interpretation, folded into finitely many nodes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

from obda.logic.roles import Role, RoleHierarchy

ANYTHING = 0
"""The node of an individual about which nothing is asserted. It has no parent, and always exists."""

Witnesses: TypeAlias = frozenset[int]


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


class WitnessGraph:
    """A rewriting asks for sets of nodes, and looks at no single witness. So a stored graph can stay mostly unread."""

    def __init__(
        self, roles: RoleHierarchy, witnesses: Mapping[int, Witness], generators: tuple[tuple[str, int], ...]
    ) -> None:
        self.roles = roles
        self.witnesses = witnesses
        self.generators = generators
        """(A, w) says that each named member of A has the witness w as a child."""

    @cached_property
    def nodes(self) -> Witnesses:
        return frozenset(self.witnesses)

    def having(self, concept: str) -> Witnesses:
        return frozenset(key for key, witness in self.witnesses.items() if concept in witness.classes)

    def along(self, roles: Iterable[Role]) -> Witnesses:
        """The witnesses whose edge from their parent is one of these."""
        return frozenset(key for role in roles for key in self._by_role.get(role, ()))

    def entered_by(self, role: Role) -> Witnesses:
        """The witnesses that their parent reaches by the role."""
        return self.along(self.roles.subroles(role))

    def looping(self, name: str) -> Witnesses:
        return frozenset(self._by_loop.get(name, ()))

    def parents(self, keys: Collection[int]) -> Witnesses:
        return frozenset(parent for key in keys for parent in self._parents.get(key, ()))

    def ancestors(self, keys: Collection[int]) -> Witnesses:
        """The witnesses themselves, and those above them."""
        found = set(keys)
        while keys := self.parents(keys) - found:
            found |= keys
        return frozenset(found)

    def generating(self, keys: Collection[int]) -> frozenset[str]:
        """The concepts whose named members have one of the witnesses as a child."""
        return frozenset(concept for key in keys for concept in self._generating.get(key, ()))

    @cached_property
    def entering(self) -> frozenset[Role]:
        """The roles by which any witness is entered."""
        return frozenset(filter(None, self._by_role))

    @cached_property
    def loops(self) -> frozenset[str]:
        """The properties that relate any witness to itself."""
        return frozenset(self._by_loop)

    @property
    def edges(self) -> frozenset[Role]:
        return self.entering.union(map(Role, self.loops))

    @cached_property
    def _by_role(self) -> dict[Role | None, list[int]]:
        index = defaultdict(list)
        for key, witness in self.witnesses.items():
            index[witness.role].append(key)
        return index

    @cached_property
    def _by_loop(self) -> dict[str, list[int]]:
        index = defaultdict(list)
        for key, witness in self.witnesses.items():
            for name in witness.loops:
                index[name].append(key)
        return index

    @cached_property
    def _parents(self) -> dict[int, list[int]]:
        return parents_among(self.witnesses)

    @cached_property
    def _generating(self) -> dict[int, list[str]]:
        index = defaultdict(list)
        for concept, key in self.generators:
            index[key].append(concept)
        return index


def parents_among(witnesses: Mapping[int, Witness]) -> dict[int, list[int]]:
    """Of each child that these have."""
    index = defaultdict(list)
    for key, witness in witnesses.items():
        for child in witness.children:
            index[child].append(key)
    return index


class Combination(NamedTuple):
    """Members of `body` need R-successors, and pass concepts down to them for being in all of `passing`."""

    body: str
    role: Role
    passing: tuple[str, ...]
