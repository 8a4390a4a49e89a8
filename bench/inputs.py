"""Where inputs come from: the corpus of public ontologies, and a cache of generated data."""

import csv
import hashlib
import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, TypeAlias

Fact: TypeAlias = Sequence[str]
"""The name of a class or a property, then its arguments."""


class Skipped(Exception):
    """Something that the benchmark needs is not here."""


def corpus(path: str) -> Path:
    if not (root := os.environ.get("OBDA_CORPUS")):
        raise Skipped("set OBDA_CORPUS to the folder of public ontologies")
    if not (found := Path(root, path)).exists():
        raise Skipped(f"{path} is not in OBDA_CORPUS")
    return found


def workspace() -> Path:
    """The folder for generated data and charts. It is kept between runs, and safe to delete."""
    folder = Path(gettempdir(), f"obda-bench-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def cached(write: Callable[..., object], *arguments: object) -> Path:
    """The folder that `write(folder, *arguments)` fills, made anew if the arguments or the module's source change."""
    key = hashlib.sha256(Path(inspect.getfile(write)).read_bytes() + repr(arguments).encode()).hexdigest()
    folder = workspace() / f"{write.__name__}-{key[:12]}"
    if not folder.exists():
        with TemporaryDirectory(dir=workspace()) as staging:
            (unfinished := Path(staging, "data")).mkdir()
            write(unfinished, *arguments)
            unfinished.rename(folder)
    return folder


def write_tables(folder: Path, facts: Iterable[Fact]) -> None:
    """One CSV file for each class and property, with no header."""
    writers: dict[str, Any] = {}
    with ExitStack() as files:
        for name, *row in facts:
            if name not in writers:
                file = files.enter_context((folder / f"{name}.csv").open("w", newline="", encoding="utf-8"))
                writers[name] = csv.writer(file, lineterminator="\n")
            writers[name].writerow(row)


def write_triples(path: Path, facts: Iterable[Fact]) -> None:
    """One CSV file of subject, predicate and object."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("subject", "predicate", "object"))
        writer.writerows(
            (row[0], name, row[1]) if len(row) == 2 else (row[0], "rdf:type", name) for name, *row in facts
        )
