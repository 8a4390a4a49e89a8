"""The stored witness graph. It answers a question about a few nodes without reading the others."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

from obda.logic.roles import Role, RoleHierarchy
from obda.logic.witnesses import Witness, Witnesses, WitnessGraph
from obda.store.lookups import Lookups, array
from obda.store.predicates import Predicates

_NODES = "SELECT ARRAY(SELECT id FROM _witness WHERE {})"
_PARENTS = "SELECT ARRAY(SELECT DISTINCT unnest(parents) FROM _witness WHERE id = ANY (%(keys)s::int[]))"
_GENERATING = "SELECT ARRAY(SELECT DISTINCT concept FROM _generator WHERE witness = ANY (%(keys)s::int[]))"
_ENTERING = "SELECT ARRAY(SELECT DISTINCT role FROM _witness WHERE role IS NOT NULL)"
_LOOPS = "SELECT ARRAY(SELECT DISTINCT unnest(loops) FROM _witness WHERE loops <> '{}')"


class StoredGraph(WitnessGraph):
    """Once its lookups are over, it reads itself whole and is a graph like any other."""

    def __init__(self, roles: RoleHierarchy, predicates: Predicates, lookups: Lookups) -> None:
        self.roles = roles
        self._predicates = predicates
        self._lookups = lookups

    @cached_property
    def witnesses(self) -> Mapping[int, Witness]:  # type: ignore[override]
        names = self._predicates.names

        def named(keys: Iterable[int]) -> frozenset[str]:
            return frozenset(map(names.__getitem__, keys))

        rows = self._lookups.all("id, role, core, classes, loops, children", "_witness ORDER BY id")
        return {
            key: Witness(
                role and Role(names[abs(role)], role < 0),
                named(core),
                named(classes),
                named(loops),
                tuple(below),
            )
            for key, role, core, classes, loops, below in rows
        }

    @cached_property
    def generators(self) -> tuple[tuple[str, int], ...]:  # type: ignore[override]
        names = self._predicates.names
        return tuple((names[c], w) for c, w in self._lookups.all("concept, witness", "_generator"))

    @cached_property
    def nodes(self) -> Witnesses:
        return super().nodes if self._lookups.are_over else self._keys(_NODES.format("true"))

    @cached_property
    def entering(self) -> frozenset[Role]:
        if self._lookups.are_over:
            return super().entering
        return frozenset(self._predicates.roles(self._keys(_ENTERING)).values())

    @cached_property
    def loops(self) -> frozenset[str]:
        return super().loops if self._lookups.are_over else self._names(self._keys(_LOOPS))

    def having(self, concept: str) -> Witnesses:
        if self._lookups.are_over:
            return super().having(concept)
        return self._about(_NODES.format("classes && %(keys)s::int[]"), self._predicates.keys_of([concept]))

    def along(self, roles: Iterable[Role]) -> Witnesses:
        if self._lookups.are_over:
            return super().along(roles)
        return self._about(_NODES.format("role = ANY (%(keys)s::int[])"), self._predicates.keys_of(roles))

    def looping(self, name: str) -> Witnesses:
        if name not in self.loops:
            return frozenset()
        if self._lookups.are_over:
            return super().looping(name)
        return self._about(_NODES.format("loops && %(keys)s::int[]"), self._predicates.keys_of([Role(name)]))

    def parents(self, keys: Collection[int]) -> Witnesses:
        return super().parents(keys) if self._lookups.are_over else self._about(_PARENTS, keys)

    def generating(self, keys: Collection[int]) -> frozenset[str]:
        if self._lookups.are_over:
            return super().generating(keys)
        return self._names(self._about(_GENERATING, keys))

    def _about(self, query: str, keys: Collection[int]) -> frozenset[int]:
        return self._keys(query, keys=array(keys)) if keys else frozenset()

    def _keys(self, query: str, **parameters: object) -> frozenset[int]:
        [(keys,)] = self._lookups.some(query, **parameters)
        return frozenset(keys)

    def _names(self, keys: Iterable[int]) -> frozenset[str]:
        return frozenset(name for name, _ in self._predicates.named(keys).values())
