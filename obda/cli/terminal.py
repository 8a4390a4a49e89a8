"""All that is printed passes through here: results to standard output, and the rest to standard error."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO, cast

from obda.write.results import Results, visible, write_results

# A URL that was given in the place of a path has lost one of its slashes.
_PASSWORD = re.compile(
    r"(postgres[\w+]*:/+[^:/@\s]*:).*(?=@)|(\bpassword\s*=\s*)(?:'[^']*'|[^\s&]+)", re.IGNORECASE
)


def say(message: object) -> None:
    """Tell the user something that is no result."""
    masked = _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", str(message))
    with suppress(OSError):  # With nobody left to read it, the exit status still has to be right.
        print(visible(masked, keep="\n"), file=sys.stderr, flush=True)


def show(report: object) -> None:
    """Print a result that is meant for people."""
    with output() as out:
        out.write(visible(str(report), keep="\n") + "\n")


def write_out(code: str) -> None:
    """Print a result that is meant for programs."""
    with output() as out:
        out.write(code and code + "\n")


def show_results(results: Results, format: str | None, *, spreadsheet_safe: bool = False) -> None:
    default = "table" if sys.stdout.isatty() and not spreadsheet_safe else "csv"
    with output() as out:
        out.writelines(write_results(results, format or default, spreadsheet_safe=spreadsheet_safe))


@contextmanager
def output() -> Iterator[TextIO]:
    """Standard output. Files and pipes get the exact text in UTF-8, and a terminal no control characters."""
    on_terminal = sys.stdout.isatty()
    if isinstance(sys.stdout, io.TextIOWrapper):
        if on_terminal:
            sys.stdout.reconfigure(errors="backslashreplace")
        else:
            sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield cast(TextIO, _Escaping()) if on_terminal else sys.stdout
    sys.stdout.flush()


class _Escaping(io.TextIOBase):
    def write(self, content: str) -> int:
        sys.stdout.write(visible(content, keep="\n\t"))
        return len(content)
