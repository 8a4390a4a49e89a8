"""A small `obda query` in a new process with the server up, beside a process that only imports the driver."""

import csv
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

import obda
from bench.command import alone
from bench.measure import Timed, agree, digest, isolated, timed
from bench.report import Target, duration, ratio, say, table, targets
from bench.server import scratch_name
from bench.workloads import published, workload


@dataclass(frozen=True)
class Sizes:
    ontologies: tuple[str, ...]
    """How the names of their files start."""
    facts: int = 200
    repeats: int = 3
    limit: float = 300.0
    """Seconds for setting up an ontology, and for one command."""


QUICK = Sizes(("univ-bench", "fbbi"))
FULL = Sizes(("all",))

_SHAPES = ("class", "existential", "existential, in SPARQL")


class Times(NamedTuple):
    query: float
    driver: float

    @property
    def ratio(self) -> float:
        return self.query / self.driver


def run(db: str, sizes: Sizes) -> None:
    results: dict[tuple[str, str], dict[str, Times]] = {}
    late = 0
    for ontology in published(sizes.ontologies, "lubm/univ-bench.owl"):
        try:
            for mode, times in _measure(db, ontology, sizes):
                results[ontology.name, mode] = times
        except (TimeoutError, subprocess.TimeoutExpired):
            say(f"**{ontology.name}: a step took over {sizes.limit:g} s.**")
            late += 1
    table(
        "A small query in a new process",
        ("ontology", "mode", *_SHAPES),
        [(*key, *(_cell(times.get(shape)) for shape in _SHAPES)) for key, times in results.items()],
        'In brackets, over `python -c "import psycopg"`, run in turn with it. The first mode is the one that `auto` '
        "picks. The rows are those of `kb.query`.",
    )
    targets(Target(f"Ontologies with a step of over {sizes.limit:g} s", late, 0, ""), *_worst(results))


def _measure(db: str, ontology: Path, sizes: Sizes) -> Iterator[tuple[str, dict[str, Times]]]:
    sampled, data = isolated(workload, ontology, sizes.facts, limit=sizes.limit).value
    queries = {shape: sampled[shape] for shape in _SHAPES if shape in sampled}
    if "existential" in queries:
        edge, filler = re.findall("<.*?>", queries["existential"])
        queries[_SHAPES[-1]] = f"SELECT DISTINCT ?x {{ ?x {edge} ?y . ?y a {filler} }}"
    for wanted in "auto", "materialized":
        with scratch_name(db) as name:
            mode = isolated(set_up, db, name, ontology, wanted, data, limit=sizes.limit).value
            yield mode, {shape: _time(db, name, query, sizes) for shape, query in queries.items()}
        if mode == "materialized":
            break


def set_up(db: str, name: str, ontology: Path, mode: str, data: Path) -> str:
    with obda.connect(db, name) as kb:
        report = kb.init(ontology, mode=mode)
        kb.load(data)
    return report.mode


def _time(db: str, name: str, query: str, sizes: Sizes) -> Times:
    def python(*arguments: str) -> Timed[str]:
        command = [sys.executable, *arguments]
        seconds, done = timed(
            lambda: subprocess.run(command, capture_output=True, text=True, timeout=sizes.limit, check=False)
        )
        if done.returncode:
            raise ChildProcessError(f"{query} failed: {done.stderr}")
        return Timed(seconds, done.stdout)

    asking = "-m", "obda", "query", query, "--db", db, "--kb", name, "--allow-inconsistent"
    runs = [(python(*asking), python("-c", "import psycopg")) for _ in range(sizes.repeats)]
    _, *rows = csv.reader(runs[0][0].value.splitlines())
    with obda.connect(db, name) as kb:
        expected = digest(kb.query(query, allow_inconsistent=True))
    agree(query, {"the command": digest(rows), "kb.query": expected})
    return Times(median(ours.seconds for ours, _ in runs), median(driver.seconds for _, driver in runs))


def _cell(times: Times | None) -> str:
    return f"{duration(times.query)} ({ratio(*times)})" if times else "–"


def _worst(results: dict[tuple[str, str], dict[str, Times]]) -> Iterator[Target]:
    for mode in "materialized", "virtual":
        for shape in _SHAPES:
            ratios = [
                (times[shape].ratio, ontology)
                for (ontology, its_mode), times in results.items()
                if its_mode == mode and shape in times
            ]
            if ratios:
                worst, ontology = max(ratios)
                yield Target(f"{mode}, {shape}: the worst ({ontology}), over the import", worst, 4)


if __name__ == "__main__":
    alone(run, QUICK, FULL)
