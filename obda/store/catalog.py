"""What a knowledge base knows about itself: its state, and its compiled ontology.

A new process neither parses nor reasons. It reads the parts that its query needs, when it needs them.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import psycopg

from obda.errors import DatabaseError
from obda.logic.axioms import Role
from obda.logic.normal_form import Conjunction, NormalForm, Value
from obda.logic.omissions import Affected, Omission, Unused
from obda.logic.terms import DIFFERENT_FROM, NOTHING, SAME_AS, THING
from obda.logic.theory import Mode
from obda.logic.vocabulary import Entity, Vocabulary
from obda.logic.witnesses import Witness, WitnessGraph
from obda.store import schema, sections
from obda.store.connection import Connection, one

FIXED_IDS = {(THING, 1): 1, (NOTHING, 1): 2, (SAME_AS, 2): 3, (DIFFERENT_FROM, 2): 4}
"""`sql/terms/ids.sql` relies on these."""

FIRST_FREE_ID = 100

_REMEMBERED = 256

Kept = TypeVar("Kept")

_STATE = """
    SELECT (version_num, edition, schema_name) = (%s, %s, current_schema::text),
        (SELECT relnamespace FROM pg_class WHERE oid = '_state'::regclass),
        revision::text || (SELECT count(*) FROM _predicate WHERE NOT in_ontology),
        mode, unique_names, profile, namespace, prefixes, loaded,
        EXISTS (SELECT FROM _change),
        EXISTS (SELECT FROM _awaiting),
        (SELECT min(id) FROM _term WHERE _is_blank(value, datatype)) IS NOT NULL,
        (SELECT min(object) FROM _edge WHERE role = _same() AND subject <> object) IS NOT NULL,
        (SELECT min(individual) FROM _member WHERE concept = _nothing()) IS NOT NULL
            OR EXISTS (SELECT FROM _witness WHERE id = 0 AND _nothing() = ANY (classes))
    FROM _state, _version, _installation
"""


_ABOVE = """
    WITH RECURSIVE edges (sub, sup) AS (
        SELECT 0, unnest(%s::int[])
        UNION
        SELECT sup, above FROM edges, _directly_above(sup)
    )
    SELECT sub, sup FROM edges WHERE sub <> 0
