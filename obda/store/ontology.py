"""The compiled ontology of a knowledge base, which `install.py` has written.

A new process neither parses nor reasons. It reads the parts that its query needs, when it needs them.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypedDict, TypeVar, cast

from obda.logic.normal_form import NormalForm, Value
from obda.logic.roles import Role
from obda.logic.terms import DIFFERENT_FROM, NOTHING, SAME_AS, THING
from obda.logic.theory import CompiledOntology
from obda.logic.vocabulary import Entity, Vocabulary
from obda.logic.witnesses import Witness, WitnessGraph
from obda.store import sections
from obda.store.connection import Connection, one
from obda.store.state import State

FIXED_IDS = {(THING, 1): 1, (NOTHING, 1): 2, (SAME_AS, 2): 3, (DIFFERENT_FROM, 2): 4}
"""`sql/terms/ids.sql` relies on these."""

FIRST_FREE_ID = 100

Part = TypeVar("Part")

_ABOVE = """
    WITH RECURSIVE edges (sub, sup) AS (
        SELECT 0, unnest(%s::int[])
        UNION
        SELECT sup, above FROM edges, _directly_above(sup)
    )
    SELECT sub, sup FROM edges WHERE sub <> 0
"""


class Summary(TypedDict):
    """The small facts that every query asks about."""

    missing_imports: Sequence[str]
    merging: bool
    open: bool
    """Whether the data can call for new witnesses."""
    needs_materializing: bool
    has_values: bool
    is_outdated: bool


def _section(name: str, decode: Callable[[Any], Part]) -> cached_property[Part]:
    return cached_property(lambda ontology: decode(ontology.section(name)))


class StoredOntology(CompiledOntology):
    """One revision. Whatever transaction the connection is in has to see that revision."""

    summary = _section("summary", lambda data: cast(Summary, data))
    axioms = _section("axioms", list[str])
    meanings = _section("meanings", dict[str, str])
    role_form = _section("roles", sections.decode_form)
    derived = _section("derived", sections.decode_inclusions)
    unused = _section("unused", sections.decode_unused)
    affected = _section("affected", sections.decode_affected)
    affected_with_blanks = _section("affected with blanks", sections.decode_affected)
    hierarchy_omissions = _section("hierarchies", sections.decode_hierarchies)
    views = _section("views", dict[str, str])
    """In virtual mode, the installed view of each derived predicate that has one."""

    def __init__(self, connection: Connection, state: State) -> None:
        self.mode = state.mode
        self._connection = connection
        self._state = state

    def section(self, name: str) -> Any:
        return json.loads(one(self._connection, "SELECT content FROM _section WHERE section = %s", name))

    @cached_property
    def vocabulary(self) -> Vocabulary:
        entities = (
            Entity(iri, kind, tuple(labels), datatype)
            for key, iri, kind, labels, datatype in self._predicates
            if key >= FIRST_FREE_ID and not kind.startswith("auxiliary")
        )
        return Vocabulary(self._state.namespace, self._state.prefixes, tuple(entities))

    @cached_property
    def ids(self) -> dict[tuple[str, int], int]:
        """The id of each predicate, by its name and arity."""
        return {(iri, 1 if kind.endswith("class") else 2): key for key, iri, kind, *_ in self._predicates}

    @cached_property
    def names(self) -> dict[int, str]:
        return {key: iri for key, iri, *_ in self._predicates}

    def role(self, key: int) -> Role:
        return Role(self.names[abs(key)], key < 0)

    def above(self, starts: Iterable[str | Role]) -> dict[str | Role, list[str | Role]]:
        """The subclass, domain and subrole rules that can be reached from these, as a graph."""

        def node(key: int) -> str | Role:
            name = self.names[abs(key)]
            return name if self.ids.get((name, 1)) == key else self.role(key)

        keys = [
            self.ids.get((start, 1), 0)
            if isinstance(start, str)
            else self.ids.get((start.name, 2), 0) * (-1 if start.inverse else 1)
            for start in starts
        ]
        edges = defaultdict(list)
        for sub, sup in self._connection.execute(_ABOVE, [[key for key in keys if key]]):
            edges[node(sub)].append(node(sup))
        return edges

    @cached_property
    def values(self) -> list[Value]:
        """Most ontologies have none, and their normal form then stays unread."""
        return self.form.of_shape(Value) if self.summary["has_values"] else []

    def stated(self, verb: int) -> list[tuple[int, int]]:
        """The stored pairs of a hierarchy, by their ids. Those below `owl:Nothing` are left out."""
        query = "SELECT subject, object FROM _statement WHERE predicate = %s AND subject <> _nothing()"
        return self._connection.execute(query, [verb]).fetchall()

    @cached_property
    def graph(self) -> WitnessGraph:  # type: ignore[override]
        def named(keys: Iterable[int]) -> frozenset[str]:
            return frozenset(map(self.names.__getitem__, keys))

        rows = self._rows("SELECT id, role, core, classes, loops, children FROM _witness ORDER BY id")
        witnesses = {
            key: Witness(
                self.role(role) if role else None, named(core), named(classes), named(loops), tuple(children)
            )
            for key, role, core, classes, loops, children in rows
        }
        generators = tuple(
            (self.names[c], w) for c, w in self._rows("SELECT concept, witness FROM _generator")
        )
        return WitnessGraph(self.role_form.roles, witnesses, generators)

    @cached_property
    def form(self) -> NormalForm:  # type: ignore[override]
        return replace(sections.decode_form(self.section("form")), meanings=self.meanings)

    @cached_property
    def _predicates(self) -> list[Any]:
        return self._rows("SELECT id, iri, kind, labels, datatype FROM _predicate ORDER BY id")

    def _rows(self, query: str) -> list[Any]:
        """One JSON value is decoded several times faster than as many rows."""
        columns = query.removeprefix("SELECT ").partition(" FROM")[0]
        wrapped = f"SELECT json_agg(json_build_array({columns}))::text FROM ({query}) AS rows"
        return list(json.loads(one(self._connection, wrapped) or "[]"))
