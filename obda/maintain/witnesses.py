"""Deriving the witnesses that the data calls for, which PostgreSQL cannot do by itself."""

from obda.reason.completeness.audit import Audit
from obda.reason.saturate import Reasoner
from obda.reason.witnesses import more_witnesses, withhold
from obda.store.transaction import Transaction
from obda.store.witnesses import WitnessStore

MAX_COMBINATIONS = 200_000
"""Past this many, no more witnesses are derived, and the axioms that called for them count as unused."""


def derive_witnesses(tx: Transaction) -> Transaction:
    """New witnesses give new facts, which may call for more. Returns the transaction as it is when none do."""
    if not tx.state.awaiting:
        return tx
    ontology, form, store = tx.ontology, tx.ontology.form, WitnessStore(tx)
    reasoner, witnesses, derived = (
        Reasoner(form),
        dict(ontology.graph.witnesses),
        dict.fromkeys(ontology.derived),
    )
    room = max(0, MAX_COMBINATIONS - store.count())
    while missing := store.take_missing():
        growth = more_witnesses(reasoner, witnesses, missing[:room])
        if reasoner.exhausted or len(missing) > room:
            withhold(reasoner, store.stop_watching())
        room = max(0, room - len(missing))
        new = [rule for rule in growth.inclusions if rule not in derived and rule not in form.inclusions]
        store.add(new, growth.witnesses, growth.generators)
        witnesses |= growth.witnesses
        derived |= dict.fromkeys(new)
    audit = Audit(form, "materialized", unique_names=tx.state.unique_names)
    store.conclude(
        derived, audit.assess((*ontology.unused, *audit.of_witnesses(witnesses.values(), reasoner.withheld)))
    )
    return tx.reread()
