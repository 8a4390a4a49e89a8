"""`obda query --rules`: a query over the user's own tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from obda.api.own_tables import prepare
from obda.cli import options
from obda.cli.terminal import output, show_results
from obda.errors import InputError


def query_own_tables(
    text: str,
    rules: Sequence[str],
    db: str | None,
    method: str,
    *,
    format: str | None,
    spreadsheet_safe: bool,
    sql: bool,
    timeout: float | None,
    allow_inconsistent: bool,
    unrelated: Iterable[str],
) -> None:
    """`unrelated` names the options that are only for knowledge bases."""
    if stray := options.given(*unrelated):
        raise InputError(
            f"{stray[0]} does not go with --rules, which reads the tables on the search path of --db as they are"
        )
    paths = [Path(path) for path in rules]
    with prepare(
        db, paths, text, method, allow_inconsistent=allow_inconsistent, timeout=timeout, standalone=sql
    ) as plan:
        if sql:
            with output() as out:
                out.write(plan.sql + "\n")
            return
        with plan.results() as results:
            show_results(results, format, spreadsheet_safe=spreadsheet_safe)
