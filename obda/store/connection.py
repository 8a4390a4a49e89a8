"""One connection to the database that holds a knowledge base, and its transactions."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import unquote

import psycopg
from psycopg import sql

from obda.errors import DatabaseError, InputError, LimitError
from obda.store import embedded

if TYPE_CHECKING:
    from sqlalchemy import Engine

Connection: TypeAlias = psycopg.Connection[tuple[Any, ...]]
Target: TypeAlias = "str | PathLike[str] | Engine | None"

_URL = re.compile(r"postgres(?:ql)?(?:\+\w+)?://")
_KEYWORDS = re.compile(r"\s*(?:host|hostaddr|port|dbname|user|password|service)\s*=")
_PASSWORDS = re.compile(r"://[^:/@]*:(.+)@|password\s*=\s*('[^']*'|[^\s&]+)", re.DOTALL)

_SETTINGS = (
    "jit = off",  # Compiling our many-armed plans takes longer than running them.
    # These change what a statement means, and a role or a database may have its own.
    "standard_conforming_strings = on",
    "array_nulls = on",
    "transform_null_equals = off",
    "quote_all_identifiers = off",
)


def embedded_folder(target: Target) -> Path | None:
    """The folder of the embedded server that is meant, or None for a server of the user's own."""
    if target is None or target == "":
        return embedded.default_folder()
    if isinstance(target, str) and (_URL.match(target) or _KEYWORDS.match(target)):
        return None
    if isinstance(target, str) and (scheme := re.match(r"([\w+]+)://", target)):
        raise InputError(
            f"obda runs on PostgreSQL, not on {scheme[1]}://; give a postgresql:// URL or a folder"
        )
    return Path(target).expanduser() if isinstance(target, str | PathLike) else None


