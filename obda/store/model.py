"""The stored canonical interpretation, one fact at a time, for proofs."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from psycopg import sql

from obda.errors import DatabaseError
from obda.logic.facts import FACT_TABLES
from obda.logic.names import stored_form, unspell
from obda.logic.queries import Atom
from obda.logic.roles import Role
from obda.logic.terms import SAME_AS, Constant, Literal
from obda.store import bulk
from obda.store.connection import one
from obda.store.rules import RuleRow
from obda.store.transaction import Transaction

FactIds: TypeAlias = tuple[int, int, int | None]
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

_SPELLED = (
    "SELECT value, datatype, language FROM _term WHERE id < 0 AND %s IN (value, _canonical(value, datatype))"
)

_SOURCES = """
    SELECT ARRAY(SELECT DISTINCT name FROM _sources(%s::int, %s::bigint, %s::bigint) JOIN _source ON id = source)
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

_PRIVATE_TABLES = """
    CREATE TEMPORARY TABLE pg_temp._awaiting (LIKE _awaiting INCLUDING INDEXES);
    CREATE TEMPORARY TABLE pg_temp._agenda (LIKE _agenda INCLUDING INDEXES);
    CREATE TEMPORARY TABLE pg_temp._own_table (LIKE _own_table)
"""

_PRIVATE_FACTS = """
    CREATE TEMPORARY TABLE pg_temp._{facts} (LIKE _{facts}) PARTITION BY LIST ({which});
    CREATE TEMPORARY TABLE pg_temp._shared_{facts} PARTITION OF pg_temp._{facts} DEFAULT;
    INSERT INTO pg_temp._{facts} SELECT * FROM {{}}._{facts} WHERE
"""


class StoredModel:
    """The named part of the canonical interpretation, by ids. A term that is in no fact is lent one."""

    def __init__(self, tx: Transaction) -> None:
        self._tx, self._connection, self._ontology = tx, tx.connection, tx.ontology
        self._strangers: dict[Constant | None, int] = {}

    def id_of(self, constant: Constant | None) -> int:
        """None is an individual of which nothing is known, not even a name."""
        namespace, query = self._tx.state.namespace, "SELECT _term_id(%s, %s, %s)"
        key = None if constant is None else one(self._connection, query, *stored_form(constant, namespace))
        return key or self._strangers.setdefault(constant, _LAST_ID - len(self._strangers))

    def constant(self, key: int) -> Constant | None:
        row = self._connection.execute(
            "SELECT value, datatype, language FROM _term WHERE id = %s", [key]
        ).fetchone()
        if row is None:
            return None
        return Literal(*row) if row[1] else unspell(row[0], self._tx.state.namespace)

    def fact(self, predicate: str, subject: int, target: int | None = None) -> FactIds:
        return self._ontology.ids.get((predicate, 1 if target is None else 2), 0), subject, target

    def as_stored(self, atom: Atom[str]) -> Atom[str]:
        """With its value in the spelling that a fact has, which is its own if possible."""
        match atom:
            case Atom(name, [str(subject), Literal() as value]):
                predicate, source, _ = self.fact(name, self.id_of(subject), 0)
                if row := self._connection.execute(_SPELLING, [predicate, source, *value, *value]).fetchone():
                    return Atom(name, (subject, Literal(*row)))
        return atom

    def has(self, fact: FactIds) -> bool:
        return bool(one(self._connection, "SELECT true FROM _stored(%s::int, %s::bigint, %s::bigint)", *fact))

    def concepts(self, individual: int) -> list[str]:
        keys = one(self._connection, "SELECT concepts FROM _type(%s::bigint, _any_rank())", individual)
        return [self._ontology.names[key] for key in keys]

    def successors(self, individual: int, role: Role) -> list[int]:
        key = self._ontology.ids.get((role.name, 2), 0) * (-1 if role.inverse else 1)
        query = "SELECT ARRAY(SELECT target FROM _successors(%s::int, %s::bigint))"
        return list(one(self._connection, query, key, individual))

    def are_same(self, first: int, second: int) -> bool:
        return self._tx.merging and self.has(self.fact(SAME_AS, first, second))

    def around(self, constants: Iterable[Constant], count: int) -> list[int]:
        """So many individuals, from those given outwards along the edges."""
        rows = self._connection.execute(_AROUND, [list(map(self.id_of, constants)), count])
        return [individual for (individual,) in rows]

    def roots(self, each: int) -> list[int]:
        rows = self._connection.execute(_ROOTS, {"each": each})
        return [self.id_of(None), *sorted(individual for (individual,) in rows)]

    def clashes(self) -> list[FactIds]:
        query = "SELECT concept, individual, NULL FROM _member WHERE concept = _nothing() ORDER BY individual"
        return self._connection.execute(query).fetchall()

    def values_spelled(self, spelling: str) -> list[Literal]:
        """The stored values that are written so, as they are or canonically."""
        return [Literal(*row) for row in self._connection.execute(_SPELLED, [spelling])]

    def sources(self, fact: FactIds) -> tuple[str, ...]:
        """The names of those that assert it."""
        return tuple(sorted(one(self._connection, _SOURCES, *fact)))

    def derivation(self, fact: FactIds) -> tuple[RuleRow, list[FactIds]] | None:
        """The last rule of a proof, and its premises, which have lower ranks. None if the fact is asserted."""
        [(asserted, *columns, premises)] = self._connection.execute(
            _STEP, dict(zip("pxy", fact, strict=True))
        )
        rule = RuleRow(*columns)._replace(body=None if columns[4] is None else tuple(columns[4]))
        return None if asserted else (rule, list(map(tuple, premises or ())))


@contextmanager
def derived_privately(tx: Transaction, about: list[int] | None = None) -> Iterator[None]:
    """Meanwhile, temporary tables have the derived facts that virtual mode does not store.

    With `about`, only what follows from the facts that have one of these individuals as subject.
    """
    connection, schema = tx.connection, tx.state.schema
    if tx.state.mode == "materialized":
        yield
        return
    if not one(
        connection, "SELECT has_database_privilege(current_database(), 'TEMP') AND NOT pg_is_in_recovery()"
    ):
        raise DatabaseError(
            "in virtual mode, proofs and the causes of contradictions are worked out in temporary tables; "
            "that takes the privilege TEMP on the database, and a server that is no standby"
        )
    with connection.transaction(force_rollback=True):
        connection.execute(_PRIVATE_TABLES)
        for facts, which, subject, *_ in FACT_TABLES.values():
            wanted = "true" if about is None else f"{subject} = ANY ('{{{','.join(map(str, about))}}}')"
            copying = sql.SQL(_PRIVATE_FACTS.format(facts=facts, which=which)).format(sql.Identifier(schema))
            connection.execute(copying + sql.SQL(wanted))
        # The ranks come from a clock of its own too, which goes with the table.
        connection.execute(
            "CREATE TEMPORARY SEQUENCE pg_temp._clock START 1048576 OWNED BY pg_temp._member.rank"
        )
        connection.execute(sql.SQL("SET LOCAL search_path = pg_temp, {}").format(sql.Identifier(schema)))
        bulk.finish(connection, "materialized", None)
        yield
