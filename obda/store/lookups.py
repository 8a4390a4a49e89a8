"""Reading a large table of the ontology in pieces, for as long as that is cheaper than reading all of it."""

import json
from collections.abc import Iterable
from typing import Any

from obda.store.connection import Connection, one

ALLOWANCE = 50_000
"""In rows. So a process that goes on asking loses a fraction of a second, and then needs the database no more."""

_ROUND_TRIP = 500


class Lookups:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._left = ALLOWANCE

    @property
    def are_over(self) -> bool:
        return self._left <= 0

    def end(self) -> None:
        self._left = 0

    def some(self, query: str, **parameters: object) -> list[Any]:
        """Planned for these parameters, which may be one key or thousands."""
        rows = self._connection.execute(query.encode(), parameters, prepare=False).fetchall()
        self._left -= _ROUND_TRIP + len(rows)
        return rows

    def all(self, columns: str, source: str) -> list[Any]:
        """One JSON value is decoded several times faster than as many rows."""
        self.end()
        query = f"SELECT json_agg(json_build_array({columns}))::text FROM (SELECT * FROM {source}) AS rows"
        return list(json.loads(one(self._connection, query) or "[]"))


def array(keys: Iterable[int]) -> str:
    """As text, which psycopg sends several times faster than a list."""
    return "{" + ",".join(map(str, keys)) + "}"
