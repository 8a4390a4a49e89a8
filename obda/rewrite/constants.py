"""The rewriting with two constants for DL-Lite, whose inclusions are existential rules.

    A ⊑ ∃R.B   becomes   R(?x, ?y), B(?y) :- A(?x) .

Counting successors and testing datatypes are beyond such rules. Both look only at the data, so the named members
of a class that needs either are found by plain Datalog, and the chase starts from them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import assert_never

from obda.errors import InputError, LimitError
from obda.logic.datalog import Program, Rule, connected_parts, unify
from obda.logic.formulas import GuessedChase
from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Loop,
    LoopTest,
    Merge,
    Nominal,
    NormalForm,
    Step,
    Value,
)
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom, Goals
from obda.logic.roles import DisjointRoles, Role, SubRole
from obda.logic.terms import SAME_AS, THING, Term, Variable
from obda.logic.theory import CompiledOntology
from obda.logic.witnesses import ANYTHING, WitnessGraph
from obda.rewrite.datalog import in_full
from obda.rewrite.meaning import joined_values, split, value_places
from obda.rewrite.ontology_rules import OntologyRules, X, Y
from obda.rewrite.tree_witnesses import Folder, folding_budget
from obda.rules.constants import Constants, rewrite_constants
from obda.rules.rule import ExistentialRule, relevant_to

_MAX_JOINED = 6

_NEVER = "~never"
"""An auxiliary name that nothing derives."""


def rewrite_dl_lite(
    goals: Goals,
    method: str,
    compiled: CompiledOntology,
    ontology: OntologyRules,
    takes_values: Callable[[str], bool] | None,
) -> GuessedChase:
    form, graph, bound = compiled.form, compiled.graph, Constants.named(method)
    queries, projections = [], []
    for goal, union in goals.items():
        for number, query in enumerate(union):
            head = Atom(goal, tuple(term for term in query.head if term is not None))
            if any(other.named for other in union):
                # Only what is in the head is kept from matching a null.
                wide = Atom(own(f"{goal} named {number}"), head.terms + tuple(sorted(query.named)))
                projections.append(Rule(head, (wide,)))
                head = wide
            plain = _without_truisms(_without_equalities(Rule(head, query.atoms)), graph)
            queries += _by_meaning(plain, takes_values) if takes_values else [plain]
    asked = [atom for query in queries for atom in query.body]
    rules = relevant_to(asked, list(_rules(form, things=False)))
    if any(atom.predicate == THING for atom in (*asked, *(a for rule in rules for a in rule.body))):
        rules = relevant_to(asked, list(_rules(form, things=True)))
    program = rewrite_constants(
        queries, rules, bound, lambda p: not isinstance(p, str) or p == THING or ontology.classes.is_stored(p)
    )
    tested = {_tested(rule.head): rule.head for rule in form.inclusions if isinstance(rule, Step | Count)}
    members = Program.of(
        Rule(_member(name, X), (_member(tested[name], X),)) for name in program.read() if name in tested
    )
    below = in_full(members, members.definitions, ontology) if members.definitions else members
    return replace(program, definitions=(Program.of(projections) | program | below).definitions)


def _tested(name: str) -> Predicate:
    return own(f"tested {name}")


def _by_meaning(query: Rule, takes_values: Callable[[str], bool]) -> list[Rule]:
    """Each value that is joined on is a null, or else stored, and perhaps in several spellings."""
    joined = joined_values(query, value_places(takes_values))
    if len(joined) > _MAX_JOINED:
        raise LimitError(f"the method constants joins on at most {_MAX_JOINED} values; use --method datalog")
    return [split(query, stored) for size in range(len(joined) + 1) for stored in combinations(joined, size)]


def _without_equalities(query: Rule) -> Rule:
    """Read `owl:sameAs` as equality. Different names are different individuals here."""
    while same := next((atom for atom in query.body if atom.predicate == SAME_AS), None):
        left, right = same.terms
        unifier = unify(_member(THING, left), _member(THING, right))
        instead = _member(_NEVER if unifier is None else THING, right)
        body = tuple(instead if atom == same else atom for atom in query.body)
        query = Rule(query.head, body).substitute(unifier or {})
    return query


def _without_truisms(query: Rule, graph: WitnessGraph) -> Rule:
    """Leave out the parts that hold of any individual. The chase would miss one that occurs nowhere in the data."""

    def is_truism(part: Sequence[Atom]) -> bool:
        terms = frozenset(term for atom in part for term in atom.terms)
        match [term for term in terms if not isinstance(term, Variable)]:
            case [str(individual)] if terms.isdisjoint(query.head.terms):
                return ANYTHING in Folder(
                    [Atom(str(name), ends) for name, ends in part], graph, folding_budget()
                ).fold(individual, terms).get(terms, ())
        return False

    parts = (part for part in connected_parts(query.body) if not is_truism(part))
    return query._replace(body=tuple(atom for part in parts for atom in part))


def _rules(form: NormalForm, *, things: bool) -> Iterator[ExistentialRule]:
    """With `things`, nulls are members of owl:Thing, and there is always one."""
    if things:
        yield ExistentialRule((_member(THING, X),), ())
    for inclusion in form.inclusions:
        match inclusion:
            case Conjunction(body, head):
                yield ExistentialRule(
                    (_member(head, X),), tuple(_member(name, X) for name in body or [THING])
                )
            case Step(role, filler, head):
                yield ExistentialRule((_member(head, X),), (_edge(role, X, Y), *_members(Y, filler)))
                if filler in form.data_ranges:
                    yield ExistentialRule((_member(head, X),), (_member(_tested(head), X),))
            case Count(head=head):
                yield ExistentialRule((_member(head, X),), (_member(_tested(head), X),))
            case Existential(body, role, filler):
                thing = [_member(THING, Y)] if things and role.name not in form.data_roles else []
                yield ExistentialRule((_edge(role, X, Y), *_members(Y, filler), *thing), (_member(body, X),))
            case SubRole([sub], sup):
                yield ExistentialRule((_edge(sup, X, Y),), (_edge(sub, X, Y),))
            case Loop(body, role):
                yield ExistentialRule((_edge(role, X, X),), (_member(body, X),))
            case LoopTest(role, head):
                yield ExistentialRule((_member(head, X),), (_edge(role, X, X),))
            case Nominal(individual, head):
                yield ExistentialRule((_member(head, individual),), ())
            case Value(body, role, value):
                yield ExistentialRule((_edge(role, X, value),), (_member(body, X),))
            case SubRole():
                raise InputError("the method constants cannot follow role chains; use --method datalog")
            case Merge() | DisjointRoles():
                pass  # Under the unique names that this method needs, both can only contradict.
            case _:
                assert_never(inclusion)


def _member(name: Predicate, term: Term) -> Atom:
    return Atom(name, (term,))


def _members(term: Term, name: str) -> list[Atom]:
    return [] if name == THING else [_member(name, term)]


def _edge(role: Role, source: Term, target: Term) -> Atom:
    return Atom(role.name, (target, source) if role.inverse else (source, target))
