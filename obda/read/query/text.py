"""What both syntaxes share: positions in a text, and escapes in its strings."""

from __future__ import annotations

import re
from typing import NamedTuple

from obda.errors import InputError
from obda.logic.terms import UNSTORABLE
from obda.read.query.limits import check_length

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_ESCAPED = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f", '"': '"', "'": "'", "\\": "\\"}


class Position(NamedTuple):
    """Both numbers count from 1."""

    line: int
    column: int

    @staticmethod
    def at(text: str, offset: int) -> Position:
        return Position(text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")


def checked(query: str) -> str:
    """Without its byte order mark."""
    query = query.removeprefix("\ufeff")
    check_length(query)
    check_characters(query)
    return query


def check_characters(text: str) -> None:
    if found := UNSTORABLE.search(text):
        cause = f"U+{ord(found[0]):04X} is not allowed in a query; check that it is encoded as UTF-8"
        raise Position.at(text, found.start()).error(cause)


def unescape(text: str, position: Position) -> str:
    """What is written between a pair of quotes, with Turtle's backslash escapes replaced."""

    def replace(escape: re.Match[str]) -> str:
        if escape[1] in _ESCAPED:
            return _ESCAPED[escape[1]]
        if len(escape[1]) == 1:
            raise position.error(f"unknown escape {escape[0]}; write \\\\ for a backslash")
        code = int(escape[1][1:], 16)
        if code > 0x10FFFF or UNSTORABLE.match(chr(code)):
            raise position.error(f"{escape[0]} is not a character that a query may hold")
        return chr(code)

    return _ESCAPE.sub(replace, text)
