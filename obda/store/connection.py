"""One connection to the database that holds a knowledge base, and its transactions."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from os import PathLike
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import unquote

import psycopg
from psycopg import sql

from obda.errors import DatabaseError, InputError, LimitError

if TYPE_CHECKING:
    from sqlalchemy import Engine

Connection: TypeAlias = psycopg.Connection[tuple[Any, ...]]
Target: TypeAlias = "str | PathLike[str] | Engine | None"

_URL = re.compile(r"postgres(?:ql)?(?:\+\w+)?://")
_KEYWORDS = re.compile(r"\s*(?:host|hostaddr|port|dbname|user|password|service)\s*=")
_PASSWORDS = re.compile(r"://[^:/@]*:(.+)@|password\s*=\s*('[^']*'|[^\s&]+)", re.DOTALL)


def embedded_folder(target: Target) -> Path | None:
    """The folder of the embedded server that is meant, or None for a server of the user's own."""
    if target is None or target == "":
        from obda.store.embedded import default_folder

        return default_folder()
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
        if (folder := embedded_folder(target)) is not None:
            from obda.store.embedded import acquire

            self._lease = acquire(folder)
            self.url = self._lease.url
        elif isinstance(target, str):
            self.url = _URL.sub("postgresql://", target, count=1)
        else:
            self._engine = _checked_engine(target)
            self.url = self._engine.url.set(drivername="postgresql").render_as_string(hide_password=False)
        self._path = sql.SQL("SET LOCAL search_path = {}, pg_temp").format(sql.Identifier(schema))
        try:
            self._connection = self.connect()
        except BaseException:
            self._release()
            raise

    def connect(self) -> Connection:
        """A further connection, in autocommit mode."""
        try:
            if self._engine is not None and self._engine.driver == "psycopg":
                # The engine may know credentials that its URL does not. Detached, its pool never sees our settings.
                pooled = self._engine.raw_connection()
                connection: Connection = pooled.driver_connection  # type: ignore[assignment]
                pooled.detach()
                connection.rollback()
                connection.autocommit = True
            else:
                patience = {} if "connect_timeout" in self.url else {"connect_timeout": "10"}
                connection = psycopg.connect(self.url, autocommit=True, client_encoding="utf8", **patience)  # type: ignore[arg-type]
        except Exception as error:
            raise DatabaseError(f"cannot connect to PostgreSQL: {self._describe(error)}") from None
        if connection.prepare_threshold:
            # Planning a rewriting can take longer than running it, so one that is asked again keeps its plan.
            connection.prepare_threshold = 1
        version, encoding = (
            connection.info.server_version // 10_000,
            connection.info.parameter_status("server_encoding"),
        )
        if version < 15 or encoding != "UTF8":
            connection.close()
            raise DatabaseError(
                f"obda needs PostgreSQL 15 or later in UTF8, and this is {version} in {encoding}"
            )
        return connection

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

    @contextmanager
    def reading(self, timeout: float | None = None, *, scratch: bool = False) -> Iterator[Connection]:
        """A transaction that sees one state throughout. Only with `scratch` can it make temporary tables."""
        settings = ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" + ("" if scratch else ", READ ONLY")]
        if timeout is not None:
            settings.append(f"SET LOCAL statement_timeout = {min(max(1, round(timeout * 1000)), 2**31 - 1)}")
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

    def vacuum(self, *tables: str) -> None:
        """Mark pages as all-visible, which index-only scans need. What was committed does not depend on it."""
        names = sql.SQL(", ").join(sql.Identifier(self.schema, table) for table in tables)
        with self._lock, suppress(psycopg.Error):
            self._connection.execute(sql.SQL("VACUUM (SKIP_LOCKED, TRUNCATE false) {}").format(names))

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            raise DatabaseError(f"PostgreSQL: {self._describe(error)}") from error

    @contextmanager
    def _transaction(self, settings: Sequence[str]) -> Iterator[Connection]:
        if self._closed:
            raise DatabaseError("this connection is closed; call obda.connect() again")
        if self._connection.closed:
            self._connection = self.connect()
        with self._lock, self.translating_errors(), self._connection.transaction():
            # Compiling our many-armed plans takes longer than running them.
            always = ["SET LOCAL jit = off", "SET LOCAL standard_conforming_strings = on"]
            self._connection.execute(
                "; ".join([*settings, *always, self._path.as_string()]).encode(), prepare=False
            )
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


def lock_exclusively(connection: Connection) -> None:
    """Keep everyone else away from the facts until the transaction ends.

    Readers lock these tables in any order. Giving up quickly and trying again never deadlocks with one.
    """
    tables = ["_term", "_member", "_edge", "_change", "_predicate", "_state"]
    while True:
        try:
            with connection.transaction():
                patience = one(connection, "SELECT current_setting('lock_timeout')")
                connection.execute(f"LOCK TABLE {tables[0]}".encode())
                connection.execute(
                    f"SET LOCAL lock_timeout = '200ms'; LOCK TABLE {', '.join(tables)}".encode()
                )
                connection.execute("SELECT set_config('lock_timeout', %s, true)", [patience])
                return
        except psycopg.errors.LockNotAvailable:
            if patience != "0":
                raise
            tables.append(tables.pop(0))


def one(connection: Connection, query: str, *parameters: object) -> Any:
    """The first column of the first row, or None."""
    row = connection.execute(query.encode(), parameters or None).fetchone()
    return row[0] if row else None


@contextmanager
def stream(connection: Connection, query: str) -> Iterator[Iterator[Any]]:
    """The rows of a query as they come, in constant memory. Leaving early cancels it."""
    size = 5_000 if psycopg.capabilities.has_stream_chunked() else 1
    with closing(connection.cursor().stream(query.encode(), size=size)) as rows:  # type: ignore[type-var]
        yield rows


def _checked_engine(target: object) -> "Engine":
    from sqlalchemy import Engine

    if not isinstance(target, Engine) or target.dialect.name != "postgresql":
        raise InputError("db takes a PostgreSQL URL, a folder, or a SQLAlchemy Engine for PostgreSQL")
    return target
