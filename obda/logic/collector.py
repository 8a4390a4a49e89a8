"""Holding back Python's garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 100_000


@contextmanager
def collecting_seldom(*, all_lasts: bool = False) -> Iterator[None]:
    """Imports, axioms and rows are many objects with few cycles. Searching them can take a third of the time."""
    before = gc.get_threshold()
    if not 0 < before[0] < _ALLOCATIONS:
        yield
        return
    gc.set_threshold(_ALLOCATIONS)
    try:
        yield
    finally:
        if all_lasts and not gc.get_freeze_count():
            gc.freeze()  # These two make all objects old, with no search of them.
            gc.unfreeze()
        gc.set_threshold(*before)
