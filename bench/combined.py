"""Figure 1 of the combined approach (Kontchakov, Lutz, Toman, Wolter, Zakharyaschev), and the queries of LUBM∃."""

import gzip
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple, TypeAlias

from psycopg.errors import QueryCanceled

import obda
from bench.command import alone
from bench.inputs import Skipped, cached, corpus
from bench.measure import Digest, Mismatch, Timed, agree, digest, timed
from bench.random_data import random_facts
from bench.report import Target, duration, ratio, table, targets
from bench.server import scratch_name
from bench.tables import Connection, fetch, predicate_ids, tables_of
from bench.unmodified import ASSERTED, STORED, Facts, asserted_apart, plain_sql
from obda.read.owl import read_ontology
from obda.read.query import read_query


@dataclass(frozen=True)
class Sizes:
    facts: int
    """Of classes, and as many again of properties."""
    universities: int
    ontologies: tuple[str, ...] = ("galen", "stockexchange", "university", "lubm-exists")
    methods: tuple[str, ...] = ("datalog", "ucq")
    """Beside `combined`."""
    limit: float = 10.0
    repeats: int = 3


QUICK = Sizes(facts=50_000, universities=1)
FULL = Sizes(facts=2_000_000, universities=10)

_FIGURE_1 = {
    "galen": ("Galen-Lite", "galen/galen-lite.owl", 100),
    "stockexchange": ("StockExchange", "requiem/S.owl", 10),
    "university": ("University", "requiem/U.owl", 20),
}
"""With the class facts per individual in the figure's smallest ABox."""

_LONG = 2.0
"""A run of more seconds than this is not repeated."""

Rows: TypeAlias = list[tuple[Any, ...]]


class Case(NamedTuple):
    title: str
    ontology: Path
    data: Path
    queries: Mapping[str, str]
    expected: Mapping[str, Digest]


class Result(NamedTuple):
    query: str
    unmodified: Timed[int]
    """With its number of rows."""
    completed: str
    """The unmodified query on asserted and derived facts, which tells the cost of more rows from that of rewriting."""
    combined: Timed[int]
    others: list[str]


def run(db: str, sizes: Sizes) -> None:
    if unknown := set(sizes.ontologies) - set(FULL.ontologies):
        raise Skipped(f"there is no ontology {min(unknown)}; choose from {', '.join(FULL.ontologies)}")
    results = {
        name: _measure(db, _figure_1(name, sizes) if name in _FIGURE_1 else _lubm_exists(sizes), sizes)
        for name in sizes.ontologies
    }
    # LUBM∃ has no target: its queries ask for classes that are never asserted, so unmodified they stop at once.
    if figure := [result for name in results if name in _FIGURE_1 for result in results[name]]:
        what = f"Figure 1: `combined` over the unmodified query, geometric mean of {len(figure)}"
        targets(Target(what, _mean(figure), 2))


def _figure_1(name: str, sizes: Sizes) -> Case:
    title, path, per_individual = _FIGURE_1[name]
    listed = corpus("galen/combined-approach-queries.txt").read_text().split("\n\n")
    section = next(text for text in listed if text.lower().startswith(name))
    queries = {text[:2]: text.strip() for text in re.split(r"\n(?=Q\d)", section)[1:]}
    # Galen's are printed with bare variables.
    queries = {key: re.sub(r"(?<=[(,])([xyz])\b", r"?\1", text) for key, text in queries.items()}
    individuals = sizes.facts // per_individual
    data = cached(random_facts, corpus(path), individuals, sizes.facts, sizes.facts, list(queries.values()))
    return Case(f"{title}, {individuals:,} individuals", corpus(path), data, queries, {})


def _lubm_exists(sizes: Sizes) -> Case:
    folder = corpus("lubm-exists")
    queries = {path.stem: path.read_text() for path in sorted(folder.glob("queries/*.txt"))}
    expected = {
        name: digest(
            line.split("\t")
            for text in _copies((folder / f"answers/{name}.tsv").read_text(), sizes.universities)
            for line in text.splitlines()
        )
        for name in queries
    }
    data = cached(lubm_exists, folder / "university0.nt.gz", sizes.universities)
    return Case(f"LUBM∃({sizes.universities})", folder / "lubm-ex-20.owl", data, queries, expected)


def lubm_exists(folder: Path, university: Path, copies: int) -> None:
    with (folder / "facts.nt").open("w", encoding="utf-8") as file:
        file.writelines(_copies(gzip.decompress(university.read_bytes()).decode(), copies))


def _copies(text: str, count: int) -> Iterator[str]:
    """The one university under new names, so that the answers are copies too."""
    return (text.replace("University0.", f"University0-{number}.") for number in range(count))


