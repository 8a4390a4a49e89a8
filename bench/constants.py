"""Where the rewriting with two constants stops being usable, as the data and the number of chase steps grow."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import obda
from bench.command import alone
from bench.measure import agree, digest, timed
from bench.report import duration, table
from bench.server import scratch


@dataclass(frozen=True)
class Sizes:
    individuals: tuple[int, ...]
    steps: tuple[int, ...]
    seconds: float
    """For one query."""


QUICK = Sizes((10, 100), (1, 2, 3), 2.0)
FULL = Sizes((3, 10, 100, 1_000, 10_000, 100_000), (1, 2, 3, 4, 5, 6, 7), 10.0)

_ONTOLOGY = """Prefix(:=<urn:family#>) Ontology(<urn:family>
SubClassOf(:Person ObjectSomeValuesFrom(:parent :Person)))"""
_METHODS = ("constants", "constants-pe")


def run(db: str, sizes: Sizes) -> None:
    cells: dict[tuple[str, int, int], str] = {}
    failures: list[tuple[str, int, int]] = []
    with TemporaryDirectory() as folder, scratch(db) as kb:
        (ontology := Path(folder, "family.ofn")).write_text(_ONTOLOGY)
        kb.init(ontology)
        for individuals in sorted(sizes.individuals):
            kb.load([(f"p{number}", "rdf:type", "Person") for number in range(individuals)])
            for steps in sorted(sizes.steps):
                text = "q(?x0) :- " + ", ".join(f"parent(?x{i}, ?x{i + 1})" for i in range(steps))
                union = timed(lambda text=text: digest(kb.query(text, "ucq")))
                cells["ucq", individuals, steps] = duration(union.seconds)
                for method in _METHODS:
                    if any(method == failed and steps >= fewer for failed, _, fewer in failures):
                        continue
                    try:
                        got = timed(lambda t=text, m=method: digest(kb.query(t, m, timeout=sizes.seconds)))
                    except obda.LimitError:
                        failures.append((method, individuals, steps))
                        cells[method, individuals, steps] = f"over {sizes.seconds:g} s"
                    else:
                        agree(text, {"ucq": union.value, method: got.value})
                        cells[method, individuals, steps] = duration(got.seconds)
    table(
        "Two constants",
        ("method", "individuals", *(f"{steps} step{'s' * (steps != 1)}" for steps in sizes.steps)),
        [
            (method, individuals, *(cells.get((method, individuals, steps), "") for steps in sizes.steps))
            for method in (*_METHODS, "ucq")
            for individuals in sizes.individuals
        ],
        "Every person has a parent who is a person, and the query asks for a line of ancestors, each of them one "
        "chase step. The times include rewriting. An empty cell is harder than one that timed out.",
    )


if __name__ == "__main__":
    alone(run, QUICK, FULL)
