"""Refreshing: what `CALL refresh()` does, and then all that only the library can do."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress

from obda.answer.consistency import is_consistent
from obda.maintain.views import add_views, update_saved_queries
from obda.maintain.witnesses import derive_witnesses
from obda.store import bulk, refresh
from obda.store.privileges import Forbidden
from obda.store.session import Session
from obda.store.state import State
from obda.store.transaction import Transaction

_log = logging.getLogger("obda")

_BETWEEN_LOOKS = 0.1
"""Seconds."""


def bring_up_to_date(tx: Transaction) -> Transaction:
    """Apply what is pending."""
    refresh.apply_changes(tx.connection)
    add_views(tx := bring_witnesses_up_to_date(tx.reread()))
    return tx


def bring_witnesses_up_to_date(tx: Transaction) -> Transaction:
    if tx.state.awaiting:
        update_saved_queries(tx := derive_witnesses(tx))
    return tx


def refresh_all(session: Session, *, full: bool) -> bool | None:
    """Returns whether the knowledge base is consistent, or None to a role that may not know."""
    try:
        with session.writing(exclusive=full) as tx:
            if full:
                bulk.rebuild(tx.connection, tx.state.mode)
            consistent = is_consistent(bring_up_to_date(tx))
    except Forbidden:
        if full:
            raise
        return _refresh_as_writer(session)
    if full:
        session.database.vacuum()
    return consistent


def follow_writes(session: Session, *, full: bool) -> Iterator[bool | None]:
    """Refresh now and after each committed write, for ever. Yields whether the knowledge base is consistent.

    It looks, and does not LISTEN: behind a pooler in transaction mode, a notice would go to some other client.
    """

    def look() -> State:
        with session.reading() as tx:
            return tx.state

    state = look()
    while True:
        # Another's `CALL refresh()` may come first, and leave the witnesses and the views of new names to this one.
        handled = state.revision, state.awaiting
        yield refresh_all(session, full=full)
        full = False
        while not (state := look()).pending and (state.revision, state.awaiting) == handled:
            time.sleep(_BETWEEN_LOOKS)


def _refresh_as_writer(session: Session) -> bool | None:
    with session.database.writing() as connection:
        warnings = refresh.refresh_as_writer(connection)
    for warning in warnings:
        _log.warning(warning)
    with suppress(Forbidden), session.reading() as tx:
        return is_consistent(tx)
    return None
