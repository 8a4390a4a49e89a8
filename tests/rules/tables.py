"""Tables of a test's own, in PostgreSQL or DuckDB."""

import uuid
from contextlib import contextmanager

import psycopg
from click.testing import CliRunner
from psycopg.conninfo import conninfo_to_dict

from obda.cli import main

PAPER = """
worksOn(?x, ?y), Project(?y) :- RA(?x) .
isManagedBy(?x, ?y), Professor(?y) :- Project(?x) .
involves(?y, ?x) :- worksOn(?x, ?y) .
involves(?x, ?y) :- isManagedBy(?x, ?y) .
"""
WITH_PROFESSORS = "q(?x) :- worksOn(?x, ?y), involves(?y, ?z), Professor(?z)"
"""The example that the paper opens with."""


def fill(db, arities, facts):
    """One table of text for each predicate."""
    statements = []
    for name, arity in arities.items():
        columns = ", ".join(f"k{position} text" for position in range(arity))
        statements += [f'DROP TABLE IF EXISTS "{name}"', f'CREATE TABLE "{name}" ({columns})']
    for name, *row in facts:
        cells = ", ".join("NULL" if cell is None else f"'{cell}'" for cell in row)
        statements.append(f'INSERT INTO "{name}" VALUES ({cells})')
    db.execute("; ".join(statements) or "SELECT 1")


def rows_of(db, sql):
    rows = db.execute(sql).fetchall()
    assert len(rows) == len(set(rows))
    match rows:
        case [(bool(holds),)]:
            return {()} if holds else set()
    return set(rows)


class Schema:
    def __init__(self, db, name, settings):
        self.db, self.name = db, name
        self.url = " ".join(f"{key}='{value}'" for key, value in settings.items())

    def query(self, *words, status=0):
        result = CliRunner().invoke(
            main, ["query", *map(str, words), "--db", self.url], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    def answers(self, *words):
        header, *lines = self.query(*words).stdout.splitlines()
        return {"true": {()}, "false": set()}.get(header, {tuple(line.split(",")) for line in lines})


@contextmanager
def own_schema(url):
    """It is alone on the search path, and the command line may only read."""
    name = f"test_{uuid.uuid4().hex[:12]}"
    options = f"-c search_path={name}"
    settings = dict(
        sorted(conninfo_to_dict(url).items()), options=f"{options} -c default_transaction_read_only=on"
    )
    with psycopg.connect(url, autocommit=True, options=f"{options} -c jit=off") as db:
        db.execute(f"CREATE SCHEMA {name}")
        try:
            yield Schema(db, name, settings)
        finally:
            db.execute(f"DROP SCHEMA {name} CASCADE")
