"""Taking times and memory, and comparing answers."""

import logging
import multiprocessing
import re
import resource
import sys
import time
import traceback
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Mismatch(Exception):
    """Two things that were compared in time gave different answers."""


class Timed(NamedTuple, Generic[T]):
    seconds: float
    value: T


class Isolated(NamedTuple, Generic[T]):
    peak_bytes: int
    value: T


class Digest(NamedTuple):
    """Stands for a multiset of rows, in little memory."""

    rows: int
    checksum: int


def timed(work: Callable[[], T]) -> Timed[T]:
    start = time.perf_counter()
    value = work()
    return Timed(time.perf_counter() - start, value)


def warm(work: Callable[[], T], repeats: int = 3) -> Timed[T]:
    """The median time of some runs, after one that is not counted."""
    value = work()
    return Timed(median(timed(work).seconds for _ in range(repeats)), value)


def digest(rows: Iterable[Sequence[object]]) -> Digest:
    count = total = 0
    for row in rows:
        count += 1
        total += zlib.crc32("\0".join(map(str, row)).encode())
    return Digest(count, total)


def agree(what: str, answers: Mapping[str, object]) -> None:
    """Raise unless all the answers, by who gave them, are equal."""
    first, *others = answers.values()
    if any(other != first for other in others):
        raise Mismatch(f"{what}: " + "; ".join(f"{who} gives {got!s:.200}" for who, got in answers.items()))


def isolated(work: Callable[..., T], *arguments: object, limit: float | None = None) -> Isolated[T]:
    """Call a module's function in a new process, so that its memory is its own. Raises TimeoutError past the limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work_and_send, args=(sender, work, arguments))
    process.start()
    sender.close()
    try:
        if not receiver.poll(limit):
            raise TimeoutError(f"{work.__name__} took over {limit} s")
        outcome: Isolated[T] | str = receiver.recv()
    except EOFError:
        outcome = "its process died"
    finally:
        process.kill()
        process.join()
        receiver.close()
    if isinstance(outcome, str):
        raise ChildProcessError(f"{work.__name__} failed: {outcome}")
    return outcome


def peak_bytes() -> int:
    """The most memory that this process has had resident."""
    # On Linux, getrusage also counts what the parent held when it started this process.
    if sys.platform == "linux":
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _work_and_send(sender: Connection, work: Callable[..., object], arguments: Sequence[object]) -> None:
    logging.getLogger("obda").setLevel(logging.ERROR)
    try:
        value = work(*arguments)
        sender.send(Isolated(peak_bytes(), value))
    except Exception:
        sender.send(traceback.format_exc())
