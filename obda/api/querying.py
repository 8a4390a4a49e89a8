"""Answering a query."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from obda.api.answers import Heading
from obda.api.consistency import is_consistent
from obda.api.interrupts import Deadline
from obda.api.planning import Plan, incompleteness, plan_query
from obda.api.session import Result, Session
from obda.errors import InconsistentError
from obda.read.query import read_any_query
from obda.store.catalog import Catalog
from obda.store.connection import Connection, limit_statements

_log = logging.getLogger("obda")

_STALE = "facts have changed since the last refresh; run `obda refresh`"


@dataclass(frozen=True)
class Prepared:
    """A query that is ready to run, in the transaction that it was checked in."""

    heading: Heading
    plan: Plan
    catalog: Catalog
    _session: Session
    _deadline: Deadline

    @property
    def connection(self) -> Connection:
        return self.catalog.connection

    def in_time(self, work: Callable[[], Result]) -> Result:
        """Go on with it, under what is left of its timeout."""
        return self._session.within(self._deadline, work)

    def statement(self) -> str:
        """The SQL for its rows, which has the rest of the time."""
        select = self.in_time(lambda: self.plan.typed_sql)
        limit_statements(self.connection, self._deadline.left)
        return select


@contextmanager
def prepare(
    session: Session,
    text: str,
    method: str,
    *,
    allow_inconsistent: bool,
    timeout: float | None,
    scratch: bool = False,
) -> Iterator[Prepared]:
    with session.reading(timeout, scratch=scratch) as catalog:
        deadline = Deadline(timeout)
        check = partial(_checked, catalog, session.name, text, method, allow_inconsistent=allow_inconsistent)
        yield Prepared(*session.within(deadline, check), catalog, session, deadline)


def _checked(
    catalog: Catalog, schema: str, text: str, method: str, *, allow_inconsistent: bool
) -> tuple[Heading, Plan]:
    state = catalog.state
    make = partial(plan_text, catalog, schema, text, method)
    plan = catalog.remember((text, method), make, lambda kept: kept.is_current(catalog))
    stale = plan.method == "combined" and (state.pending or state.unsettled)
    warnings = list(plan.query.warnings)
    if plan.is_costly:
        warnings.append(
            "this query needs a fixpoint that costs rounds times facts; "
            "materialized mode (`obda init --mode materialized`, method combined) would answer it directly"
        )
    if not is_consistent(catalog, schema, asserted=plan.method != "combined"):
        if not allow_inconsistent:
            raise InconsistentError(
                "the knowledge base is inconsistent, so every tuple would be an answer; "
                "`obda check` shows why, and --allow-inconsistent answers all the same"
            )
        warnings.append(
            "the knowledge base is inconsistent; these are the answers that ignore its contradictions"
        )
    if stale:
        warnings.append(f"these answers are stale: {_STALE}")
    incomplete = incompleteness(catalog, plan)
    warnings += [f"the answers may be incomplete: {reason}" for reason in incomplete]
    for warning in warnings:
        _log.warning(warning)
    heading = Heading(
        plan.query.columns,
        state.namespace,
        plan.typed,
        incomplete,
        stale,
        lambda: plan.sql,
        is_graph=plan.is_graph,
        is_ask=plan.is_ask,
        warnings=tuple(warnings),
    )
    return heading, plan


def plan_text(catalog: Catalog, schema: str, text: str, method: str) -> Plan:
    return plan_query(catalog, schema, read_any_query(text, catalog.vocabulary), method)


def warn_if_stale(catalog: Catalog) -> None:
    """For whatever reads the derived facts directly."""
    if catalog.state.pending or catalog.state.unsettled:
        _log.warning(f"this is stale: {_STALE}")