class Database:
    def __init__(self, target: Target, schema: str) -> None:
        if (
            not 0 < len(schema.encode(errors="replace")) < 64
            or not schema.isprintable()
            or schema.startswith(("pg_", "$"))
        ):
            raise InputError(
                f"{schema!r} cannot name a knowledge base: use 1 to 63 bytes, not starting with pg_ or $"
            )
        self.schema = schema
        self._lease = None
        self._engine = None
        self._closed = False
        self._lock = RLock()
        self._folder = embedded_folder(target)
        if self._folder is not None:
            self._lease = embedded.acquire(self._folder)
            self.url = self._lease.url
        elif isinstance(target, str):
            self.url = _URL.sub("postgresql://", target, count=1)
        else:
            from obda.store.engines import EngineConnector

            self._engine = EngineConnector(target)
            self.url = self._engine.url
        self._path = sql.SQL("SET LOCAL search_path = {}, pg_temp").format(sql.Identifier(schema))
        try:
            self._connection = self._connect()
        except BaseException:
            self._release()
            raise

    def close(self) -> None:
        self._closed = True
        self._connection.close()
        self._release()

    def disconnect(self) -> None:
        """Start the next transaction in a new server process.

        A process keeps the plans of dropped functions for good, and checks each of them at every later DDL statement.
        """
        with self._lock:
            self._connection.close()

    def cancel(self) -> None:
        """End the statement that another thread is running, if there is one."""
        with suppress(psycopg.Error):
            self._connection.cancel_safe(timeout=5)

    @contextmanager
    def reading(self, timeout: float | None = None, *, scratch: bool = False) -> Iterator[Connection]:
        """A transaction that sees one state throughout. Only with `scratch` can it make temporary tables."""
        settings = ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" + ("" if scratch else ", READ ONLY")]
        if timeout is not None:
            settings.append(_ending_after(timeout))
        try:
            with self._transaction(settings) as connection:
                yield connection
        except DatabaseError as error:
            if timeout is not None and isinstance(error.__cause__, psycopg.errors.QueryCanceled):
                raise LimitError(f"the query ran past its timeout of {timeout:g} s") from None
            raise

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        settings = [
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
            "SET LOCAL work_mem = '128MB'",
            "SET LOCAL maintenance_work_mem = '256MB'",
        ]
        with self._transaction(settings) as connection:
            yield connection

    def vacuum(self) -> None:
        """Mark pages as all-visible, which index-only scans need. What was committed does not depend on it."""
        names = sql.SQL(", ").join(
            sql.Identifier(self.schema, table) for table in ("_member", "_edge", "_term")
        )
        with self._lock, suppress(psycopg.Error):
            self._connection.execute(sql.SQL("VACUUM (SKIP_LOCKED, TRUNCATE false) {}").format(names))

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            raise DatabaseError(f"PostgreSQL: {self._describe(error)}") from error

    def _connect(self) -> Connection:
        try:
            if self._engine is not None:
                connection, self.url = self._engine.connect()
            else:
                patience = {} if "connect_timeout" in self.url else {"connect_timeout": "10"}
                connection = psycopg.connect(self.url, autocommit=True, client_encoding="utf8", **patience)  # type: ignore[arg-type]
        except InputError:
            raise
        except Exception as error:
            raise DatabaseError(f"cannot connect to PostgreSQL: {self._describe(error)}") from None
        version, encoding = (
            connection.info.server_version // 10_000,
            connection.info.parameter_status("server_encoding"),
        )
        if version < 15 or encoding != "UTF8":
            connection.close()
            raise DatabaseError(
                f"obda needs PostgreSQL 15 or later in UTF8, and this is {version} in {encoding}"
            )
        if connection.prepare_threshold is not None:
            # Planning a rewriting can take longer than running it, so one that is asked again keeps its plan.
            with self._translating_errors():
                connection.prepare_threshold = None if _is_pooled(connection) else 1
        return connection

    def _reconnect(self) -> None:
        if self._folder is not None and self._connection.broken:
            # The server may have crashed, and a new lease starts it again.
            old, self._lease = self._lease, embedded.acquire(self._folder)
            self.url = self._lease.url
            if old is not None:
                old.release()
        self._connection = self._connect()

    @contextmanager
    def _transaction(self, settings: Sequence[str]) -> Iterator[Connection]:
        if self._closed:
            raise DatabaseError("this connection is closed; call obda.connect() again")
        with self._lock:
            if self._connection.closed:
                self._reconnect()
            with self._translating_errors(), _left_idle(self._connection), self._connection.transaction():
                statements = [
                    *settings,
                    *(f"SET LOCAL {setting}" for setting in _SETTINGS),
                    self._path.as_string(),
                ]
                self._connection.execute("; ".join(statements).encode(), prepare=False)
                yield self._connection

    def _describe(self, error: Exception) -> str:
        diagnostics = getattr(error, "diag", None)
        message = (diagnostics and diagnostics.message_primary) or " ".join(str(error).split())
        for match in _PASSWORDS.finditer(self.url):
            secret = match[1] or match[2]
            # A password with a reserved character in it is split up by the time that libpq quotes it.
            for piece in sorted(
                {secret, unquote(secret), *re.split(r"[@:/?#&%' ]", secret)} - {""}, key=len, reverse=True
            ):
                message = re.sub(rf"(?<!\w){re.escape(piece)}(?!\w)", "***", message)
        return message

    def _release(self) -> None:
        if self._lease is not None:
            self._lease.release()


@contextmanager
def _left_idle(connection: Connection) -> Iterator[None]:
    """An interrupt inside psycopg can leave a command half read. No rollback mends that, but a new connection does."""
    idle = psycopg.pq.TransactionStatus.IDLE
    was_idle = connection.info.transaction_status == idle
    try:
        yield
    finally:
        if was_idle and connection.info.transaction_status != idle:
            connection.close()


def _is_pooled(connection: Connection) -> bool:
    """A pooler makes up the process id that it announces. Behind one, a prepared statement may be another client's."""
    row = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
    return row != (connection.info.backend_pid,)


def limit_statements(connection: Connection, seconds: float | None) -> None:
    if seconds is not None:
        execute_all(connection, [_ending_after(seconds)])


def _ending_after(seconds: float) -> str:
    return f"SET LOCAL statement_timeout = {min(max(1, round(seconds * 1000)), 2**31 - 1)}"


def execute_all(connection: Connection, statements: Iterable[str]) -> None:
    """In one round trip."""
    if script := ";".join(statements):
        connection.execute(script.encode(), prepare=False)


def one(connection: Connection, query: str, *parameters: object) -> Any:
    """The first column of the first row, or None."""
    row = connection.execute(query.encode(), parameters or None).fetchone()
    return row[0] if row else None
