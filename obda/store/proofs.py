"""Why a stored fact holds: down to asserted facts, and to axioms as the user wrote them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from obda.logic.axioms import Role
from obda.logic.names import stored_form, unspell
from obda.logic.normal_form import Inclusion
from obda.logic.queries import Atom
from obda.logic.terms import SAME_AS, THING, Constant, Literal
from obda.reason.justify import cited, justify
from obda.reason.saturate import Reasoner
from obda.store.catalog import Catalog
from obda.store.connection import one
from obda.store.rules import RuleRow, RuleWriter

StoredFact: TypeAlias = tuple[int, int, int | None]
"""The ids of a predicate, a subject and, unless it is a class, an object."""

_LAST_ID = 2**63 - 1

_STEP = """
    SELECT rank = 0, (r).*, (SELECT array_agg(ARRAY[predicate, subject, object]) FROM unnest(premises))
    FROM _stored(%(p)s::int, %(x)s::bigint, %(y)s::bigint), _derivation(%(p)s::int, %(x)s::bigint, %(y)s::bigint, rank)
"""

_SPELLING = """
    SELECT value, datatype, language FROM _successors(%s::int, %s::bigint) JOIN _term ON id = target
    WHERE _meaning(value, datatype, language) = _meaning(%s, %s, %s)
    ORDER BY (value, datatype, language) <> (%s, %s, %s), id LIMIT 1
"""

_ROOTS = """
    SELECT individual FROM (SELECT DISTINCT concept FROM _generator) AS g,
        LATERAL (SELECT individual FROM _member m WHERE m.concept = g.concept LIMIT %(each)s) AS members
    UNION (SELECT individual FROM _individual LIMIT %(each)s - 1)
"""

# PostgreSQL goes breadth first, and no further than the limit asks.
_AROUND = """
    WITH RECURSIVE near (id) AS (
        SELECT unnest(%s::bigint[])
        UNION
        SELECT CASE subject WHEN id THEN object ELSE subject END FROM near, _mentioning(id) WHERE id > 0 AND object > 0
    )
    SELECT id FROM near LIMIT %s
"""


class StoredModel:
    """The named part of the canonical interpretation, by ids. A term that is in no fact is lent one."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._connection = catalog.connection
        self._strangers: dict[Constant | None, int] = {}

    def id_of(self, constant: Constant | None) -> int:
        """None is an individual of which nothing is known, not even a name."""
        namespace, query = self._catalog.state.namespace, "SELECT _term_id(%s, %s, %s)"
        key = None if constant is None else one(self._connection, query, *stored_form(constant, namespace))
        return key or self._strangers.setdefault(constant, _LAST_ID - len(self._strangers))

    def constant(self, key: int) -> Constant | None:
        row = self._connection.execute(
            "SELECT value, datatype, language FROM _term WHERE id = %s", [key]
        ).fetchone()
        if row is None:
            return None
        return Literal(*row) if row[1] else unspell(row[0], self._catalog.state.namespace)

    def fact(self, predicate: str, subject: int, target: int | None = None) -> StoredFact:
        return self._catalog.ids.get((predicate, 1 if target is None else 2), 0), subject, target

    def as_stored(self, atom: Atom[str]) -> Atom[str]:
        """With its value in the spelling that a fact has, which is its own if possible."""
        match atom:
            case Atom(name, [str(subject), Literal() as value]):
                predicate, source, _ = self.fact(name, self.id_of(subject), 0)
                if row := self._connection.execute(_SPELLING, [predicate, source, *value, *value]).fetchone():
                    return Atom(name, (subject, Literal(*row)))
        return atom

    def has(self, fact: StoredFact) -> bool:
        return bool(one(self._connection, "SELECT true FROM _stored(%s::int, %s::bigint, %s::bigint)", *fact))

    def concepts(self, individual: int) -> list[str]:
        keys = one(self._connection, "SELECT concepts FROM _type(%s::bigint, _any_rank())", individual)
        return [self._catalog.names[key] for key in keys]

    def successors(self, individual: int, role: Role) -> list[int]:
        key = self._catalog.ids.get((role.name, 2), 0) * (-1 if role.inverse else 1)
        query = "SELECT ARRAY(SELECT target FROM _successors(%s::int, %s::bigint))"
        return list(one(self._connection, query, key, individual))

    def are_same(self, first: int, second: int) -> bool:
        return self._catalog.merging and self.has(self.fact(SAME_AS, first, second))

    def around(self, constants: Iterable[Constant], count: int) -> list[int]:
        """So many individuals, from those given outwards along the edges."""
        rows = self._connection.execute(_AROUND, [list(map(self.id_of, constants)), count])
        return [individual for (individual,) in rows]

    def roots(self, each: int) -> list[int]:
        rows = self._connection.execute(_ROOTS, {"each": each})
        return [self.id_of(None), *sorted(individual for (individual,) in rows)]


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
            # That an individual is a thing takes no proof.
            needed = [
                tuple(premise) for premise in premises or () if self._catalog.names[premise[0]] != THING
            ]
            self._inferences[fact] = (
                Inference(True, [], []) if asserted else Inference(False, self._axioms(rule), needed)
            )
        return self._inferences[fact]

    def entailing(self, body: tuple[str, ...], head: str) -> list[int]:
        """The axioms by which anything that is in all of the body is in the head."""
        return cited(self._catalog.form, justify(self.reasoner, body, head))

    def _axioms(self, rule: RuleRow) -> list[int]:
        sources = self._catalog.remember(_sources, lambda: _sources(self._catalog))
        if inclusion := sources.get(_without_anchor(rule)):
            return cited(self._catalog.form, [inclusion])
        if rule.body and rule.head:
            names = self._catalog.names
            return self.entailing(tuple(names[key] for key in rule.body), names[rule.head])
        return []

    @cached_property
    def reasoner(self) -> Reasoner:
        return Reasoner(self._catalog.form)


def _sources(catalog: Catalog) -> dict[RuleRow, Inclusion]:
    writer = RuleWriter(
        catalog.form, lambda name, arity: catalog.ids.get((name, arity), 0), StoredModel(catalog).id_of
    )
    return {_without_anchor(row): source for row, source in writer.rows(catalog.form.inclusions).items()}


def _without_anchor(rule: RuleRow) -> RuleRow:
    """Which conjunct triggers a conjunction depends on the other rules, and says nothing about this one."""
    return rule._replace(trigger=0) if rule.shape == "conjunction" else rule
