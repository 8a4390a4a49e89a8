"""Plain SQL on the stored tables of a knowledge base, for the baselines."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import psycopg

Connection: TypeAlias = psycopg.Connection[tuple[Any, ...]]


@contextmanager
def tables_of(db: str, name: str) -> Iterator[Connection]:
    """A connection that finds the tables by their bare names. Compiling plans would only slow the baselines."""
    with psycopg.connect(db, autocommit=True) as connection:
        connection.execute(
            "SELECT set_config('search_path', %s, false), set_config('jit', 'off', false)", [name]
        )
        yield connection


def fetch(connection: Connection, sql: str) -> list[tuple[Any, ...]]:
    return connection.execute(sql.encode()).fetchall()


def predicate_ids(connection: Connection) -> dict[str, int]:
    return dict(fetch(connection, "SELECT iri, id FROM _predicate"))


def bytes_on_disk(connection: Connection) -> int:
    tables = "pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"
    return int(fetch(connection, f"SELECT sum(pg_total_relation_size(oid)) FROM {tables}")[0][0])
