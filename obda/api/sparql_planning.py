"""From SPARQL's algebra to its SQL: one rewriting for all basic graph patterns, and the operators above it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from sqlglot import exp

from obda.api.planning import Plan, choose_layout, rewriter
from obda.api.subsumption import Subsumptions, subsumptions, value_members
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.compile.guessing import compiler_for
from obda.compile.program import Compiler
from obda.compile.sparql.basic import BasicPatterns
from obda.compile.sparql.lowering import lower
from obda.compile.sparql.solutions import select_solutions
from obda.compile.store_layout import StoreLayout
from obda.logic.algebra import Exists, Group, LeftJoin, Minus, Select, SparqlQuery, walk
from obda.logic.datalog import Program
from obda.logic.predicates import certain
from obda.logic.queries import Query
from obda.logic.statements import HIERARCHIES
from obda.logic.terms import Variable
from obda.read.query.limits import MAX_NESTING, room_to_recurse
from obda.reason.completeness.verdict import Reading, lacking_in_hierarchy, read_by_triple
from obda.rewrite.passes import Rewritten
from obda.store.catalog import Catalog

_FRAMES = 100 * MAX_NESTING
"""sqlglot takes a few dozen for each subquery."""

_NAMED = {1: ("member", "concept", "individual"), 2: ("edge", "role", "subject", "object")}


@dataclass(frozen=True)
class SparqlPlan(Plan):
    """Its `query` has the columns of the result, and as branches the conjunctive queries that were rewritten."""

    algebra: SparqlQuery
    lowered: SparqlQuery
    values: frozenset[Variable]
    reads: Reading
    subsumptions: Subsumptions
    derive: Callable[[int], exp.Query]
    """The certain facts of an arity, for a method that may not read the stored ones."""

    @property
    def reading(self) -> Reading:
        return self.reads

    def is_current(self, catalog: Catalog) -> bool:
        members = self.subsumptions.members
        return members is None or members == value_members(catalog, self.layout.schema, self.method)

    @property
    def is_graph(self) -> bool:
        return self.algebra.template is not None

    @property
    def is_ask(self) -> bool:
        return self.algebra.is_ask

    def select(self, typed: frozenset[int] = frozenset(), *, pretty: bool = False) -> str:
        compiler = compiler_for(self.program, self.layout, inline=self.method == "inline")
        derived: dict[int, str] = {}

        def facts(arity: int, alias: str) -> exp.Expr:
            name = f"_named_{_NAMED[arity][0]}"
            if self.layout.prefix == "_":
                return self.layout.table(name, alias)
            return trees.table(trees.name(derived.setdefault(arity, name)), alias)

        with room_to_recurse(_FRAMES):
            tree = select_solutions(
                self.lowered, self.values, compiler, self.layout, facts, self.subsumptions.statements, typed
            )
        recursive = "with_" in tree.args and tree.args["with_"].recursive
        for arity, name in derived.items():
            tree.with_(name, self.derive(arity), recursive=recursive, copy=False)
        with room_to_recurse(_FRAMES):
            return write_postgres(tree, pretty=pretty)


def plan_sparql(catalog: Catalog, schema: str, query: SparqlQuery, method: str) -> SparqlPlan:
    basic = BasicPatterns(catalog)
    select = lower(query.select, basic, distinct=query.template is not None or query.is_ask)
    return plan_lowered(catalog, schema, query, select, basic, method)


def plan_lowered(
    catalog: Catalog, schema: str, query: SparqlQuery, select: Select, basic: BasicPatterns, method: str
) -> SparqlPlan:
    method, layout = choose_layout(catalog, schema, method)
    is_graph = query.template is not None
    typed = (
        [2] if is_graph else [n for n, variable in enumerate(select.variables) if variable in basic.values]
    )
    branches = tuple(branch for union in basic.goals.values() for branch in union)
    rewritten = rewriter(catalog).rewrite(basic.goals, method) if branches else Rewritten({}, method)
    asked = [
        triple
        for triple, _ in basic.others
        if isinstance(triple.predicate, Variable) or triple.predicate in HIERARCHIES
    ]
    beyond = subsumptions(catalog, schema, method) if asked else Subsumptions()
    lacking = (
        omission for triple in asked for omission in lacking_in_hierarchy(triple, catalog.hierarchy_omissions)
    )
    reading = Reading(
        basic.asked,
        [reach for other in basic.others for reach in read_by_triple(*other, catalog.vocabulary)],
        [*rewritten.omissions, *basic.omissions, *beyond.omissions, *lacking],
        is_materialized=method == "combined",
        is_monotone=not any(map(_depends_on_absence, walk(query.select))),
    )
    return SparqlPlan(
        Query(query.columns, branches, warnings=query.warnings),
        method,
        [],
        rewritten,
        layout,
        frozenset(typed),
        query,
        replace(query, select=select),
        frozenset(basic.values),
        reading,
        beyond,
        partial(_certain_facts, catalog, layout, cache(partial(_whole_ontology, catalog))),
    )


def _depends_on_absence(node: object) -> bool:
    return isinstance(node, LeftJoin | Minus | Exists | Group) or (
        isinstance(node, Select) and node.is_sliced
    )


def _certain_facts(
    catalog: Catalog, layout: StoreLayout, program: Callable[[], Program], arity: int
) -> exp.Query:
    """From the asserted facts, as the views of virtual mode derive them."""
    table, *columns = _NAMED[arity]
    compiler = Compiler(program(), layout)
    tags = ((certain(iri, arity), catalog.ids[iri, arity]) for iri in _names(catalog, arity))
    derived = exp.Subquery(this=compiler.finish(compiler.tagged(tags, arity)))
    asserted = trees.select(
        (trees.column("a", name) for name in columns), [layout.table(layout.prefix + table, "a")]
    )
    return trees.union([asserted, derived], distinct=True)


def _whole_ontology(catalog: Catalog) -> Program:
    from obda.rewrite.datalog import whole_ontology

    goals = [certain(name, arity) for arity in (1, 2) for name in _names(catalog, arity)]
    return whole_ontology(goals, rewriter(catalog).ontology)


def _names(catalog: Catalog, arity: int) -> list[str]:
    return [entity.iri for entity in catalog.vocabulary.entities if entity.arity == arity]
