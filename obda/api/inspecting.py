"""Looking at a knowledge base as a whole: its status, and all its facts."""

import logging
from typing import TextIO

from obda.api.consistency import is_consistent, sees_every_contradiction
from obda.api.initialising import unused_axioms
from obda.api.querying import warn_if_stale
from obda.api.reports import Status
from obda.store import loading, views
from obda.store.catalog import Catalog
from obda.store.connection import one, stream
from obda.write.facts import write_facts

_log = logging.getLogger("obda")

_FACTS = """
    SELECT s.value, p.iri, NULL, '', '' FROM {facts}_member
    JOIN _predicate p ON p.id = concept JOIN _term s ON s.id = individual
    WHERE p.kind = 'class'
    UNION ALL
    SELECT s.value, p.iri, o.value, o.datatype, o.language FROM {facts}_edge
    JOIN _predicate p ON p.id = role JOIN _term s ON s.id = subject JOIN _term o ON o.id = object
    WHERE p.kind NOT LIKE 'auxiliary%'
"""


def status(catalog: Catalog, schema: str) -> Status:
    state, connection = catalog.state, catalog.connection
    return Status(
        state.profile,
        state.mode,
        state.unique_names,
        state.namespace,
        loading.count_asserted(connection),
        one(connection, "SELECT count(*) FROM _pending"),
        state.pending or state.unsettled,
        consistent := is_consistent(catalog, schema),
        unused_axioms(catalog.unused, catalog.axioms),
        tuple(catalog.summary["missing_imports"]),
        tuple(views.saved_queries(connection)),
        consistent and sees_every_contradiction(catalog),
        catalog.summary["is_outdated"],
    )


def export(catalog: Catalog, out: TextIO, format: str, *, inferred: bool) -> None:
    if inferred:
        warn_if_stale(catalog)
        if catalog.state.clashes:
            _log.warning("the knowledge base is inconsistent; these facts ignore its contradictions")
    vocabulary = catalog.vocabulary
    with stream(catalog.connection, _FACTS.format(facts="_named" if inferred else "_asserted")) as rows:
        write_facts(rows, format, out, vocabulary)
