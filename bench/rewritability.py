"""Table 1 of Hansen, Lutz, Seylan and Wolter: the complexity of every class of five ontologies, and its rewriting."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import obda
from bench.command import alone
from bench.el_modes import FIGURE_1
from bench.inputs import corpus
from bench.measure import Isolated, agree, isolated, timed
from bench.report import Target, duration, megabytes, table, targets
from obda.logic.datalog import Program
from obda.logic.predicates import own
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.reason.theory import el_part
from obda.rewrite.methods import Rewriter


@dataclass(frozen=True)
class Sizes:
    ontologies: tuple[str, ...]
    rewritten: int
    """How many classes of each are also rewritten, at even distances."""


_FILES = {
    "ENVO": "obo/envo.owl",
    "FBbi": "obo/fbbi.owl",
    "NBO": "obo/nbo.owl",
    "SO": "obo/so.owl",
    "not-galen": "galen/not-galen.owl",
}

QUICK = Sizes(("ENVO", "FBbi", "NBO", "SO"), rewritten=50)
FULL = Sizes(tuple(_FILES), rewritten=3_000)

_VERDICTS = ("AC0", "NL", "PTIME", "unknown")

_DEARER = {"not-galen": 60}
"""Most classes of not-galen depend on all of it, so that many times fewer are rewritten."""


class Rewritten(NamedTuple):
    seconds: float
    rules: int
    kind: str


class Result(NamedTuple):
    seconds: float
    verdicts: Counter[str]
    rewritings: list[Rewritten]


def run(db: str, sizes: Sizes) -> None:
    results = {
        name: isolated(_measure, corpus(_FILES[name]), max(sizes.rewritten // _DEARER.get(name, 1), 1))
        for name in sizes.ontologies
    }
    _show_verdicts(results)
    _show_rewritings({name: result.value.rewritings for name, result in results.items()})
    if "not-galen" in results:
        _show_figure_1(corpus(_FILES["not-galen"]))
    targets(*_targets(results))


def _measure(file: Path, rewritten: int) -> Result:
    seconds, analysis = timed(lambda: obda.analyze(file))
    verdicts = {name: found.complexity for name, found in analysis.classes.items()}
    names = list(verdicts)[:: -(-len(verdicts) // rewritten)]
    rewritings = list(_rewrite(file, [f"q(?x) :- {name}(?x)" for name in names]))
    for name, rewriting in zip(names, rewritings, strict=True):
        if verdicts[name] not in ("AC0", "unknown"):
            agree(f"{name} needs recursion", {"analyze": True, "rewrite": rewriting.kind != "non-recursive"})
    return Result(seconds, Counter(verdicts.values()), rewritings)


def _rewrite(file: Path, queries: Sequence[str]) -> Iterator[Rewritten]:
    """As `obda.rewrite` does it, but under the part that is analysed, and reading the file only once."""
    ontology = read_ontology([file])
    rewriter = Rewriter(el_part(ontology)[0])
    for query in queries:
        goals = {own("q"): read_query(query, ontology.vocabulary).branches}
        seconds, rewritten = timed(partial(rewriter.rewrite, goals, "datalog"))
        yield Rewritten(seconds, len(rewritten.program.rules), _kind(rewritten.program))


def _kind(program: Program) -> str:
    cycles = program.cycles()
    return "non-recursive" if not cycles else "linear" if all(map(program.is_linear, cycles)) else "general"


def _show_verdicts(results: dict[str, Isolated[Result]]) -> None:
    rows = [
        (
            name,
            verdicts.total(),
            *(verdicts[verdict] for verdict in _VERDICTS),
            duration(seconds),
            duration(seconds / verdicts.total()),
            megabytes(peak),
        )
        for name, (peak, (seconds, verdicts, _)) in results.items()
    ]
    table(
        "The data complexity of every class",
        ("ontology", "classes", "AC0", "NL", "PTIME", "undecided", "time", "a class", "peak memory"),
        rows,
        "`obda.analyze` on the EL part, reading the file included. The memory covers the rewritings below too. "
        "The file of not-galen is normalised, and its auxiliary classes are counted.",
    )


def _show_rewritings(rewritings: dict[str, list[Rewritten]]) -> None:
    kinds = ("non-recursive", "linear", "general")
    rows = [
        (
            name,
            len(found),
            *(sum(one.kind == kind for one in found) for kind in kinds),
            round(median(one.rules for one in found)),
            round(mean(one.rules for one in found)),
            max(one.rules for one in found),
            duration(mean(one.seconds for one in found)),
        )
        for name, found in rewritings.items()
    ]
    columns = ("ontology", "classes", *kinds, "rules: median", "mean", "most", "mean time")
    table("The rewritings of classes", columns, rows, "Each subclass whose facts count takes one rule.")


def _show_figure_1(file: Path) -> None:
    rows = [
        (label, kind, rules, duration(seconds))
        for label, (seconds, rules, kind) in zip(FIGURE_1, _rewrite(file, [*FIGURE_1.values()]), strict=True)
    ]
    table("The queries of Hansen and Lutz on not-galen", ("query", "rewriting", "rules", "time"), rows)


def _targets(results: dict[str, Isolated[Result]]) -> Iterator[Target]:
    for name, (peak, (seconds, verdicts, _)) in results.items():
        undecided = 100 * verdicts["unknown"] / verdicts.total()
        yield Target(f"{name}: classes undecided", undecided, 2 if name == "not-galen" else 0, "%")
        yield Target(f"{name}: analysis of a class", 1000 * seconds / verdicts.total(), 10, " ms")
        yield Target(f"{name}: peak memory", peak / 1e6, 2000, " MB")


if __name__ == "__main__":
    alone(run, QUICK, FULL)
