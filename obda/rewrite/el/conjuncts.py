"""Sparing a conjunct the members that the class which asks for it has anyway.

    A ≡ B ⊓ ∃r.C      A :- A.  A :- certain B, some r.            becomes      A :- A.
                      certain B :- B.  certain B :- A.                         A :- B(x), r(x, y), C(y).
                      some r :- A.  some r :- r(x, y), C(y).

Each subclass of A would otherwise be read once more for each conjunct. Grind gets the same by dropping the node
pairs whose set S is not minimal. What is left of B is no longer all of B, so it cannot share a view with other queries.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from itertools import count
from typing import TypeAlias

from obda.logic.datalog import Program, Rule, variables
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable

Way: TypeAlias = tuple[tuple[Term, ...], tuple[Atom, ...]]
"""A rule, whatever the predicate of its head."""


def narrow_conjuncts(program: Program, fixed: Collection[Predicate]) -> Program:
    """The fixed predicates keep their members. A rule goes if each predicate that reads its head has it too.

    Whatever such a rule finds, a reader finds by its own copy. So the reader loses nothing. A predicate on a cycle
    keeps its rules, since the reader's copy could depend on them.
    """
    readers = _conjuncts(program, fixed)

    @cache
    def ways(name: Predicate) -> set[Way]:
        return {(head.terms, body) for head, body in program.definitions[name]}

    narrowed: dict[Predicate, list[Rule]] = {}
    for name, reading in readers.items():
        theirs = [ways(head) for head in {rule.head.predicate for rule in reading}]
        if shared := ways(name).intersection(*theirs):
            narrowed[name] = [r for r in program.definitions[name] if (r.head.terms, r.body) not in shared]
    for cycle in program.cycles() if narrowed else ():
        for name in cycle:
            narrowed.pop(name, None)
    result = _with(program, narrowed, readers) if narrowed else program
    return result if all(narrowed.values()) else result.productive().needed_by(fixed)


def _conjuncts(program: Program, fixed: Collection[Predicate]) -> dict[Predicate, list[Rule]]:
    """The classes that rules ask only of the individual in their head, each with those rules."""
    readers: dict[Predicate, list[Rule]] = defaultdict(list)
    others = set(fixed)
    for rule in program.rules:
        for name, terms in rule.body:
            if name in program.definitions:
                readers[name].append(rule)
                if terms != rule.head.terms or len(terms) != 1 or not isinstance(terms[0], Variable):
                    others.add(name)
    return {name: rules for name, rules in readers.items() if name not in others}


def _with(
    program: Program, narrowed: Mapping[Predicate, list[Rule]], readers: Mapping[Predicate, list[Rule]]
) -> Program:
    """A conjunct that is left with one rule goes into its readers, unless that could make bodies grow and grow."""
    inlined = {
        name: rules[0]
        for name, rules in narrowed.items()
        if len(rules) == 1
        and 1 in (len(readers[name]), len(rules[0].body))
        and isinstance(rules[0].head.terms[0], Variable)
        and narrowed.keys().isdisjoint(rules[0].reads)
    }
    names = {name: own(f"{name} rest") for name in narrowed}

    def rewritten(rule: Rule, head: Predicate) -> Rule:
        body: list[Atom] = []
        for name, terms in rule.body:
            if name in inlined:
                body += _body_at(inlined[name], terms[0], variables([*rule.body, *body]))
            else:
                body.append(Atom(names.get(name, name), terms))
        return Rule(Atom(head, rule.head.terms), tuple(dict.fromkeys(body)))

    reading = {rule for name in narrowed for rule in readers[name]}
    heads = {rule.head.predicate for rule in reading}
    definitions: dict[Predicate, tuple[Rule, ...]] = {}
    for name, rules in program.definitions.items():
        if name not in narrowed:
            changed = (rewritten(rule, name) if rule in reading else rule for rule in rules)
            definitions[name] = tuple(changed) if name in heads else rules
        elif name not in inlined:
            definitions[names[name]] = tuple(rewritten(rule, names[name]) for rule in narrowed[name])
    return Program(definitions)


def _body_at(rule: Rule, term: Term, taken: Collection[Variable]) -> tuple[Atom, ...]:
    fresh = (Variable(f"y{number}") for number in count(1))
    unused = (variable for variable in fresh if variable not in taken)
    others = [variable for variable in variables(rule.body) if variable != rule.head.terms[0]]
    return rule.substitute({rule.head.terms[0]: term, **dict(zip(others, unused, strict=False))}).body
