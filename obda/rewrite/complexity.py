"""The data complexity of queries under the EL part of an ontology, and the axioms that it comes from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from obda.logic.axioms import And, AtLeast, Axiom, Concept, Ontology, SubClass
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step
from obda.logic.predicates import own
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.roles import Role
from obda.logic.terms import THING, Term, Variable
from obda.logic.theory import Theory
from obda.logic.work import Budget, OutOfBudget
from obda.reason.justify import cited, justify
from obda.reason.saturate import Reasoner
from obda.reason.theory import el_part
from obda.rewrite.datalog import asked, has_plain_roles, lift_unions, over_asserted
from obda.rewrite.el.conjunctive import fork_rewritings
from obda.rewrite.el.levels import recursive_concepts
from obda.rewrite.el.tbox import ClassRules, TBox
from obda.rewrite.el.verdict import ANALYSIS_BUDGET, Analyst, Complexity, Verdict
from obda.rewrite.methods import TREE_WITNESSES, apply
from obda.rewrite.ontology_rules import OntologyRules
from obda.rewrite.passes import Rewriter, Rewritten

_GOAL = "~query"

_MAX_TREE_DEPTH = 50
"""Concepts are walked by recursion, so a deeper tree is analysed as a conjunctive query."""


class Finding(NamedTuple):
    complexity: Complexity
    axioms: tuple[int, ...] = ()


def of_classes(
    ontology: Ontology, signature: frozenset[str] | None
) -> tuple[str, list[int], dict[str, Finding]]:
    """The profile, the axioms that are left out, and the finding for each class."""
    theory, ignored = _analysed(ontology)
    classes = ontology.vocabulary.iris(1)
    rules = _class_rules(theory, signature)
    return theory.profile, ignored, dict(zip(classes, _concepts(theory, rules, classes), strict=True))


def of_query(
    ontology: Ontology, query: Query, signature: frozenset[str] | None
) -> tuple[str, list[int], Finding]:
    theory, ignored = _analysed(ontology)
    concepts = [_as_concept(branch) for branch in query.branches]
    if all(concept is not None for concept in concepts):
        definition = Axiom("", "", tuple(SubClass(concept or THING, _GOAL) for concept in concepts))
        extended, _ = el_part(replace(ontology, axioms=(*ontology.axioms, definition)))
        rules = _class_rules(extended, signature)
        return theory.profile, ignored, _concepts(extended, rules, [_GOAL])[0]
    return theory.profile, ignored, _conjunctive(theory, query, signature)


def _analysed(ontology: Ontology) -> tuple[Theory, list[int]]:
    theory, ignored = el_part(ontology)
    if theory.profile == "DL-Lite":  # All of it is first-order, whether or not EL can say it.
        ignored = sorted({item.axiom for item in theory.assessment.unused if item.is_listed})
    backwards = (step for step in theory.form.of_shape(Step) if not _is_directed(step))
    return theory, sorted(set(ignored).union(*(theory.form.inclusions[step].axioms for step in backwards)))


def _class_rules(theory: Theory, signature: frozenset[str] | None) -> ClassRules:
    return _directed(OntologyRules(theory, {}, signature).classes)


def _directed(rules: ClassRules) -> ClassRules:
    return replace(rules, steps=tuple(filter(_is_directed, rules.steps)))


def _is_directed(step: Step) -> bool:
    """The range of a property that chains imply can call for steps against an edge, which EL does not have."""
    return step.filler == THING or not step.role.inverse


def _concepts(theory: Theory, rules: ClassRules, goals: Sequence[str]) -> list[Finding]:
    """All goals share one analysis. If that runs out of budget, each that is left tries its own module."""
    blame = cache(_Blame(theory))
    recursive = recursive_concepts(rules, goals)
    verdicts = {goal: Verdict("unknown" if goal in recursive else "AC0") for goal in goals}
    left = [goal for goal in goals if goal in recursive]
    if left and (analyst := _analyst(rules, left, ANALYSIS_BUDGET)):
        verdicts |= {goal: analyst.concept(goal) for goal in left}
    left = [goal for goal in left if verdicts[goal].complexity == "unknown"]
    for goal in left if len(goals) > 1 else ():
        if analyst := _analyst(rules, [goal], ANALYSIS_BUDGET // len(left)):
            verdicts[goal] = analyst.concept(goal)
    return [Finding(verdicts[goal].complexity, blame(verdicts[goal].cycle)) for goal in goals]


def _analyst(rules: ClassRules, goals: Sequence[str], steps: int) -> Analyst | None:
    """None if the budget does not even cover the module."""
    try:
        return Analyst(TBox(rules, goals, Budget(steps)))
    except OutOfBudget:
        return None


def _conjunctive(theory: Theory, query: Query, signature: frozenset[str] | None) -> Finding:
    rewriter, goal = Rewriter(theory, signature), own(_GOAL)
    folded = apply(rewriter, TREE_WITNESSES, Rewritten({goal: query.branches}, "datalog"))
    upper, rules = lift_unions(folded.program, _directed(rewriter.ontology.classes), [goal])
    if not over_asserted(upper, [goal], rewriter.ontology, rules).cycles():
        return Finding("AC0")
    if not (analyst := _analyst(rules, concepts := asked(upper, 1), ANALYSIS_BUDGET)):
        return Finding("unknown")
    atoms = [analyst.concept(name) for name in concepts]
    causes = _Blame(theory)(tuple(rule for verdict in atoms for rule in verdict.cycle))
    if upper.cycles() or not has_plain_roles(upper, rules):
        return _with_chains(theory, query, causes)
    if all(verdict.complexity == "AC0" for verdict in atoms):
        return Finding("AC0")
    queries = fork_rewritings(upper, goal)
    complexity = "unknown" if queries is None else analyst.union(queries).complexity
    return Finding(complexity, () if complexity == "AC0" else causes)


def _with_chains(theory: Theory, query: Query, causes: tuple[int, ...]) -> Finding:
    """The pairs of a property whose paths have no bound are reachability. Joined with more, little can be proved."""
    roles = theory.form.roles
    atoms = [atom for branch in query.branches for atom in branch.atoms]
    letters = [
        letter
        for atom in atoms
        if len(atom.terms) == 2
        for letter in sorted(roles.letters(Role(atom.predicate)))
    ]
    chains = tuple(cited(theory.form, (why for letter in letters for _, _, why in roles.chains(letter))))
    is_pairs = len(atoms) == 1 and len(set(atoms[0].terms) & set(query.branches[0].head)) == 2
    return Finding("NL" if is_pairs else "unknown", tuple(sorted({*causes, *chains})))


def _as_concept(query: ConjunctiveQuery) -> Concept | None:
    """The concept that a query is, if it is a directed tree whose root is its one answer variable."""
    used: list[Atom[str]] = []

    def below(term: Term) -> Concept:
        here = [atom for atom in query.atoms if atom.terms[0] == term and atom not in used]
        used.extend(here)
        parts = [p if len(terms) == 1 else AtLeast(1, Role(p), below(terms[1])) for p, terms in here]
        return And(tuple(parts))

    def children(term: Term | None) -> list[Term]:
        return [child for _, (source, *targets) in query.atoms if source == term for child in targets]

    match query.head:
        case [Variable() as root] if (
            not query.named and max(reachable(query.head[:1], children).values()) <= _MAX_TREE_DEPTH
        ):
            targets = [root, *(terms[1] for _, terms in query.atoms if len(terms) == 2)]
            if len(set(targets)) == len(targets) and all(isinstance(term, Variable) for term in targets):
                concept = below(root)
                return concept if set(used) == set(query.atoms) else None
    return None


class _Blame:
    """From rules of the normal form to the axioms as they were written."""

    def __init__(self, theory: Theory) -> None:
        self._form = theory.form
        self._derived = set(theory.derived)
        self._reasoner = Reasoner(theory.form)

    def __call__(self, rules: Iterable[Conjunction | Step]) -> tuple[int, ...]:
        axioms: set[int] = set()
        for rule in rules:
            if isinstance(rule, Conjunction) and rule in self._derived:
                axioms.update(cited(self._form, justify(self._reasoner, rule.body, rule.head)))
            elif rule in self._form.inclusions:
                axioms.update(cited(self._form, [rule]))
        return tuple(sorted(axioms))
