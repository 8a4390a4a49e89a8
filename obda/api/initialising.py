"""Creating a knowledge base, or replacing its ontology. Either is one transaction."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from obda.api.consistency import is_consistent, store_test
from obda.api.reports import InitReport, UnusedAxiom
from obda.api.saving import rebuild_views
from obda.api.session import Session
from obda.api.writing import predicate_ids
from obda.errors import InputError
from obda.logic.normal_form import Unused
from obda.logic.theory import Mode
from obda.read.facts import ReadLog, ReadOptions, read_facts
from obda.read.owl import read_ontology
from obda.reason.theory import reason
from obda.store import loading, refresh, schema
from obda.store.connection import lock_exclusively, one
from obda.store.install import install

_ALLOCATIONS = 100_000


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Reasoning makes millions of objects and few cycles. Python would spend a third of the time searching them."""
    before = gc.get_threshold()
    if not 0 < before[0] < _ALLOCATIONS:
        yield
        return
    gc.set_threshold(_ALLOCATIONS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@_collecting_seldom()
def initialise(
    session: Session,
    paths: Sequence[Path],
    mode: Mode | None,
    *,
    unique_names: bool,
    strict: bool,
    ignore_imports: bool,
) -> InitReport:
    ontology = read_ontology(paths)
    theory = reason(ontology, mode, unique_names=unique_names)
    unused = unused_axioms(theory.unused, [axiom.text for axiom in ontology.axioms])
    missing = () if ignore_imports else ontology.missing_imports
    if strict and (unused or missing):
        lines = [f"  unused: {item}" for item in unused] + [f"  missing import: {iri}" for iri in missing]
        raise InputError("\n".join(["--strict refuses an ontology that cannot be used in full:", *lines]))

    with session.database.writing() as connection:
        schema.lock_name(connection, session.name)
        namespace = ontology.vocabulary.namespace
        if schema.exists(connection, session.name):
            lock_exclusively(connection)
            namespace = one(connection, "SELECT namespace FROM _state")
        else:
            schema.create(connection, session.name)
        install(connection, ontology, theory, namespace, missing)
        catalog = session.catalog(connection)
        loading.check_stored_facts(connection, catalog.state)
        log = ReadLog()
        batches = read_facts(ontology.facts, catalog.vocabulary, ReadOptions(), log)
        loading.load_first(connection, catalog.state, batches, predicate_ids(catalog, log))
        refresh.settle(session.catalog(connection))
        rebuild_views(session, connection)
        store_test(session.catalog(connection), session.name)
        consistent = is_consistent(session.catalog(connection), session.name)
    classes = sum(entity.arity == 1 for entity in ontology.vocabulary.entities)
    properties = len(ontology.vocabulary.entities) - classes
    return InitReport(
        theory.profile, theory.mode, classes, properties, len(ontology.axioms), unused, missing, consistent
    )


def unused_axioms(unused: Iterable[Unused], texts: Sequence[str]) -> tuple[UnusedAxiom, ...]:
    found = sorted({(item.axiom, item.reason) for item in unused if not item.with_blanks})
    return tuple(UnusedAxiom(texts[axiom], why) for axiom, why in found)