"""


class State(NamedTuple):
    schema_id: int
    revision: str
    """Changes whenever the catalog does."""
    mode: Mode
    unique_names: bool
    profile: str
    namespace: str
    prefixes: dict[str, str]
    loaded: bool
    """Whether the first load is over, which is the one that may block readers."""
    pending: bool
    unsettled: bool
    """Whether some individuals wait for witnesses that only the library can derive."""
    has_blanks: bool
    merged: bool
    """Whether any individuals are the same, as a blank node can be even under unique names."""
    clashes: bool
    """Whether a contradiction is stored. Virtual mode stores none that it would have to derive."""


def read_state(connection: Connection) -> State:
    with recognising():
        row = connection.execute(_STATE, [schema.FORMAT, schema.EDITION]).fetchone()
    if row is None or not row[0]:
        raise Unrecognised
    return State(*row[1:])


class Unrecognised(DatabaseError):
    """The schema holds no knowledge base as this release installs it. The transaction is spent."""

    def __init__(self) -> None:
        super().__init__("the knowledge base was renamed or replaced during this command; try again")


@contextmanager
def recognising() -> Iterator[None]:
    try:
        yield
    except psycopg.errors.ProgrammingError as error:
        if isinstance(error, psycopg.errors.InsufficientPrivilege):
            raise
        raise Unrecognised from error


class Catalog:
    """Valid for one revision. `connection` has to be in a transaction that sees that revision."""

    def __init__(self, connection: Connection, state: State, *, is_for_any_facts: bool = False) -> None:
        self.connection = connection
        self.is_for_any_facts = is_for_any_facts
        self.state = state
        self._remembered: dict[Hashable, Any] = {}

    def is_valid_in(self, state: State) -> bool:
        return (self.state.revision, self.state.merged) == (state.revision, state.merged)

    def for_any_facts(self) -> "Catalog":
        """For SQL that is kept, and has to stay right as they change, as when individuals turn out to be the same."""
        state = self.state._replace(merged=self.state.mode == "materialized")
        return Catalog(self.connection, state, is_for_any_facts=True)

    def remember(
        self,
        key: Hashable,
        compute: Callable[[], Kept],
        still_holds: Callable[[Kept], bool] = lambda _: True,
    ) -> Kept:
        """Keep something that depends on the catalog, such as the SQL of a query."""
        is_kept = key in self._remembered and still_holds(self._remembered[key])
        kept = self._remembered.pop(key, None)
        value: Kept = kept if is_kept else compute()
        if len(self._remembered) >= _REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        self._remembered[key] = value
        return value

    def section(self, name: str) -> Any:
        return json.loads(one(self.connection, "SELECT content FROM _section WHERE section = %s", name))

    @cached_property
    def vocabulary(self) -> Vocabulary:
        entities = (
            Entity(iri, kind, tuple(labels), datatype)
            for key, iri, kind, labels, datatype in self._predicates
            if key >= FIRST_FREE_ID and not kind.startswith("auxiliary")
        )
        return Vocabulary(self.state.namespace, self.state.prefixes, tuple(entities))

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
        for sub, sup in self.connection.execute(_ABOVE, [[key for key in keys if key]]):
            edges[node(sub)].append(node(sup))
        return edges

    @property
    def values(self) -> list[Value]:
        """Most ontologies have none, and their normal form then stays unread."""
        return self.form.of_shape(Value) if self.summary["has_values"] else []

    @cached_property
    def graph(self) -> WitnessGraph:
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
    def form(self) -> NormalForm:
        return replace(sections.decode_form(self.section("form")), meanings=self.meanings)

    @cached_property
    def role_form(self) -> NormalForm:
        return sections.decode_form(self.section("roles"))

    @cached_property
    def meanings(self) -> dict[str, str]:
        return dict(self.section("meanings"))

    @cached_property
    def gains(self) -> tuple[Conjunction, ...]:
        return tuple(sections.decode_inclusions(self.section("derived")))

    @cached_property
    def axioms(self) -> list[str]:
        return list(self.section("axioms"))

    @cached_property
    def unused(self) -> tuple[Unused, ...]:
        return sections.decode_unused(self.section("unused"))

    @cached_property
    def affected(self) -> Affected:
        return sections.decode_affected(self.section("affected"))

    @cached_property
    def affected_with_blanks(self) -> Affected:
        return sections.decode_affected(self.section("affected with blanks"))

    @cached_property
    def hierarchy_omissions(self) -> dict[str, tuple[Omission, ...]]:
        return {key: sections.decode_omissions(data) for key, data in self.section("hierarchies").items()}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The small facts that every query asks about."""
        return dict(self.section("summary"))

    @cached_property
    def views(self) -> dict[str, str]:
        """In virtual mode, the installed view of each derived predicate that has one."""
        return dict(self.section("views"))

    @property
    def mode(self) -> Mode:
        return self.state.mode

    @property
    def merging(self) -> bool:
        return bool(self.summary["merging"]) or self.state.merged

    @cached_property
    def _predicates(self) -> list[Any]:
        return self._rows("SELECT id, iri, kind, labels, datatype FROM _predicate ORDER BY id")

    def _rows(self, query: str) -> list[Any]:
        """One JSON value is decoded several times faster than as many rows."""
        columns = query.removeprefix("SELECT ").partition(" FROM")[0]
        wrapped = f"SELECT json_agg(json_build_array({columns}))::text FROM ({query}) AS rows"
        return list(json.loads(one(self.connection, wrapped) or "[]"))
