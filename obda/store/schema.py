"""Creating, recognising and dropping the objects of a knowledge base.

Each object that obda creates carries a comment that says so, and no other is ever dropped or replaced.
"""

import io
from collections import defaultdict
from collections.abc import Iterable
from importlib.resources import files

import psycopg
from psycopg import sql

from obda.errors import DatabaseError, InputError
from obda.store.connection import Connection, one

FORMAT = "1"
"""The newest revision in migrations/."""

MARK = "Managed by obda."

_SCRIPTS = (
    "values",
    "terms",
    "facts",
    "rules",
    "refresh",
    "assertion",
    "bulk",
    "loading",
    "canonical",
    "sparql_terms",
    "sparql_values",
    "statements",
)

_OBJECTS = """
    SELECT kind, identity, obj_description(id, catalog) IS NOT DISTINCT FROM %(mark)s FROM (
        SELECT CASE relkind WHEN 'r' THEN 'TABLE' WHEN 'v' THEN 'VIEW' ELSE 'SEQUENCE' END,
            oid::regclass::text, oid, 'pg_class', relnamespace
        FROM pg_class WHERE relkind IN ('r', 'v', 'S')
        UNION ALL
        SELECT 'TYPE', reltype::regtype::text, reltype, 'pg_type', relnamespace FROM pg_class WHERE relkind = 'c'
        UNION ALL
        SELECT 'ROUTINE', oid::regprocedure::text, oid, 'pg_proc', pronamespace FROM pg_proc
    ) AS objects (kind, identity, id, catalog, namespace)
    WHERE namespace = (SELECT oid FROM pg_namespace WHERE nspname = %(schema)s) ORDER BY id
"""


def exists(connection: Connection, schema: str) -> bool:
    """Whether there is a knowledge base in the schema. One in a format that is too new is refused."""
    table = sql.Identifier(schema, "_version").as_string()
    if not one(connection, "SELECT obj_description(to_regclass(%s), 'pg_class') = %s", table, MARK):
        return False
    check_format(one(connection, "SELECT version_num FROM _version"), schema)
    return True


def check_format(stored: str, schema: str) -> None:
    if stored != FORMAT:
        raise DatabaseError(
            f"the knowledge base {schema} is stored in format {stored}, which is newer than the format {FORMAT} "
            "of this release; upgrade obda to open it"
        )


def missing(schema: str) -> InputError:
    return InputError(
        f"there is no knowledge base named {schema} in this database; create it with `obda init`"
    )


def damaged(schema: str, cause: BaseException | None) -> DatabaseError:
    return DatabaseError(
        f"the knowledge base {schema} lacks some of its objects: {str(cause).splitlines()[0]}"
    )


def lock_name(connection: Connection, schema: str) -> None:
    """Let one process at a time create, replace or drop the knowledge base."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('obda ' || %s, 0))", [schema])


def create(connection: Connection, schema: str) -> None:
    name = sql.Identifier(schema)
    if not one(connection, "SELECT true FROM pg_namespace WHERE nspname = %s", schema):
        connection.execute(sql.SQL("CREATE SCHEMA {0}; COMMENT ON SCHEMA {0} IS {1}").format(name, MARK))
    theirs = _objects(connection, schema)
    try:
        connection.execute(_migrations().encode(), prepare=False)
        for script in _SCRIPTS:
            connection.execute(files("obda._sql").joinpath(f"{script}.sql").read_bytes(), prepare=False)
    except (
        psycopg.errors.DuplicateTable,
        psycopg.errors.DuplicateFunction,
        psycopg.errors.DuplicateObject,
    ) as error:
        problem = error.diag.message_primary
        raise InputError(f"the schema {schema} is in use: {problem}; choose another name with --kb") from None
    ours = [
        (kind, identity)
        for kind, identity, _ in _objects(connection, schema)
        if (kind, identity, False) not in theirs
    ]
    _run(connection, (f"COMMENT ON {kind} {identity} IS '{MARK}'" for kind, identity in ours))


def drop(connection: Connection, schema: str) -> None:
    """Drop what is ours, or nothing at all if something of the user's depends on it."""
    ours = defaultdict(list)
    for kind, identity, is_ours in _objects(connection, schema):
        if is_ours:
            ours[kind].append(identity)
    # Routines take the row types of views and tables, which in turn use routines in queries and indexes.
    typed = one(
        connection,
        """SELECT array_agg(DISTINCT objid::regprocedure::text) FROM pg_depend JOIN pg_type t ON t.oid = refobjid
        WHERE classid = 'pg_proc'::regclass AND typrelid <> 0 AND objid = ANY (%s::regprocedure[])""",
        ours["ROUTINE"],
    )
    plain = [identity for identity in ours["ROUTINE"] if identity not in typed]
    order = [("ROUTINE", typed), *((kind, ours[kind]) for kind in ("VIEW", "TABLE")), ("ROUTINE", plain)]
    order += [(kind, ours[kind]) for kind in ("TYPE", "SEQUENCE")]
    try:
        _run(connection, (f"DROP {kind} {', '.join(names)}" for kind, names in order if names))
    except psycopg.errors.DependentObjectsStillExist as error:
        raise in_the_way(f"drop the knowledge base {schema}", error) from None
    if (
        one(
            connection,
            "SELECT obj_description(oid, 'pg_namespace') FROM pg_namespace WHERE nspname = %s",
            schema,
        )
        == MARK
    ):
        try:
            with connection.transaction():
                connection.execute(sql.SQL("DROP SCHEMA {}").format(sql.Identifier(schema)))
        except psycopg.errors.DependentObjectsStillExist:
            pass  # The user keeps objects of their own in it.


def in_the_way(action: str, error: psycopg.errors.DependentObjectsStillExist) -> InputError:
    dependents = "; ".join((error.diag.message_detail or "").splitlines()[:10])
    return InputError(
        f"cannot {action}, because objects that are not obda's depend on it: {dependents}. Drop those first"
    )


def _objects(connection: Connection, schema: str) -> list[tuple[str, str, bool]]:
    return connection.execute(_OBJECTS, {"schema": schema, "mark": MARK}).fetchall()


def _run(connection: Connection, statements: Iterable[str]) -> None:
    connection.execute(";".join(statements).encode(), prepare=False)


def _migrations() -> str:
    from alembic import command
    from alembic.config import Config

    config = Config(output_buffer=(script := io.StringIO()))
    config.set_main_option("script_location", str(files("obda._migrations")).replace("%", "%%"))
    command.upgrade(config, FORMAT, sql=True)
    return script.getvalue()
