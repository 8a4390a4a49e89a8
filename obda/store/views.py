"""The views that users query: one for each class and property, and one for each saved query."""

import logging
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b

import psycopg
from psycopg import sql

from obda.errors import InputError
from obda.logic.terms import local_name
from obda.logic.vocabulary import Entity
from obda.store import schema
from obda.store.catalog import FIRST_FREE_ID
from obda.store.connection import Connection, one

MAX_VIEWS = 1_000
"""With more classes and properties than this, their views are made on request.

Each view takes a few entries of PostgreSQL's lock table when it is created or dropped, and by default that has 6,400.
"""

_MAX_NAME = 63

_log = logging.getLogger("obda")
_STACKED = "_derived_"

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
        for _, iri, kind, name in rows:
            if name is not None:
                replace_view(connection, name, define(Entity(iri, kind)))
    if len(rows) <= MAX_VIEWS:
        create_predicate_views(
            connection, [(k, Entity(iri, kind)) for k, iri, kind, name in rows if not name], define
        )


def create_predicate_views(
    connection: Connection, entities: Iterable[tuple[int, Entity]], define: Definition
) -> list[str]:
    taken = _taken_names(connection)
    statements, keys, names = [], [], []
    for key, entity in entities:
        name = _view_name(entity, taken)
        taken.add(name)
        statements.append(_create(name, define(entity)))
        keys.append(key)
        names.append(name)
    if statements:
        connection.execute(";".join(statements).encode(), prepare=False)
        connection.execute(
            "UPDATE _predicate SET view_name = name FROM unnest(%s::int[], %s::text[]) AS n (key, name) WHERE id = key",
            [keys, names],
        )
    return names


def forget_unused_predicates(connection: Connection) -> None:
    """Drop what an earlier ontology left behind, unless facts or the user's own objects still use it."""
    rows = connection.execute(
        """SELECT id, view_name FROM _predicate WHERE NOT in_ontology
        AND id NOT IN (SELECT concept FROM _member GROUP BY concept UNION ALL SELECT role FROM _edge GROUP BY role)"""
    ).fetchall()
    unused = [key for key, name in rows if name is None or _try_drop(connection, name)]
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
    connection.execute(_create(name, select).encode(), prepare=False)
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
    return sql.SQL("SELECT * FROM _run_saved({}) AS saved ({})").format(name, typed).as_string()


def stacked_views(connection: Connection) -> list[str]:
    """The views of derived predicates, on ids, that virtual mode stacks the others on."""
    return sorted(
        name for name in _taken_names(connection) if name.startswith(_STACKED) and _is_ours(connection, name)
    )


def create_stacked_view(connection: Connection, select: str) -> str:
    name = f"{_STACKED}{one(connection, 'SELECT nextval(%s)', '_predicate_ids')}"
    connection.execute(_create(name, select).encode(), prepare=False)
    return name


def drop_stacked_views(connection: Connection, names: Sequence[str]) -> None:
    try:
        if names:
            connection.execute(sql.SQL("DROP VIEW {}").format(sql.SQL(", ").join(map(sql.Identifier, names))))
    except psycopg.errors.DependentObjectsStillExist as error:
        raise schema.in_the_way("replace the ontology", error) from None


def drop_saved_query(connection: Connection, name: str) -> None:
    if not one(connection, "DELETE FROM _saved_query WHERE view_name = %s RETURNING true", name):
        known = ", ".join(saved_queries(connection)) or "none"
        raise InputError(f"no query is saved as {name}; the saved ones are: {known}")
    _drop(connection, name)


def replace_view(connection: Connection, name: str, select: str) -> None:
    """Keep the view itself wherever its columns allow, and with it the user's grants and views on top."""
    if _is_ours(connection, name) is False:
        _log.warning("the view %s is not kept right, because its comment is no longer %r", name, schema.MARK)
        return
    try:
        with connection.transaction():
            connection.execute(_create(name, select, "CREATE OR REPLACE").encode(), prepare=False)
    except psycopg.errors.InvalidTableDefinition:
        _drop(connection, name)
        connection.execute(_create(name, select).encode(), prepare=False)


def _create(name: str, select: str, verb: str = "CREATE") -> str:
    view = sql.Identifier(name).as_string()
    return f"{verb} VIEW {view} AS {select}; COMMENT ON VIEW {view} IS '{schema.MARK}'"


def _drop(connection: Connection, name: str) -> None:
    if _is_ours(connection, name):
        try:
            connection.execute(sql.SQL("DROP VIEW {}").format(sql.Identifier(name)))
        except psycopg.errors.DependentObjectsStillExist as error:
            raise schema.in_the_way(f"drop or change the view {name}", error) from None


def _try_drop(connection: Connection, name: str) -> bool:
    try:
        with connection.transaction():
            _drop(connection, name)
    except InputError:
        return False
    return True


def _is_ours(connection: Connection, name: str) -> bool | None:
    """None if there is no such view any more."""
    query = """SELECT obj_description(oid, 'pg_class') IS NOT DISTINCT FROM %s FROM pg_class
        WHERE relname = %s AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema)"""
    found: bool | None = one(connection, query, schema.MARK, name)
    return found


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
