"""The command line, for all benchmarks and for each alone."""

import argparse
import logging
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from bench.inputs import Skipped
from bench.report import hardware, say
from bench.server import server

BENCHMARKS = (
    "lubm",
    "values",
    "joins",
    "combined",
    "scaling",
    "rewritability",
    "el_modes",
    "ontologies",
    "startup",
    "streaming",
    "circuits",
    "constants",
    "spark",
)


def main() -> NoReturn:
    parser = _parser("Run benchmarks. `python -m bench.NAME --help` lists the sizes that one of them takes.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)} (default: all)")
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    modules = {name: import_module(f"bench.{name}") for name in options.names or BENCHMARKS}
    size = options.size.upper()
    _run({name: partial(module.run, sizes=getattr(module, size)) for name, module in modules.items()})


def alone(run: Callable[..., None], quick: Any, full: Any) -> NoReturn:
    """Run one benchmark, with an option for each field of its sizes."""
    parser = _parser(sys.modules[run.__module__].__doc__)
    for name, value in asdict(full).items():
        many = isinstance(value, tuple)
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=type(value[0] if many else value),
            nargs="+" if many else None,
            help=f"quick: {getattr(quick, name)}; full: {value}",
        )
    options = vars(parser.parse_args())
    sizes = full if options.pop("size") == "full" else quick
    chosen = {name: tuple(v) if isinstance(v, list) else v for name, v in options.items() if v is not None}
    _run({"The benchmark": partial(run, sizes=replace(sizes, **chosen))})


def _parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description,
        epilog="OBDA_CORPUS names the folder of public ontologies, and OBDA_DB a server in place of a temporary one.",
    )
    parser.add_argument("--size", choices=("quick", "full"), default="quick")
    return parser


def _run(benchmarks: Mapping[str, Callable[[str], None]]) -> NoReturn:
    """A failure, such as answers that differ, sets the exit status. A missed target is only reported."""
    logging.getLogger("obda").setLevel(logging.ERROR)
    failed = False
    with server() as db:
        say(hardware(db))
        for name, run in benchmarks.items():
            try:
                run(db)
            except Skipped as why:
                say(f"{name} is skipped: {why}.")
            except Exception:
                traceback.print_exc()
                say(f"**{name} failed.**")
                failed = True
    sys.exit(failed)
