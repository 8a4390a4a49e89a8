"""File locks. Each belongs to an open file, so it excludes threads as it does processes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

if sys.platform != "win32":
    import fcntl


def take(path: Path, *, shared: bool = False) -> int:
    """Wait for a lock. It lasts until the returned descriptor and all its inherited copies are closed."""
    descriptor = _open(path)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    descriptor = take(path)
    try:
        yield
    finally:
        _drop(descriptor)


def is_held(path: Path) -> bool:
    """Whether anyone holds the lock. Asking takes it for a moment, so ask only behind the gate."""
    descriptor = _open(path)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    finally:
        _drop(descriptor)
    return False


def _open(path: Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o600)


def _drop(descriptor: int) -> None:
    # Closing is not enough if another thread has forked meanwhile.
    fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)
