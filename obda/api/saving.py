"""The definitions of a knowledge base's views, and keeping them right."""

import logging
from dataclasses import replace
from functools import partial

from obda.api.planning import Plan, incompleteness, plan_query, predicate_select
from obda.api.session import Session
from obda.api.stacking import stack_views
from obda.compile.answers import column_names
from obda.errors import InputError
from obda.logic.algebra import SparqlQuery
from obda.logic.queries import Query
from obda.read.query import read_any_query
from obda.store import views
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
    views.save_query(
        connection, name, query, *_select(catalog, schema, name, read_any_query(query, catalog.vocabulary))
    )
    return name


def add_views(catalog: Catalog, schema: str) -> None:
    """Give views to the classes and properties that the data has brought."""
    if one(
        catalog.connection, "SELECT true FROM _predicate WHERE NOT in_ontology AND view_name IS NULL LIMIT 1"
    ):
        views.sync_predicate_views(
            catalog.connection, partial(predicate_select, catalog, schema), redefine=False
        )


def rebuild_views(session: Session, connection: Connection) -> None:
    """Define every view anew, for a new ontology. If a saved query no longer makes sense, nothing changes."""
    views.forget_unused_predicates(connection)
    old = views.stacked_views(connection)
    stack_views(session.catalog(connection), session.name)
    catalog = session.catalog(connection).for_any_facts()
    views.sync_predicate_views(connection, partial(predicate_select, catalog, session.name), redefine=True)
    selects, problems = {}, []
    for name, query in views.saved_queries(connection).items():
        try:
            selects[name] = _select(catalog, session.name, name, _read_again(catalog, query))
        except InputError as error:
            problems.append(f"  {name}: {error}")
    if problems:
        advice = "these saved views cannot be built under the new ontology; remove them with `obda view drop` first:"
        raise InputError("\n".join([advice, *problems]))
    for name, (rewriting, select) in selects.items():
        views.store_rewriting(connection, name, rewriting)
        views.replace_view(connection, name, select)
    views.drop_stacked_views(connection, old)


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


def _select(catalog: Catalog, schema: str, name: str, query: Query | SparqlQuery) -> tuple[str, str]:
    """The rewriting of a saved query, and the definition of its view."""
    plan = _plan(catalog, schema, query)
    for warning in plan.query.warnings:
        _log.warning(warning)
    for reason in incompleteness(catalog, plan):
        _log.warning("the view %s may be incomplete: %s", name, reason)
    rewriting = plan.select()
    if not (catalog.summary["open"] and any(branch.existential for branch in plan.asked)):
        return rewriting, rewriting
    columns = [(column, "text") for column in column_names(plan.query)] or [("answer", "bool")]
    return rewriting, views.run_saved(name, columns)
