"""What PostgreSQL knows of the user's own tables and views. Nothing here writes."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import psycopg
from psycopg import sql

from obda.errors import InputError
from obda.logic.user_tables import Column, UserTable
from obda.store.connection import Connection, one

_RELATIONS = """
    SELECT c.oid, nspname, relname, pg_table_is_visible(c.oid)
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname NOT IN ('pg_catalog', 'information_schema')
"""
_COLUMNS = """
    SELECT attname, format_type(CASE typtype WHEN 'd' THEN typbasetype ELSE t.oid END, -1), NOT attnotnull
    FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
    WHERE attrelid = %s AND attnum > 0 AND NOT attisdropped ORDER BY attnum
"""


class _Listed(NamedTuple):
    oid: int
    schema: str
    name: str
    visible: bool

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}"


class UserTables:
    """The tables and views by name: those on the user's search path, and any other as `schema.table`."""

    def __init__(self, connection: Connection, predicates: Collection[str]) -> None:
        connection.execute("SET LOCAL search_path TO DEFAULT")
        # Values are compared and shown as text, which must not depend on who asks.
        connection.execute(
            "SET LOCAL DateStyle = 'ISO, MDY'; SET LOCAL IntervalStyle = postgres; "
            "SET LOCAL extra_float_digits = 1; SET LOCAL bytea_output = hex"
        )
        self.connection = connection
        self._predicates = predicates
        self._relations = [_Listed(*row) for row in connection.execute(_RELATIONS)]
        self._by_name: dict[str, dict[str, _Listed]] = defaultdict(dict)
        for relation in self._relations:
            for name in (str(relation), relation.name) if relation.visible else (str(relation),):
                self._by_name[name.lower()][name] = relation

    def find(self, predicate: str) -> UserTable | None:
        """SQL folds the names that it is given without quotes, so case only decides between several tables."""
        wanted = ".".join(part.encode()[:63].decode(errors="ignore") for part in predicate.split("."))
        alike = self._by_name.get(wanted.lower(), {})
        names = [wanted] if wanted in alike else [name for name in alike if name not in self._predicates]
        if len(names) > 1:
            raise InputError(f"{predicate} could be the table {' or '.join(sorted(names))}; write it exactly")
        if not names:
            return None
        relation = alike[names[0]]
        columns = tuple(Column(*row) for row in self.connection.execute(_COLUMNS, [relation.oid]))
        return UserTable(relation.schema, relation.name, columns)

    def missing(self, predicate: str) -> str:
        """Where it was looked for, and what may have been meant."""
        elsewhere = [str(r) for r in self._relations if r.name.lower() == predicate.lower() and not r.visible]
        similar = difflib.get_close_matches(predicate, [r.name for r in self._relations if r.visible])
        hint = f"; did you mean {' or '.join(near)}?" if (near := (elsewhere + similar)[:3]) else ""
        path = one(self.connection, "SELECT array_to_string(current_schemas(false), ', ')") or "empty"
        return f"there is no table or view {predicate} on the search path ({path}){hint}"

    def has_null(self, table: UserTable, position: int) -> bool:
        query = sql.SQL("SELECT EXISTS (SELECT FROM {} WHERE {} IS NULL)").format(
            sql.Identifier(table.schema, table.name), sql.Identifier(table.columns[position].name)
        )
        return bool(one(self.connection, query.as_string()))

    def spellings(self, constants: Iterable[str], type_name: str) -> dict[str, str] | None:
        """One for all constants that are equal in this type. None if one is no value, or it has no equality."""
        value = f"constant::{type_name.replace('%', '%%')}"
        query = f"SELECT constant, min({value}::text) OVER (PARTITION BY {value}) FROM unnest(%s::text[]) constant"
        try:
            with self.connection.transaction():
                return dict(self.connection.execute(query.encode(), [list(constants)]).fetchall())
        except (psycopg.DataError, psycopg.errors.UndefinedFunction, psycopg.errors.FeatureNotSupported):
            return None
