"""Inputs on which a naive engine fails: a shared witness, long paths, a long chain, and few facts that give many."""

import math
import random
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice, pairwise
from pathlib import Path
from statistics import median

import obda
from bench.command import alone
from bench.inputs import Fact, Skipped, cached, corpus, write_tables
from bench.measure import agree, digest, timed, warm
from bench.random_data import random_facts
from bench.report import Target, duration, ratio, say, table, targets
from bench.server import scratch


@dataclass(frozen=True)
class Sizes:
    individuals: int
    """The smaller size. The larger is ten times this."""
    atoms: tuple[int, ...]
    spokes: int
    parts: tuple[str, ...] = ("hub", "chain", "paths", "square")
    repeats: int = 3


QUICK = Sizes(1_000, atoms=(5, 10), spokes=500)
FULL = Sizes(10_000, atoms=(5, 10, 15), spokes=4_800)

_FORK = "q(?x, ?z) :- r(?x, ?y), r(?z, ?y)"
_MEMBERS = "q(?x) :- A(?x)"
_METHODS = ("combined", "datalog", "inline")
_PATIENCE = 10.0
"""A measurement is not repeated once it has taken this many seconds."""


def run(db: str, sizes: Sizes) -> None:
    if unknown := set(sizes.parts) - set(FULL.parts):
        raise Skipped(f"there is no part {min(unknown)}; choose from {', '.join(FULL.parts)}")
    if "hub" in sizes.parts:
        note = f"`{_FORK}` under A ⊑ ∃r, where n individuals share one witness, among n named pairs."
        _tenfold("A fork at a hub", note, partial(_hub, db), sizes)
    if "chain" in sizes.parts:
        note = "n individuals in a row under ∃r.A ⊑ A, of which the last is asserted to be in A. The cut is next to it."
        _tenfold("A chain", note, partial(_chain, db), sizes)
    if "paths" in sizes.parts:
        _paths(db, sizes.atoms)
    if "square" in sizes.parts:
        _square(db, sizes.spokes)


def _tenfold(title: str, note: str, measure: Callable[[int], dict[str, float]], sizes: Sizes) -> None:
    def medians(individuals: int) -> dict[str, float]:
        runs = [measure(individuals)]
        while len(runs) < sizes.repeats and sum(sum(run.values()) for run in runs) < _PATIENCE:
            runs.append(measure(individuals))
        return {what: median(run[what] for run in runs) for what in runs[0]}

    small, large = medians(sizes.individuals), medians(10 * sizes.individuals)
    table(
        title,
        ("", f"n = {sizes.individuals:,}", f"n = {10 * sizes.individuals:,}", "ratio"),
        [
            (what, duration(small[what]), duration(large[what]), ratio(large[what], small[what]))
            for what in small
        ],
        note,
    )
    targets(
        *(Target(f"{title}, ten times as large: {what}", large[what] / small[what], 15) for what in small)
    )


def _hub(db: str, individuals: int) -> dict[str, float]:
    folder = cached(hub, individuals)
    expected = [(f"a{n}", f"a{n}") for n in range(individuals)]
    expected += [(f"b{n}", f"b{m}") for n in range(individuals) for m in (n, n ^ 1) if m < individuals]
    times = {}
    for mode in "materialized", "virtual":
        with scratch(db) as kb:
            kb.init(folder / "ontology.ofn", mode=mode)
            kb.load(folder / "facts", header=False)
            times[f"{mode}, the query"] = _time_query(kb, _FORK, expected)
    return times


def _chain(db: str, individuals: int) -> dict[str, float]:
    folder = cached(chain, individuals)
    everyone = [(f"a{n}",) for n in range(individuals)]
    last_link = (*everyone[-2], "r", *everyone[-1])
    times = {}
    with scratch(db) as kb:
        kb.init(folder / "ontology.ofn", mode="virtual")
        kb.load(folder / "facts", header=False)
        times["virtual, the query"] = _time_query(kb, _MEMBERS, everyone)
    with scratch(db) as kb:
        kb.init(folder / "ontology.ofn", mode="materialized")
        for what, change, expected in (
            ("loading", partial(kb.load, folder / "facts", header=False), everyone),
            ("cutting", partial(kb.update, remove=last_link), everyone[-1:]),
            ("mending", partial(kb.update, add=last_link), everyone),
        ):
            times[f"materialized, {what}"] = timed(change).seconds
            agree(f"after {what}", {"expected": digest(expected), "obda": digest(kb.query(_MEMBERS))})
    return times


