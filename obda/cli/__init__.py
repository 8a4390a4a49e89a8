"""The command line. A command is one function."""

import click

from obda.cli import facts, lifecycle, offline, questions, serve, server, views
from obda.cli.program import MainCommand


@click.group(
    "obda",
    cls=MainCommand,
    commands=[
        lifecycle.init,
        facts.load,
        facts.update,
        facts.refresh,
        questions.query,
        questions.explain,
        questions.check,
        views.view,
        lifecycle.status,
        facts.export,
        lifecycle.upgrade,
        lifecycle.drop,
        offline.rewrite,
        offline.analyze,
        serve.serve,
        server.db,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done, 1 database or internal failure, 2 bad input or a limit, 3 inconsistent.",
)
@click.version_option(package_name="obda", message="%(prog)s %(version)s")
def main() -> None:
    """Certain answers over OWL ontologies and CSV files, straight from PostgreSQL.

    \b
      obda init university.owl
      obda load data/
      obda query 'q(?x) :- Professor(?x)'

    Options such as --db and --kb come after the command.
    """
