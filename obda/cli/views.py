"""Commands on saved queries: view create, list and drop."""

import click

from obda.api.knowledge_base import connect
from obda.cli import options
from obda.cli.terminal import show, show_results
from obda.logic.terms import Literal
from obda.store.views import qualified
from obda.write.results import Results


@click.group()
def view() -> None:
    """Save queries as SQL views that stay right as the facts change."""


@view.command()
@click.argument("name")
@click.argument("query", required=False)
@options.database
def create(name: str, query: str | None, db: str | None, kb: str) -> None:
    """Save QUERY as the view NAME, and print its name as SQL needs it.

    QUERY is text, a file, or - for standard input. Without one, make the view of the class or property NAME.
    """
    text = None if query is None else options.query_argument(query)
    with connect(db, kb) as base:
        show(qualified(kb, base.create_view(name, text)))


@view.command("list")
@options.database
def list_views(db: str | None, kb: str) -> None:
    """List the saved queries."""
    with connect(db, kb) as base:
        rows = [(Literal(name), Literal(query.strip())) for name, query in base.views().items()]
    show_results(Results(("name", "query"), rows, namespace=""), None)


@view.command()
@click.argument("name")
@options.database
def drop(name: str, db: str | None, kb: str) -> None:
    """Remove a saved query."""
    with connect(db, kb) as base:
        base.drop_view(name)
