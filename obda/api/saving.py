"""The definitions of a knowledge base's views, and keeping them right."""

import logging
from functools import partial

from obda.api.planning import incompleteness, predicate_select
from obda.api.querying import plan_text
from obda.api.session import Session
from obda.errors import InputError
from obda.store import views
from obda.store.catalog import Catalog
from obda.store.connection import Connection, one

_log = logging.getLogger("obda")


def create_view(catalog: Catalog, schema: str, name: str, query: str | None) -> str:
    """Save a query, or without one make the view of the class or property of that name. Returns the view's name."""
    connection = catalog.connection
    if query is None:
        entity = catalog.vocabulary.resolve(name)
        key = catalog.ids[entity.iri, entity.arity]
        existing: str | None = one(connection, "SELECT view_name FROM _predicate WHERE id = %s", key)
        define = partial(predicate_select, catalog, schema)
        return existing or views.create_predicate_views(connection, [(key, entity)], define)[0]
    views.save_query(connection, name, query, _select(catalog, schema, name, query))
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
    catalog = session.catalog(connection)
    views.sync_predicate_views(connection, partial(predicate_select, catalog, session.name), redefine=True)
    refresh_saved_queries(catalog, session.name)


def refresh_saved_queries(catalog: Catalog, schema: str) -> None:
    selects, problems = {}, []
    for name, query in views.saved_queries(catalog.connection).items():
        try:
            selects[name] = _select(catalog, schema, name, query)
        except InputError as error:
            problems.append(f"  {name}: {error}")
    if problems:
        advice = "these saved views cannot be built under the new ontology; remove them with `obda view drop` first:"
        raise InputError("\n".join([advice, *problems]))
    for name, select in selects.items():
        views.replace_view(catalog.connection, name, select)


def _select(catalog: Catalog, schema: str, name: str, query: str) -> str:
    plan = plan_text(catalog, schema, query, "auto")
    for warning in plan.query.warnings:
        _log.warning(warning)
    for reason in incompleteness(catalog, plan):
        _log.warning("the view %s may be incomplete: %s", name, reason)
    return plan.select()
