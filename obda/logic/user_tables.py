"""The user's own tables and views, as `store/user_tables.py` describes them."""

from collections.abc import Collection
from typing import NamedTuple

from obda.logic.terms import STRING
from obda.logic.values import BOOLEAN, DATE, DECIMAL, DOUBLE, FLOAT, INTEGER

TEXT = "text"
_INTEGERS = {"smallint", "integer", "bigint"}
_NUMBERS = {
    "bigint": _INTEGERS,
    "numeric": _INTEGERS | {"numeric"},
    "double precision": _INTEGERS | {"numeric", "real", "double precision"},
}
"""Each type, with those that SQL compares and unites as that one."""

_DATATYPES = {
    "bigint": INTEGER,
    "numeric": DECIMAL,
    "real": FLOAT,
    "double precision": DOUBLE,
    "boolean": BOOLEAN,
    "date": DATE,
}


class Column(NamedTuple):
    name: str
    type: str
    nullable: bool


class UserTable(NamedTuple):
    schema: str
    name: str
    columns: tuple[Column, ...]


def common_type(types: Collection[str]) -> str:
    if len(types) == 1 and not _INTEGERS.issuperset(types):
        return next(iter(types))
    return next((wide for wide, narrow in _NUMBERS.items() if types and narrow.issuperset(types)), TEXT)


def datatype_of(type_name: str) -> str:
    return _DATATYPES.get(type_name, STRING)
