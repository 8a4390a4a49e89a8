"""Commands that need no database: rewrite and analyze."""

import re

import click

from obda.api import offline
from obda.cli import options
from obda.cli.terminal import show, write_out
from obda.errors import InputError

_NAME = re.compile(r"\s*(?:'([^']*)'|(<[^>]*>|[^,]+))")


def _names(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    """A comma inside an <IRI> or a 'label' separates nothing."""
    found = (label or name.strip() for text in given for label, name in _NAME.findall(text))
    names = [name for name in found if name]
    if given and not names:
        raise click.BadParameter("it takes classes and properties, separated by commas")
    return names or None


_signature = click.option(
    "--signature",
    multiple=True,
    callback=_names,
    metavar="NAMES",
    help="The only classes and properties that the data uses. Separate them by commas, or repeat the option.",
)


@click.command()
@click.argument("ontology")
@click.argument("query")
@click.option(
    "--method",
    default="auto",
    metavar="M",
    help="datalog (the default), ucq, inline, linear, constants or constants-pe. "
    "As in constants:3, the last two take a bound on the chase steps.",
)
@_signature
@click.option(
    "--format", type=click.Choice(["datalog", "sql"]), help="By default datalog, or sql with --dialect."
)
@click.option("--dialect", metavar="D", help="Of the SQL: postgresql (the default), duckdb or spark.")
def rewrite(
    ontology: str,
    query: str,
    method: str,
    signature: list[str] | None,
    format: str | None,
    dialect: str | None,
) -> None:
    """Print a rewriting over asserted facts. Needs no database.

    ONTOLOGY is in OWL, or a .rules file. QUERY is text, a file, or - for standard input.
    The SQL reads one table for each predicate, and takes its columns by position.
    """
    if dialect is not None and format == "datalog":
        raise InputError("--dialect is for --format sql")
    rewritten = offline.rewrite(
        ontology, options.query_argument(query), method, signature, dialect=dialect or "postgresql"
    )
    write_out(rewritten.sql if format == "sql" or dialect else rewritten.datalog)


@click.command()
@click.argument("ontology")
@click.argument("query", required=False)
@_signature
def analyze(ontology: str, query: str | None, signature: list[str] | None) -> None:
    """Show the profile and the data complexity. Needs no database.

    QUERY is text, a file, or - for standard input. Without one, every class is analysed.
    For a .rules file it says whether the rules are linear or sticky, and what breaks that.
    """
    show(offline.analyze(ontology, None if query is None else options.query_argument(query), signature))
