"""Transactions that come with the catalog as they see it."""

from collections.abc import Iterator
from contextlib import contextmanager

from obda.store import schema
from obda.store.catalog import Catalog, Unrecognised, read_state
from obda.store.connection import Connection, Database, lock_exclusively


class Session:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.name = database.schema
        self._catalog: Catalog | None = None

    @contextmanager
    def reading(self, timeout: float | None = None, *, scratch: bool = False) -> Iterator[Catalog]:
        with self._recognising(), self.database.reading(timeout, scratch=scratch) as connection:
            yield self.catalog(connection)

    @contextmanager
    def writing(self, *, exclusive: bool = False) -> Iterator[Catalog]:
        """One command writes at a time. An exclusive one also keeps out readers and plain SQL writers."""
        with self._recognising(), self.database.writing() as connection:
            # Rolling back frees this check's locks. Two commands that kept them would wait for each other.
            with connection.transaction(force_rollback=True):
                read_state(connection, self.name)
            if exclusive:
                lock_exclusively(connection)
            connection.execute("SELECT FROM _state FOR UPDATE")
            try:
                yield self.catalog(connection)
            except BaseException:
                self._catalog = None  # It may describe what is now rolled back.
                raise

    def catalog(self, connection: Connection) -> Catalog:
        """The catalog as it is now. What was read of it before is kept, unless it has changed."""
        state = read_state(connection, self.name)
        if self._catalog is None or not self._catalog.is_valid_in(state):
            self._catalog = Catalog(connection, state)
        self._catalog.connection, self._catalog.state = connection, state
        return self._catalog

    @contextmanager
    def _recognising(self) -> Iterator[None]:
        try:
            yield
        except Unrecognised as error:
            with self.database.reading() as connection:
                if not schema.exists(connection, self.name):
                    raise schema.missing(self.name) from None
            raise schema.damaged(self.name, error.__cause__) from None
