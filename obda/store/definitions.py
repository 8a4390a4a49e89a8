"""Defining views while others use them.

A public view is a front that does not change: it locks the gate, and reads a private view that has the definition.

    CREATE VIEW "Professor" AS SELECT behind.* FROM _gate, _view_3f1c… AS behind

So a new ontology needs no lock that a waiting reader could hold, and grants and the user's own views stay as they are.
"""

import logging
from collections.abc import Collection, Mapping
from hashlib import blake2b

import psycopg
from psycopg import sql

from obda.store import locks, objects, privileges, schema
from obda.store.connection import Connection, execute_all
from obda.store.objects import BEHIND, GATE, STACKED, Object

_log = logging.getLogger("obda")

_NAMED = {
    1: ("_named_member", "SELECT concept, individual FROM _member"),
    2: ("_named_edge", "SELECT role, subject, object FROM _edge"),
}

_COLUMNS = "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(%s) AND attnum > 0"


def create(connection: Connection, selects: Mapping[str, str]) -> None:
    """New public views, under names that are free."""
    hidden = {_behind(name): select for name, select in selects.items()}
    # The user may have dropped a front by hand.
    execute_all(connection, (f"DROP VIEW IF EXISTS {name}" for name in hidden))
    execute_all(connection, (_guarded(name, select) for name, select in hidden.items()))
    execute_all(connection, map(_front, selects))
    _record(connection, hidden)
    privileges.adopt(connection, [_view(name) for name in (*hidden, *selects)])


def redefine(connection: Connection, selects: Mapping[str, str]) -> None:
    """Public views that exist, or once did. The caller holds the exclusive lock."""
    present = {item.name for item in objects.in_schema(connection) if item.kind != "ROUTINE"}
    ours, digests = objects.public_views(connection), _recorded(connection)
    for name in selects.keys() & present - ours:
        _log.warning("the view %s is not kept right, because it is no longer the one that obda made", name)
    changed = {
        name: select
        for name, select in selects.items()
        if name not in present or digests.get(_behind(name)) != _digest(select)
    }
    locks.seize(connection, [hidden for hidden in map(_behind, changed) if hidden in present])
    for name, select in changed.items():
        try:
            with connection.transaction():
                execute_all(connection, [_guarded(_behind(name), select)])
                if name in ours and (_behind(name) not in present or _has_more_behind(connection, name)):
                    locks.seize(connection, [name])
                    execute_all(connection, [_front(name)])
                elif name not in present:
                    execute_all(connection, [_front(name)])
        except psycopg.errors.InvalidTableDefinition:
            _replace(connection, name, select, is_ours=name in ours)
    _record(connection, {_behind(name): select for name, select in changed.items()})
    made = (view for name in changed for view in (_behind(name), name) if view not in present)
    privileges.adopt(connection, list(map(_view, made)))


def define_named(connection: Connection, arity: int, derived: str | None) -> None:
    """The certain facts about named terms: the stored ones, and those of a SELECT. Under the exclusive lock."""
    name, select = _NAMED[arity]
    _define(connection, name, select + (f" UNION ({derived})" if derived else ""))


def define_gate(connection: Connection, tables: Collection[int]) -> None:
    """Have every view fail in a snapshot from before these predicates had tables, where it would miss their facts."""
    _define(connection, GATE, f"SELECT /* {sorted(tables)} */")


def _define(connection: Connection, name: str, select: str) -> None:
    if _recorded(connection).get(name) != _digest(select):
        locks.seize(connection, [name])
        execute_all(connection, [_guarded(name, select)])
        _record(connection, {name: select})


def drop(connection: Connection, name: str, *, is_ours: bool) -> None:
    """A public view. If the user's own has taken its place, only what was behind it."""
    views = [_view(name).identity] * is_ours + [_behind(name)]
    try:
        execute_all(connection, [f"DROP VIEW IF EXISTS {', '.join(views)}"])
    except psycopg.errors.DependentObjectsStillExist as error:
        raise schema.in_the_way(f"drop or change the view {name}", error) from None
    connection.execute("DELETE FROM _definition WHERE view_name = %s", [_behind(name)])


class Stack:
    """The views of derived predicates, on ids, that virtual mode stacks the others on.

    Each is named after its definition, so the SQL of a view changes exactly if something below it does.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        generated = filter(objects.is_generated, objects.in_schema(connection))
        self._old = {item.name for item in generated if item.name.startswith(STACKED)}
        self._used: set[str] = set()

    def view(self, select: str) -> str:
        name = STACKED + _digest(select)
        if name not in self._old and name not in self._used:
            execute_all(self._connection, [f"CREATE VIEW {name} AS {select}"])
            privileges.adopt(self._connection, [_view(name)])
        self._used.add(name)
        return name

    def drop_unused(self) -> None:
        """The caller holds the exclusive lock."""
        if unused := sorted(self._old - self._used):
            locks.seize(self._connection, unused)
            try:
                with self._connection.transaction():
                    execute_all(self._connection, [f"DROP VIEW {', '.join(unused)}"])
            except psycopg.errors.DependentObjectsStillExist as error:
                raise schema.in_the_way("replace the ontology", error) from None


def _replace(connection: Connection, name: str, select: str, *, is_ours: bool) -> None:
    """A view cannot lose a column, as that of a property does if it no longer takes values."""
    identity = _view(name).identity
    locks.seize(connection, [name] * is_ours)
    grants = privileges.grants_on(connection, identity) if is_ours else []
    drop(connection, name, is_ours=is_ours)
    if is_ours:
        create(connection, {name: select})
        columns = {None, *_columns(connection, identity)}
        execute_all(connection, (grant for grant, column in grants if column in columns))


def _has_more_behind(connection: Connection, name: str) -> bool:
    return len(_columns(connection, _behind(name))) > len(_columns(connection, _view(name).identity))


def _columns(connection: Connection, identity: str) -> Collection[str]:
    return [name for (name,) in connection.execute(_COLUMNS, [identity])]


def _front(name: str) -> str:
    return f"CREATE OR REPLACE VIEW {_view(name).identity} AS SELECT behind.* FROM {GATE}, {_behind(name)} AS behind"


def _guarded(name: str, select: str) -> str:
    """The view fails in a snapshot that has another definition on record."""
    return f"""CREATE OR REPLACE VIEW {name} AS SELECT * FROM ({select}) AS defined WHERE (
        SELECT CASE WHEN count(*) = 1 THEN true ELSE _redefined() END
        FROM _definition WHERE view_name = '{name}' AND digest = '{_digest(select)}'
    )"""


def _recorded(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT view_name, digest FROM _definition").fetchall())


def _record(connection: Connection, selects: Mapping[str, str]) -> None:
    connection.execute(
        """INSERT INTO _definition SELECT * FROM unnest(%s::text[], %s::text[])
        ON CONFLICT (view_name) DO UPDATE SET digest = excluded.digest""",
        [list(selects), list(map(_digest, selects.values()))],
    )


def _behind(name: str) -> str:
    return BEHIND + _digest(name)


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=12).hexdigest()


def _view(name: str) -> Object:
    return Object("VIEW", name, sql.Identifier(name).as_string())
