"""The views that users query: one for each class and property, and one for each saved query."""

from collections.abc import Callable, Iterable
from hashlib import blake2b

from psycopg import sql

from obda.errors import InputError
from obda.logic.terms import local_name
from obda.logic.vocabulary import Entity
from obda.store import definitions, locks, objects
from obda.store.connection import Connection, one
from obda.store.predicates import FIRST_FREE_ID

MAX_VIEWS = 1_000
"""With more classes and properties than this, their views are made on request.

Each takes eight entries of PostgreSQL's lock table when it is dropped, and by default that holds about 12,000.
"""

_MAX_NAME = 63

Definition = Callable[[Entity], str]
"""The SELECT for the view of a class or property."""


def sync_predicate_views(connection: Connection, define: Definition, *, redefine: bool) -> None:
    """Give new predicates their views. With `redefine`, also bring the existing ones up to date."""
    rows = connection.execute(
        """SELECT id, iri, kind, view_name FROM _predicate
        WHERE (id >= %s OR view_name IS NOT NULL) AND kind NOT LIKE 'auxiliary%%' ORDER BY NOT in_ontology, iri, id""",
        [FIRST_FREE_ID],
    ).fetchall()
    if redefine:
        definitions.redefine(
            connection, {name: define(Entity(iri, kind)) for _, iri, kind, name in rows if name}
        )
    if len(rows) <= MAX_VIEWS:
        _create_predicate_views(
            connection, [(k, Entity(iri, kind)) for k, iri, kind, name in rows if not name], define
        )


def any_lacks_a_view(connection: Connection) -> bool:
    """Of the classes and properties that the data has brought."""
    return bool(
        one(connection, "SELECT true FROM _predicate WHERE NOT in_ontology AND view_name IS NULL LIMIT 1")
    )


def predicate_view(connection: Connection, key: int, entity: Entity, define: Definition) -> str:
    """The name of its view, which is made if need be."""
    existing: str | None = one(connection, "SELECT view_name FROM _predicate WHERE id = %s", key)
    return existing or _create_predicate_views(connection, [(key, entity)], define)[0]


def qualified(schema: str, name: str) -> str:
    return sql.Identifier(schema, name).as_string()


def _create_predicate_views(
    connection: Connection, entities: Iterable[tuple[int, Entity]], define: Definition
) -> list[str]:
    taken = _taken_names(connection)
    selects, keys = {}, []
    for key, entity in entities:
        taken.add(name := _view_name(entity, taken))
        selects[name] = define(entity)
        keys.append(key)
    if selects:
        definitions.create(connection, selects)
        connection.execute(
            "UPDATE _predicate SET view_name = name FROM unnest(%s::int[], %s::text[]) AS n (key, name) WHERE id = key",
            [keys, list(selects)],
        )
    return list(selects)


def forget_unused_predicates(connection: Connection) -> None:
    """Drop what an earlier ontology left behind, unless facts or the user's own objects still use it.

    The caller holds the exclusive lock, and nothing is pending.
    """
    rows = connection.execute(
        """SELECT id, view_name FROM _predicate WHERE NOT in_ontology
        AND id NOT IN (SELECT concept FROM _member GROUP BY concept UNION ALL SELECT role FROM _edge GROUP BY role)"""
    ).fetchall()
    ours = objects.public_views(connection)
    unused = [key for key, name in rows if name is None or _try_drop(connection, name, is_ours=name in ours)]
    connection.execute("DELETE FROM _predicate WHERE id = ANY (%s)", [unused])


def saved_queries(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT view_name, query FROM _saved_query ORDER BY view_name").fetchall())


def later_namesakes(connection: Connection) -> set[str]:
    """The IRIs that only the data has, and whose local names were in use before them."""
    rows = connection.execute(
        """SELECT iri FROM (
            SELECT iri, in_ontology, rank() OVER (PARTITION BY _local_name(iri) ORDER BY NOT in_ontology, id)
            FROM _predicate
        ) AS names WHERE rank > 1 AND NOT in_ontology"""
    )
    return {iri for (iri,) in rows}


def save_query(connection: Connection, name: str, query: str, rewriting: str, select: str) -> None:
    if (
        not 0 < len(name.encode(errors="replace")) <= _MAX_NAME
        or not name.isprintable()
        or name.startswith(("_", "pg_"))
    ):
        raise InputError(
            f"{name!r} cannot name a view: use 1 to {_MAX_NAME} bytes, not starting with _ or pg_"
        )
    if name in _taken_names(connection):
        raise InputError(f"the name {name} is taken in this schema; choose another, or drop that view first")
    definitions.create(connection, {name: select})
    connection.execute(
        """INSERT INTO _saved_query VALUES (%s, %s, %s)
        ON CONFLICT (view_name) DO UPDATE SET query = excluded.query, rewriting = excluded.rewriting""",
        [name, query, rewriting],
    )


def store_rewriting(connection: Connection, name: str, rewriting: str) -> None:
    connection.execute("UPDATE _saved_query SET rewriting = %s WHERE view_name = %s", [rewriting, name])


def run_saved(name: str, columns: Iterable[tuple[str, str]]) -> str:
    """The SELECT of a view that runs whatever rewriting is stored for it."""
    typed = sql.SQL(", ").join(
        sql.Identifier(column) + sql.SQL(" ") + sql.Identifier(kind) for column, kind in columns
    )
    key = sql.SQL("SELECT key FROM _saved_query WHERE view_name = {}").format(name)
    return sql.SQL("SELECT * FROM _run_saved_query(({})) AS saved ({})").format(key, typed).as_string()


def drop_saved_query(connection: Connection, name: str) -> None:
    is_ours = name in objects.public_views(connection)
    if not one(connection, "DELETE FROM _saved_query WHERE view_name = %s RETURNING true", name):
        known = ", ".join(saved_queries(connection)) or "none"
        raise InputError(f"no query is saved as {name}; the saved ones are: {known}")
    definitions.drop(connection, name, is_ours=is_ours)


def _try_drop(connection: Connection, name: str, *, is_ours: bool) -> bool:
    try:
        with connection.transaction():
            locks.seize(connection, [name] * is_ours)
            definitions.drop(connection, name, is_ours=is_ours)
    except InputError:
        return False
    return True


def _taken_names(connection: Connection) -> set[str]:
    rows = connection.execute(
        """SELECT name FROM (SELECT relname, relnamespace FROM pg_class UNION SELECT typname, typnamespace FROM pg_type)
        AS names (name, namespace) WHERE namespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema)"""
    )
    return {name for (name,) in rows}


def _view_name(entity: Entity, taken: set[str]) -> str:
    """The local name, or else its start and a suffix that depends on the IRI alone."""
    name = local_name(entity.iri)
    # Names that start with `_` are kept for the tables of later releases, and PostgreSQL looks `pg_` ones up first.
    usable = len(name.encode()) <= _MAX_NAME and not name.startswith(("_", "pg_"))
    start = "x" * name.startswith(("_", "pg_")) + name
    seed = f"{entity.arity} {entity.iri}"
    while not usable or name in taken:
        seed = blake2b(seed.encode(), digest_size=4).hexdigest()
        name = f"{start.encode()[: _MAX_NAME - 9].decode(errors='ignore')}_{seed}"
        usable = True
    return name
