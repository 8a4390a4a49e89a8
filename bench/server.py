"""The PostgreSQL server under test, and knowledge bases that last for one measurement."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import obda


@contextmanager
def server() -> Iterator[str]:
    """The URL of $OBDA_DB, or else of an embedded server in a temporary folder."""
    with (
        TemporaryDirectory(prefix="obda-bench-server-") as folder,
        obda.connect(os.environ.get("OBDA_DB") or folder) as holder,
    ):
        yield holder.url


@contextmanager
def scratch_name(db: str) -> Iterator[str]:
    """A name that no knowledge base has. Whatever is made under it is dropped afterwards."""
    name = f"bench_{secrets.token_hex(4)}"
    try:
        yield name
    finally:
        with obda.connect(db, name) as kb:
            kb.drop()


@contextmanager
def scratch(db: str) -> Iterator[obda.KnowledgeBase]:
    with scratch_name(db) as name, obda.connect(db, name) as kb:
        yield kb
