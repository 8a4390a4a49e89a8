"""Queries in rule syntax or SPARQL, told apart by their text."""

import codecs
import re
from pathlib import Path

from obda.errors import InputError
from obda.logic.queries import Query
from obda.logic.vocabulary import Vocabulary
from obda.read.query.limits import check_length
from obda.read.query.text import Position, check_characters

__all__ = ["read_query", "read_query_file"]

_SPARQL = re.compile(
    r"""
    (?: \s+ | [#%][^\r\n]* | (?:@?prefix|base)(?=[\s:<]) | [\w.-]*: | <[^<>\s]*>\s*\.? )*+
    (?:select|ask|construct|describe|insert|delete|with|load|clear|create|drop|copy|move|add)(?![\w.:-])
    (?!\s*\([^()]*\)\s*[:<]-)  # A rule may be named `select` or `ask`.
    """,
    re.IGNORECASE | re.VERBOSE,
)


def read_query(text: str, vocabulary: Vocabulary) -> Query:
    """The union of conjunctive queries that a text asks, with every name resolved."""
    text = text.removeprefix("\ufeff")
    check_length(text)
    check_characters(text)
    # Either parser takes longer to import than most queries take to run.
    if _SPARQL.match(text):
        from obda.read.query.sparql import read_sparql

        return read_sparql(text, vocabulary)
    from obda.read.query.rules import read_rules

    return read_rules(text, vocabulary)


def read_query_file(path: str | Path) -> str:
    """The text of a file in UTF-8, or in UTF-16 with a byte order mark."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the query file {path}: {error.strerror}") from None
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "UTF-16" if utf16 else "UTF-8"
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding)
        position = Position.at(before, len(before))
        raise InputError(f"{path}, {position}: this is not {encoding} text; save the file as UTF-8") from None
