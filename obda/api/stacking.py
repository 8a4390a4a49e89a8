"""Virtual mode's own views: one for each derived predicate, and the named part of the canonical interpretation."""

from dataclasses import replace

from obda.api.planning import rewriter
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.compile.program import Compiler
from obda.compile.selects import fields
from obda.compile.store_layout import StoreLayout
from obda.logic.datalog import Program
from obda.logic.predicates import Derived, Predicate, certain
from obda.logic.terms import THING
from obda.rewrite.datalog import MAX_TABLES, whole_ontology
from obda.store import definitions
from obda.store.catalog import Catalog
from obda.store.install import write_section

_NAMED = {
    1: ("_named_member", "concept, individual FROM _member"),
    2: ("_named_edge", "role, subject, object FROM _edge"),
}


def stack_views(catalog: Catalog, schema: str, stack: definitions.Stack) -> None:
    connection = catalog.connection
    if catalog.state.mode == "materialized":
        for name, stored in _NAMED.values():
            definitions.redefine_private(connection, name, f"SELECT {stored}")
        return
    graph = catalog.graph
    auxiliary = {concept for concept, _ in graph.generators}.union(
        *(w.core for w in graph.witnesses.values())
    )
    names = {arity: [e.iri for e in catalog.vocabulary.entities if e.arity == arity] for arity in (1, 2)}
    names[1] = sorted(auxiliary.union(names[1]) - {THING})
    program = whole_ontology(
        [certain(name, arity) for arity in names for name in names[arity]], rewriter(catalog).ontology
    )
    stacked: dict[str, str] = {}
    layout = StoreLayout(schema, catalog.state.namespace, catalog.ids, views=stacked)
    for predicate in _worth_a_view(program, layout):
        compiler = Compiler(program.needed_by([predicate]), layout)
        arity = len(program.definitions[predicate][0].head.terms)
        select = trees.select(fields("p", arity), [compiler.source(predicate, arity, "p")])
        stacked[str(predicate)] = stack.view(write_postgres(compiler.finish(select)))
    for arity, (name, stored) in _NAMED.items():
        compiler = Compiler(program, replace(layout, views={}))
        derived = compiler.tagged(
            ((certain(iri, arity), catalog.ids[iri, arity]) for iri in names[arity]), arity
        )
        definitions.redefine_private(
            connection, name, f"SELECT {stored} UNION ({write_postgres(compiler.finish(derived))})"
        )
    write_section(connection, "views", stacked)
    connection.execute("UPDATE _state SET revision = gen_random_uuid()")


def _worth_a_view(program: Program, layout: StoreLayout) -> list[Predicate]:
    """The predicates that every query defines alike and without recursion, lowest first."""
    compiler = Compiler(program, layout)
    varying = {name for cycle in program.cycles() for name in cycle} | program.as_one
    found: list[Predicate] = []
    for group in program.components():
        if any(name in varying for predicate in group for name in program.dependencies(predicate)):
            varying.update(group)
        elif _is_of_the_ontology(group[0]) and group[0] not in varying and program.definitions[group[0]]:
            found += [] if compiler.stored(group[0]) else group
    return found if len(found) <= MAX_TABLES else []


def _is_of_the_ontology(predicate: Predicate) -> bool:
    return isinstance(predicate, Derived) and predicate.kind in ("certain", "all", "direct")
