"""Contradictions, each with the facts and axioms behind it."""

import logging
from dataclasses import replace

from obda.answer.consistency import is_consistent
from obda.answer.plan import situation
from obda.answer.query import warn_if_stale
from obda.logic.terms import NOTHING, THING
from obda.logic.witnesses import ANYTHING
from obda.prove.inferences import Prover
from obda.prove.proof import ProofWriter
from obda.reason.completeness.verdict import hidden_contradictions
from obda.store.model import StoredModel, derived_privately
from obda.store.transaction import Transaction
from obda.write.reports import Contradiction

_log = logging.getLogger("obda")


def contradictions(tx: Transaction, limit: int | None) -> list[Contradiction]:
    warn_if_stale(tx)
    if hidden_contradictions(replace(situation(tx), pending=False, awaiting=False)):
        _log.warning(
            "consistency is not proven: the ontology is not used in full, "
            "so there may be other contradictions; see `obda status`"
        )
    if is_consistent(tx):
        return []
    if NOTHING in tx.ontology.graph.witnesses[ANYTHING].classes:
        axioms = Prover(tx).entailing((THING,), NOTHING)
        return [Contradiction((), tuple(tx.ontology.axioms[axiom] for axiom in axioms))]
    found: dict[tuple[str, ...], Contradiction] = {}
    with derived_privately(tx):
        writer = ProofWriter(tx)
        for clash in StoredModel(tx).clashes():
            if len(found) == limit:
                break
            steps = writer.alone(clash)
            facts = tuple(sorted(step.claim for step in steps if step.asserted))
            texts = tuple(sorted({axiom for step in steps for axiom in step.axioms}))
            found.setdefault(facts, Contradiction(facts, texts, steps))
    return list(found.values())
