"""Commands on the embedded server: db start, stop and url."""

from pathlib import Path

import click

from obda.cli import options
from obda.cli.terminal import say, show
from obda.errors import DatabaseError, InputError
from obda.store import embedded
from obda.store.connection import embedded_folder


@click.group()
def db() -> None:
    """Keep the embedded server up for other clients, such as psql."""


@db.command()
@options.database
def start(db: str | None, kb: str) -> None:
    """Keep the server up until `obda db stop`, and print its URL."""
    show(embedded.start(_folder(db)))


@db.command()
@options.database
def stop(db: str | None, kb: str) -> None:
    """Stop the server, and end all its sessions."""
    folder = _folder(db)
    if not embedded.stop(folder):
        say(f"no server was running in {folder}")


@db.command()
@options.database
def url(db: str | None, kb: str) -> None:
    """Print the URL of the running server."""
    folder = _folder(db)
    if (running := embedded.running_url(folder)) is None:
        raise DatabaseError(f"no server is running in {folder}; start it with `obda db start`")
    show(running)


def _folder(db: str | None) -> Path:
    if (folder := embedded_folder(db)) is None:
        raise InputError("`obda db` is for the embedded server, but --db or OBDA_DB is a URL; give a folder")
    return folder
