"""The last step in the proof of a stored fact, with the axioms as the user wrote them."""

from functools import cache

from obda.logic.normal_form import Inclusion
from obda.logic.terms import THING
from obda.reason.justify import cited, justify
from obda.reason.saturate import Reasoner
from obda.store.model import FactIds, StoredModel
from obda.store.rules import RuleRow, RuleWriter
from obda.store.transaction import Transaction


class Prover:
    def __init__(self, tx: Transaction) -> None:
        self._tx, self._ontology = tx, tx.ontology
        self.last_step = cache(self._last_step)
        self.reasoner = Reasoner(tx.ontology.form)

    def _last_step(self, fact: FactIds) -> tuple[list[int], list[FactIds]] | None:
        """Its axioms and premises, or None if it is asserted. That an individual is a thing takes no proof."""
        if (derivation := StoredModel(self._tx).derivation(fact)) is None:
            return None
        rule, premises = derivation
        return self._axioms(rule), [
            premise for premise in premises if self._ontology.names[premise[0]] != THING
        ]

    def entailing(self, body: tuple[str, ...], head: str) -> list[int]:
        """The axioms by which anything that is in all of the body is in the head."""
        return cited(self._ontology.form, justify(self.reasoner, body, head))

    def _axioms(self, rule: RuleRow) -> list[int]:
        if inclusion := self._tx.cache.get(Prover, self._sources).get(_without_anchor(rule)):
            return cited(self._ontology.form, [inclusion])
        if rule.body and rule.head:
            names = self._ontology.names
            return self.entailing(tuple(names[key] for key in rule.body), names[rule.head])
        return []

    def _sources(self) -> dict[RuleRow, Inclusion]:
        form, ids = self._ontology.form, self._ontology.ids
        writer = RuleWriter(form, lambda *name: ids.get(name, 0), StoredModel(self._tx).id_of)
        return {_without_anchor(row): source for row, source in writer.rows(form.inclusions).items()}


def _without_anchor(rule: RuleRow) -> RuleRow:
    """Which conjunct triggers a conjunction depends on the other rules, and says nothing about this one."""
    return rule._replace(trigger=0) if rule.shape == "conjunction" else rule
