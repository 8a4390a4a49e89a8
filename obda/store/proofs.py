"""Why a stored fact holds: down to asserted facts, and to axioms as the user wrote them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from obda.logic.names import stored_form
from obda.logic.normal_form import Inclusion
from obda.logic.terms import Constant
from obda.reason.justify import cited, justify
from obda.reason.saturate import Reasoner
from obda.store.catalog import Catalog
from obda.store.connection import one
from obda.store.rules import RuleRow, RuleWriter

StoredFact: TypeAlias = tuple[int, int, int | None]
"""The ids of a predicate, a subject and, unless it is a class, an object."""

_STEP = """
    SELECT rank = 0, (r).*, (SELECT array_agg(ARRAY[predicate, subject, object]) FROM unnest(premises))
    FROM _stored(%(p)s::int, %(x)s::bigint, %(y)s::bigint), _derivation(%(p)s::int, %(x)s::bigint, %(y)s::bigint, rank)
"""


@dataclass(frozen=True)
class Inference:
    asserted: bool
    axioms: list[int]
    premises: list[StoredFact]


class Prover:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._inferences: dict[StoredFact, Inference] = {}

    def inference(self, fact: StoredFact) -> Inference:
        """The last step of a proof. Its premises have lower ranks, so following them ends."""
        if fact not in self._inferences:
            row = self._catalog.connection.execute(_STEP, dict(zip("pxy", fact, strict=True))).fetchone()
            assert row is not None
            asserted, *columns, premises = row
            rule = RuleRow(*columns)._replace(body=None if columns[4] is None else tuple(columns[4]))
            step = (
                Inference(True, [], [])
                if asserted
                else Inference(False, self._axioms(rule), [*map(tuple, premises or ())])
            )
            self._inferences[fact] = step
        return self._inferences[fact]

    def entailing(self, body: tuple[str, ...], head: str) -> list[int]:
        """The axioms by which anything that is in all of the body is in the head."""
        return cited(self._catalog.form, justify(self.reasoner, body, head))

    def _axioms(self, rule: RuleRow) -> list[int]:
        if inclusion := self._sources.get(_without_anchor(rule)):
            return cited(self._catalog.form, [inclusion])
        if rule.body and rule.head:
            names = self._catalog.names
            return self.entailing(tuple(names[key] for key in rule.body), names[rule.head])
        return []

    @cached_property
    def reasoner(self) -> Reasoner:
        return Reasoner(self._catalog.form)

    @cached_property
    def _sources(self) -> dict[RuleRow, Inclusion]:
        catalog = self._catalog

        def term(constant: Constant) -> int:
            parts = stored_form(constant, catalog.state.namespace)
            return int(one(catalog.connection, "SELECT _term_id(%s, %s, %s)", *parts))

        writer = RuleWriter(catalog.form, lambda name, arity: catalog.ids.get((name, arity), 0), term)
        return {_without_anchor(row): source for row, source in writer.rows(catalog.form.inclusions).items()}


def _without_anchor(rule: RuleRow) -> RuleRow:
    """Which conjunct triggers a conjunction depends on the other rules, and says nothing about this one."""
    return rule._replace(trigger=0) if rule.shape == "conjunction" else rule
