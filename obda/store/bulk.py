"""Deriving everything at once, with the routines of `sql/inference/bulk.sql`. The caller holds the exclusive lock."""

from collections import Counter

from obda.logic.theory import Mode
from obda.store import tables
from obda.store.connection import Connection, one
from obda.store.tables import Predicate, Tables

_WITH_ARITY = """
    SELECT predicate, CASE WHEN kind LIKE '%class' THEN 1 ELSE 2 END, size FROM {}() JOIN _predicate ON id = predicate
"""


def advance_sequences(connection: Connection) -> None:
    connection.execute("SELECT _advance_sequences()")


def rebuild(connection: Connection, mode: Mode) -> None:
    """Apply the pending changes, and derive everything anew."""
    advance_sequences(connection)
    connection.execute("SELECT _dematerialize(), _forget_unused_terms()")
    finish(connection, mode, Tables(connection))


def derive_again(connection: Connection, mode: Mode) -> None:
    """The same, but what is pending stays so. Virtual mode has nothing pending, unless format 1 left it by mistake."""
    connection.execute("SELECT _forget_derived()" if mode == "materialized" else "SELECT _dematerialize()")
    finish(connection, mode, Tables(connection))


def finish(connection: Connection, mode: Mode, own: Tables | None) -> int:
    """From asserted facts only to indexed tables, and in materialized mode all that follows.

    Returns how many facts were repeated.
    """
    if derives := mode == "materialized":
        connection.execute("SELECT _begin_materializing()")
    if own is not None:
        sizes: Counter[Predicate] = Counter()
        for function in ["_shared_sizes", "_sizes_by_hierarchies"][: 1 + derives]:
            for key, arity, size in connection.execute(_WITH_ARITY.format(function).encode()):
                sizes[key, arity] += size
        own.make(sizes)
    if derives:
        connection.execute("SELECT _apply_hierarchies()")
    repeated = int(one(connection, "SELECT _index_facts()"))
    connection.execute("SELECT _analyze_facts()")
    if derives:
        connection.execute("SELECT _finish_materializing()")
    if own is not None:
        tables.note_sizes(connection)
    return repeated
