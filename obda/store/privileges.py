"""Who owns and may use the objects that obda adds to a knowledge base."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from obda.errors import DatabaseError
from obda.store.connection import Connection, execute_all, one
from obda.store.objects import Object

READERS = "to read a knowledge base, a role needs USAGE on its schema and SELECT on all tables in it"
WRITERS = (
    "this command is for the owner of the knowledge base, and other roles write through its view assertion"
)

_GRANTEE = "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END"

_OTHER_OWNER = """
    SELECT relowner::regrole::text FROM pg_class
    WHERE oid = '_version'::regclass AND pg_get_userbyid(relowner) <> current_user AND pg_has_role(
        relowner, CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'MEMBER' ELSE 'SET' END
    )
"""

# Whoever has these three tables, or these two routines, was given them with all the others.
_ON_ALL_FACTS = f"""
    SELECT privilege_type, {_GRANTEE} FROM pg_class, aclexplode(relacl)
    WHERE oid IN ('_term'::regclass, '_shared_member'::regclass, '_shared_edge'::regclass)
        AND grantee <> relowner
    GROUP BY privilege_type, grantee HAVING count(DISTINCT oid) = 3
    UNION
    SELECT privilege_type, {_GRANTEE} FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner)))
    WHERE oid IN ('_digest(text, text, text)'::regprocedure, 'refresh()'::regprocedure) AND grantee <> proowner
"""

_GRANTS = f"""
    SELECT concat(
        'GRANT ', privilege_type, ' (' || quote_ident(name) || ')', ' ON ', %(view)s::text, ' TO ', {_GRANTEE},
        CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    ), name
    FROM (
        SELECT NULL, relacl FROM pg_class WHERE oid = %(view)s::text::regclass
        UNION ALL
        SELECT attname::text, attacl FROM pg_attribute WHERE attrelid = %(view)s::text::regclass
    ) AS lists (name, acl), aclexplode(acl)
"""


_OPTIONS = """
    SELECT oid::regclass::text, array_to_string(reloptions, ', ') FROM pg_class
    WHERE relnamespace = to_regnamespace(quote_ident(current_schema)) AND relkind = 'v' AND reloptions IS NOT NULL
"""


class Forbidden(DatabaseError):
    """The role lacks the privileges to begin."""


@contextmanager
def keeping_options(connection: Connection) -> Iterator[None]:
    """Replacing a view clears what the user has set on it, such as `security_barrier`."""
    before = set(connection.execute(_OPTIONS))
    yield
    lost = before - set(connection.execute(_OPTIONS))
    execute_all(connection, (f"ALTER VIEW IF EXISTS {view} SET ({options})" for view, options in lost))


def adopt(connection: Connection, new: Sequence[Object]) -> None:
    """Give new objects to the owner of the knowledge base, and open them to whoever had all its facts already.

    So a grant on ALL TABLES IN SCHEMA holds for later ones too. They tell nothing that the facts do not.
    """
    if not new:
        return
    if owner := one(connection, _OTHER_OWNER):
        execute_all(connection, (f"ALTER {item.kind} {item.identity} OWNER TO {owner}" for item in new))
    held = connection.execute(_ON_ALL_FACTS).fetchall()
    execute_all(connection, (grant for privilege, role in held for grant in _grant(privilege, role, new)))


def grants_on(connection: Connection, view: str) -> list[tuple[str, str | None]]:
    """The statements that give a view its grants again, each with the column that it is about, if any."""
    return connection.execute(_GRANTS, {"view": view}).fetchall()


def _grant(privilege: str, role: str, new: Sequence[Object]) -> Iterator[str]:
    kinds = {"EXECUTE": ["ROUTINE"], "SELECT": ["TABLE", "VIEW"]}.get(privilege, ["TABLE"])
    if identities := [item.identity for item in new if item.kind in kinds]:
        yield f"GRANT {privilege} ON {kinds[0]} {', '.join(identities)} TO {role}"
