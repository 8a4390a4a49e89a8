"""`obda query` writing many rows to a CSV file: ten times the rows should take no more memory."""

import csv
from contextlib import redirect_stdout
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import obda
from bench.command import alone
from bench.measure import Isolated, agree, digest, isolated, timed
from bench.report import Target, duration, megabytes, table, targets
from bench.server import scratch_name


@dataclass(frozen=True)
class Sizes:
    rows: int


QUICK = Sizes(100_000)
FULL = Sizes(1_000_000)

_ONTOLOGY = "Prefix(:=<http://example.org/bench#>) Ontology(Declaration(Class(:A)) Declaration(Class(:B)))"
_QUERY = "q(?x, ?y) :- A(?x), B(?y)"
_WIDTH = 1000
"""The members of B. Those of A make up the number of rows."""


def run(db: str, sizes: Sizes) -> None:
    tenth = max(1, sizes.rows // _WIDTH // 10)
    results = {height * _WIDTH: _measure(db, height) for height in (tenth, 10 * tenth)}
    table(
        "Rows to a CSV file",
        ("rows", "time", "peak memory of Python"),
        [(rows, duration(seconds), megabytes(peak)) for rows, (peak, seconds) in results.items()],
        f"`obda query '{_QUERY}'`, in a new process. The file has the expected rows.",
    )
    few, many = results.values()
    targets(Target("Ten times the rows: peak memory", many.peak_bytes / few.peak_bytes, 1.1))


def _measure(db: str, height: int) -> Isolated[float]:
    members = {
        concept: [f"http://example.org/data/{concept}{n}" for n in range(count)]
        for concept, count in (("A", height), ("B", _WIDTH))
    }
    with TemporaryDirectory() as folder, scratch_name(db) as name:
        (ontology := Path(folder, "ontology.ofn")).write_text(_ONTOLOGY)
        with obda.connect(db, name) as kb:
            kb.init(ontology)
            kb.load([(member, "rdf:type", concept) for concept in members for member in members[concept]])
        result = isolated(write_csv, db, name, out := Path(folder, "answers.csv"))
        with out.open(newline="") as file:
            next(rows := csv.reader(file))
            agree(_QUERY, {"expected": digest(product(*members.values())), "the file": digest(rows)})
    return result


def write_csv(db: str, name: str, out: Path) -> float:
    from obda.cli import main

    with out.open("w") as file, redirect_stdout(file):
        return timed(lambda: main(["query", _QUERY, "--db", db, "--kb", name], standalone_mode=False)).seconds


if __name__ == "__main__":
    alone(run, QUICK, FULL)
