"""Plain SQL on the stored tables of a knowledge base, for the baselines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import psycopg

Connection: TypeAlias = psycopg.Connection[tuple[Any, ...]]


@contextmanager
def tables_of(db: str, name: str) -> Iterator[Connection]:
    """A connection that finds the tables by their bare names. Like obda's, it keeps plans and does not compile them."""
    with psycopg.connect(db, autocommit=True, prepare_threshold=1) as connection:
        connection.execute(
            "SELECT set_config('search_path', %s, false), set_config('jit', 'off', false)", [name]
        )
        yield connection


def fetch(connection: Connection, sql: str) -> list[tuple[Any, ...]]:
    return connection.execute(sql.encode()).fetchall()


def decoded(select: str, columns: Sequence[str]) -> str:
    """A SELECT of ids as one of texts."""
    joins = "".join(f" JOIN _term t{at} ON t{at}.id = {column}" for at, column in enumerate(columns))
    return f"SELECT {', '.join(f't{at}.value' for at in range(len(columns)))} FROM ({select}) ids{joins}"


def predicate_ids(connection: Connection) -> dict[str, int]:
    return dict(fetch(connection, "SELECT iri, id FROM _predicate"))


def bytes_on_disk(connection: Connection) -> int:
    tables = "pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"
    return int(fetch(connection, f"SELECT sum(pg_total_relation_size(oid)) FROM {tables}")[0][0])
