"""Calling the routines of `sql/inference/`."""

from psycopg.errors import Diagnostic

from obda.logic.theory import Mode
from obda.store.connection import Connection, one


def apply_changes(connection: Connection) -> None:
    connection.execute("SELECT _refresh()")


def refresh_as_writer(connection: Connection) -> list[str]:
    """All that a role can do that may only write to `assertion`. Returns the warnings."""
    warnings: list[str] = []

    def collect(notice: Diagnostic) -> None:
        warnings.append(". ".join(filter(None, (notice.message_primary, notice.message_hint))))

    connection.add_notice_handler(collect)
    try:
        connection.execute("CALL refresh()")
    finally:
        connection.remove_notice_handler(collect)
    return warnings


def advance_sequences(connection: Connection) -> None:
    """The caller holds the exclusive lock."""
    connection.execute("SELECT _advance_sequences()")


def rebuild(connection: Connection, mode: Mode) -> None:
    """Apply the pending changes, and derive everything anew. The caller holds the exclusive lock."""
    advance_sequences(connection)
    connection.execute("SELECT _dematerialize(), _forget_unused_terms()")
    finish_bulk(connection, mode)


def derive_again(connection: Connection, mode: Mode) -> None:
    """The same, but what is pending stays so. Virtual mode has nothing pending, unless format 1 left it by mistake."""
    connection.execute("SELECT _forget_derived()" if mode == "materialized" else "SELECT _dematerialize()")
    finish_bulk(connection, mode)


def finish_bulk(connection: Connection, mode: Mode) -> int:
    """Index the asserted facts, and in materialized mode add all that follows. Returns how many were repeated."""
    return int(
        one(connection, "SELECT _materialize()" if mode == "materialized" else "SELECT _index_facts()")
    )
