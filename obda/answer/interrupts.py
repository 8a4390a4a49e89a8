"""Ctrl-C for one thread, so that a timeout ends whatever Python is doing: in our code, in a parser or in sqlglot.

Checks in our own loops would miss the libraries, and the next loop that someone writes. A signal reaches only the main
thread. So this raises an exception in the thread from outside, which is all that Python does with a signal, too.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from obda.errors import LimitError

Outcome = TypeVar("Outcome")

_BETWEEN_TRIES = 0.5
"""Seconds. An exception that lands in a finaliser is lost."""


class Interrupted(KeyboardInterrupt):
    """As for Ctrl-C, no `except Exception` stops it, and psycopg cancels the statement that it is waiting for."""


class Interrupter:
    """Lets other threads end what one thread runs through it."""

    def __init__(self) -> None:
        self.has_struck = False
        self._thread: int | None = None
        self._lock = threading.Lock()

    def run(self, work: Callable[[], Outcome], error: Exception) -> Outcome:
        """Raises the error if it is interrupted. No context manager could: part of it would lie outside the `try`."""
        self.has_struck = False
        try:
            try:
                self._thread = threading.get_ident()
                return work()
            finally:
                self._disarm()
        except (Interrupted, Exception):
            if not self.has_struck:
                raise
            self._disarm()
            raise error from None

    def interrupt(self) -> None:
        with self._lock:
            if self._thread is not None:
                self.has_struck = True
                _raise_in(self._thread, Interrupted)

    def _disarm(self) -> None:
        with self._lock:
            self._thread = None
        if self.has_struck:
            _take_delivery()


class Deadline:
    """None is no timeout. `forget` drops whatever an interrupt may have left half made."""

    def __init__(self, seconds: float | None, forget: Callable[[], None] = lambda: None) -> None:
        self._seconds, self._forget = seconds, forget
        self._end = time.monotonic() + (seconds or 0)

    @property
    def left(self) -> float | None:
        return None if self._seconds is None else self._end - time.monotonic()

    def run(self, work: Callable[[], Outcome]) -> Outcome:
        try:
            return work() if (left := self.left) is None else self._within(left, work)
        except (KeyboardInterrupt, LimitError):
            self._forget()
            raise

    def _within(self, left: float, work: Callable[[], Outcome]) -> Outcome:
        interrupter, done = Interrupter(), threading.Event()

        def watch(patience: float) -> None:
            while not done.wait(patience):
                interrupter.interrupt()
                patience = _BETWEEN_TRIES

        threading.Thread(
            target=watch, args=[min(max(left, 0.001), threading.TIMEOUT_MAX)], daemon=True
        ).start()
        try:
            return interrupter.run(work, LimitError(f"the query ran past its timeout of {self._seconds:g} s"))
        finally:
            done.set()


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


def _take_delivery() -> None:
    """Python raises an exception that is on its way when a function is entered. That has to be here, and no later."""
