"""What the query page asks for, as JSON. None of it is public: only the scripts in `static/` rely on it."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import PurePath
from typing import Any

from starlette.datastructures import MultiDict
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from obda.answer.explain import explain_query
from obda.answer.taxonomy import read_taxonomy, size, title
from obda.errors import InputError
from obda.logic.names import unspell
from obda.logic.terms import STRING, Literal
from obda.logic.vocabulary import Entity, Vocabulary
from obda.prove.answer import prove_answer
from obda.store.session import Session
from obda.web.jobs import Job, Reply, Service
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
        def document(session: Session) -> Iterator[Reply]:
            yield Reply("application/json", [json.dumps(question(session, given))])

        return Job(self.service, document)

    def overview(self, session: Session, _: MultiDict) -> object:
        with session.reading(self.service.settings.timeout) as tx:
            state, vocabulary = tx.state, tx.ontology.vocabulary
            first = next((entity for entity in vocabulary.entities if entity.arity == 1), None)
            return {
                "name": session.name,
                "profile": state.profile,
                "mode": state.mode,
                "namespace": state.namespace,
                "example": first and _named(first, vocabulary),
            }

    def level(self, session: Session, given: MultiDict) -> object:
        with session.reading(self.service.settings.timeout) as tx:
            arity, vocabulary = _arity(given), tx.ontology.vocabulary
            hierarchy = read_taxonomy(tx, arity)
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
        with session.reading(self.service.settings.timeout) as tx:
            entity = tx.ontology.vocabulary.resolve(f"<{single(given, 'iri')}>", _arity(given))
            return size(tx, entity)._asdict()

    def answers(self, session: Session, given: MultiDict) -> object:
        with self.service.asking(given)(session) as asked, asked.stream() as results:
            vocabulary = asked.tx.ontology.vocabulary
            first = list(islice(results.rows, _ROWS_SHOWN + 1))
        return {
            "variables": results.variables,
            "rows": [[_cell(cell, vocabulary) for cell in row] for row in first[:_ROWS_SHOWN]],
            "more": len(first) > _ROWS_SHOWN,
            "graph": results.is_graph,
            "yesOrNo": results.is_ask,
            "warnings": results.warnings,
        }

    def rewriting(self, session: Session, given: MultiDict) -> object:
        with self.service.asking(given)(session) as asked:
            return asdict(explain_query(asked, single(given, "method", "auto")))

    def proof(self, session: Session, given: MultiDict) -> object:
        row = _row(single(given, "row"))
        with self.service.asking(given)(session, scratch=True) as asked:
            proof = prove_answer(asked, row)
        # Where the files lie on this machine is no business of a visitor's.
        steps = [
            step._asdict() | {"sources": [PurePath(s).name for s in step.sources]} for step in proof.steps
        ]
        return {"steps": steps, "nodes": [node._asdict() for node in proof.nodes], "edges": proof.edges}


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
