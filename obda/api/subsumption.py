"""The part of the hierarchies that rests on facts: those about the individuals that `value` axioms name."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from obda.api.planning import choose_layout, rewriter
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.compile.program import Compiler
from obda.logic.normal_form import Value
from obda.logic.omissions import Omission
from obda.logic.predicates import own
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.statements import FIXED_NAMES, SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import Individual, Variable
from obda.store.catalog import Catalog

if TYPE_CHECKING:
    from collections.abc import Sequence

Members: TypeAlias = frozenset[tuple[Individual, str]]

_KEPT = Omission("a saved view has the hierarchies without what the facts say of individuals that are values")


class Subsumptions(NamedTuple):
    statements: "Sequence[tuple[int, int, int]]" = ()
    """As rows of `_statement`. None of them follows from those that are stored."""
    omissions: "Sequence[Omission]" = ()
    members: Members | None = None
    """The facts that they rest on, if they can rest on any."""


def subsumptions(catalog: Catalog, schema: str, method: str) -> Subsumptions:
    if not catalog.summary["has_values"]:
        return Subsumptions()
    from obda.reason.classify import through_values

    members = value_members(catalog, schema, method)
    classify = partial(through_values, catalog.form, catalog.vocabulary.entities, members or frozenset())
    found, omissions = catalog.remember((through_values, members), classify)
    verbs, ids = {1: FIXED_NAMES[SUB_CLASS], 2: FIXED_NAMES[SUB_PROPERTY]}, catalog.ids
    rows = [(ids[sub.iri, sub.arity], verbs[sub.arity], ids[sup, sub.arity]) for sub, sup in found]
    return Subsumptions(
        rows, omissions + [_KEPT] * (catalog.is_for_any_facts and members is not None), members
    )


def value_members(catalog: Catalog, schema: str, method: str) -> Members | None:
    """None if no concept matters."""
    from obda.reason.classify import value_concepts

    if not (concepts := catalog.remember(value_concepts, lambda: value_concepts(catalog.form))):
        return None
    if catalog.is_for_any_facts:
        return frozenset()
    individuals = sorted({v.value for v in catalog.form.of_shape(Value) if isinstance(v.value, str)})

    def select() -> str:
        chosen, layout = choose_layout(catalog, schema, "combined" if method == "combined" else "datalog")
        x = Variable("x")
        goals = {own(f"q{n}"): [ConjunctiveQuery((x,), (Atom(c, (x,)),))] for n, c in enumerate(concepts)}
        compiler = Compiler(rewriter(catalog).rewrite(goals, chosen).program, layout)
        members = trees.subquery(compiler.tagged(((goal, n) for n, goal in enumerate(goals)), 1), "m")
        arms = [
            trees.select([trees.tag(n), trees.named(layout.constant(name), trees.name("id"))])
            for n, name in enumerate(individuals)
        ]
        named = trees.subquery(trees.union(arms, distinct=False), "i")
        is_named = trees.equal(trees.column("m", "c0"), trees.column("i", "id"))
        pairs = trees.select(
            [trees.column("i", "tag"), trees.column("m", "tag")], [members, named], [is_named]
        )
        return write_postgres(compiler.finish(pairs))

    rows = catalog.connection.execute(
        catalog.remember((value_members, method == "combined"), select).encode()
    )
    return frozenset((individuals[individual], concepts[concept]) for individual, concept in rows)
