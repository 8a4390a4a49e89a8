"""The passes that methods are made of. Each takes a rewriting one step on.

A pass imports its algorithm when it runs, so that a query waits only for those that it needs.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from obda.errors import InputError
from obda.logic.axioms import Role
from obda.logic.datalog import Program
from obda.logic.omissions import Omission
from obda.logic.predicates import Derived
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.terms import Variable
from obda.logic.witnesses import WitnessGraph
from obda.rewrite.combined import rewrite_combined, without_equalities
from obda.rewrite.meaning import by_meaning
from obda.rewrite.redundancy import without_redundancy
from obda.rewrite.ucq import unfold, union_budget

if TYPE_CHECKING:
    from obda.rewrite.methods import Rewriter

Goals: TypeAlias = Mapping[Derived, Sequence[ConjunctiveQuery]]


@dataclass(frozen=True)
class Rewritten:
    """A rewriting, on its way or done."""

    goals: Goals
    method: str
    program: Program = field(default_factory=lambda: Program({}))
    omissions: tuple[Omission, ...] = ()
    graph: WitnessGraph | None = None
    """The witness graph, if a pass has added classes to it."""


Pass: TypeAlias = Callable[["Rewriter", Rewritten], Rewritten]


def identify_equals(_: Rewriter, given: Rewritten) -> Rewritten:
    """An existential variable that is `owl:sameAs` another term becomes that term."""
    return replace(
        given, goals={goal: list(map(without_equalities, union)) for goal, union in given.goals.items()}
    )


def roll_up_chains(rewriter: Rewriter, given: Rewritten, *, pairs_stored: bool = False) -> Rewritten:
    """Trees of the query that have chains in them become classes."""
    knowledge = rewriter.knowledge
    on_existentials = {
        atom.predicate
        for union in given.goals.values()
        for query in union
        for atom in query.atoms
        if not set(query.existential).isdisjoint(atom.terms)
    }
    if all(knowledge.role_form.roles.is_simple(Role(name)) for name in on_existentials):
        return given
    from obda.rewrite.roll_up import roll_up

    goals, graph, program, omissions = roll_up(
        given.goals, knowledge.role_form, knowledge.graph, rewriter.meanings, pairs_stored=pairs_stored
    )
    return replace(given, goals=goals, graph=graph, program=program, omissions=omissions)


def fold_into_witnesses(rewriter: Rewriter, given: Rewritten, *, merges_stored: bool = False) -> Rewritten:
    """The tree-witness rewriting. What is left is about the certain facts of named individuals."""
    knowledge, rolled = rewriter.knowledge, given.program
    upper = rewrite_combined(
        given.goals, lambda: given.graph or knowledge.graph, merging=merges_stored and knowledge.merging
    )
    if not rolled.definitions:
        return replace(given, program=upper)
    classes = {name.name: name for name in rolled.definitions if isinstance(name, Derived)}
    program = (rolled | upper).renamed(
        lambda name, _: classes.get(name, name) if isinstance(name, str) else name
    )
    return replace(given, program=program.productive().needed_by(given.goals))


def match_by_meaning(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    return replace(given, program=by_meaning(given.program, rewriter.takes_values))


def read_stored_facts(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The canonical interpretation has the direct edges among all pairs, and is closed under the hierarchies."""
    program = given.program.renamed(
        lambda p, _: p.name if isinstance(p, Derived) and p.kind == "direct" else p
    )
    return replace(given, program=without_redundancy(program, given.goals, rewriter.above))


def define_in_full(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """Certain facts from asserted ones, with a definition for each predicate however many there are."""
    from obda.rewrite.datalog import in_full

    program = in_full(given.program, given.goals, rewriter.ontology)
    return replace(
        given, program=program, omissions=given.omissions + rewriter.ontology.omissions(given.program)
    )


def define_for_planning(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The same, with less analysis, and as one fixpoint if a database would take long to plan it."""
    from obda.rewrite.datalog import for_planning

    program = for_planning(given.program, given.goals, rewriter.ontology)
    return replace(
        given, program=program, omissions=given.omissions + rewriter.ontology.omissions(given.program)
    )


def unfold_into_union(_: Rewriter, given: Rewritten) -> Rewritten:
    if given.program.cycles():
        raise InputError(
            "no finite union of conjunctive queries was found for this query; use --method datalog"
        )
    return replace(given, program=unfold(given.program, given.goals, union_budget()))


def guess_chase(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The rewriting with two constants."""
    from obda.rewrite.datalog import in_full
    from obda.rewrite.rules.constants import Constants
    from obda.rewrite.rules.dl_lite import rewrite_dl_lite

    knowledge, ontology = rewriter.knowledge, rewriter.ontology
    program = rewrite_dl_lite(
        given.goals,
        knowledge.form,
        knowledge.graph,
        Constants.named(given.method),
        ontology.classes.is_stored,
        rewriter.takes_values if ontology.typed else None,
        partial(in_full, ontology=ontology),
    )
    return replace(given, program=program, omissions=program.omissions + ontology.omissions(program))


def stack_types(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The linear program of the trichotomy paper, for a query that asks for one class."""
    from obda.rewrite.el.linear import linear_program

    match list(given.goals.items()):
        case [(goal, [ConjunctiveQuery([Variable() as variable], [Atom(concept, [term])])])] if (
            term == variable
        ):
            return replace(
                given, program=linear_program(rewriter.ontology.classes, concept, Atom(goal, (variable,)))
            )
    raise InputError("the method linear is for a query such as q(?x) :- A(?x); use --method datalog")
