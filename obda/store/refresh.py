"""Refreshing from Python: what `CALL refresh()` does, and then the witnesses that PostgreSQL cannot derive."""

from collections.abc import Sequence

from psycopg import sql
from psycopg.errors import Diagnostic

from obda.errors import DatabaseError
from obda.logic.axioms import Role
from obda.logic.theory import Mode
from obda.store import sections
from obda.store.catalog import Catalog
from obda.store.connection import Connection, one

MAX_COMBINATIONS = 200_000
"""Past this many, no more witnesses are derived, and the axioms that called for them count as unused."""

_MISSING = "SELECT DISTINCT concept, role, passing, digest FROM _missing_combination ORDER BY 1, 2, 3"


def refresh(connection: Connection) -> None:
    connection.execute("SELECT _refresh()")


def refresh_as_writer(connection: Connection) -> list[str]:
    """All that a role can do that may only write to `assertion`. Returns the warnings."""
    warnings: list[str] = []

    def collect(notice: Diagnostic) -> None:
        warnings.append(". ".join(filter(None, (notice.message_primary, notice.message_hint))))

    connection.add_notice_handler(collect)
    try:
        connection.execute("CALL refresh()")
    finally:
        connection.remove_notice_handler(collect)
    return warnings


def advance_sequences(connection: Connection) -> None:
    """The caller holds the exclusive lock."""
    connection.execute("SELECT _advance_sequences()")


def rebuild(connection: Connection, mode: Mode) -> None:
    """Apply the pending changes, and derive everything anew. The caller holds the exclusive lock."""
    advance_sequences(connection)
    connection.execute("SELECT _dematerialize(), _forget_unused_terms()")
    finish_bulk(connection, mode)


def derive_again(connection: Connection, mode: Mode) -> None:
    """The same, but what is pending stays so. Virtual mode has nothing pending, unless format 1 left it by mistake."""
    connection.execute("SELECT _forget_derived()" if mode == "materialized" else "SELECT _dematerialize()")
    finish_bulk(connection, mode)


def finish_bulk(connection: Connection, mode: Mode) -> int:
    """Index the asserted facts, and in materialized mode add all that follows. Returns how many were repeated."""
    return int(
        one(connection, "SELECT _materialize()" if mode == "materialized" else "SELECT _index_facts()")
    )


def materialize_privately(connection: Connection, schema: str, about: list[int] | None = None) -> None:
    """Give this transaction the derived facts that virtual mode does not store, in temporary tables.

    With `about`, only what follows from the facts that have one of these individuals as subject.
    """
    if not one(
        connection, "SELECT has_database_privilege(current_database(), 'TEMP') AND NOT pg_is_in_recovery()"
    ):
        raise DatabaseError(
            "in virtual mode, proofs and the causes of contradictions are worked out in temporary tables; "
            "that takes the privilege TEMP on the database, and a server that is no standby"
        )
    for table, subject in (("_awaiting", "individual"), ("_member", "individual"), ("_edge", "subject")):
        copy = sql.SQL("CREATE TEMPORARY TABLE {} ON COMMIT DROP AS SELECT * FROM {}").format(
            sql.Identifier("pg_temp", table), sql.Identifier(schema, table)
        )
        if about is not None:
            copy += sql.SQL(" WHERE {} = ANY ({}::bigint[])").format(sql.Identifier(subject), about)
        connection.execute(copy)
    # The ranks come from a clock of its own too, which goes with the table.
    connection.execute("CREATE TEMPORARY SEQUENCE pg_temp._clock START 1048576 OWNED BY pg_temp._member.rank")
    connection.execute(sql.SQL("SET LOCAL search_path = pg_temp, {}").format(sql.Identifier(schema)))
    finish_bulk(connection, "materialized")


def settle(catalog: Catalog) -> bool:
    """Derive witnesses until the data calls for no more. Returns whether the catalog has changed."""
    connection = catalog.connection
    if not one(connection, "SELECT EXISTS (SELECT FROM _awaiting)"):
        return False
    from obda.reason.completeness.audit import Audit
    from obda.reason.saturate import Reasoner
    from obda.reason.theory import withhold
    from obda.reason.witnesses import Combination, more_witnesses
    from obda.store.install import Installer, write_assessment, write_section

    form, names = catalog.form, catalog.names
    reasoner = Reasoner(form)
    installer = Installer(connection, form, catalog.state.namespace)
    witnesses = dict(catalog.graph.witnesses)
    gains = dict.fromkeys(catalog.gains)
    while missing := connection.execute(_MISSING).fetchall():
        known = one(connection, "SELECT count(*) FROM _combination")
        combinations = [
            Combination(names[concept], catalog.role(role), tuple(names[key] for key in passing))
            for concept, role, passing, _ in missing[: max(0, MAX_COMBINATIONS - known)]
        ]
        growth = more_witnesses(reasoner, witnesses, combinations)
        witnesses.update(growth.witnesses)
        new = [rule for rule in growth.inclusions if rule not in gains and rule not in form.inclusions]
        gains.update(dict.fromkeys(new))
        installer.write(installer.rules.rows(new), growth.witnesses.items(), growth.generators)
        with connection.cursor().copy("COPY _combination FROM STDIN") as copy:
            for concept, role, _, digest in missing:
                copy.write_row((concept, role, digest))
        if reasoner.exhausted or len(combinations) < len(missing):
            withhold(reasoner, _stop_watching(catalog))
        connection.execute("ANALYZE _rule, _shape, _combination")
        _apply(connection, [installer.rules.concept(rule.body[0]) for rule in new])
    write_section(connection, "derived", sections.encode_inclusions(gains))
    audit = Audit(form, "materialized", unique_names=catalog.state.unique_names)
    unused = *catalog.unused, *audit.of_witnesses(witnesses.values(), reasoner.withheld)
    write_assessment(connection, audit.assess(unused))
    connection.execute("UPDATE _state SET revision = gen_random_uuid()")
    return True


def _stop_watching(catalog: Catalog) -> dict[Role, list[str]]:
    """Give up on new combinations. Returns the concepts that will no longer be passed down."""
    catalog.connection.execute("DELETE FROM _shape WHERE shape = 'watch'")
    rows = catalog.connection.execute(
        "DELETE FROM _rule WHERE shape IN ('needs', 'passes', 'watch') RETURNING shape, role, trigger"
    )
    passing: dict[Role, list[str]] = {}
    for shape, role, concept in rows:
        if shape == "passes":
            passing.setdefault(catalog.role(role), []).append(catalog.names[concept])
    return passing


def _apply(connection: Connection, concepts: Sequence[int]) -> None:
    """Show the members of these concepts to the new rules. They have met all the others."""
    connection.execute(
        """SELECT _derive(array_agg(batch), '{step, loop, value, range, merge body, individual, same}') FROM (
            SELECT (concept, array_agg(individual), NULL)::_batch FROM _member WHERE concept = ANY (%s) GROUP BY concept
        ) AS batches (batch)""",
        [list(set(concepts))],
    )
    connection.execute("SELECT _recheck_awaiting()")
