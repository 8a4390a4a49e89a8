"""Classes of rule sets under which every conjunctive query has a first-order rewriting.

Negative constraints are queries and derive nothing, so they have no part in these.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from obda.logic.datalog import variables
from obda.logic.graphs import reachable, strong_components
from obda.logic.predicates import Predicate
from obda.logic.terms import Variable
from obda.rules.rule import ExistentialRule, by_head, places, table_name


class Breach(NamedTuple):
    """Why a set is not in a class."""

    rule: ExistentialRule
    cause: str

    def __str__(self) -> str:
        return f"{self.cause} in {self.rule}"


def not_linear(rules: Sequence[ExistentialRule]) -> Breach | None:
    """A linear rule has one atom in its body."""
    joins = (rule for rule in rules if rule.head and len(rule.body) > 1)
    return next((Breach(rule, f"the body has {len(rule.body)} atoms") for rule in joins), None)


def not_sticky(rules: Sequence[ExistentialRule]) -> Breach | None:
    """In a sticky set, a value that a body joins on stays in every atom that is derived from there on.

    This is the marking of Calì, Gottlob and Pieris. A variable is marked if an atom of its head lacks it,
    or has it at a position where some body has a marked variable.
    """
    rules = [rule for rule in rules if rule.head]
    writers = defaultdict(list)
    for number, rule in enumerate(rules):
        for variable in rule.frontier:
            for position in places(variable, rule.head):
                writers[position].append((number, variable))
    dropped = [
        (number, variable)
        for number, rule in enumerate(rules)
        for variable in variables(rule.body)
        if any(variable not in atom.terms for atom in rule.head)
    ]

    def feeding(marked: tuple[int, Variable]) -> Iterator[tuple[int, Variable]]:
        number, variable = marked
        return (
            writer for at in sorted(places(variable, rules[number].body), key=str) for writer in writers[at]
        )

    for (number, variable), distance in reachable(dropped, feeding).items():
        if Counter(term for atom in rules[number].body for term in atom.terms)[variable] > 1:
            fate = "dropped by a later rule" if distance else "missing from an atom of the head"
            return Breach(rules[number], f"{variable} is joined on and then {fate}")
    return None


def not_acyclic(rules: Sequence[ExistentialRule]) -> Breach | None:
    """In an acyclic set, no predicate takes part in deriving itself."""
    index = by_head(rules)
    for group in predicate_order(rules):
        members = set(group)
        for rule in index.get(group[0], ()):
            if any(atom.predicate in members for atom in rule.body):
                return Breach(rule, f"{table_name(group[0])} depends on itself")
    return None


CLASSES = {"linear": not_linear, "sticky": not_sticky, "acyclic": not_acyclic}


def is_rewritable(rules: Sequence[ExistentialRule]) -> bool:
    """Whether the set is in one of the classes. Outside them, some queries may still have a rewriting."""
    return any(breach(rules) is None for breach in CLASSES.values())


def why_unrestricted(rules: Sequence[ExistentialRule]) -> str:
    return f"  the rules are not linear: {not_linear(rules)}\n  and not sticky: {not_sticky(rules)}"


def predicate_order(rules: Sequence[ExistentialRule]) -> Iterator[list[Predicate]]:
    """The groups of predicates that are derived from each other, lowest first."""
    index = by_head(rules)
    return strong_components(index, lambda p: (a.predicate for rule in index.get(p, ()) for a in rule.body))
