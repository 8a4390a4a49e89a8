"""The passes that methods are made of. Each takes a rewriting one step on.

The reasoner, the algorithms of EL and the rule engine each take as long to import as a library. So a pass that needs
one imports it when it runs, and a query over the stored canonical interpretation waits for none.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from obda.errors import InputError
from obda.logic.datalog import Program
from obda.logic.formulas import stored_atoms
from obda.logic.omissions import Omission
from obda.logic.predicates import Derived
from obda.logic.queries import Atom, ConjunctiveQuery, Goals
from obda.logic.roles import Role
from obda.logic.terms import Variable
from obda.logic.theory import CompiledOntology
from obda.rewrite.combined import rewrite_combined, without_equalities
from obda.rewrite.meaning import by_meaning
from obda.rewrite.redundancy import Above, without_redundancy
from obda.rewrite.tree_witnesses import Members
from obda.rewrite.ucq import unfold, union_budget

if TYPE_CHECKING:
    from obda.rewrite.ontology_rules import OntologyRules


@dataclass(frozen=True)
class Rewritten:
    """A rewriting, on its way or done."""

    goals: Goals
    method: str
    program: Program = field(default_factory=lambda: Program({}))
    omissions: tuple[Omission, ...] = ()
    members: Members = field(default_factory=dict)


@dataclass
class Rewriter:
    """What the rewritings under one ontology share."""

    compiled: CompiledOntology
    signature: frozenset[str] | None = None
    """The only classes and properties that plain tables have facts of."""
    takes_values: Callable[[str], bool] | None = None
    """A knowledge base knows this of each property. Without it, the rewritings are for plain tables."""
    above: Above = lambda _: {}
    merging: bool = False
    """Whether two names may be one individual."""

    @cached_property
    def meanings(self) -> dict[str, str]:
        """Of the ontology's auxiliary names, and of those that rewritings add."""
        return dict(self.compiled.meanings)

    @cached_property
    def ontology(self) -> OntologyRules:
        return self._rules_of(self.compiled)

    def ontology_for(self, program: Program) -> OntologyRules:
        """At least the rules that can contribute to the classes which a program reads."""
        module = self.compiled.module(name for name, terms in stored_atoms(program) if len(terms) == 1)
        return self.ontology if module is self.compiled else self._rules_of(module)

    def whole_ontology(self, goals: Sequence[Derived]) -> Program:
        from obda.rewrite.datalog import whole_ontology

        return whole_ontology(goals, self.ontology)

    def _rules_of(self, compiled: CompiledOntology) -> OntologyRules:
        from obda.rewrite.ontology_rules import OntologyRules

        return OntologyRules(compiled, self.meanings, self.signature, typed=bool(self.takes_values))


Pass: TypeAlias = Callable[[Rewriter, Rewritten], Rewritten]


def identify_equals(_: Rewriter, given: Rewritten) -> Rewritten:
    """An existential variable that is `owl:sameAs` another term becomes that term."""
    return replace(
        given, goals={goal: list(map(without_equalities, union)) for goal, union in given.goals.items()}
    )


def roll_up_chains(rewriter: Rewriter, given: Rewritten, *, pairs_stored: bool = False) -> Rewritten:
    """Trees of the query that have chains in them become classes."""
    compiled = rewriter.compiled
    on_existentials = {
        atom.predicate
        for union in given.goals.values()
        for query in union
        for atom in query.atoms
        if not set(query.existential).isdisjoint(atom.terms)
    }
    if all(compiled.role_form.roles.is_simple(Role(name)) for name in on_existentials):
        return given
    from obda.rewrite.roll_up import roll_up

    goals, members, program, omissions = roll_up(
        given.goals, compiled.role_form, compiled.graph, rewriter.meanings, pairs_stored=pairs_stored
    )
    return replace(given, goals=goals, members=members, program=program, omissions=omissions)


def fold_into_witnesses(rewriter: Rewriter, given: Rewritten, *, merges_stored: bool = False) -> Rewritten:
    """The tree-witness rewriting. What is left is about the certain facts of named individuals."""
    compiled, rolled = rewriter.compiled, given.program
    upper = rewrite_combined(
        given.goals, lambda: compiled.graph, given.members, merging=merges_stored and rewriter.merging
    )
    if not rolled.definitions:
        return replace(given, program=upper)
    classes = {name.name: name for name in rolled.definitions if isinstance(name, Derived)}
    program = (rolled | upper).renamed(
        lambda name, _: classes.get(name, name) if isinstance(name, str) else name
    )
    return replace(given, program=program.productive().needed_by(given.goals))


def match_by_meaning(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    assert rewriter.takes_values
    return replace(given, program=by_meaning(given.program, rewriter.takes_values))


def read_stored_facts(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The canonical interpretation has the direct edges among all pairs, and is closed under the hierarchies."""
    program = given.program.renamed(
        lambda p, _: p.name if isinstance(p, Derived) and p.kind == "direct" else p
    )
    return replace(given, program=without_redundancy(program, given.goals, rewriter.above))


def define_certain_facts(rewriter: Rewriter, given: Rewritten, *, for_planning: bool = False) -> Rewritten:
    """From asserted ones. For planning, with less analysis, and as one fixpoint if there are too many predicates."""
    from obda.rewrite import datalog

    define = datalog.for_planning if for_planning else datalog.in_full
    ontology = rewriter.ontology_for(given.program)
    program = define(given.program, given.goals, ontology)
    return replace(given, program=program, omissions=given.omissions + ontology.omissions(given.program))


def unfold_into_union(_: Rewriter, given: Rewritten) -> Rewritten:
    if given.program.cycles():
        raise InputError(
            "no finite union of conjunctive queries was found for this query; use --method datalog"
        )
    return replace(given, program=unfold(given.program, given.goals, union_budget()))


def guess_chase(rewriter: Rewriter, given: Rewritten) -> Rewritten:
    """The rewriting with two constants."""
    from obda.rewrite.constants import rewrite_dl_lite

    ontology = rewriter.ontology
    program = rewrite_dl_lite(given.goals, given.method, rewriter.compiled, ontology, rewriter.takes_values)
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
