"""EL in virtual mode beside materialized mode, on SO and on not-galen with the queries of Hansen and Lutz."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import obda
from bench.command import alone
from bench.el_data import proofs
from bench.inputs import cached, corpus
from bench.measure import Digest, agree, digest, timed
from bench.report import duration, megabytes, ratio, table
from bench.server import scratch_name
from bench.tables import bytes_on_disk, tables_of


@dataclass(frozen=True)
class Sizes:
    facts: int
    ontologies: tuple[str, ...] = ("SO", "not-galen")
    repeats: int = 3


QUICK = Sizes(5_000, repeats=1)
FULL = Sizes(50_000)

FIGURE_1 = {
    "q1": "q(?x, ?y) :- Patient(?x), shows(?x, ?y), Endocarditis(?y)",
    "q2": "q(?w, ?x, ?y, ?z) :- Doctor(?w), hasPersonPerforming(?x, ?w), Surgery(?x), actsOn(?x, ?y), Tissue(?y), "
    "actsOn(?x, ?z), InternalOrgan(?z), hasAlphaConnection(?y, ?z)",
    "q7": "q(?x) :- Protein(?x), contains(?x, ?y), Tetracycline(?y), InternalOrgan(?z), "
    "isActedOnSpecificallyBy(?z, ?y)",
    "q8": "q(?x) :- Sulphonamide(?v), serves(?v, ?w), TumorMarkerRole(?w), NamedEnzyme(?x), serves(?x, ?w), "
    "actsOn(?x, ?z), Liver(?z), TeichoicAcid(?y), actsOn(?y, ?z)",
    "q10": "q(?x) :- BodyStructure(?x), isBetaConnectionOf(?x, ?y), Brain(?y), "
    "IntrinsicallyNormalBodyStructure(?z), isBetaConnectionOf(?z, ?y)",
}

_ON_SO = {
    "gene": "q(?x) :- 'gene'(?x)",
    "transcript": "q(?x) :- 'transcript'(?x)",
    "region": "q(?x) :- 'region'(?x)",
    "variant": "q(?x) :- 'sequence_variant'(?x)",
    "quality": "q(?x, ?y) :- 'gene'(?x), 'has_quality'(?x, ?y), 'feature_attribute'(?y)",
    "part": "q(?x) :- 'exon'(?x), 'part_of'(?x, ?y), 'transcript'(?y)",
}

_CASES = {"SO": ("obo/so.owl", _ON_SO), "not-galen": ("galen/not-galen.owl", FIGURE_1)}


class Asked(NamedTuple):
    first: float
    warm: float
    answers: Digest
    complete: bool


class Run(NamedTuple):
    init: float
    load: float
    facts: int
    disk: int
    queries: dict[str, Asked]


def run(db: str, sizes: Sizes) -> None:
    for name in sizes.ontologies:
        file, queries = _CASES[name]
        data = cached(proofs, corpus(file), tuple(queries.values()), sizes.facts)
        virtual, materialized = (
            _measure(db, corpus(file), mode, data, queries, sizes.repeats)
            for mode in ("virtual", "materialized")
        )
        for label in queries:
            answers = virtual.queries[label].answers, materialized.queries[label].answers
            agree(f"{name}, {label}", dict(zip(("virtual", "materialized"), answers, strict=True)))
        _show(name, virtual, materialized)


def _measure(db: str, ontology: Path, mode: str, data: Path, queries: Mapping[str, str], repeats: int) -> Run:
    def rows(query: str) -> tuple[Digest, bool]:
        answers = kb.query(query)
        return digest(answers), answers.complete

    def ask(query: str) -> Asked:
        first, found = timed(partial(rows, query))
        return Asked(first, median(timed(partial(rows, query)).seconds for _ in range(repeats)), *found)

    with scratch_name(db) as name, obda.connect(db, name) as kb, tables_of(db, name) as tables:
        init = timed(lambda: kb.init(ontology, mode=mode))
        load = timed(lambda: kb.load(data))
        asked = {label: ask(query) for label, query in queries.items()}
        return Run(init.seconds, load.seconds, load.value.added, bytes_on_disk(tables), asked)


def _show(name: str, virtual: Run, materialized: Run) -> None:
    def row(what: str, rows: object, one: float, other: float) -> tuple[object, ...]:
        return what, rows, duration(one), duration(other), ratio(one, other)

    rows = [
        row("`init`", "", virtual.init, materialized.init),
        row("load", "", virtual.load, materialized.load),
    ]
    for label, one in virtual.queries.items():
        other = materialized.queries[label]
        rows.append(row(f"{label}, first run", one.answers.rows, one.first, other.first))
        rows.append(row(f"{label}, warm", "", one.warm, other.warm))
    disks = virtual.disk, materialized.disk
    rows.append(("on disk", "", *map(megabytes, disks), ratio(*disks)))
    incomplete = [label for label, asked in virtual.queries.items() if not asked.complete]
    table(
        f"{name}: virtual beside materialized, on {virtual.facts:,} facts",
        ("", "rows", "virtual", "materialized", "ratio"),
        rows,
        "A first run includes the rewriting. The two modes give the same answers."
        + (f" Virtual mode warns that it may miss some for {', '.join(incomplete)}." if incomplete else ""),
    )


if __name__ == "__main__":
    alone(run, QUICK, FULL)
