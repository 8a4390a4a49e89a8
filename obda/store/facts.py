"""All the facts at once."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from obda.store.connection import Connection, one
from obda.store.selects import stream

_FACTS = """
    SELECT s.value, p.iri, NULL, '', '' FROM {facts}_member
    JOIN _predicate p ON p.id = concept JOIN _term s ON s.id = individual
    WHERE p.kind = 'class'
    UNION ALL
    SELECT s.value, p.iri, o.value, o.datatype, o.language FROM {facts}_edge
    JOIN _predicate p ON p.id = role JOIN _term s ON s.id = subject JOIN _term o ON o.id = object
    WHERE p.kind NOT LIKE 'auxiliary%'
"""


def stream_facts(connection: Connection, *, inferred: bool) -> AbstractContextManager[Iterator[Any]]:
    return stream(connection, _FACTS.format(facts="_named" if inferred else "_asserted"))


def count_asserted(connection: Connection) -> int:
    return int(
        one(
            connection,
            "SELECT (SELECT count(*) FROM _asserted_member) + (SELECT count(*) FROM _asserted_edge)",
        )
    )


def count_pending(connection: Connection) -> int:
    return int(one(connection, "SELECT count(*) FROM _pending"))
