"""Queries in rule syntax or SPARQL, told apart by their text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from obda.errors import InputError, LimitError
from obda.logic.queries import Query
from obda.logic.vocabulary import Vocabulary
from obda.read.query.limits import check_length
from obda.read.query.text import Position, check_characters

if TYPE_CHECKING:
    from obda.logic.algebra import SparqlQuery

__all__ = ["read_any_query", "read_query", "read_query_file"]

_SPARQL = re.compile(
    r"""
    (?: \s+ | [#%][^\r\n]* | (?:@?prefix|base)(?=[\s:<]) | [\w.-]*: | <[^<>\s]*>\s*\.? )*+
    (?:select|ask|construct|describe|insert|delete|with|load|clear|create|drop|copy|move|add)(?![\w.:-])
    (?!\s*\([^()]*\)\s*[:<]-)  # A rule may be named `select` or `ask`.
    """,
    re.IGNORECASE | re.VERBOSE,
)


class _FileText(str):
    """A query that knows its file, for messages."""

    path: str


def read_query(text: str, vocabulary: Vocabulary) -> Query:
    """The union of conjunctive queries that a text asks, with every name resolved."""
    with _naming_the_file(text):
        if isinstance(query := _read(text, vocabulary), Query):
            return query
        from obda.read.query.sparql_unions import as_union, beyond_unions

        if feature := beyond_unions(query, vocabulary):
            raise InputError(
                f"{feature} is not supported here: only a union of conjunctive queries has a rewriting. Write "
                "SELECT or ASK over triple patterns and UNION, or ask a knowledge base with `obda query`"
            )
        return as_union(query, vocabulary)


def read_any_query(text: str, vocabulary: Vocabulary) -> Query | SparqlQuery:
    """A union of conjunctive queries wherever the text asks one, and otherwise SPARQL's algebra."""
    with _naming_the_file(text):
        if isinstance(query := _read(text, vocabulary), Query):
            return query
        from obda.read.query.sparql_unions import as_union, beyond_unions, reads_statements

        if not (query.columns or query.is_ask):
            return query  # As a union with no answer variable, it would ask yes or no.
        is_union = not (beyond_unions(query, vocabulary) or reads_statements(query, vocabulary))
        return as_union(query, vocabulary) if is_union else query


def _read(text: str, vocabulary: Vocabulary) -> Query | SparqlQuery:
    text = text.removeprefix("\ufeff")
    check_length(text)
    check_characters(text)
    # Either parser takes longer to import than most queries take to run.
    if _SPARQL.match(text):
        from obda.read.query.sparql import read_sparql

        return read_sparql(text, vocabulary)
    from obda.read.query.rules import read_rules

    return read_rules(text, vocabulary)


@contextmanager
def _naming_the_file(text: str) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        if not isinstance(text, _FileText):
            raise
        raise type(error)(f"{text.path}{',' if str(error).startswith('line ') else ':'} {error}") from None


def read_query_file(path: str | Path) -> str:
    """The text of a file in UTF-8, or in UTF-16 with a byte order mark."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the query file {path}: {error.strerror}") from None
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "UTF-16" if utf16 else "UTF-8"
    try:
        text = _FileText(content.decode(encoding).removeprefix("\ufeff"))
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding)
        position = Position.at(before, len(before))
        raise InputError(f"{path}, {position}: this is not {encoding} text; save the file as UTF-8") from None
    text.path = str(path)
    return text
