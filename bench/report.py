"""Results as Markdown, printed as soon as they are known."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil
import psycopg


class Target(NamedTuple):
    what: str
    measured: float
    at_most: float
    unit: str = "×"


def say(paragraph: str) -> None:
    print(paragraph, end="\n\n", flush=True)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], note: str = "") -> None:
    """A column is aligned to the right if most of its cells start with a digit."""
    cells = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    rule = [
        "---:" if 2 * sum(row[at][:1].isdigit() for row in cells) > len(cells) else "---"
        for at in range(len(columns))
    ]
    lines = ["| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in (columns, rule, *cells)]
    say("\n\n".join(filter(None, [title and f"### {title}", note, "\n".join(lines)])))


def targets(*goals: Target) -> None:
    rows = [
        (
            what,
            f"{_figure(measured)}{unit}",
            f"{at_most:,g}{unit}",
            "met" if measured <= at_most else "**missed**",
        )
        for what, measured, at_most, unit in goals
    ]
    if rows:
        table("", ("target", "measured", "at most", "verdict"), rows)


def duration(seconds: float) -> str:
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(seconds * 1000)} ms"


def ratio(value: float, base: float) -> str:
    return f"{_figure(value / base)}×"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def hardware(db: str) -> str:
    details = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", details.read_text()) if details.exists() else []
    with psycopg.connect(db) as connection:
        version = connection.info.parameter_status("server_version")
    return (
        f"Hardware: {models[0] if models else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, PostgreSQL {version}. "
        f"Load average at the start: {os.getloadavg()[0]:.1f}."
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
