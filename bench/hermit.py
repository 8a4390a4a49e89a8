"""A differential test: obda against HermiT, on random ontologies, facts, updates and queries. It needs Java.

It always starts an embedded server of its own. It goes on after a fault, prints a shrunk case with its seed, and fails
at the end. `--seed N --queries 1` runs the case of that seed again.
"""

import argparse
import logging
import sys
import time
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import obda
from tests.hermit import FAMILIES, Hermit, has_java, random_case, run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.hermit", description=__doc__)
    parser.add_argument("--queries", type=int, default=100_000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="of the first case; default: %(default)s")
    parser.add_argument("--family", choices=FAMILIES, help="default: all in turn")
    parser.add_argument(
        "--examples", type=int, default=3, help="cases to shrink for each sort of fault; default: %(default)s"
    )
    options = parser.parse_args()
    if not has_java():
        sys.exit("HermiT needs Java with its compiler on the PATH; in Debian, install default-jdk-headless")
    logging.getLogger("obda").setLevel(logging.ERROR)  # Each incomplete answer would get a warning.
    seeds = (seed for seed in count(options.seed) if options.family in (None, random_case(seed).family))
    start, shown = time.monotonic(), 0
    with TemporaryDirectory() as folder, obda.connect(Path(folder, "db")) as kb, Hermit() as hermit:
        for tally in run(kb, hermit, Path(folder), seeds, options.examples):
            for example in tally.examples[shown:]:
                print(example, end="\n\n", flush=True)
            shown = len(tally.examples)
            # The second test ends a run whose cases give no answers to compare.
            if max(tally.counts["queries"], tally.counts["cases"]) >= options.queries:
                break
    seconds = time.monotonic() - start
    print(tally, end="\n\n")
    verdict = "there are faults" if tally.seeds else "no fault"
    print(
        f"Seed {options.seed}: {verdict}, in {seconds:.0f} s, at {tally.counts['queries'] / seconds:.0f} queries/s."
    )
    sys.exit(bool(tally.seeds))


if __name__ == "__main__":
    main()
