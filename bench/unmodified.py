"""A conjunctive query as plain SQL that ignores the ontology: column UN of the combined approach's Figure 1."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from bench.tables import Connection, decoded
from obda.logic.queries import ConjunctiveQuery


class Facts(NamedTuple):
    """Where to read memberships and edges, as items of a FROM clause."""

    members: str
    edges: str


STORED = Facts("_member", "_edge")
ASSERTED = Facts("(SELECT * FROM _member WHERE rank = 0)", "(SELECT * FROM _edge WHERE rank = 0)")


@contextmanager
def asserted_apart(tables: Connection) -> Iterator[Facts]:
    """The asserted facts in tables of their own with the same indexes, where no derived fact is in their way."""
    try:
        tables.execute(
            f"""
            CREATE UNLOGGED TABLE abox_member AS SELECT concept, individual FROM {ASSERTED.members} m;
            CREATE UNLOGGED TABLE abox_edge AS SELECT role, subject, object FROM {ASSERTED.edges} e;
            CREATE UNIQUE INDEX ON abox_member (individual, concept);
            CREATE INDEX ON abox_member (concept, individual);
            CREATE UNIQUE INDEX ON abox_edge (subject, role, object);
            CREATE INDEX ON abox_edge (role, object, subject)
            """.encode()
        )
        tables.execute("VACUUM ANALYZE abox_member, abox_edge")
        yield Facts("abox_member", "abox_edge")
    finally:
        tables.execute("DROP TABLE IF EXISTS abox_member, abox_edge")


def plain_sql(query: ConjunctiveQuery, ids: Mapping[str, int], facts: Facts) -> str:
    """One table an atom, joined on ids and decoded last. The query has no constants."""
    sources, conditions = [], []
    first: dict[object, str] = {}
    for number, (predicate, terms) in enumerate(query.atoms):
        source, which, *columns = (
            (facts.members, "concept", "individual")
            if len(terms) == 1
            else (facts.edges, "role", "subject", "object")
        )
        sources.append(f"{source} a{number}")
        conditions.append(f"a{number}.{which} = {ids[predicate]}")
        for term, column in zip(terms, columns, strict=True):
            if (earlier := first.setdefault(term, here := f"a{number}.{column}")) != here:
                conditions.append(f"{here} = {earlier}")
    places = range(len(query.head))
    distinct = "DISTINCT " * bool(query.existential)
    head = ", ".join(f"{first[query.head[at]]} AS c{at}" for at in places)
    matches = f"SELECT {distinct}{head} FROM {', '.join(sources)} WHERE {' AND '.join(conditions)}"
    return decoded(matches, [f"c{at}" for at in places])
