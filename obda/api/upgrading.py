"""Bringing a knowledge base up to this release, or to its schema's new name. Either is one transaction."""

import logging
import shlex
from functools import partial

from obda.api.saving import rebuild_views
from obda.api.session import Session
from obda.errors import DatabaseError, InputError
from obda.logic.normal_form import Value
from obda.logic.statements import HIERARCHIES
from obda.read.owl import read_ontology_again
from obda.reason.classify import empty_properties
from obda.reason.completeness.audit import Audit
from obda.reason.completeness.hierarchy import of_format_1
from obda.reason.theory import reason
from obda.store import objects, refresh, schema, sections
from obda.store.connection import Connection, one
from obda.store.definitions import Stack
from obda.store.install import install, stored_files, write_assessment, write_section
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
        if found.format == "1":
            _assess_again(session, connection)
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


def _assess_again(session: Session, connection: Connection) -> None:
    """Format 1 keeps its compiled ontology, and the answers that this release could add to are marked."""
    catalog = session.catalog(connection)
    form, state = catalog.form, catalog.state
    audit = Audit(form, state.mode, unique_names=state.unique_names)
    stored = sections.decode_unused_of_format_1(catalog.section("unused"))
    unused = *audit.of_format_1(stored), *audit.of_witnesses(catalog.graph.witnesses.values(), ())
    lacking = of_format_1(
        form, empty_properties(form, catalog.vocabulary.entities), is_classified=catalog.summary["classified"]
    )
    is_outdated = any(item.is_listed for item in unused) or not lacking.keys().isdisjoint(HIERARCHIES)
    write_assessment(connection, audit.assess(unused))
    write_section(connection, "hierarchies", lacking)
    write_section(
        connection,
        "summary",
        catalog.summary | {"has_values": bool(form.of_shape(Value)), "is_outdated": is_outdated},
    )
    connection.execute("DELETE FROM _section WHERE starts_with(section, 'doubts')")
    connection.execute("UPDATE _state SET revision = gen_random_uuid()")


def _change(found: Installation) -> str:
    if found.format != FORMAT:
        return f"upgraded from format {found.format} to format {FORMAT}"
    if found.edition != EDITION:
        return f"upgraded from edition {found.edition} to edition {EDITION}"
    return f"repaired after its renaming from {found.schema}"
