"""Calling the routines of `sql/inference/refresh.sql`."""

from psycopg.errors import Diagnostic

from obda.store.connection import Connection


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
