"""Adding and removing facts, and refreshing."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from obda.api.consistency import is_consistent, sees_every_contradiction
from obda.api.reports import UpdateReport
from obda.api.saving import add_views, update_saved_queries
from obda.api.session import Session
from obda.logic.facts import Batch
from obda.read.facts import ReadLog, ReadOptions, Source, read_facts
from obda.store import loading, refresh
from obda.store.catalog import Catalog, State
from obda.store.connection import Connection, one
from obda.store.privileges import Forbidden

_log = logging.getLogger("obda")

_BETWEEN_LOOKS = 0.1
"""Seconds."""


def write(
    session: Session,
    add: Sequence[Source],
    remove: Sequence[Source],
    options: ReadOptions,
    *,
    refreshing: bool,
    may_block: bool,
    on_bytes: Callable[[int], None] | None = None,
) -> UpdateReport:
    if may_block:
        with session.reading() as catalog:
            may_block = not catalog.state.loaded
    log = ReadLog(on_bytes=on_bytes)
    removed = not_found = added = 0
    consistent, is_proven = None, False
    with session.writing(exclusive=may_block) as catalog:
        connection, state = catalog.connection, catalog.state

        def read(sources: Sequence[Source]) -> Iterator[Batch]:
            return read_facts(sources, catalog.vocabulary, options, log)

        if remove:
            ids = catalog.ids
            removed, not_found = loading.load_more(
                connection, state, read(remove), lambda iri, arity: ids.get((iri, arity), 0), adding=False
            )
        if may_block:
            added = loading.load_first(connection, state, read(add), predicate_ids(catalog, log))
        elif add:
            added, _ = loading.load_more(
                connection, state, read(add), predicate_ids(catalog, log), adding=True
            )
        if added and not state.loaded:
            connection.execute("UPDATE _state SET loaded = true")
        if refreshing or state.mode == "virtual":
            consistent = bring_up_to_date(session, connection)
            is_proven = consistent and sees_every_contradiction(session.catalog(connection))
    if may_block:
        session.database.vacuum("_member", "_edge", "_term")
    for warning in log.warnings:
        _log.warning(warning)
    return UpdateReport(
        added, removed, not_found, consistent, tuple(log.notes), tuple(log.warnings), is_proven
    )


def refresh_all(session: Session, *, full: bool) -> bool | None:
    """Returns whether the knowledge base is consistent, or None to a role that may not know."""
    try:
        with session.writing(exclusive=full) as catalog:
            if full:
                refresh.rebuild(catalog.connection, catalog.state.mode)
            consistent = bring_up_to_date(session, catalog.connection)
    except Forbidden:
        if full:
            raise
        return _refresh_as_writer(session)
    if full:
        session.database.vacuum("_member", "_edge", "_term")
    return consistent


def follow_writes(session: Session, *, full: bool) -> Iterator[bool | None]:
    """Refresh now and after each committed write, for ever. Yields whether the knowledge base is consistent.

    It looks, and does not LISTEN: behind a pooler in transaction mode, a notice would go to some other client.
    """

    def look() -> State:
        with session.reading() as catalog:
            return catalog.state

    state = look()
    while True:
        # Another's `CALL refresh()` may come first, and leave the witnesses and the views of new names to this one.
        handled = state.revision, state.unsettled
        yield refresh_all(session, full=full)
        full = False
        while not (state := look()).pending and (state.revision, state.unsettled) == handled:
            time.sleep(_BETWEEN_LOOKS)


def _refresh_as_writer(session: Session) -> bool | None:
    with session.database.writing() as connection:
        warnings = refresh.refresh_as_writer(connection)
    for warning in warnings:
        _log.warning(warning)
    with suppress(Forbidden), session.reading() as catalog:
        return is_consistent(catalog, session.name)
    return None


def bring_up_to_date(session: Session, connection: Connection) -> bool:
    """Apply what is pending. Returns whether the knowledge base is consistent."""
    refresh.refresh(connection)
    if refresh.settle(session.catalog(connection)):
        update_saved_queries(session.catalog(connection), session.name)
    catalog = session.catalog(connection)
    add_views(catalog, session.name)
    return is_consistent(catalog, session.name)


def predicate_ids(catalog: Catalog, log: ReadLog) -> loading.PredicateIds:
    """Ids by name and arity. A name that the reader did not know is registered when it is first asked for."""
    ids, vocabulary = catalog.ids, catalog.vocabulary

    @cache
    def register(iri: str, arity: int) -> int:
        bare = iri.removeprefix(vocabulary.namespace)
        name = bare if bare != iri and bare.replace("-", "_").isidentifier() else f"<{iri}>"
        _, kind, labels, _ = log.unknown[iri, arity]
        adding = "SELECT id FROM _add_predicate(%s, %s, %s, %s)"
        return int(one(catalog.connection, adding, iri, kind, name, list(labels)))

    return lambda iri, arity: ids.get((iri, arity)) or register(iri, arity)
