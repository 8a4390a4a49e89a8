"""The command serve."""

import re
from typing import Any

import click

from obda.api.knowledge_base import connect, session_of
from obda.cli import options
from obda.cli.terminal import say, show
from obda.errors import InputError
from obda.web.settings import Settings


@click.command(context_settings={"show_default": True})
@click.option("--host", default="127.0.0.1", metavar="H", help="The address to listen on.")
@click.option("--port", default=8000, type=click.IntRange(0, 65535), metavar="N", help="0 takes a free one.")
@click.option(
    "--timeout",
    default=60.0,
    metavar="SECONDS",
    callback=options.check_timeout,
    help="Cancel a request that takes longer.",
)
@click.option(
    "--max-rows", default=1_000_000, type=click.IntRange(min=1), metavar="N", help="Refuse a larger result."
)
@click.option(
    "--connections", default=8, type=click.IntRange(1, 1000), metavar="N", help="Queries that run at once."
)
@click.option(
    "--allow-origin", multiple=True, metavar="ORIGIN", help="Let this site's pages ask, or * for all."
)
@click.option("--allow-host", multiple=True, metavar="NAME", help="Answer to this name, as behind a proxy.")
@click.option("--allow-inconsistent", is_flag=True, help="Answer although the facts contradict the ontology.")
@options.database
def serve(db: str | None, kb: str, **given: Any) -> None:
    """Serve a read-only SPARQL endpoint at /sparql, and a query page at /."""
    from obda.web import server

    settings = Settings(**given)
    for origin in settings.allow_origin:
        if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/*\sA-Z]+", origin):
            raise InputError(f"--allow-origin takes * or an origin such as https://example.org, not {origin}")
    for name in settings.allow_host:
        if not re.fullmatch(r"[\w.-]+", name):
            raise InputError(f"--allow-host takes a name such as example.org, with no port, not {name}")

    def announce(url: str) -> None:
        say(f"serving {kb} until Ctrl-C")
        show(f"query page  {url}\nendpoint    {url}sparql")

    # This connection shows at once what is wrong with the database, and keeps an embedded server up.
    with connect(db, kb) as base:
        with session_of(base).reading():
            pass
        server.serve(db, kb, settings, announce)
