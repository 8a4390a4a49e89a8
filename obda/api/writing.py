"""Adding and removing facts, and refreshing."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from obda.api.consistency import is_consistent
from obda.api.reports import UpdateReport
from obda.api.saving import add_views, update_saved_queries
from obda.api.session import Session
from obda.logic.facts import Batch
from obda.read.facts import ReadLog, ReadOptions, Source, read_facts
from obda.store import loading, refresh
from obda.store.catalog import Catalog
from obda.store.connection import Connection, one

_log = logging.getLogger("obda")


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
    consistent = None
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
    if may_block:
        session.database.vacuum("_member", "_edge", "_term")
    for warning in log.warnings:
        _log.warning(warning)
    return UpdateReport(added, removed, not_found, consistent, tuple(log.notes), tuple(log.warnings))


def refresh_all(session: Session, *, full: bool) -> bool:
    with session.writing(exclusive=full) as catalog:
        if full:
            refresh.rebuild(catalog.connection, catalog.state.mode)
        consistent = bring_up_to_date(session, catalog.connection)
    if full:
        session.database.vacuum("_member", "_edge", "_term")
    return consistent


def follow_writes(session: Session, *, full: bool) -> Iterator[bool]:
    """Refresh now and after each committed write, for ever. Yields whether the knowledge base is consistent."""
    with session.database.translating_errors(), session.database.connect() as listener:
        # Listening first means that no write can fall between the first refresh and the wait.
        listener.execute("LISTEN obda")
        while True:
            yield refresh_all(session, full=full)
            full = False
            written: set[str] = set()
            while session.name not in written:
                written = {notice.payload for notice in listener.notifies(stop_after=1)}
                # One refresh serves all the writes that have come so far.
                written |= {notice.payload for notice in listener.notifies(timeout=0)}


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
