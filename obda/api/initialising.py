"""Creating a knowledge base, or replacing its ontology. Either is one transaction."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from obda.api.consistency import is_consistent, sees_every_contradiction
from obda.api.reports import InitReport, UnusedAxiom
from obda.api.saving import rebuild_views, warn_about
from obda.api.session import Session
from obda.api.writing import predicate_ids
from obda.errors import InputError
from obda.logic.omissions import Unused
from obda.logic.theory import Mode
from obda.read.facts import ReadLog, ReadOptions, read_facts
from obda.read.owl import read_ontology
from obda.reason.theory import reason
from obda.store import loading, refresh, schema, views
from obda.store.connection import Connection
from obda.store.definitions import Stack
from obda.store.install import install
from obda.store.schema import Installation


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
    unused = unused_axioms(theory.assessment.unused, [axiom.text for axiom in ontology.axioms])
    missing = () if ignore_imports else ontology.missing_imports
    if strict and (unused or missing):
        lines = [f"  unused: {item}" for item in unused] + [f"  missing import: {iri}" for iri in missing]
        raise InputError("\n".join(["--strict refuses an ontology that cannot be used in full:", *lines]))

    def replace(connection: Connection, found: Installation | None) -> tuple[bool, bool]:
        if found is None:
            schema.create(connection, session.name)
            namespace = ontology.vocabulary.namespace
        else:
            namespace = session.catalog(connection).state.namespace
            refresh.advance_sequences(connection)
        install(connection, ontology, theory, namespace, missing)
        catalog = session.catalog(connection)
        loading.check_stored_facts(connection, catalog.state)
        log = ReadLog()
        batches = read_facts(ontology.facts, catalog.vocabulary, ReadOptions(), log)
        loading.load_first(connection, catalog.state, batches, predicate_ids(catalog, log))
        refresh.settle(session.catalog(connection))
        _replace_views(session, connection)
        if found is None:
            refresh.advance_sequences(connection)
        consistent = is_consistent(catalog := session.catalog(connection), session.name)
        return consistent, consistent and sees_every_contradiction(catalog)

    if session.installation() is not None:
        session.upgrade()
    verdict = session.replacing(replace)
    classes = sum(entity.arity == 1 for entity in ontology.vocabulary.entities)
    properties = len(ontology.vocabulary.entities) - classes
    return InitReport(
        theory.profile, theory.mode, classes, properties, len(ontology.axioms), unused, missing, *verdict
    )


def _replace_views(session: Session, connection: Connection) -> None:
    views.forget_unused_predicates(connection)
    stack = Stack(connection)
    outcomes = rebuild_views(session, connection, stack)
    if problems := [
        f"  {name}: {error}" for name, error in outcomes.items() if isinstance(error, InputError)
    ]:
        advice = "these saved views cannot be built under the new ontology; remove them with `obda view drop` first:"
        raise InputError("\n".join([advice, *problems]))
    stack.drop_unused()
    for name, plan in outcomes.items():
        assert not isinstance(plan, InputError)
        warn_about(session.catalog(connection).for_any_facts(), name, plan)


def unused_axioms(unused: Iterable[Unused], texts: Sequence[str]) -> tuple[UnusedAxiom, ...]:
    found = sorted({(item.axiom, item.reason) for item in unused if item.is_listed})
    return tuple(UnusedAxiom(texts[axiom], why) for axiom, why in found)
