"""Replacing a recursion by copies of its rules, where a known number of rounds finds everything.

    A :- B, C.                 A0 :- B0, C.    A1 :- B1, C.
    B :- A, D.      become                     B1 :- A0, D.      if the A in the second rule lags
    B :- E.                    B0 :- E.        B1 :- E.

Each cycle needs a premise that lags, which is read from the copy before. Copy k then finds what has a proof with at
most k such premises on any branch. A caller says which premises lag, and argues for the number of copies:
`unroll_local_cycles` for the cycles that stay on one individual, and `levels.by_depth` for those along edges.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar

from obda.logic.datalog import Program, Rule
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom
from obda.logic.work import SECOND, Budget

RULE = 25
"""The steps that one rule of a rewriting costs, from making it to tidying the program."""

_LOCAL_BUDGET = 5 * SECOND // 4
"""For all local cycles of a program together. One that it cannot pay for stays recursive."""

Name = TypeVar("Name")
AnyRule = TypeVar("AnyRule")


def unroll(
    definitions: Mapping[Name, Sequence[AnyRule]],
    copies: int,
    budget: Budget,
    *,
    lagging: Callable[[AnyRule], Collection[Name]],
    name: Callable[[Name, int], Name],
    renamed: Callable[[AnyRule, Name, Callable[[Name], Name]], AnyRule],
) -> dict[Name, tuple[AnyRule, ...]]:
    """The rules of each copy of each predicate. `renamed` gives a rule another head and other premises."""
    budget.spend(_cost(definitions, copies))

    def copy(rule: AnyRule, head: Name, number: int) -> AnyRule:
        behind = lagging(rule)
        return renamed(
            rule, name(head, number), lambda p: name(p, number - (p in behind)) if p in definitions else p
        )

    return {
        name(head, number): tuple(copy(rule, head, number) for rule in rules if number or not lagging(rule))
        for number in range(copies)
        for head, rules in definitions.items()
    }


def unroll_local_cycles(program: Program) -> Program:
    """Without the cycles whose rules stay on one individual, as far as a budget allows."""
    definitions, budget = dict(program.definitions), Budget(_LOCAL_BUDGET)
    for cycle in program.cycles():
        members = {predicate: program.definitions[predicate] for predicate in reversed(cycle)}
        if all(
            len(head.terms) == 1 and all(a.terms == head.terms for a in body if a.predicate in members)
            for rules in members.values()
            for head, body in rules
        ):
            definitions |= _in_passes(members, budget)
    return Program(definitions)


def _in_passes(
    cycle: Mapping[Predicate, tuple[Rule, ...]], budget: Budget
) -> Mapping[Predicate, tuple[Rule, ...]]:
    """The premises that point backwards lag. They are all about one individual, so no branch needs one twice."""
    position = {predicate: place for place, predicate in enumerate(cycle)}

    def backward(rule: Rule) -> set[Predicate]:
        return {p for p, _ in rule.body if position.get(p, -1) >= position[rule.head.predicate]}

    last = len({p for rules in cycle.values() for rule in rules for p in backward(rule)})
    if _cost(cycle, last + 1) > budget.left:
        return cycle

    def in_pass(predicate: Predicate, number: int) -> Predicate:
        return predicate if number == last else own(f"{predicate} pass{number}")

    return unroll(cycle, last + 1, budget, lagging=backward, name=in_pass, renamed=_renamed)


def _cost(definitions: Mapping[Name, Sequence[AnyRule]], copies: int) -> int:
    return RULE * copies * sum(map(len, definitions.values()))


def _renamed(rule: Rule, head: Predicate, rename: Callable[[Predicate], Predicate]) -> Rule:
    return Rule(Atom(head, rule.head.terms), tuple(Atom(rename(p), terms) for p, terms in rule.body))
