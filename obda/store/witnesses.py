"""Storing the witnesses that the data calls for. `sql/inference/rules/witnesses.sql` finds which are missing."""

from collections.abc import Iterable, Mapping, Sequence

from obda.logic.normal_form import Conjunction
from obda.logic.omissions import Assessment
from obda.logic.roles import Role
from obda.logic.witnesses import Combination, Witness
from obda.store import sections
from obda.store.connection import one
from obda.store.install import Installer, write_assessment, write_section
from obda.store.state import new_revision
from obda.store.transaction import Transaction

_MISSING = "SELECT DISTINCT concept, role, passing, digest FROM _missing_combination ORDER BY 1, 2, 3"

_APPLY = "SELECT _derive_from(%s::int[], '{step, loop, value, range, merge body, individual, same}')"


class WitnessStore:
    def __init__(self, tx: Transaction) -> None:
        self._connection, self._ontology = tx.connection, tx.ontology
        self._installer = Installer(tx.connection, tx.ontology.form, tx.state.namespace)

    def count(self) -> int:
        """How many combinations have been taken."""
        return int(one(self._connection, "SELECT count(*) FROM _combination"))

    def take_missing(self) -> list[Combination]:
        """From now on they count as derived."""
        rows, names = self._connection.execute(_MISSING).fetchall(), self._ontology.names
        with self._connection.cursor().copy("COPY _combination FROM STDIN") as copy:
            for concept, role, _, digest in rows:
                copy.write_row((concept, role, digest))
        return [
            Combination(names[concept], self._ontology.role(role), tuple(names[key] for key in passing))
            for concept, role, passing, _ in rows
        ]

    def add(
        self,
        rules: Sequence[Conjunction],
        witnesses: Mapping[int, Witness],
        generators: Iterable[tuple[str, int]],
    ) -> None:
        """And show the stored facts to the new rules. They have met all the others."""
        self._installer.write(self._installer.rules.rows(rules), witnesses, generators)
        self._connection.execute("ANALYZE _rule, _shape, _combination")
        self._connection.execute(
            _APPLY, [list({self._installer.rules.concept(rule.body[0]) for rule in rules})]
        )
        self._connection.execute("SELECT _recheck_awaiting()")

    def stop_watching(self) -> dict[Role, list[str]]:
        """Give up on new combinations. Returns the concepts that will no longer be passed down."""
        self._connection.execute("DELETE FROM _shape WHERE shape = 'watch'")
        rows = self._connection.execute(
            "DELETE FROM _rule WHERE shape IN ('needs', 'passes', 'watch') RETURNING shape, role, trigger"
        )
        passing: dict[Role, list[str]] = {}
        for shape, role, concept in rows:
            if shape == "passes":
                passing.setdefault(self._ontology.role(role), []).append(self._ontology.names[concept])
        return passing

    def conclude(self, derived: Iterable[Conjunction], assessment: Assessment) -> None:
        write_section(self._connection, "derived", sections.encode_inclusions(derived))
        write_assessment(self._connection, assessment)
        new_revision(self._connection)
