"""A progress bar for loads, on a terminal only."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def progress(paths: Sequence[str], then: str) -> Iterator[Callable[[int], None] | None]:
    """Yields what to tell of the bytes that have been read. `then` names the work that follows them."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeElapsedColumn

    from obda.read.facts import total_bytes

    left = total_bytes(paths)
    console = Console(stderr=True, soft_wrap=True)
    columns = ("{task.description}", BarColumn(), DownloadColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        reading = bar.add_task("reading", total=left)

        def advance(count: int) -> None:
            nonlocal left
            left -= count
            bar.advance(reading, count)
            if left == 0:
                # Nothing tells how far the rest has come, so this bar only pulses.
                bar.update(reading, visible=False)
                bar.columns = (*columns[:2], columns[3])
                bar.add_task(then, total=None)

        yield advance
