"""Matching values by what they mean, and not by how they are spelled.

    q(?x) :- d(?x, ?v), e(?x, ?v), f(?x, 2.0)   becomes

    q(?x) :- d(?x, ?v), e(?x, ?v1), same_value(?v, ?v1), f(?x, ?v2), same_value(?v2, 2.0)

The first occurrence keeps the variable, so an answer has the spelling that is stored there. This comes after the tree
witnesses, since an anonymous value has no spelling.
"""

from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

from obda.logic.datalog import Program, Rule, fresh_variables, variables
from obda.logic.predicates import Derived, Means, Predicate, SameMeaning
from obda.logic.queries import Atom
from obda.logic.terms import Literal, Term, Variable

MayBeValue: TypeAlias = Callable[[Predicate, int], bool]
"""Of a predicate and the position of one of its terms."""


def by_meaning(program: Program, takes_values: Callable[[str], bool]) -> Program:
    places: set[tuple[Predicate, int]] = set()

    def may_be_value(predicate: Predicate, position: int) -> bool:
        return (predicate, position) in places or value_places(takes_values)(predicate, position)

    for group in program.components():
        rules = [rule for name in group for rule in program.definitions[name]]
        while found := {place for rule in rules for place in _handed_on(rule, may_be_value)} - places:
            places |= found
    return Program(
        {
            name: tuple(split(rule, joined_values(rule, may_be_value)) for rule in rules)
            for name, rules in program.definitions.items()
        }
    )


def value_places(takes_values: Callable[[str], bool]) -> MayBeValue:
    def may_be_value(predicate: Predicate, position: int) -> bool:
        match predicate:
            case str(name) | Derived("direct", name):
                return position == 1 and takes_values(name)
        return False

    return may_be_value


def joined_values(rule: Rule, may_be_value: MayBeValue) -> list[Variable]:
    terms = [term for atom in rule.body for term in atom.terms]
    return [variable for variable in _values(rule, may_be_value) if terms.count(variable) > 1]


def split(rule: Rule, joined: Collection[Variable]) -> Rule:
    """With a variable of its own for each constant value, and for each further occurrence of these."""
    fresh = fresh_variables(set(variables([rule.head, *rule.body])))
    seen: set[Term] = set()

    def occurrence(term: Term) -> Term:
        if isinstance(term, Literal) or (term in joined and term in seen):
            return next(fresh)
        seen.add(term)
        return term

    body: list[Atom] = []
    for predicate, terms in rule.body:
        own = list(map(occurrence, terms))
        body.append(Atom(predicate, tuple(own)))
        for old, new in zip(terms, own, strict=True):
            if old != new:
                body.append(
                    Atom(Means(old), (new,)) if isinstance(old, Literal) else Atom(SameMeaning(), (old, new))
                )
    return Rule(rule.head, tuple(body))


def _values(rule: Rule, may_be_value: MayBeValue) -> list[Variable]:
    """The variables that nothing shows to be individuals."""
    places = ((term, (name, position)) for name, terms in rule.body for position, term in enumerate(terms))
    individuals = {term for term, place in places if not may_be_value(*place)}
    return [variable for variable in variables(rule.body) if variable not in individuals]


def _handed_on(rule: Rule, may_be_value: MayBeValue) -> Iterator[tuple[Predicate, int]]:
    values = _values(rule, may_be_value)
    return (
        (rule.head.predicate, position) for position, term in enumerate(rule.head.terms) if term in values
    )
