"""Published ontologies in materialized mode: `init`, generated facts and queries, and the axioms that go unused."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeVar

import obda
from bench.command import alone
from bench.measure import Digest, Timed, agree, digest, isolated, timed
from bench.report import Target, duration, megabytes, say, table, targets
from bench.server import scratch_name
from bench.workloads import published, workload
from obda.write.reports import InitReport, Status

T = TypeVar("T")


@dataclass(frozen=True)
class Sizes:
    facts: int
    ontologies: tuple[str, ...]
    """How the names of their files start."""
    limit: float = 300.0
    """Seconds for each of `init`, the load and the queries."""


QUICK = Sizes(5_000, ("SOFA", "fbbi", "galen-lite"))
FULL = Sizes(100_000, ("all",))


class Asked(NamedTuple):
    seconds: float
    answers: Digest
    complete: bool


@dataclass
class Result:
    """A step that did not finish leaves its field and the later ones empty."""

    ontology: Path
    init: Timed[InitReport] | None = None
    load: Timed[Status] | None = None
    asked: dict[str, Asked] = field(default_factory=dict)
    peak_bytes: int = 0
    failure: ChildProcessError | None = None
    """Raised last, so that it does not cost the figures of the other ontologies."""


def run(db: str, sizes: Sizes) -> None:
    results = []
    # Files that differ only in their suffixes are one ontology in several syntaxes.
    for _, files in groupby(published(sizes.ontologies), lambda path: path.stem):
        syntaxes = list(files)
        found = [_measure(db, path, syntaxes[0], sizes) for path in syntaxes]
        if answered := [result for result in found if result.asked]:
            for shape in answered[0].asked:
                agree(shape, {result.ontology.name: result.asked[shape].answers for result in answered})
        results += found
    _show(results, sizes)
    targets(*_targets(results, sizes))
    if failures := [result.failure for result in results if result.failure]:
        raise ExceptionGroup("some ontologies failed", failures)


def _measure(db: str, ontology: Path, original: Path, sizes: Sizes) -> Result:
    def step(work: Callable[..., T], *arguments: object) -> T:
        peak_bytes, value = isolated(work, db, name, *arguments, limit=sizes.limit)
        result.peak_bytes = max(result.peak_bytes, peak_bytes)
        return value

    result = Result(ontology)
    with scratch_name(db) as name:
        try:
            result.init = step(initialise, ontology)
            queries, data = isolated(workload, original, sizes.facts).value
            result.load = step(load, data)
            result.asked = step(ask, queries)
        except TimeoutError as error:
            say(f"**{ontology.name}: {error}.**")
        except ChildProcessError as error:
            say(f"**{ontology.name} failed.**")
            result.failure = error
        else:
            _show_queries(result.init.seconds, result.load.seconds, result)
    return result


def initialise(db: str, name: str, ontology: Path) -> Timed[InitReport]:
    with obda.connect(db, name) as kb:
        return timed(lambda: kb.init(ontology, mode="materialized"))


def load(db: str, name: str, data: Path) -> Timed[Status]:
    """The status also has the axioms that only these facts show to be unused."""
    with obda.connect(db, name) as kb:
        return Timed(timed(lambda: kb.load(data)).seconds, kb.status())


def ask(db: str, name: str, queries: Mapping[str, str]) -> dict[str, Asked]:
    def one(query: str) -> Asked:
        seconds, answers = timed(lambda: kb.query(query, allow_inconsistent=True))
        if not answers:
            raise AssertionError(f"the facts have a match of {query}, but there is no answer")
        return Asked(seconds, digest(answers), answers.complete)

    with obda.connect(db, name) as kb:
        return {shape: one(query) for shape, query in queries.items()}


def _show_queries(init: float, loading: float, result: Result) -> None:
    table(
        result.ontology.name,
        ("query", "rows", "first run", "complete"),
        [
            (shape, answers.rows, duration(seconds), "yes" if complete else "no")
            for shape, (seconds, answers, complete) in result.asked.items()
        ],
        f"`init` took {duration(init)}, and the load {duration(loading)}.",
    )


def _show(results: Sequence[Result], sizes: Sizes) -> None:
    def row(result: Result) -> Iterator[object]:
        init, loaded, asked = result.init, result.load, result.asked.values()
        yield result.ontology.name
        yield from (init.value.profile, init.value.classes, init.value.axioms) if init else "–––"
        yield from (len(_unused(result)), len(init.value.missing_imports)) if init else "––"
        yield from (duration(done.seconds) if done else "–" for done in (init, loaded))
        yield duration(sum(query.seconds for query in asked)) if asked else "–"
        yield f"{sum(query.complete for query in asked)} of {len(asked)}" if asked else "–"
        yield ("yes" if loaded.value.consistent else "no") if loaded else "–"
        yield megabytes(result.peak_bytes) if init else "–"

    table(
        f"Published ontologies in materialized mode, with {sizes.facts:,} random facts",
        (
            *("ontology", "profile", "classes", "axioms", "unused", "missing imports"),
            *("`init`", "load", "queries", "complete", "consistent", "peak memory of Python"),
        ),
        [list(row(result)) for result in results],
        "Each step runs in a new process. The syntaxes of one ontology give the same answers.",
    )
    reasons = [
        (result.ontology.name, axioms, reason)
        for result in results
        for reason, axioms in Counter(why for whys in _unused(result).values() for why in whys).most_common()
    ]
    if reasons:
        note = "An axiom counts under each of its reasons."
        table("Axioms that are not used in full", ("ontology", "axioms", "reason"), reasons, note)


def _unused(result: Result) -> dict[str, list[str]]:
    """The reasons for each axiom."""
    reasons: dict[str, list[str]] = {}
    if latest := result.load or result.init:
        for axiom, reason in latest.value.unused:
            reasons.setdefault(axiom, []).append(reason)
    return reasons


def _targets(results: Sequence[Result], sizes: Sizes) -> Iterator[Target]:
    late = sum(not result.asked for result in results)
    yield Target(f"Ontologies that failed, or had a step of over {sizes.limit:g} s", late, 0, "")
    largest = max(results, key=lambda result: result.peak_bytes)
    yield Target(f"Peak memory of Python ({largest.ontology.name})", largest.peak_bytes / 1e6, 2000, " MB")
    for result in results:
        if result.ontology.stem == "galen-lite" and result.init:
            yield Target(f"Unused axioms of {result.ontology.name}", len(_unused(result)), 0, "")


if __name__ == "__main__":
    alone(run, QUICK, FULL)
