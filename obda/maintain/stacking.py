"""Virtual mode's own views: one for each derived predicate, and the named part of the canonical interpretation."""

from dataclasses import replace

from obda.answer.plan import rewriter
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.compile.program import Compiler
from obda.compile.selects import fields
from obda.compile.store_layout import StoreLayout
from obda.logic.datalog import Program
from obda.logic.predicates import Derived, Predicate, certain
from obda.logic.terms import THING
from obda.rewrite import datalog
from obda.store import definitions
from obda.store.install import write_section
from obda.store.state import new_revision
from obda.store.transaction import Transaction


def stack_views(tx: Transaction, stack: definitions.Stack) -> None:
    connection, ontology, graph = tx.connection, tx.ontology, tx.ontology.graph
    auxiliary = {concept for concept, _ in graph.generators}.union(
        *(w.core for w in graph.witnesses.values())
    )
    names = {
        1: sorted(auxiliary.union(ontology.vocabulary.iris(1)) - {THING}),
        2: ontology.vocabulary.iris(2),
    }
    program = rewriter(tx).whole_ontology([certain(name, arity) for arity in names for name in names[arity]])
    stacked: dict[str, str] = {}
    layout = StoreLayout(
        tx.state.schema, tx.state.namespace, ontology.ids, views=stacked, tables=tx.state.tables
    )
    for predicate in _worth_a_view(program, layout):
        compiler = Compiler(program.needed_by([predicate]), layout)
        arity = len(program.definitions[predicate][0].head.terms)
        select = trees.select(fields("p", arity), [compiler.source(predicate, arity, "p")])
        stacked[str(predicate)] = stack.view(write_postgres(compiler.finish(select)))
    for arity in names:
        compiler = Compiler(program, replace(layout, views={}))
        derived = compiler.tagged(
            ((certain(iri, arity), ontology.ids[iri, arity]) for iri in names[arity]), arity
        )
        definitions.define_named(connection, arity, write_postgres(compiler.finish(derived)))
    write_section(connection, "views", stacked)
    new_revision(connection)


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
    return found if len(found) <= datalog.MAX_TABLES else []


def _is_of_the_ontology(predicate: Predicate) -> bool:
    return isinstance(predicate, Derived) and predicate.kind in ("certain", "all", "direct")
