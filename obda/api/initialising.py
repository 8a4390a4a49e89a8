"""Creating a knowledge base, or replacing its ontology. Either is one transaction."""

from collections.abc import Iterable, Sequence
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
