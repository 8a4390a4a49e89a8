"""A knowledge base driven as a user drives it: through the public API, and through a SQL connection of their own."""

import re
import time
import uuid
from contextlib import contextmanager

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.sql import Identifier

import obda
from tests.oracle import ontology_text

NAMESPACE = "http://example.org/case#"
XSD = "http://www.w3.org/2001/XMLSchema#"

MODES = ("materialized", "virtual")
READING = "SELECT ON ALL TABLES IN SCHEMA kb"

_PREFIXES = f"Prefix(xsd:=<{XSD}>)\nPrefix(ex:=<http://example.org/other/>)\n"


def triples(text):
    """`A(a) r(a, b)` as triples."""
    atoms = ((name, terms.split(", ")) for name, terms in re.findall(r"([\w:]+)\(([^()]*)\)", text))
    return [(s, name, *rest) if rest else (s, "rdf:type", name) for name, (s, *rest) in atoms]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Driver:
    """In SQL, `kb.` stands for the schema, whatever its name."""

    def __init__(self, url, folder, name):
        self.name, self.folder = name, folder
        self.kb = obda.connect(url, kb=name)
        self.db = self.connect(autocommit=True)
        self.notices = []
        self.db.add_notice_handler(lambda notice: self.notices.append(notice.message_primary))
        self._exists = False

    def connect(self, **options):
        return psycopg.connect(self.kb.url, **options)

    def file(self, name, text):
        (path := self.folder / name).write_text(text, encoding="utf-8")
        return path

    def init(self, axioms, mode="materialized", **options):
        """Replace the ontology, given in functional syntax, and keep the facts."""
        path = self.file("ontology.ofn", _PREFIXES + ontology_text([axioms]))
        report = self.kb.init(path, mode=mode, **options)
        self._exists = True
        return report

    def start(self, axioms, facts="", **options):
        """Start afresh, which is quicker in a knowledge base that exists."""
        if self._exists:
            self.sql("DELETE FROM kb.assertion")
            for name in self.kb.views():
                self.kb.drop_view(name)
        report = self.init(axioms, **options)
        if facts:
            self.add(facts)
        self.notices.clear()
        return report

    def add(self, facts, **options):
        return self.kb.update(add=triples(facts), **options)

    def remove(self, facts, **options):
        return self.kb.update(remove=triples(facts), **options)

    def ask(self, query, **options):
        """The answers, which have to be complete and current. A row of one value is that value."""
        answers = self.kb.query(query, **options)
        assert answers.complete and not answers.stale, answers.reasons
        assert len(set(answers)) == len(answers)
        return _plain(answers)

    def members(self, name):
        return self.ask(f"q(?x) :- {name}(?x)")

    def sql(self, statement, *parameters, on=None):
        """The set of rows that a statement returns, if any. A row of one value is that value."""
        schema = Identifier(self.name).as_string().replace("%", "%%" if parameters else "%")
        text = re.sub(r"\bkb\b", lambda _: schema, statement)
        cursor = (on or self.db).execute(text, parameters or None)
        return _plain(cursor) if cursor.description else None

    def insert(self, facts, on=None):
        for triple in triples(facts):
            self.sql("INSERT INTO kb.assertion VALUES (%s, %s, %s)", *triple, on=on)

    def stored(self):
        """Every stored fact, auxiliary ones included, and whether it is asserted."""
        return self.sql(
            """SELECT concept, individual, NULL, rank = 0 FROM kb._member
            UNION ALL SELECT role, subject, object, rank = 0 FROM kb._edge"""
        )

    def slice_finely(self):
        """From now on, the store takes two facts at a time where it would take a hundred thousand."""
        self.sql(
            "CREATE OR REPLACE FUNCTION kb._slice(place bigint) RETURNS bigint IMMUTABLE RETURN place / 2"
        )

    def waiting(self):
        """How many sessions wait for a lock on this knowledge base, or for a transaction that holds one."""
        (count,) = self.sql(
            """SELECT count(DISTINCT pid) FROM pg_locks WHERE NOT granted AND pid IN (
                SELECT pid FROM pg_locks JOIN pg_class c ON c.oid = relation
                JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = %s
            )""",
            self.name,
        )
        return count

    @contextmanager
    def role(self, *grants):
        """A driver that acts as a new role. This one has to be a superuser's."""
        name = f"role_{uuid.uuid4().hex[:12]}"
        self.sql(f"CREATE ROLE {name} NOLOGIN; GRANT USAGE ON SCHEMA kb TO {name}")
        try:
            for grant in grants:
                self.sql(f"GRANT {grant} TO {name}")
            with self.under(role=name) as driver:
                yield driver
        finally:
            self.sql(f"DROP OWNED BY {name} CASCADE; DROP ROLE {name}")

    @contextmanager
    def under(self, name=None, **settings):
        """Another driver, whose sessions have these settings."""
        options = " ".join(f"-c {setting}={value}" for setting, value in settings.items())
        driver = Driver(make_conninfo(self.kb.url, options=options), self.folder, name or self.name)
        with driver.kb, driver.db:
            yield driver


@contextmanager
def driving(url, folder, name=None):
    driver = Driver(url, folder, name or f"test_{uuid.uuid4().hex[:12]}")
    with driver.kb, driver.db:
        try:
            yield driver
        finally:
            driver.sql("DROP SCHEMA IF EXISTS kb CASCADE")


def _plain(rows):
    return {row[0] if len(row) == 1 else row for row in rows}
