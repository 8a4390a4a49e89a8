"""Contradictions, each with the facts and axioms behind it."""

import json
import logging

from obda.api.querying import is_consistent, warn_if_stale
from obda.api.reports import Contradiction
from obda.logic.terms import NOTHING, STRING, THING
from obda.logic.witnesses import ANYTHING
from obda.store.catalog import Catalog
from obda.store.proofs import Prover, StoredFact
from obda.store.refresh import materialize_privately
from obda.write.results import text

_log = logging.getLogger("obda")

_CLASHES = "SELECT concept, individual FROM _member WHERE concept = _nothing() ORDER BY individual"


def contradictions(catalog: Catalog, schema: str, limit: int | None) -> list[Contradiction]:
    warn_if_stale(catalog)
    unused = (item for item in catalog.unused if catalog.state.has_blanks or not item.with_blanks)
    if any(unused) or catalog.summary["missing_imports"]:
        _log.warning(
            "the ontology is not used in full, so there may be other contradictions; see `obda status`"
        )
    if is_consistent(catalog, schema):
        return []
    if catalog.state.mode == "virtual":
        materialize_privately(catalog.connection, schema)
    prover = Prover(catalog)
    if NOTHING in catalog.graph.witnesses[ANYTHING].classes:
        return [
            Contradiction((), tuple(catalog.axioms[axiom] for axiom in prover.entailing((THING,), NOTHING)))
        ]
    found: dict[frozenset[StoredFact], Contradiction] = {}
    for concept, individual in catalog.connection.execute(_CLASHES).fetchall():
        if len(found) == limit:
            break
        facts, axioms = prover.support((concept, individual, None))
        described = tuple(sorted(describe_fact(catalog, fact) for fact in facts))
        found.setdefault(frozenset(facts), Contradiction(described, tuple(catalog.axioms[a] for a in axioms)))
    return list(found.values())


def describe_fact(catalog: Catalog, fact: StoredFact) -> str:
    """In rule syntax."""
    predicate, *terms = fact
    name = catalog.vocabulary.short(catalog.names[predicate])
    return f"{name}({', '.join(_describe_term(catalog, term) for term in terms if term is not None)})"


def _describe_term(catalog: Catalog, key: int) -> str:
    row = catalog.connection.execute(
        "SELECT value, datatype, language FROM _term WHERE id = %s", [key]
    ).fetchone()
    assert row is not None
    value, datatype, language = row
    if not datatype:
        return text(value)
    suffix = (
        f"@{language}"
        if language
        else ""
        if datatype == STRING
        else f"^^{catalog.vocabulary.short(datatype)}"
    )
    return json.dumps(value, ensure_ascii=False) + suffix
