"""How a command ends: every failure and interruption becomes a message and an exit status."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from obda.cli.terminal import say
from obda.errors import Error, InconsistentError, InputError

FAILED, BAD_INPUT, INCONSISTENT = 1, 2, 3

# A shell reports a process that signal N ended as 128 + N.
_SIGNALLED = 128
_CLOSED_PIPE = _SIGNALLED + 13

_ENDING_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class MainCommand(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as the whole process. Imports make many objects and no garbage, so the collector is held back."""
        gc.set_threshold(100_000)
        try:
            return super().__call__(*args, **kwargs)
        finally:
            gc.freeze()  # Or Python searches them all once more at exit.

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use, not of the alphabet."""
        return list(self.commands)

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _exiting():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> None:
        with _exiting(), _showing_warnings(), _interruptible():
            super().invoke(ctx)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For cleaning up, which a second Ctrl-C must not leave half done."""
    with _on_signals(signal.SIG_IGN):
        yield


@contextmanager
def _exiting() -> Iterator[None]:
    try:
        yield
    except (click.exceptions.Exit, click.exceptions.NoArgsIsHelpError):
        raise
    except click.UsageError as error:
        advice = f"\nSee `{error.ctx.command_path} --help`." if error.ctx else ""
        _fail(error.format_message() + advice, BAD_INPUT)
    except InconsistentError as error:
        _fail(str(error), INCONSISTENT)
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except Error as error:
        _fail(str(error), FAILED)
    except KeyboardInterrupt as interrupt:
        _leave_interrupted(interrupt)
    except BrokenPipeError:
        _abandon_output()
        sys.exit(_CLOSED_PIPE)
    except OSError as error:
        _abandon_output()
        _fail(str(error), FAILED)


def _leave_interrupted(interrupt: KeyboardInterrupt) -> NoReturn:
    say("interrupted")
    sys.exit(_SIGNALLED + (interrupt.args[0] if interrupt.args else signal.SIGINT))


def _fail(message: str, status: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(status)


def _abandon_output() -> None:
    """Or Python would try to flush it at exit, and complain."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _interruptible() -> Iterator[None]:
    """An interrupt can land anywhere, and come out of a library as another error. It is an interrupt all the same."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> NoReturn:
        received.append(number)
        raise KeyboardInterrupt(number)  # psycopg answers this by cancelling the statement on the server.

    try:
        with _on_signals(interrupt):
            yield
    except Exception as error:
        if not received or isinstance(error, click.exceptions.Exit):
            raise
        raise KeyboardInterrupt(received[0]) from error


@contextmanager
def _on_signals(handler: Callable[[int, object], None] | signal.Handlers) -> Iterator[None]:
    """A signal that is ignored, as under nohup, stays so."""
    heeded = [number for number in _ENDING_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


@contextmanager
def _showing_warnings() -> Iterator[None]:
    logger, handler = logging.getLogger("obda"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
