"""Arguments that programs may give in several forms."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from obda.errors import InputError
from obda.read.query import read_query_file

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]


def as_paths(given: Iterable[Paths]) -> list[Path]:
    try:
        return [
            Path(path) for item in given for path in ([item] if isinstance(item, str | PathLike) else item)
        ]
    except TypeError:
        raise InputError("an ontology is given as a path, or as several") from None


def query_text(query: str | PathLike[str]) -> str:
    if isinstance(query, str):
        return query
    if not isinstance(query, PathLike):
        raise InputError(f"a query is text or a path, not {type(query).__name__}")
    return read_query_file(Path(query))
