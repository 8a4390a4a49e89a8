"""Running a SELECT that the compiler has written."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import psycopg

from obda.store.connection import Connection, one


def fetch(connection: Connection, select: str) -> list[tuple[Any, ...]]:
    """All its rows at once. One that is asked again keeps its plan."""
    return connection.execute(select.encode()).fetchall()


def first_row(connection: Connection, select: str) -> tuple[Any, ...] | None:
    return connection.execute(f"{select} LIMIT 1".encode()).fetchone()


def holds(connection: Connection, select: str) -> bool:
    """The answer to a yes-or-no query."""
    return bool(one(connection, select))


def plan_of(connection: Connection, select: str) -> str:
    return "\n".join(line for (line,) in fetch(connection, f"EXPLAIN {select}"))


def as_text(select: str, width: int) -> str:
    names = [f"c{position}" for position in range(width)]
    return f"SELECT {', '.join(f'{name}::text' for name in names)} FROM ({select}) t ({', '.join(names)})"


@contextmanager
def stream(connection: Connection, select: str) -> Iterator[Iterator[Any]]:
    """Its rows as they come, in constant memory. Leaving early cancels it."""
    size = 5_000 if psycopg.capabilities.has_stream_chunked() else 1
    with closing(connection.cursor().stream(select.encode(), size=size)) as rows:  # type: ignore[type-var]
        yield rows
