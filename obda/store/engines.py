"""Connections as a SQLAlchemy Engine is configured to make them. Its URL alone may lead somewhere else."""

from typing import Any

import psycopg
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row
from sqlalchemy.pool import SingletonThreadPool, StaticPool

from obda.errors import InputError

_WHERE = "SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text, session_user::text"

# The role comes last, since it may be one that cannot make the other settings.
_SETTINGS = """
    SELECT name, setting FROM pg_settings
    WHERE source IN ('client', 'session') AND context IN ('user', 'superuser')
        AND name <> 'client_encoding' AND NOT starts_with(name, 'transaction_')
    UNION ALL
    SELECT 'role', current_setting('role')
"""


class EngineConnector:
    def __init__(self, engine: object) -> None:
        if not isinstance(engine, sqlalchemy.Engine) or engine.dialect.name != "postgresql":
            raise InputError("db takes a PostgreSQL URL, a folder, or a SQLAlchemy Engine for PostgreSQL")
        self._engine = engine
        self.url = _written(engine.url)

    def connect(self) -> tuple[psycopg.Connection[Any], str]:
        """A connection of our own in autocommit mode, and the URL that leads where it does."""
        theirs = self._engine.connect()
        if self._engine.driver == "psycopg":
            return self._take_over(theirs)
        with theirs:
            return self._imitate(theirs)

    def _take_over(self, theirs: sqlalchemy.Connection) -> tuple[psycopg.Connection[Any], str]:
        connection: psycopg.Connection[Any] = theirs.connection.driver_connection  # type: ignore[assignment]
        is_shared = isinstance(self._engine.pool, StaticPool | SingletonThreadPool)
        theirs.detach()  # So the pool never sees our settings.
        if is_shared and connection.info.transaction_status != TransactionStatus.IDLE:
            raise InputError(
                "this Engine has one connection, which is in a transaction; give obda an Engine of its own"
            )
        connection.commit()  # What the engine's listeners have set has to last.
        connection.autocommit = True
        connection.row_factory, connection.cursor_factory = tuple_row, psycopg.Cursor
        url = self._url({**connection.info.get_parameters(), "password": connection.info.password})
        connection.execute("SET client_encoding = 'UTF8'", prepare=False)
        return connection, url

    def _imitate(self, theirs: sqlalchemy.Connection) -> tuple[psycopg.Connection[Any], str]:
        """obda needs psycopg 3. So it connects as the engine has, and checks that it has arrived at the same place."""
        url = self.url
        if self._engine.driver == "psycopg2":
            driver: Any = theirs.connection.driver_connection
            url = self._url({**conninfo_to_dict(driver.dsn), "password": driver.info.password})
        connection = psycopg.connect(url, autocommit=True, client_encoding="utf8")
        try:
            if connection.execute(_WHERE, prepare=False).fetchone() != tuple(
                theirs.exec_driver_sql(_WHERE).one()
            ):
                raise InputError(
                    "this Engine does not connect where its URL says, and obda cannot follow the settings of "
                    f"{self._engine.driver}; create it with postgresql+psycopg://, or give a URL"
                )
            for name, value in theirs.exec_driver_sql(_SETTINGS):
                connection.execute(
                    "SELECT set_config(%(name)s, %(value)s, false) WHERE current_setting(%(name)s) <> %(value)s",
                    {"name": name, "value": value},
                    prepare=False,
                )
            if theirs.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
                connection.read_only = True
        except BaseException:
            connection.close()
            raise
        return connection, url

    def _url(self, parameters: dict[str, Any]) -> str:
        """The engine's own, unless that leaves something out."""
        used = {name: str(value) for name, value in parameters.items() if value and name != "hostaddr"}
        stated = conninfo_to_dict(self.url)
        if all(str(stated.get(name, "")) == value for name, value in used.items()):
            return self.url
        user, password, database = (used.pop(name, None) for name in ("user", "password", "dbname"))
        return _written(sqlalchemy.URL.create("postgresql", user, password, database=database, query=used))


def _written(url: sqlalchemy.URL) -> str:
    """SQLAlchemy writes a space in a parameter as +, which libpq does not read as one."""
    address, mark, query = (
        url.set(drivername="postgresql").render_as_string(hide_password=False).partition("?")
    )
    return address + mark + query.replace("+", "%20")
