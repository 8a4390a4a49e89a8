"""Transactions that come with the catalog as they see it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeAlias, TypeVar

import psycopg

from obda.api.interrupts import Deadline
from obda.errors import LimitError
from obda.store import locks, schema
from obda.store.catalog import Catalog, Unrecognised, read_state, recognising
from obda.store.connection import Connection, Database
from obda.store.privileges import READERS, WRITERS, Forbidden, keeping_options
from obda.store.schema import Installation

Result = TypeVar("Result")
_Begin: TypeAlias = Callable[[], AbstractContextManager[Connection]]
_Lock: TypeAlias = Callable[[Connection], None]
_Views: TypeAlias = Callable[[Connection, Installation], set[str]]

_log = logging.getLogger("obda")


class Session:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.name = database.schema
        self._catalog: Catalog | None = None

    def reading(
        self, timeout: float | None = None, *, scratch: bool = False
    ) -> AbstractContextManager[Catalog]:
        return self._transaction(
            lambda: self.database.reading(timeout, scratch=scratch), locks.share, READERS
        )

    @contextmanager
    def writing(self, *, exclusive: bool = False) -> Iterator[Catalog]:
        """One command writes at a time. An exclusive one also keeps out readers and plain SQL writers."""

        def lock(connection: Connection) -> None:
            if exclusive:
                # Rolling back frees this check's locks. Two commands that kept them would wait for each other.
                with connection.transaction(force_rollback=True):
                    locks.share(connection)
                    read_state(connection)
                locks.exclude(connection)
            locks.share(connection)
            connection.execute("SELECT FROM _state FOR NO KEY UPDATE")

        try:
            with self._transaction(self.database.writing, lock, WRITERS) as catalog:
                yield catalog
        except BaseException:
            self._catalog = None  # It may describe what is now rolled back.
            raise

    def replacing(
        self,
        work: Callable[[Connection, Installation | None], Result],
        views: _Views = lambda *_: set(),
    ) -> Result:
        """Create, replace or drop the knowledge base, with everyone else kept out of it and of the given views.

        If the work needs a further view that a reader holds, it is done again with that one locked first.
        """
        needed: set[str] = set()
        while True:
            try:
                with self.database.writing() as connection:
                    found = self._keep_out(connection, needed, views)
                    identity = schema.identify(connection, self.name)
                    with (
                        schema.keeping_its_name(connection, self.name, identity),
                        keeping_options(connection),
                    ):
                        return work(connection, found)
            except locks.BeginAgain as error:
                needed.update(error.views)
            finally:
                self._catalog = None

    def within(self, deadline: Deadline, work: Callable[[], Result]) -> Result:
        """What an interrupt has left half made must not be remembered."""
        try:
            return deadline.run(work)
        except (KeyboardInterrupt, LimitError):
            self.forget()
            raise

    def forget(self) -> None:
        self._catalog = None

    def catalog(self, connection: Connection) -> Catalog:
        """The catalog as it is now. What was read of it before is kept, unless it has changed."""
        state = read_state(connection)
        if self._catalog is None or not self._catalog.is_valid_in(state):
            self._catalog = Catalog(connection, state)
        self._catalog.connection, self._catalog.state = connection, state
        return self._catalog

    def installation(self) -> Installation | None:
        # Not in one snapshot, since this may wait for an upgrade.
        with self.database.writing() as connection:
            return schema.find(connection, self.name)

    def upgrade(self) -> None:
        """Bring the knowledge base up to this release, if it is not, and say so."""
        from obda.api.upgrading import upgrade

        if done := upgrade(self):
            _log.warning(done)

    @contextmanager
    def _transaction(self, begin: _Begin, lock: _Lock, privileges: str) -> Iterator[Catalog]:
        with ExitStack() as stack:
            try:
                catalog = self._enter(stack, begin, lock, privileges)
            except Unrecognised:
                self.upgrade()
                try:
                    catalog = self._enter(stack, begin, lock, privileges)
                except Unrecognised as error:
                    raise schema.damaged(self.name, error.__cause__) from None
            with schema.keeping_its_name(catalog.connection, self.name, catalog.state.schema_id):
                yield catalog

    def _enter(self, stack: ExitStack, begin: _Begin, lock: _Lock, privileges: str) -> Catalog:
        """The transaction is left to the stack, unless it fails to begin."""
        with ExitStack() as attempt:
            connection = attempt.enter_context(begin())
            try:
                with recognising():
                    lock(connection)
                catalog = self.catalog(connection)
            except psycopg.errors.InsufficientPrivilege as error:
                raise Forbidden(f"PostgreSQL: {error.diag.message_primary}; {privileges}") from error
            stack.push(attempt.pop_all())
            return catalog

    def _keep_out(self, connection: Connection, needed: set[str], views: _Views) -> Installation | None:
        if (found := schema.find(connection, self.name)) is None:
            locks.reserve_name(connection, self.name)
        elif not found.may_change:
            raise Forbidden(f"permission denied, or a read-only session; {WRITERS}")
        else:
            try:
                with connection.transaction(force_rollback=True):
                    needed = needed | views(connection, found)
                locks.exclude(connection, needed)
            except psycopg.errors.UndefinedTable:
                raise locks.BeginAgain from None  # It was dropped while this waited.
        if schema.find(connection, self.name) != found:
            raise locks.BeginAgain
        return found
