"""Many cases, with their counts and their faults."""

from collections import Counter
from dataclasses import dataclass, field

from .answers import certain_answers
from .cases import random_case
from .comparing import METHODS, Comparison
from .reasoner import Undecided
from .shrinking import shrink


@dataclass
class Tally:
    counts: Counter = field(default_factory=Counter)
    seeds: dict = field(default_factory=dict)
    """For each sort of fault, the seeds that have it."""
    examples: list = field(default_factory=list)
    """Faults with their shrunk cases, as text."""

    def __str__(self):
        lines = [f"{number:9,}  {what}" for what, number in sorted(self.counts.items())]
        share = self.counts["queries marked incomplete"] / max(1, self.counts["queries"])
        lines.append(f"{share:9.1%}  of the queries are marked incomplete")
        for sort, seeds in sorted(self.seeds.items()):
            lines.append(
                f"{len(seeds):9,}  cases with the fault: {sort}. Seeds {' '.join(map(str, seeds[:20]))}"
            )
        return "\n".join(lines)


def run(kb, hermit, folder, seeds, examples=1):
    """Yield the one tally after each seed. Of each sort of fault, the first `examples` are shrunk."""
    comparison, shrinker = Comparison(kb, folder), Comparison(kb, folder)
    tally = Tally(comparison.counts)
    for seed in seeds:
        case = random_case(seed)
        tally.counts["cases"] += 1
        try:
            expected = [certain_answers(hermit, case, facts) for facts in case.states]
        except Undecided as reason:
            tally.counts.update(["cases skipped", f"cases skipped for: {reason}"])
        else:
            faults = {}
            for mode in METHODS:
                for fault in comparison.faults(case, expected, mode):
                    faults.setdefault(_sort(fault), fault)
            for sort, fault in faults.items():
                tally.seeds.setdefault(sort, []).append(seed)
                if len(tally.seeds[sort]) <= examples:
                    small, fault = shrink(shrinker, hermit, case, fault)
                    tally.examples.append(f"{fault}\n{small}")
        yield tally


def _sort(fault):
    """So that a frequent fault does not take all the examples."""
    return f"{fault.kind} of {fault.query.topic}" if fault.kind.endswith(" row") else fault.kind
