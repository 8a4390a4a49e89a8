"""Unrolling the cycles that stay on one individual.

    A :- B, C.  B :- A, D.   become   A0 :- B0', C.  …  with as many passes as there are atoms that point backwards

Each pass but the last makes one of those atoms true for the individual, or else nothing changes any more.
"""

from obda.logic.datalog import Program, Rule
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom

MAX_RULES = 50_000
"""A cycle whose passes would take more rules than this is left recursive."""


def unroll_local_cycles(program: Program) -> Program:
    definitions = dict(program.definitions)
    for cycle in program.cycles():
        position = {predicate: place for place, predicate in enumerate(reversed(cycle))}
        rules = [rule for predicate in position for rule in program.definitions[predicate]]
        inner = [(rule.head, atom) for rule in rules for atom in rule.body if atom.predicate in position]
        if any(len(rule.head.terms) != 1 for rule in rules) or any(
            a.terms != head.terms for head, a in inner
        ):
            continue
        backward = {
            atom.predicate for head, atom in inner if position[atom.predicate] >= position[head.predicate]
        }
        passes = len(backward) + 1
        if passes * len(rules) <= MAX_RULES:
            for number in range(passes):
                for predicate in position:
                    renamed = (
                        _in_pass(rule, number, passes, position) for rule in program.definitions[predicate]
                    )
                    definitions[_name(predicate, number, passes)] = tuple(filter(None, renamed))
    return Program(definitions)


def _name(predicate: Predicate, number: int, passes: int) -> Predicate:
    return predicate if number == passes - 1 else own(f"{predicate} pass{number}")


def _in_pass(rule: Rule, number: int, passes: int, position: dict[Predicate, int]) -> Rule | None:
    body = []
    for predicate, terms in rule.body:
        if predicate in position:
            source = number - (position[predicate] >= position[rule.head.predicate])
            if source < 0:
                return None
            predicate = _name(predicate, source, passes)
        body.append(Atom(predicate, terms))
    return Rule(Atom(_name(rule.head.predicate, number, passes), rule.head.terms), tuple(body))
