"""From a query to its SQL, for one knowledge base: read, rewrite, compile."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from obda.compile.answers import Arm, select_answers, split_query
from obda.compile.dialects import write_postgres
from obda.compile.guessing import compiler_for
from obda.compile.store_layout import StoreLayout
from obda.logic.datalog import Program
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import Variable
from obda.logic.vocabulary import Entity, Vocabulary
from obda.reason.completeness import verdict
from obda.reason.completeness.verdict import Reading, Situation
from obda.rewrite.methods import Rewriter, choose_method
from obda.rewrite.passes import Rewritten
from obda.store.catalog import Catalog

if TYPE_CHECKING:
    from obda.logic.algebra import SparqlQuery


@dataclass(frozen=True)
class Plan:
    query: Query
    method: str
    arms: list[Arm]
    rewritten: Rewritten
    layout: StoreLayout
    typed: frozenset[int]

    @property
    def program(self) -> Program:
        return self.rewritten.program

    @property
    def is_costly(self) -> bool:
        """Whether it needs a fixpoint that carries all its facts through every round."""
        return bool(self.program.as_one) or not all(map(self.program.is_linear, self.program.cycles()))

    @property
    def is_graph(self) -> bool:
        return False

    @property
    def is_ask(self) -> bool:
        """Whether the result is yes or no."""
        return not self.query.columns

    @property
    def reading(self) -> Reading:
        return Reading(self.query.branches, (), self.rewritten.omissions, self.method == "combined")

    def is_current(self, catalog: Catalog) -> bool:
        """Whether it still holds for the facts. Nearly every plan holds for any."""
        return True

    @cached_property
    def sql(self) -> str:
        """Text columns only, laid out for people."""
        return self.select(pretty=True)

    @cached_property
    def typed_sql(self) -> str:
        return self.select(self.typed)

    def select(self, typed: frozenset[int] = frozenset(), *, pretty: bool = False) -> str:
        compiler = compiler_for(self.program, self.layout, inline=self.method == "inline")
        return write_postgres(
            select_answers(self.query, self.arms, compiler, self.layout, typed), pretty=pretty
        )


def plan_query(catalog: Catalog, schema: str, query: "Query | SparqlQuery", method: str) -> Plan:
    if not isinstance(query, Query):
        from obda.api.sparql_planning import plan_sparql

        return plan_sparql(catalog, schema, query, method)
    method, layout = choose_layout(catalog, schema, method)
    arms, goals = split_query(query)
    rewritten = rewriter(catalog).rewrite(goals, method)
    return Plan(query, method, arms, rewritten, layout, _value_columns(query, catalog.vocabulary))


def choose_layout(catalog: Catalog, schema: str, method: str) -> tuple[str, StoreLayout]:
    """The method that will answer, and the tables that it reads."""
    state = catalog.state
    method = choose_method(
        method, state.mode, state.profile, needs_materializing=catalog.summary["needs_materializing"]
    )
    asserted = method != "combined" and state.mode == "materialized"
    layout = StoreLayout(
        schema, state.namespace, catalog.ids, "_asserted_" if asserted else "_", catalog.views
    )
    return method, layout


def rewriter(catalog: Catalog) -> Rewriter:
    return catalog.remember(
        Rewriter, lambda: Rewriter(catalog, takes_values=catalog.vocabulary.takes_values, above=catalog.above)
    )


def incompleteness(catalog: Catalog, plan: Plan) -> tuple[str, ...]:
    """Each reason why certain answers could be missing."""
    return verdict.incompleteness(plan.reading, situation(catalog))


def situation(catalog: Catalog) -> Situation:
    state = catalog.state
    return Situation(
        [catalog.affected, catalog.affected_with_blanks] if state.has_blanks else [catalog.affected],
        lambda position: catalog.axioms[position],
        catalog.summary["missing_imports"],
        blanks_may_merge=state.has_blanks and catalog.merging,
        pending=state.pending,
        unsettled=state.unsettled,
    )


def predicate_select(catalog: Catalog, schema: str, entity: Entity) -> str:
    """The definition of the view of a class or property."""
    columns = ("individual",) if entity.arity == 1 else ("subject", "object")
    terms = tuple(map(Variable, columns))
    query = Query(columns, (ConjunctiveQuery(terms, (Atom(entity.iri, terms),)),))
    has_values = entity.kind in ("data property", "property")
    return plan_query(catalog, schema, query, "auto").select(frozenset([1] if has_values else []))


def _value_columns(query: Query, vocabulary: Vocabulary) -> frozenset[int]:
    return frozenset(
        position
        for branch in query.branches
        for position, term in enumerate(branch.head)
        if any(terms[1:] == (term,) and vocabulary.takes_values(name) for name, terms in branch.atoms)
    )
