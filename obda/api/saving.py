"""The definitions of a knowledge base's views, and keeping them right."""

import logging
from dataclasses import replace
from functools import partial

from obda.api.consistency import store_test
from obda.api.planning import Plan, incompleteness, plan_query, predicate_select
from obda.api.session import Session
from obda.compile.answers import column_names
from obda.errors import InputError
from obda.logic.algebra import SparqlQuery
from obda.logic.queries import Query
from obda.read.query import read_any_query
from obda.store import definitions, views
from obda.store.catalog import Catalog
from obda.store.connection import Connection, one

_log = logging.getLogger("obda")


def create_view(catalog: Catalog, schema: str, name: str, query: str | None) -> str:
    """Save a query, or without one make the view of the class or property of that name. Returns the view's name."""
    connection, catalog = catalog.connection, catalog.for_any_facts()
    if query is None:
        entity = catalog.vocabulary.resolve(name)
        key = catalog.ids[entity.iri, entity.arity]
        existing: str | None = one(connection, "SELECT view_name FROM _predicate WHERE id = %s", key)
        define = partial(predicate_select, catalog, schema)
        return existing or views.create_predicate_views(connection, [(key, entity)], define)[0]
    plan = _plan(catalog, schema, read_any_query(query, catalog.vocabulary))
    warn_about(catalog, name, plan)
    views.save_query(connection, name, query, *_select(catalog, name, plan))
    return name


def add_views(catalog: Catalog, schema: str) -> None:
    """Give views to the classes and properties that the data has brought."""
    if one(
        catalog.connection, "SELECT true FROM _predicate WHERE NOT in_ontology AND view_name IS NULL LIMIT 1"
    ):
        views.sync_predicate_views(
            catalog.connection, partial(predicate_select, catalog, schema), redefine=False
        )


def rebuild_views(
    session: Session, connection: Connection, stack: definitions.Stack
) -> dict[str, Plan | InputError]:
    """Define every view anew. Returns the plan of each saved query, or why it has none and is left as it was."""
    from obda.api.stacking import stack_views

    stack_views(session.catalog(connection), session.name, stack)
    catalog = session.catalog(connection).for_any_facts()
    views.sync_predicate_views(connection, partial(predicate_select, catalog, session.name), redefine=True)
    outcomes: dict[str, Plan | InputError] = {}
    selects = {}
    for name, query in views.saved_queries(connection).items():
        try:
            outcomes[name] = plan = _plan(catalog, session.name, _read_again(catalog, query))
            rewriting, selects[name] = _select(catalog, name, plan)
            views.store_rewriting(connection, name, rewriting)
        except InputError as error:
            outcomes[name] = error
    definitions.redefine(connection, selects)
    store_test(session.catalog(connection), session.name)
    return outcomes


def warn_about(catalog: Catalog, name: str, plan: Plan) -> None:
    for warning in plan.query.warnings:
        _log.warning(warning)
    for reason in incompleteness(catalog, plan):
        _log.warning("the view %s may be incomplete: %s", name, reason)


def update_saved_queries(catalog: Catalog, schema: str) -> None:
    """Let the saved queries see new witnesses."""
    catalog = catalog.for_any_facts()
    for name, query in views.saved_queries(catalog.connection).items():
        plan = _plan(catalog, schema, _read_again(catalog, query))
        views.store_rewriting(catalog.connection, name, plan.select())


def _read_again(catalog: Catalog, query: str) -> Query | SparqlQuery:
    """A name keeps its meaning when the data brings another like it."""
    try:
        return read_any_query(query, catalog.vocabulary)
    except InputError:
        later = views.later_namesakes(catalog.connection)
        entities = tuple(entity for entity in catalog.vocabulary.entities if entity.iri not in later)
        return read_any_query(query, replace(catalog.vocabulary, entities=entities))


def _plan(catalog: Catalog, schema: str, query: Query | SparqlQuery) -> Plan:
    """A view needs a column, so that of a SELECT with no variable says whether there is a solution."""
    if isinstance(query, SparqlQuery) and not query.columns:
        query = replace(query, is_ask=True)
    return plan_query(catalog, schema, query, "auto")


def _select(catalog: Catalog, name: str, plan: Plan) -> tuple[str, str]:
    """The rewriting of a saved query, and the definition of its view."""
    rewriting = plan.select()
    if not (catalog.summary["open"] and plan.reading.has_existentials):
        return rewriting, rewriting
    columns = [(column, "text") for column in column_names(plan.query)] or [("answer", "bool")]
    return rewriting, views.run_saved(name, columns)
