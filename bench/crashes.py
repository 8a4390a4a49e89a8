"""A soak test: the same writes on both modes and on a plain table, with kills of the client and of the server.

It always starts an embedded server of its own. At the first difference it prints the history and the seed, and fails.
"""

import argparse
import logging
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from obda.store import tables
from tests.store.crashes import crashing


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.crashes", description=__doc__)
    parser.add_argument("--kills", type=int, default=1000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument(
        "--large", action="store_true", help="give predicates tables of their own for a few facts"
    )
    options = parser.parse_args()
    if options.large:
        tables.LEAST_FACTS.update(dict.fromkeys(tables.LEAST_FACTS, 2))
    logging.getLogger("obda").setLevel(logging.ERROR)  # Each unknown class would get a warning.
    start = time.monotonic()
    with TemporaryDirectory() as folder, crashing(Path(folder), options.seed) as machine:
        try:
            machine.run(options.kills)
        finally:
            _show("operations", machine.operations)
            _show("kills", Counter({", ".join(kill): number for kill, number in machine.kills.items()}))
            _show("interrupted operations", machine.interrupted)
    print(f"Seed {options.seed}: nothing was lost or changed, in {time.monotonic() - start:.0f} s.")


def _show(title: str, counts: Counter[str]) -> None:
    rows = (f"{number:7,}  {kind}" for kind, number in sorted(counts.items()))
    print(f"{counts.total():,} {title}", *rows, sep="\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
