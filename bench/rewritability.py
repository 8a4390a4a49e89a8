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
from bench.grind_program import MAX_PAIRS, Gamma, Size, plain_el
from bench.inputs import corpus
from bench.measure import Isolated, agree, isolated, timed
from bench.report import Target, duration, megabytes, table, targets
from obda.logic.datalog import Program
from obda.logic.predicates import own
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.terms import Variable
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.reason.theory import el_part
from obda.rewrite.methods import rewrite_goals
from obda.rewrite.passes import Rewriter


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

_COMPARED = {"not-galen": 25}
"""Of its classes, one in so many is compared with Grind's program."""


class Rewritten(NamedTuple):
    seconds: float
    rules: int
    kind: str


class Result(NamedTuple):
    seconds: float
    verdicts: Counter[str]
    rewritings: list[Rewritten]


class Compared(NamedTuple):
    classes: int
    sizes: list[tuple[Size, Size]]
    """Ours and Grind's, for each class that has a program Π_Γ."""


def run(db: str, sizes: Sizes) -> None:
    results = {
        name: isolated(_measure, corpus(_FILES[name]), max(sizes.rewritten // _DEARER.get(name, 1), 1))
        for name in sizes.ontologies
    }
    _show_verdicts(results)
    _show_rewritings({name: result.value.rewritings for name, result in results.items()})
    compared = {
        name: isolated(_compare, corpus(_FILES[name]), sizes.rewritten, _COMPARED.get(name, 1)).value
        for name in sizes.ontologies
    }
    _show_comparison(compared)
    if "not-galen" in results:
        _show_figure_1(corpus(_FILES["not-galen"]))
    targets(*_targets(results), *_size_targets(compared))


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


def _compare(file: Path, most: int, stride: int) -> Compared:
    """Both sides get the same axioms, which are those that the paper's logic can say."""
    ontology = plain_el(read_ontology([file]))
    gamma, rewriter, goal, x = Gamma(ontology), Rewriter(el_part(ontology)[0]), own("q"), Variable("x")
    names = [entity.iri for entity in ontology.vocabulary.entities if entity.arity == 1]
    names = names[:: max(stride, -(-len(names) // most))]
    sizes = []
    for name in names:
        if theirs := gamma.size(name):
            program = rewrite_goals(
                rewriter, {goal: [ConjunctiveQuery((x,), (Atom(name, (x,)),))]}, "datalog"
            ).program
            agree(f"{name} is first-order", {"Grind": True, "rewrite": not program.cycles()})
            # The paper's goal is the predicate of the class, so a rule that only calls it q is not counted.
            rules = [rule for rule in program.rules if rule.head.predicate != goal] or program.rules
            sizes.append((Size(len(rules), sum(len(rule.body) for rule in rules)), theirs))
    return Compared(len(names), sizes)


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


def _show_comparison(compared: dict[str, Compared]) -> None:
    rows = [
        (
            name,
            f"{len(sizes):,} of {classes:,}",
            *(sum(pair[side].rules for pair in sizes) for side in (0, 1)),
            *(sum(pair[side].atoms for pair in sizes) for side in (0, 1)),
            *(max(pair[side].rules for pair in sizes) for side in (0, 1)),
            sum(ours.rules < theirs.rules for ours, theirs in sizes),
            sum(ours.rules > theirs.rules for ours, theirs in sizes),
            "{:,} to {:,}".format(*max(((o.rules, t.rules) for o, t in sizes), key=lambda n: n[0] / n[1])),
        )
        for name, (classes, sizes) in compared.items()
    ]
    sides = (f"{what}: {side}" for what in ("rules", "atoms", "most rules") for side in ("ours", "Grind"))
    table(
        "Our rewritings beside the program of Grind",
        ("ontology", "classes", *sides, "ours is smaller", "larger", "at worst"),
        rows,
        f"A class is left out if its Γ has a cycle, or over {MAX_PAIRS:,} node pairs for one concept.",
    )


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


def _size_targets(compared: dict[str, Compared]) -> Iterator[Target]:
    for name, (_, sizes) in compared.items():
        ours, theirs = (sum(size.rules for size in side) for side in zip(*sizes, strict=True))
        yield Target(f"{name}: rules, over those of Grind's program", ours / theirs, 1)


if __name__ == "__main__":
    alone(run, QUICK, FULL)
