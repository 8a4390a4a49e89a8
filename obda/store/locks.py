"""Keeping everyone else out of a knowledge base, without a deadlock. sql/facts/gate.sql has the other half."""

import time
from collections.abc import Collection, Sequence
from itertools import count

import psycopg
from psycopg import sql

from obda.errors import DatabaseError
from obda.store import objects
from obda.store.connection import Connection, execute_all, one
from obda.store.objects import GATE, Object

_SETTINGS = """
    SELECT max(setting::int) FILTER (WHERE name = 'lock_timeout'),
        max(setting::int) FILTER (WHERE name = 'deadlock_timeout')
    FROM pg_settings WHERE name IN ('lock_timeout', 'deadlock_timeout')
"""

_HELD_BY_ONE_WHO_WAITS = """
    WITH locks AS (SELECT * FROM pg_locks WHERE pid <> pg_backend_pid())
    SELECT relname FROM locks JOIN pg_class ON oid = relation
    WHERE granted AND pid IN (SELECT pid FROM locks WHERE NOT granted) AND relname::text = ANY (%s)
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema)
"""


class BeginAgain(Exception):
    """The transaction has to begin again, and lock these views first. Readers who wait for it may hold them."""

    def __init__(self, views: Collection[str] = ()) -> None:
        self.views = views


def share(connection: Connection) -> None:
    """As the first statement of a transaction, this waits for an `init` before the snapshot is taken."""
    connection.execute(f"LOCK TABLE {GATE} IN ACCESS SHARE MODE".encode(), prepare=False)


def exclude(connection: Connection, views: Collection[str] = ()) -> None:
    """Keep everyone else away from the facts, and from these views, until the transaction ends.

    The gate is enough for all who come through it. The tables are for the others, such as pg_dump.
    """
    present = objects.in_schema(connection)
    _lock_all(
        connection,
        [
            *(item for item in present if item.kind == "VIEW" and item.name in views and item.name != GATE),
            *(item for item in present if item.name == GATE),
            *(item for item in present if item.kind == "TABLE" and objects.is_installed(item)),
        ],
    )


def seize(connection: Connection, views: Collection[str]) -> None:
    """Lock views that turn out to be needed after `exclude`. Whoever holds one by then is not going to let go."""
    try:
        execute_all(connection, (f"LOCK TABLE {sql.Identifier(name).as_string()} NOWAIT" for name in views))
    except psycopg.errors.LockNotAvailable:
        raise BeginAgain(views) from None


def reserve_name(connection: Connection, schema: str) -> None:
    """Let one process at a time create the knowledge base."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('obda ' || %s, 0))", [schema])


def _lock_all(connection: Connection, relations: list[Object]) -> None:
    """Others lock these in any order. So this waits at length only while it holds nothing.

    If a later one is not to be had, it lets go of all and starts with that. The user's `lock_timeout` is for the whole.
    """
    patience, deadlock_timeout = connection.execute(_SETTINGS).fetchall()[0]
    deadline = time.monotonic() + patience / 1000

    def at_most(milliseconds: int) -> int:
        """To PostgreSQL, 0 means for ever."""
        if not patience:
            return milliseconds
        if (left := round((deadline - time.monotonic()) * 1000)) <= 0:
            raise DatabaseError(
                f"others kept using the knowledge base past the lock_timeout of {patience} ms"
            )
        return min(left, milliseconds or left)

    for attempt in count(1) if relations else ():
        with connection.transaction() as trying:
            first, *rest = relations
            _lock(connection, first, at_most(0))
            if (
                contested := _lock_briskly(connection, rest, at_most(max(1, deadlock_timeout // 4)), attempt)
            ) is None:
                connection.execute(f"SET LOCAL lock_timeout = {patience}".encode(), prepare=False)
                return
            raise psycopg.Rollback(trying)
        relations.sort(key=lambda item: item.name != contested)


def _lock_briskly(connection: Connection, relations: Sequence[Object], wait: int, retries: int) -> str | None:
    """Returns the name of one that was not to be had.

    PostgreSQL looks for a deadlock once a process has waited for `deadlock_timeout`, and then fails that process.
    So before any wait that could end that late, this looks for one itself.
    """
    remaining, looked = list(reversed(relations)), None
    while remaining:
        if looked is None or time.monotonic() - looked > wait / 1000:
            looked = time.monotonic()
            if contested := one(connection, _HELD_BY_ONE_WHO_WAITS, [item.name for item in remaining]):
                return str(contested)
        try:
            with connection.transaction():
                _lock(connection, remaining[-1], wait)
            remaining.pop()
        except psycopg.errors.LockNotAvailable:
            if (retries := retries - 1) <= 0:
                return remaining[-1].name
    return None


def _lock(connection: Connection, relation: Object, timeout: int) -> None:
    # LOCK would go on to all that a view reads. Giving it the owner that it has locks it alone, and changes nothing.
    statement = (
        f"ALTER VIEW {relation.identity} OWNER TO {relation.owner}"
        if relation.kind == "VIEW" and relation.name != GATE
        else f"LOCK TABLE {relation.identity}"
    )
    execute_all(connection, [f"SET LOCAL lock_timeout = {timeout}", statement])
