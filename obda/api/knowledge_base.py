"""The knowledge base as programs see it.

Each method imports what it needs when it is called, so that a query does not wait for the readers and the reasoner.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TextIO, TypeAlias

from obda.api.answers import Answers
from obda.api.collector import collecting_seldom
from obda.api.reports import Contradiction, InitReport, Status, UpdateReport
from obda.api.session import Session
from obda.errors import InputError
from obda.store import objects, schema, views
from obda.store.connection import Connection, Database, Target

if TYPE_CHECKING:
    from obda.api.explaining import Explanation
    from obda.api.proving import Proof
    from obda.read.facts import ReadOptions, Source

Paths: TypeAlias = "str | PathLike[str] | Iterable[str | PathLike[str]]"

_log = logging.getLogger("obda")


def connect(db: Target = None, kb: str = "kb") -> KnowledgeBase:
    """Open the knowledge base `kb`, which need not exist yet.

    `db` is a PostgreSQL URL, a SQLAlchemy Engine, or a folder for the embedded server.
    By default that is a folder among the user's data.
    """
    return KnowledgeBase(Session(Database(db, kb)))


class KnowledgeBase:
    """One ontology and its facts. Each call is one transaction: if it raises, nothing has changed."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<KnowledgeBase {self._session.name}>"

    def close(self) -> None:
        self._session.database.close()

    @property
    def url(self) -> str:
        """For psql, psycopg and any other client. An embedded server stays up while this object is open."""
        return self._session.database.url

    @collecting_seldom()
    def init(
        self,
        *ontology: Paths,
        mode: str = "auto",
        unique_names: bool = True,
        strict: bool = False,
        ignore_imports: bool = False,
    ) -> InitReport:
        """Create the knowledge base, or replace its ontology and keep its facts and saved views."""
        from obda.api.initialising import initialise

        if mode not in ("auto", "materialized", "virtual"):
            raise InputError(f"there is no mode {mode!r}; choose auto, materialized or virtual")
        return initialise(
            self._session,
            as_paths(ontology),
            None if mode == "auto" else "virtual" if mode == "virtual" else "materialized",
            unique_names=unique_names,
            strict=strict,
            ignore_imports=ignore_imports,
        )

    def load(self, *sources: Source | Iterable[Source], **options: Any) -> UpdateReport:
        """Add the facts of files, folders, triples or rdflib graphs, and refresh.

        The options are those of `obda load`, such as `header=False` or `strict=True`.
        """
        from obda.api.writing import write

        facts = [source for given in sources for source in _as_sources(given)]
        return write(self._session, facts, (), read_options(options), refreshing=True, may_block=True)

    def update(
        self,
        add: Source | Iterable[Source] = (),
        remove: Source | Iterable[Source] = (),
        *,
        refresh: bool = True,
        **options: Any,
    ) -> UpdateReport:
        """Remove, then add, then refresh."""
        from obda.api.writing import write

        additions, removals = _as_sources(add), _as_sources(remove)
        return write(
            self._session, additions, removals, read_options(options), refreshing=refresh, may_block=False
        )

    def refresh(self, full: bool = False) -> None:
        """Apply pending changes, or with `full` derive everything anew."""
        from obda.api.writing import refresh_all

        if refresh_all(self._session, full=full) is False:
            _log.warning("the knowledge base is inconsistent; `obda check` shows why")

    @collecting_seldom()
    def query(
        self,
        query: str | PathLike[str],
        method: str = "auto",
        *,
        allow_inconsistent: bool = False,
        timeout: float | None = None,
    ) -> Answers:
        """The certain answers to a query in rule syntax or SPARQL. A `Path` names a file that holds it."""
        from obda.api.querying import prepare

        text = query_text(query)
        with prepare(
            self._session, text, method, allow_inconsistent=allow_inconsistent, timeout=timeout
        ) as ready:
            return Answers(ready.heading, ready.connection.execute(ready.statement().encode()).fetchall())

    def explain(
        self, query: str | PathLike[str], method: str = "auto", *, timeout: float | None = None
    ) -> Explanation:
        """How the query is answered: its tree witnesses, the method, the Datalog, the SQL and PostgreSQL's plan."""
        from obda.api.explaining import explain_query
        from obda.api.querying import prepare

        with prepare(
            self._session, query_text(query), method, allow_inconsistent=True, timeout=timeout
        ) as ready:
            return explain_query(ready, method)

    def prove(
        self, query: str | PathLike[str], answer: Sequence[object] = (), *, timeout: float | None = None
    ) -> Proof:
        """Why a row of the answers holds, down to asserted facts and axioms."""
        from obda.api.explaining import explain_answer
        from obda.api.querying import prepare

        text = query_text(query)
        with prepare(
            self._session, text, "auto", allow_inconsistent=True, timeout=timeout, scratch=True
        ) as ready:
            return explain_answer(ready, self._session.name, [answer] if isinstance(answer, str) else answer)

    def check(self, limit: int | None = None) -> list[Contradiction]:
        """The contradictions, each with facts and axioms that cannot all hold. A consistent one has none."""
        from obda.api.checking import contradictions

        with self._session.reading(scratch=True) as catalog:
            return contradictions(catalog, self._session.name, limit)

    def status(self) -> Status:
        from obda.api.inspecting import status

        with self._session.reading() as catalog:
            return status(catalog, self._session.name)

    def export(self, out: TextIO, format: str = "csv", *, inferred: bool = False) -> None:
        """Write the asserted facts as csv, tsv, nt or ttl. With `inferred`, also those that follow."""
        from obda.api.inspecting import export

        with self._session.reading() as catalog:
            export(catalog, out, format, inferred=inferred)

    def create_view(self, name: str, query: str | PathLike[str] | None = None) -> str:
        """Save a query as a SQL view. Without one, make the view of a class or property. Returns the view's name."""
        from obda.api.saving import create_view

        with self._session.writing() as catalog:
            return create_view(
                catalog, self._session.name, name, None if query is None else query_text(query)
            )

    def views(self) -> dict[str, str]:
        """The saved queries, by the names of their views."""
        with self._session.reading() as catalog:
            return views.saved_queries(catalog.connection)

    def drop_view(self, name: str) -> None:
        with self._session.writing() as catalog:
            views.drop_saved_query(catalog.connection, name)

    def upgrade(self) -> None:
        """Bring a knowledge base of an earlier release up to this one, as any other call by its owner would."""
        self._session.upgrade()

    def drop(self) -> None:
        """Remove the knowledge base, if there is one. Objects of the user's own that depend on it prevent that."""

        def remove(connection: Connection, found: schema.Installation | None) -> None:
            if found is not None:
                schema.drop(connection, self._session.name, found.format)

        self._session.replacing(remove, lambda connection, _: objects.views(connection))
        self._session.database.disconnect()


