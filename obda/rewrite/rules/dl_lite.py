"""The rewriting with two constants for DL-Lite, whose inclusions are existential rules.

    A ⊑ ∃R.B   becomes   R(?x, ?y), B(?y) :- A(?x) .

Counting successors and testing datatypes are beyond such rules. Both look only at the data, so the named members
of a class that needs either are found by plain Datalog, and the chase starts from them.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from obda.errors import InputError
from obda.logic.axioms import Role, SubRole
from obda.logic.datalog import Program, Rule
from obda.logic.existential_rules import ExistentialRule, relevant_to
from obda.logic.formulas import GuessedChase, stored_atoms
from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Loop,
    LoopTest,
    Nominal,
    NormalForm,
    Step,
    Value,
    is_auxiliary,
)
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.shapes import connected_parts
from obda.logic.terms import SAME_AS, THING, Term, Variable
from obda.logic.witnesses import ANYTHING, WitnessGraph
from obda.rewrite.rules.constants import Constants, rewrite_constants
from obda.rewrite.tree_witnesses import Folder
from obda.rewrite.ucq import unify

X, Y = Variable("x"), Variable("y")

_TESTED = "tested "
_NEVER = "~never"
"""An auxiliary name that nothing derives."""


def rewrite_dl_lite(
    goals: Mapping[str, Sequence[ConjunctiveQuery]],
    form: NormalForm,
    graph: WitnessGraph,
    method: Constants,
    signature: frozenset[str] | None,
    over_asserted_facts: Callable[[Program, Collection[str]], Program],
) -> GuessedChase:
    queries, projections = [], []
    for goal, union in goals.items():
        for number, query in enumerate(union):
            head = Atom(goal, tuple(term for term in query.head if term is not None))
            if any(other.named for other in union):
                # Only what is in the head is kept from matching a null.
                wide = Atom(f"{goal} named {number}", head.terms + tuple(sorted(query.named)))
                projections.append(Rule(head, (wide,)))
                head = wide
            queries.append(_without_truisms(_without_equalities(Rule(head, query.atoms)), graph))
    asked = [atom for query in queries for atom in query.body]
    rules = relevant_to(asked, list(_rules(form, things=False)))
    if any(atom.predicate == THING for atom in (*asked, *(a for rule in rules for a in rule.body))):
        rules = relevant_to(asked, list(_rules(form, things=True)))

    def is_stored(name: str) -> bool:
        return (
            name == THING
            or name.startswith(_TESTED)
            or (not is_auxiliary(name) and (signature is None or name in signature))
        )

    program = rewrite_constants(queries, rules, method, is_stored)
    tested = dict.fromkeys(a.predicate for a in stored_atoms(program) if a.predicate.startswith(_TESTED))
    members = Program.of(Rule(_member(name, X), (_member(name.removeprefix(_TESTED), X),)) for name in tested)
    below = over_asserted_facts(members, tested).definitions if tested else {}
    return replace(
        program, definitions={**Program.of(projections).definitions, **program.definitions, **below}
    )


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
                return ANYTHING in Folder(part, graph).fold(individual, terms).get(terms, ())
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
                    yield ExistentialRule((_member(head, X),), (_member(_TESTED + head, X),))
            case Count(head=head):
                yield ExistentialRule((_member(head, X),), (_member(_TESTED + head, X),))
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


def _member(name: str, term: Term) -> Atom:
    return Atom(name, (term,))


def _members(term: Term, name: str) -> list[Atom]:
    return [] if name == THING else [_member(name, term)]


def _edge(role: Role, source: Term, target: Term) -> Atom:
    return Atom(role.name, (target, source) if role.inverse else (source, target))
