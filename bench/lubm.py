"""LUBM from CSV files to all 14 answers, beside Nemo on the same files and beside plain SQL on the same tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

import obda
from bench import nemo
from bench.chart import stacked_bars
from bench.command import alone
from bench.inputs import Skipped, cached, corpus, workspace
from bench.lubm_data import CHANGES, lubm, lubm_changed
from bench.measure import Digest, Isolated, agree, digest, isolated, timed, warm
from bench.report import Target, duration, megabytes, ratio, say, table, targets
from bench.server import scratch_name
from bench.tables import Connection, bytes_on_disk, fetch, predicate_ids, tables_of
from obda.logic.terms import local_name


@dataclass(frozen=True)
class Sizes:
    universities: tuple[int, ...]
    missing: float = 0.0
    repeats: int = 5


QUICK = Sizes((1,))
FULL = Sizes((1, 10, 100))

_ONTOLOGY = "lubm/univ-bench.owl"
_DEPARTMENT = "http://www.Department0.University0.edu"
_INDIVIDUALS = {
    "university": "http://www.University0.edu",
    "department": _DEPARTMENT,
    "course": f"{_DEPARTMENT}/GraduateCourse0",
    "assistant": f"{_DEPARTMENT}/AssistantProfessor0",
    "associate": f"{_DEPARTMENT}/AssociateProfessor0",
}


class FirstRun(NamedTuple):
    facts: int
    init: float
    load: float
    queries: list[float]
    answers: list[Digest]

    @property
    def total(self) -> float:
        return self.init + self.load + sum(self.queries)


class Result(NamedTuple):
    universities: int
    ours: Isolated[FirstRun]
    peer: Isolated[nemo.Run]
    warm: list[tuple[float, float]]
    """For each query, the time through `kb.query` and as plain SQL."""
    update: float
    disk: int

    @property
    def name(self) -> str:
        return f"LUBM({self.universities})"


def run(db: str, sizes: Sizes) -> None:
    if not (find_spec("nmo_python") and find_spec("matplotlib")):
        raise Skipped("install the extra `bench`")
    results = []
    for universities in sizes.universities:
        results.append(_measure(db, universities, sizes))
        _show_queries(results[-1])
    _show_totals(results, sizes.missing)
    targets(*_targets(results))
    _draw(results)


def _measure(db: str, universities: int, sizes: Sizes) -> Result:
    queries = [corpus(f"lubm/queries/q{number}.rq").read_text() for number in range(1, 15)]
    data = cached(lubm, universities, sizes.missing)
    changes = cached(lubm_changed, data, universities)
    peer, peer_after = _ask_nemo(queries, data), _ask_nemo(queries, changes / "after")
    with scratch_name(db) as name:
        ours = isolated(_first_run, db, name, data, queries)
        _compare("first run", ours.value.answers, peer.value.answers)
        with obda.connect(db, name) as kb, tables_of(db, name) as tables:
            disk = bytes_on_disk(tables)
            times = [
                _beside_sql(partial(_rows, kb, query), partial(fetch, tables, sql), answers, sizes.repeats)
                for query, sql, answers in zip(queries, _plain_sql(tables), peer.value.answers, strict=True)
            ]
            there, back = changes / "add.csv", changes / "remove.csv"
            turns = [(there, back), (back, there)] * (sizes.repeats // 2) + [(there, back)]
            update = median(_update(kb, add, remove) for add, remove in turns)
            _compare("after the update", [digest(kb.query(q)) for q in queries], peer_after.value.answers)
    return Result(universities, ours, peer, times, update, disk)


def _ask_nemo(queries: Sequence[str], data: Path) -> Isolated[nemo.Run]:
    # Imported here, so that the process of the first run pays for these imports as a user's would.
    from obda.read.owl import read_ontology
    from obda.read.query import read_query
    from obda.reason.theory import reason

    ontology = read_ontology([corpus(_ONTOLOGY)])
    inclusions = reason(ontology, "materialized", unique_names=True).form.inclusions
    program = nemo.program(inclusions, [read_query(query, ontology.vocabulary) for query in queries], data)
    return isolated(nemo.answer, program, len(queries))


def _first_run(db: str, name: str, data: Path, queries: Sequence[str]) -> FirstRun:
    def ask(query: str) -> tuple[float, Digest]:
        seconds, rows = timed(lambda: _rows(kb, query))
        return seconds, digest(rows)

    with obda.connect(db, name) as kb:
        init = timed(lambda: kb.init(corpus(_ONTOLOGY)))
        load = timed(lambda: kb.load(data, header=False))
        asked = [ask(query) for query in queries]
    return FirstRun(
        load.value.added, init.seconds, load.seconds, [s for s, _ in asked], [d for _, d in asked]
    )


def _rows(kb: obda.KnowledgeBase, query: str) -> list[tuple[object, ...]]:
    return list(kb.query(query))


def _plain_sql(tables: Connection) -> list[str]:
    ids = {local_name(iri): number for iri, number in predicate_ids(tables).items()}
    lookup = "(SELECT id FROM _term WHERE key = _hash('  {0}') AND value = '{0}')"
    individuals = {key: lookup.format(iri) for key, iri in _INDIVIDUALS.items()}
    return Path(__file__).with_suffix(".sql").read_text().format(**ids, **individuals).split(";")[:-1]


def _beside_sql(
    ours: Callable[[], list[tuple[object, ...]]],
    plain: Callable[[], list[tuple[object, ...]]],
    expected: Digest,
    repeats: int,
) -> tuple[float, float]:
    first, second = warm(ours, repeats), warm(plain, repeats)
    agree("a warm query", {"Nemo": expected, "obda": digest(first.value), "plain SQL": digest(second.value)})
    return first.seconds, second.seconds


def _update(kb: obda.KnowledgeBase, add: Path, remove: Path) -> float:
    seconds, report = timed(lambda: kb.update(add=add, remove=remove))
    agree(
        "facts added and removed", {"the files": (CHANGES, CHANGES), "obda": (report.added, report.removed)}
    )
    return seconds


def _compare(when: str, ours: Sequence[Digest], peer: Sequence[Digest]) -> None:
    for number, (first, second) in enumerate(zip(ours, peer, strict=True), 1):
        agree(f"query {number}, {when}", {"obda": first, "Nemo": second})


def _show_queries(result: Result) -> None:
    first = result.ours.value
    rows = [
        (f"Q{number}", answers.rows, cold, *times)
        for number, (answers, cold, times) in enumerate(
            zip(first.answers, first.queries, result.warm, strict=True), 1
        )
    ]
    rows.append(
        ("all", sum(answers.rows for answers in first.answers), sum(first.queries), *_warm_totals(result))
    )
    table(
        f"{result.name}: the 14 queries",
        ("query", "rows", "first run", "warm", "plain SQL, warm", "ratio"),
        [
            (query, count, duration(cold), duration(ours), duration(plain), ratio(ours, plain))
            for query, count, cold, ours, plain in rows
        ],
    )


def _warm_totals(result: Result) -> tuple[float, float]:
    return sum(ours for ours, _ in result.warm), sum(plain for _, plain in result.warm)


def _show_totals(results: Sequence[Result], missing: float) -> None:
    def column(result: Result) -> dict[str, object]:
        ours, peer = result.ours.value, result.peer.value
        return {
            "facts": ours.facts,
            "`init`": duration(ours.init),
            "load, with inference": duration(ours.load),
            "14 answers fetched": duration(sum(ours.queries)),
            "**obda in all**": duration(ours.total),
            "Nemo: load, inference and queries": duration(peer.reasoning),
            "Nemo: 14 answers fetched": duration(peer.fetching),
            "**Nemo in all**": duration(peer.total),
            "**obda over Nemo**": ratio(ours.total, peer.total),
            f"{CHANGES} additions and {CHANGES} removals": duration(result.update),
            "peak memory of Python, without the server": megabytes(result.ours.peak_bytes),
            "peak memory of Nemo": megabytes(result.peer.peak_bytes),
            "tables and indexes on disk": megabytes(result.disk),
        }

    columns = [column(result) for result in results]
    table(
        "LUBM beside Nemo" + (f", with {missing:.0%} of some facts missing" if missing else ""),
        ("", *(result.name for result in results)),
        [(label, *(cells[label] for cells in columns)) for label in columns[0]],
        "Each side runs in a new process, and the server is already up. obda commits to disk; Nemo keeps nothing. "
        "The answers are the same, before and after the update.",
    )


def _targets(results: Sequence[Result]) -> Iterator[Target]:
    by_size = {result.universities: result for result in results}
    for size, result in by_size.items():
        name, first, (ours, plain) = result.name, result.ours.value, _warm_totals(result)
        if size == 100:
            yield Target(f"{name}: files to answers, over Nemo", first.total / result.peer.value.total, 1.2)
        if size == 10:
            yield Target(f"{name}: bytes on disk for each asserted fact", result.disk / first.facts, 170, "")
            yield Target(f"{name}: files to answers, over Nemo", first.total / result.peer.value.total, 2)
            yield Target(
                f"{name}: the update, over Nemo's run", result.update / result.peer.value.total, 1 / 30
            )
        yield Target(f"{name}: the 14 queries, over plain SQL", ours / plain, 1.5)
        worst, number = max(((a - 0.005) / b, n) for n, (a, b) in enumerate(result.warm, 1))
        yield Target(f"{name}: the worst query (Q{number}) less 5 ms, over plain SQL", max(worst, 0), 3)
        if size % 10 == 0 and (tenth := by_size.get(size // 10)):
            more = first.facts / tenth.ours.value.facts
            growth = first.load / tenth.ours.value.load * 10 / more
            yield Target(
                f"{name}: load, over {tenth.name}, scaled from {more:.1f} to 10 times the facts", growth, 12
            )
            if size == 100:
                yield Target(
                    f"{name}: the update, over that of {tenth.name}", result.update / tenth.update, 2
                )
        yield Target(f"{name}: peak memory of Python", result.ours.peak_bytes / 1e6, 1000, " MB")


def _draw(results: Sequence[Result]) -> None:
    bars, ends = {}, {}
    for result in results:
        ours, peer = result.ours.value, result.peer.value.total
        parts = {"init": ours.init, "load, with inference": ours.load, "14 answers": sum(ours.queries)}
        for who, seconds in ("obda", parts), ("Nemo", {"Nemo, in memory": peer}):
            bars[f"{result.name}, {who}"] = {part: spent / peer for part, spent in seconds.items()}
            ends[f"{result.name}, {who}"] = duration(sum(seconds.values()))
    stacked_bars(
        path := workspace() / "lubm.svg", "time from CSV files to all answers (Nemo = 1)", bars, ends
    )
    say(f"The chart is in {path}.")


if __name__ == "__main__":
    alone(run, QUICK, FULL)