def _square(db: str, spokes: int) -> None:
    """One round of the refresh gives more pairs than an array holds."""
    folder = cached(square, spokes)
    with scratch(db) as kb:
        kb.init(folder / "ontology.ofn", mode="materialized")
        seconds = timed(lambda: kb.load(folder / "facts", header=False)).seconds
        [(pairs,)] = kb.query("SELECT (COUNT(*) AS ?n) { ?x :t ?y }")
    agree("the pairs", {"expected": spokes**2, "obda": pairs})
    say(f"Under r ∘ r⁻ ⊑ t, {spokes:,} facts give {pairs:,} pairs, in {duration(seconds)}.")


def _time_query(kb: obda.KnowledgeBase, query: str, expected: Iterable[tuple[str, ...]]) -> float:
    seconds, rows = warm(lambda: list(kb.query(query)), repeats=1)
    agree(query, {"expected": digest(expected), "obda": digest(rows)})
    return seconds


def hub(folder: Path, individuals: int) -> None:
    """Named pairs share an object two by two, so that the fork has answers off the diagonal."""
    facts: list[Fact] = [
        fact for n in range(individuals) for fact in (("A", f"a{n}"), ("r", f"b{n}", f"c{n // 2}"))
    ]
    _write(folder, "SubClassOf(:A ObjectSomeValuesFrom(:r owl:Thing))", facts)


def chain(folder: Path, individuals: int) -> None:
    links = [("r", f"a{n}", f"a{m}") for n, m in pairwise(range(individuals))]
    _write(folder, "SubClassOf(ObjectSomeValuesFrom(:r :A) :A)", [*links, ("A", f"a{individuals - 1}")])


def square(folder: Path, spokes: int) -> None:
    axiom = "SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:r)) :t)"
    _write(folder, axiom, [("r", f"a{n}", "hub") for n in range(spokes)])


def _write(folder: Path, axiom: str, facts: list[Fact]) -> None:
    (folder / "ontology.ofn").write_text(
        "Prefix(:=<http://example.org/bench#>) Prefix(owl:=<http://www.w3.org/2002/07/owl#>)\n"
        f"Ontology(<http://example.org/bench> {axiom})\n"
    )
    random.Random(0).shuffle(facts)
    (folder / "facts").mkdir()
    write_tables(folder / "facts", facts)


def _paths(db: str, lengths: tuple[int, ...]) -> None:
    ontology = corpus("kikot/exp1.owl")
    texts = [corpus(f"kikot/{name}.cq").read_text() for name in ("Q10", "Q10_1")]
    # In the plain alternation, every atom is in two tree witnesses.
    words = ["".join(re.findall(r"\b([RS])\(", text)) for text in texts] + ["RS"]
    with scratch(db) as kb:
        kb.init(ontology, mode="materialized")
        kb.load(cached(random_facts, ontology, 1000, 400, 400))
        sizes = {word: [_sql_sizes(kb, _path(word, atoms)) for atoms in lengths] for word in words}
    table(
        "The SQL for paths with overlapping tree witnesses",
        ("path", "atoms", *(f"`{method}`" for method in _METHODS)),
        [
            (word, atoms, *(row[method] for method in _METHODS))
            for word in words
            for atoms, row in zip(lengths, sizes[word], strict=True)
        ],
        "In characters, without indentation. Each path repeats its word of properties. The answers are the same.",
    )
    say("The degree is the steepest slope of log size over log atoms. Only a polynomial keeps it bounded.")
    targets(*_degrees(lengths, sizes.values()))


def _path(word: str, atoms: int) -> str:
    body = (f"{letter}(?x{n}, ?x{n + 1})" for n, letter in enumerate(islice(cycle(word), atoms)))
    return f"q(?x0, ?x{atoms}) :- {', '.join(body)}"


def _sql_sizes(kb: obda.KnowledgeBase, query: str) -> dict[str, int]:
    answers = {method: kb.query(query, method) for method in _METHODS}
    agree(query, {method: digest(rows) for method, rows in answers.items()})
    return {method: len(" ".join(rows.sql.split())) for method, rows in answers.items()}


def _degrees(lengths: tuple[int, ...], paths: Iterable[list[dict[str, int]]]) -> Iterator[Target]:
    steps = [step for sizes in paths for step in pairwise(zip(lengths, sizes, strict=True))]
    for method in _METHODS if steps else ():
        degree = max(math.log(b[method] / a[method], n / m) for (m, a), (n, b) in steps)
        yield Target(f"Paths of up to {max(lengths)} atoms: the degree for `{method}`", degree, 3, "")


if __name__ == "__main__":
    alone(run, QUICK, FULL)
