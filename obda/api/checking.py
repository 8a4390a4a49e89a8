"""Contradictions, each with the facts and axioms behind it."""

import logging
from dataclasses import replace

from obda.api.consistency import is_consistent
from obda.api.planning import situation
from obda.api.proving import ProofWriter
from obda.api.querying import warn_if_stale
from obda.api.reports import Contradiction
from obda.logic.terms import NOTHING, THING
from obda.logic.witnesses import ANYTHING
from obda.reason.completeness.verdict import hidden_contradictions
from obda.store.catalog import Catalog
from obda.store.proofs import Prover
from obda.store.refresh import materialize_privately

_log = logging.getLogger("obda")

_CLASHES = "SELECT concept, individual FROM _member WHERE concept = _nothing() ORDER BY individual"


def contradictions(catalog: Catalog, schema: str, limit: int | None) -> list[Contradiction]:
    warn_if_stale(catalog)
    if hidden_contradictions(replace(situation(catalog), pending=False, unsettled=False)):
        _log.warning(
            "consistency is not proven: the ontology is not used in full, "
            "so there may be other contradictions; see `obda status`"
        )
    if is_consistent(catalog, schema):
        return []
    if catalog.state.mode == "virtual":
        materialize_privately(catalog.connection, schema)
    writer = ProofWriter(catalog)
    if NOTHING in catalog.graph.witnesses[ANYTHING].classes:
        axioms = Prover(catalog).entailing((THING,), NOTHING)
        return [Contradiction((), tuple(catalog.axioms[axiom] for axiom in axioms))]
    found: dict[tuple[str, ...], Contradiction] = {}
    for concept, individual in catalog.connection.execute(_CLASHES).fetchall():
        if len(found) == limit:
            break
        steps = writer.alone((concept, individual, None))
        facts = tuple(sorted(step.claim for step in steps if step.asserted))
        texts = tuple(sorted({axiom for step in steps for axiom in step.axioms}))
        found.setdefault(facts, Contradiction(facts, texts, steps))
    return list(found.values())
