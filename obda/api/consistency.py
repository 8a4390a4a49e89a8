"""Whether the facts contradict the ontology, which every query has to know first."""

from obda.api.planning import plan_query, situation
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import NOTHING, Variable
from obda.reason.completeness.verdict import hidden_contradictions
from obda.store.catalog import Catalog
from obda.store.connection import one

_ANY_CLASH = Query((), (ConjunctiveQuery((), (Atom(NOTHING, (Variable("x"),)),)),))

# A standby's snapshots do not list the transactions in progress, so their text does not identify them.
_SNAPSHOT = """
    SELECT pg_current_snapshot()::text WHERE pg_current_xact_id_if_assigned() IS NULL AND NOT pg_is_in_recovery()
"""


def is_consistent(catalog: Catalog, schema: str, *, asserted: bool = False) -> bool:
    """As of the last refresh. With `asserted`, and in virtual mode, as of now."""
    state = catalog.state
    if state.mode == "materialized" and not (asserted and state.pending):
        return not state.clashes
    select = catalog.remember(
        _ANY_CLASH, lambda: catalog.section("clash") if state.mode == "virtual" else _select(catalog, schema)
    )

    def test() -> bool:
        return not one(catalog.connection, select)

    # Transactions that have the same snapshot, and have written nothing, see the same facts.
    snapshot = one(catalog.connection, _SNAPSHOT)
    verdicts: dict[str, bool] = catalog.remember(is_consistent, dict)
    if snapshot is None:
        return test()
    if snapshot not in verdicts:
        verdicts.clear()
        verdicts[snapshot] = test()
    return verdicts[snapshot]


def sees_every_contradiction(catalog: Catalog) -> bool:
    return not hidden_contradictions(situation(catalog))


def store_test(catalog: Catalog, schema: str) -> None:
    """In virtual mode, spare each new process the rewriting of `owl:Nothing`, to which most classes can contribute."""
    from obda.store.install import write_section

    if catalog.state.mode == "virtual":
        write_section(catalog.connection, "clash", _select(catalog, schema))


def _select(catalog: Catalog, schema: str) -> str:
    return plan_query(catalog, schema, _ANY_CLASH, "datalog").typed_sql