def session_of(knowledge_base: KnowledgeBase) -> Session:
    """For the front ends in this package, which stream rows and show progress as the public methods do not."""
    return knowledge_base._session


def as_paths(given: Iterable[Paths]) -> list[Path]:
    try:
        return [
            Path(path) for item in given for path in ([item] if isinstance(item, str | PathLike) else item)
        ]
    except TypeError:
        raise InputError("an ontology is given as a path, or as several") from None


def query_text(query: str | PathLike[str]) -> str:
    if isinstance(query, str):
        return query
    if not isinstance(query, PathLike):
        raise InputError(f"a query is text or a path, not {type(query).__name__}")
    from obda.read.query import read_query_file

    return read_query_file(Path(query))


def read_options(options: dict[str, Any]) -> ReadOptions:
    from obda.read.facts import ReadOptions

    known = [field.name for field in fields(ReadOptions)]
    if unknown := options.keys() - known:
        raise InputError(f"there is no option {min(unknown)}; choose from {', '.join(known)}")
    return ReadOptions(**options)


def _as_sources(given: Any) -> list[Source]:
    """A tuple of three is a triple unless it holds paths or triples. Any other collection holds sources."""
    from obda.read.facts.given import is_rdflib

    is_triple = (
        isinstance(given, tuple)
        and len(given) == 3
        and not any(isinstance(x, tuple | PathLike) for x in given)
    )
    is_one = (
        is_triple
        or isinstance(given, str | PathLike)
        or is_rdflib(given, "Graph")
        or not isinstance(given, Iterable)
    )
    return [] if given is None else [given] if is_one else list(given)