def _measure(db: str, case: Case, sizes: Sizes) -> list[Result]:
    vocabulary = read_ontology([case.ontology]).vocabulary
    with scratch_name(db) as name, obda.connect(db, name) as kb:
        kb.init(case.ontology, mode="materialized")
        load = timed(lambda: kb.load(case.data))
        with tables_of(db, name) as tables, asserted_apart(tables) as apart:
            asserted, stored = _count(tables, apart), _count(tables, STORED)
            agree("asserted facts", {"the load": load.value.added, "the tables": asserted})
            ids, results = predicate_ids(tables), []
            for key, text in case.queries.items():
                (query,) = read_query(text, vocabulary).branches
                plain = [
                    _plain(tables, plain_sql(query, ids, facts), sizes) for facts in (apart, ASSERTED, STORED)
                ]
                results.append(_ask(kb, case, key, plain, sizes))
    _show(case, results, sizes, f"{asserted:,} facts, {stored:,} stored, loaded in {duration(load.seconds)}")
    return results


def _count(tables: Connection, facts: Facts) -> int:
    return sum(fetch(tables, f"SELECT count(*) FROM {source} facts")[0][0] for source in facts)


def _plain(tables: Connection, sql: str, sizes: Sizes) -> Timed[Rows] | None:
    """None past the limit."""
    try:
        with tables.transaction():
            tables.execute("SELECT set_config('statement_timeout', %s, true)", [f"{sizes.limit}s"])
            return _steady(partial(fetch, tables, sql), sizes.repeats)
    except QueryCanceled:
        return None


def _ask(
    kb: obda.KnowledgeBase, case: Case, key: str, plain: list[Timed[Rows] | None], sizes: Sizes
) -> Result:
    what, text, late = f"{case.title}, {key}", case.queries[key], f"over {sizes.limit:g} s"
    *on_asserted, completed = plain
    if not (finished := [run for run in on_asserted if run]):
        raise TimeoutError(f"{what}: the unmodified query took {late}; raise --limit")
    agree(f"{what}, unmodified", {f"run {n}": digest(run.value) for n, run in enumerate(finished, 1)})
    unmodified = min(finished, key=lambda run: run.seconds)
    combined = _steady(partial(_answers, kb, text, "combined"), sizes.repeats)
    if not set(combined.value).issuperset(row for run in plain if run for row in run.value):
        raise Mismatch(f"{what}: `combined` lacks a row of the unmodified query")
    answers = {"combined": digest(combined.value)}
    if key in case.expected:
        answers["the corpus"] = case.expected[key]
    others = []
    for method in sizes.methods:
        try:
            seconds, rows = _steady(partial(_answers, kb, text, method, sizes.limit), sizes.repeats)
        except obda.LimitError as error:
            others.append(late if "timeout" in str(error) else "too large")
        else:
            answers[method] = digest(rows)
            others.append(duration(seconds))
    agree(what, answers)
    on_stored = duration(completed.seconds) if completed else late
    return Result(key, _counted(unmodified), on_stored, _counted(combined), others)


def _answers(kb: obda.KnowledgeBase, query: str, method: str, limit: float | None = None) -> Rows:
    return list(kb.query(query, method, timeout=limit))


def _steady(work: Callable[[], Rows], repeats: int) -> Timed[Rows]:
    first = timed(work)
    if first.seconds > _LONG:
        return first
    return Timed(median(timed(work).seconds for _ in range(repeats)), first.value)


def _counted(run: Timed[Rows]) -> Timed[int]:
    return Timed(run.seconds, len(run.value))


def _mean(results: list[Result]) -> float:
    return geometric_mean(result.combined.seconds / result.unmodified.seconds for result in results)


def _show(case: Case, results: list[Result], sizes: Sizes, facts: str) -> None:
    table(
        case.title,
        (
            *("query", "rows, unmodified", "certain answers", "unmodified", "the same on all stored facts"),
            *("`combined`", "over unmodified", *(f"`{method}`" for method in sizes.methods)),
        ),
        [
            (
                *(query, plain.value, ours.value, duration(plain.seconds), completed),
                *(duration(ours.seconds), ratio(ours.seconds, plain.seconds), *others),
            )
            for query, plain, completed, ours, others in results
        ],
        f"{facts}. Every row is fetched in Python. Times are warm, but a query that takes over {_LONG:g} s runs "
        "only once. The unmodified query is plain SQL on the asserted facts, in place or copied to tables of their "
        f"own, whichever is faster. The geometric mean of `combined` over it is {ratio(_mean(results), 1)}.",
    )


if __name__ == "__main__":
    alone(run, QUICK, FULL)
