"""What the query page asks for, as JSON. None of it is public: only the scripts in `static/` rely on it."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from starlette.datastructures import MultiDict
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from obda.api.explaining import explain_answer, explain_query
from obda.api.hierarchy import read_hierarchy, size, title
from obda.api.querying import Prepared, prepare
from obda.api.session import Session
from obda.errors import InputError
from obda.logic.names import unspell
from obda.logic.terms import STRING, Literal
from obda.logic.vocabulary import Entity, Vocabulary
from obda.store.connection import stream
from obda.web.jobs import Document, Job, Service
from obda.web.requests import parameters, single
from obda.write.results import Cell, text

_ROWS_SHOWN = 1_000
_ENTRIES_AT_ONCE = 200

_ARITIES = {"classes": 1, "properties": 2}


@dataclass(frozen=True)
class Page:
    service: Service

    async def answer(self, request: Request) -> Response:
        questions: Mapping[str, Callable[[Session, MultiDict], object]] = {
            question.__name__: question
            for question in (self.overview, self.level, self.count, self.answers, self.rewriting, self.proof)
        }
        if (question := questions.get(request.path_params["question"])) is None:
            raise HTTPException(404)
        given = await parameters(request)

        @contextmanager
        def document(session: Session) -> Iterator[Document]:
            yield Document("application/json", [json.dumps(question(session, given))])

        return Job(self.service, document)

    def overview(self, session: Session, _: MultiDict) -> object:
        with session.reading(self.service.settings.timeout) as catalog:
            state, vocabulary = catalog.state, catalog.vocabulary
            first = next((entity for entity in vocabulary.entities if entity.arity == 1), None)
            return {
                "name": session.name,
                "profile": state.profile,
                "mode": state.mode,
                "namespace": state.namespace,
                "example": first and _named(first, vocabulary),
            }

    def level(self, session: Session, given: MultiDict) -> object:
        with session.reading(self.service.settings.timeout) as catalog:
            arity, vocabulary = _arity(given), catalog.vocabulary
            hierarchy = read_hierarchy(catalog, session.name, arity)
        words, start = single(given, "search", ""), single(given, "start", "0")
        if not re.fullmatch("[0-9]{1,9}", start):
            raise InputError(f"start takes a number, not {start}")
        found = (
            hierarchy.search(words) if words else hierarchy.below.get(single(given, "parent", "") or None, ())
        )
        entries = [
            {
                **_named(entity, vocabulary),
                "below": len(hierarchy.below.get(entity.iri, ())),
                "equivalent": list(map(vocabulary.short, hierarchy.equivalent.get(entity.iri, ()))),
            }
            for entity in found[int(start) :][:_ENTRIES_AT_ONCE]
        ]
        return {"entries": entries, "total": len(found)}

    def count(self, session: Session, given: MultiDict) -> object:
        with session.reading(self.service.settings.timeout) as catalog:
            entity = catalog.vocabulary.resolve(f"<{single(given, 'iri')}>", _arity(given))
            return size(catalog, session.name, entity)._asdict()

    def answers(self, session: Session, given: MultiDict) -> object:
        with self._prepare(session, given) as ready, stream(ready.connection, ready.statement()) as rows:
            heading, vocabulary = ready.heading, ready.catalog.vocabulary
            first = list(islice(heading.cells(rows), _ROWS_SHOWN + 1))
        return {
            "variables": heading.variables,
            "rows": [[_cell(cell, vocabulary) for cell in row] for row in first[:_ROWS_SHOWN]],
            "more": len(first) > _ROWS_SHOWN,
            "graph": heading.is_graph,
            "yesOrNo": heading.is_ask,
            "warnings": heading.warnings,
        }

    def rewriting(self, session: Session, given: MultiDict) -> object:
        with self._prepare(session, given) as ready:
            return asdict(explain_query(ready, single(given, "method", "auto")))

    def proof(self, session: Session, given: MultiDict) -> object:
        row = _row(single(given, "row"))
        with self._prepare(session, given, scratch=True) as ready:
            proof = explain_answer(ready, session.name, row)
        steps, nodes = ([part._asdict() for part in parts] for parts in (proof.steps, proof.nodes))
        return {"steps": steps, "nodes": nodes, "edges": proof.edges}

    def _prepare(
        self, session: Session, given: MultiDict, *, scratch: bool = False
    ) -> AbstractContextManager[Prepared]:
        settings = self.service.settings
        return prepare(
            session,
            single(given, "query"),
            single(given, "method", "auto"),
            allow_inconsistent=settings.allow_inconsistent,
            timeout=settings.timeout,
            scratch=scratch,
        )


def _arity(given: MultiDict) -> int:
    if (kind := single(given, "kind")) not in _ARITIES:
        raise InputError(f"kind takes {' or '.join(_ARITIES)}, not {kind}")
    return _ARITIES[kind]


def _named(entity: Entity, vocabulary: Vocabulary) -> dict[str, object]:
    """`name` is how the rule syntax takes it."""
    short = vocabulary.short(entity.iri)
    name = short if re.fullmatch(r"\w[\w:-]*", short) else f"<{entity.iri}>"
    return {"iri": entity.iri, "name": name, "title": title(entity), "kind": entity.kind}


def _cell(cell: Cell, vocabulary: Vocabulary) -> dict[str, Any] | None:
    """`term` comes back unchanged, to ask for a proof."""
    if isinstance(cell, Literal):
        kind = "" if cell.datatype == STRING else vocabulary.short(cell.datatype)
        return {"text": cell.lexical, "note": f"@{cell.language}" if cell.language else kind, "term": cell}
    if cell is None:
        return None
    iri = unspell(cell, vocabulary.namespace)
    return {"text": text(cell), "iri": iri, "term": iri if cell.startswith("_:") else f"<{iri}>"}


def _row(encoded: str) -> list[Cell]:
    def cell(term: object) -> Cell:
        match term:
            case None | str():
                return term
            case [str(lexical), str(datatype), str(language)]:
                return Literal(lexical, datatype, language)
        raise ValueError

    try:
        return list(map(cell, json.loads(encoded)))
    except (ValueError, TypeError, RecursionError):
        raise InputError("row takes the terms of one answer, as a list in JSON") from None
