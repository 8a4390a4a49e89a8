"""Bringing a knowledge base up to this release, or to its schema's new name. Either is one transaction."""

import logging
import shlex
from functools import partial

from obda.api.saving import rebuild_views
from obda.api.session import Session
from obda.errors import DatabaseError, InputError
from obda.read.owl import read_ontology_again
from obda.reason.theory import reason
from obda.store import objects, refresh, schema
from obda.store.connection import Connection, one
from obda.store.definitions import Stack
from obda.store.install import install, stored_files
from obda.store.schema import EDITION, FORMAT, Installation

_log = logging.getLogger("obda")


def upgrade(session: Session) -> str | None:
    """Returns a line that says what was done, if anything had to be."""
    if (found := session.installation()) is None:
        raise schema.missing(session.name)
    if found.is_current(session.name):
        return None
    if not found.may_change:
        raise DatabaseError(
            f"the knowledge base {session.name} has to be {_change(found)}; run `obda upgrade --kb "
            f"{shlex.quote(session.name)}` as its owner {found.owner}, in a session that may write"
        )
    # The public views of format 1 are no fronts, so they have to be replaced themselves.
    done = session.replacing(
        partial(_upgrade, session),
        lambda connection, found: objects.views(connection, public=found.format == "1"),
    )
    session.database.disconnect()
    return done


def _upgrade(session: Session, connection: Connection, found: Installation | None) -> str | None:
    if found is None:
        raise schema.missing(session.name)
    if found.is_current(session.name):
        return None  # Another process was quicker.
    schema.upgrade(connection, session.name, found.format)
    connection.execute("UPDATE _state SET revision = gen_random_uuid()")
    is_recompiled = False
    if found.edition < EDITION:
        # A crash may have set those of format 1 back, and the ranks of derived facts with them.
        refresh.advance_sequences(connection)
        is_recompiled = _compile_again(session, connection)
        refresh.derive_again(connection, one(connection, "SELECT mode FROM _state"))
        refresh.settle(session.catalog(connection))
    stack = Stack(connection)
    outcomes = rebuild_views(session, connection, stack)
    for name, error in ((name, item) for name, item in outcomes.items() if isinstance(item, InputError)):
        if is_recompiled:
            raise InputError(
                f"the saved view {name} cannot be built again: {error}; drop it with the earlier release"
            )
        _log.warning("the view %s keeps the SQL that it had, since it cannot be built again: %s", name, error)
    try:
        with connection.transaction():
            stack.drop_unused()
    except InputError:
        # Under the same ontology the old views are still right, so they can stay if something is built on them.
        if is_recompiled:
            raise
    schema.drop_retired(connection)
    return f"the knowledge base {session.name} has been {_change(found)}"


def _compile_again(session: Session, connection: Connection) -> bool:
    """Returns whether the ontology's files were kept.

    Their facts are not loaded again, since some may have been removed.
    """
    if not (files := stored_files(connection)):
        return False
    catalog = session.catalog(connection)
    state, missing = catalog.state, catalog.summary["missing_imports"]
    ontology = read_ontology_again(files)
    install(
        connection,
        ontology,
        reason(ontology, state.mode, unique_names=state.unique_names),
        state.namespace,
        missing,
    )
    return True


def _change(found: Installation) -> str:
    if found.format != FORMAT:
        return f"upgraded from format {found.format} to format {FORMAT}"
    if found.edition != EDITION:
        return f"upgraded from edition {found.edition} to edition {EDITION}"
    return f"repaired after its renaming from {found.schema}"
