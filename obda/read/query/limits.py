"""How large a query may be."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from obda.errors import LimitError

MAX_LENGTH = 200_000
"""Characters in the text."""
MAX_ATOMS = 500
"""Atoms or triple patterns in one conjunctive query."""
MAX_BRANCHES = 1_000
"""Conjunctive queries in the union, once joins are distributed over it."""
MAX_TOKENS = 10_000
"""Terms, keywords and punctuation marks in SPARQL, where the time to parse grows with their square."""
MAX_DEPTH = 16
"""Brackets within brackets, in SPARQL."""
MAX_NESTING = 100
"""Operators within operators, in SPARQL. Each OPTIONAL, MINUS or BIND of a group holds those before it."""

_recursing = Lock()


@contextmanager
def room_to_recurse(frames: int) -> Iterator[None]:
    """So that the limits above are met before Python's own. One thread at a time has the room."""
    with _recursing:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + frames)
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise LimitError(f"the query has {len(text):,} characters and the limit is {MAX_LENGTH:,}; split it")


def check_atoms(count: int) -> None:
    if count > MAX_ATOMS:
        raise LimitError(f"the query joins {count:,} atoms and the limit is {MAX_ATOMS:,}; split it")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"the query's operators nest deeper than the limit of {MAX_NESTING}; split it")


def check_branches(count: int) -> None:
    if count > MAX_BRANCHES:
        raise LimitError(
            f"the query is a union of at least {count:,} conjunctive queries "
            f"and the limit is {MAX_BRANCHES:,}; split it"
        )
