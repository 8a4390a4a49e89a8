"""Goal direction for the classes that are computed as one: magic sets, with a single magic predicate for them all.

    q(?x) :- A(?x), s(?x, alice) .     give     demand(?x) :- s(?x, alice) .
    A(?x) :- r(?x, ?y), A(?y) .                 demand(?y) :- demand(?x), r(?x, ?y) .

Go down a proof of a goal. Where it enters those classes, the individual satisfies the atoms beside that one, and from
there it only moves along the edges in their rules. So it never asks for a class of an individual outside `demand`.

A magic predicate for each class would be more exact, but in a tangled ontology each class asks for most others, and
saying so for each individual would cost more than to derive what holds of it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from obda.logic.datalog import Program, Rule, variables
from obda.logic.graphs import reachable
from obda.logic.predicates import BuiltIn, Counted, Predicate, certain, own
from obda.logic.queries import Atom
from obda.logic.terms import THING, Variable

DEMAND = own("in demand")
_LEADS_TO = own("passes demand to")

X, Y = Variable("x"), Variable("y")


class _Unbounded(Exception):
    """A class may be asked of any individual."""


def with_demand(program: Program, goals: Collection[Predicate]) -> Program:
    """The same program, with `demand` if the goals put a bound on it."""
    if not program.as_one:
        return program
    readers: dict[Predicate, list[Rule]] = defaultdict(list)
    for rule in program.rules:
        for predicate in dict.fromkeys(rule.reads):
            readers[predicate].append(rule)
    # The demand has to be known first, so it can use nothing that depends on the classes.
    later = reachable(program.as_one, lambda name: [rule.head.predicate for rule in readers[name]])
    unusable = {*later, THING, certain(THING, 1)}
    try:
        rules = [*_passed_on(program, unusable), *_asked_for(program, goals, readers, unusable)]
    except _Unbounded:
        return program
    return replace(program, definitions=(program | Program.of(rules)).definitions, demand=DEMAND)


def _passed_on(program: Program, unusable: Collection[Predicate]) -> Iterator[Rule]:
    """From the individual in the head of a rule to each other one whose classes the rule reads."""
    links: dict[tuple[Predicate, bool], None] = {}
    for head, body in (rule for rule in program.rules if rule.head.predicate in program.as_one):
        if len(head.terms) != 1:
            raise _Unbounded
        [near] = head.terms
        classes = (a for a in body if len(a.terms) == 1 and not isinstance(a.predicate, BuiltIn))
        for far in (atom.terms[0] for atom in classes if atom.terms != head.terms):
            edges = [a for a in _usable(body, unusable) if a.terms in ((near, far), (far, near))]
            if not edges:
                raise _Unbounded
            links[edges[0].predicate, edges[0].terms[0] == near] = None
    for predicate, is_forward in links:
        # The rules of a derived edge take its place, since stored edges have an index and a derived table has none.
        edge = Atom(predicate, (X, Y))
        for head, body in program.definitions.get(predicate, [Rule(edge, (edge,))]):
            yield Rule(Atom(_LEADS_TO, head.terms if is_forward else head.terms[::-1]), body)
    if links:
        yield Rule(Atom(DEMAND, (Y,)), (Atom(DEMAND, (X,)), Atom(_LEADS_TO, (X, Y))))


def _asked_for(
    program: Program,
    goals: Collection[Predicate],
    readers: dict[Predicate, list[Rule]],
    unusable: Collection[Predicate],
) -> Iterator[Rule]:
    """By the rules above the classes. One that says nothing else of a term leaves that to the readers of its head."""
    names = (own(f"candidate {number}") for number in count(1))
    places = [(name, 0) for name in program.definitions if name in program.as_one]
    for predicate, position in places:
        if predicate in goals:
            raise _Unbounded
        for head, body in readers[predicate]:
            if {predicate, head.predicate} <= program.as_one:
                continue
            if any(isinstance(a.predicate, Counted) and a.predicate.pairs == predicate for a in body):
                raise _Unbounded
            for term in (atom.terms[position] for atom in body if atom.predicate == predicate):
                if not isinstance(term, Variable):
                    yield Rule(Atom(DEMAND, (term,)), ())
                elif rules := _candidates(Atom(DEMAND, (term,)), _usable(body, unusable), names):
                    yield from rules
                elif term not in head.terms:
                    raise _Unbounded
                elif (place := (head.predicate, head.terms.index(term))) not in places:
                    places.append(place)


def _candidates(head: Atom, atoms: list[Atom], names: Iterator[Predicate]) -> list[Rule]:
    """Rules for the values that the atoms allow the head's variable, or none if no atom has it. Uses the atoms up.

    They are semi-joins along a spanning tree, since a join of the atoms alone may be far larger than the query's.
    """
    body = [atom for atom in atoms if head.terms[0] in atom.terms]
    atoms[:] = [atom for atom in atoms if atom not in body]
    rules = []
    for neighbour in variables(body):
        if below := _candidates(Atom(next(names), (neighbour,)), atoms, names):
            body.append(below[-1].head)
            rules += below
    return [*rules, Rule(head, tuple(body))] if body else []


def _usable(body: Sequence[Atom], unusable: Collection[Predicate]) -> list[Atom]:
    return [a for a in body if a.predicate not in unusable and not isinstance(a.predicate, BuiltIn)]
