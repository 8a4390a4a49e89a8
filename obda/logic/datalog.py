"""Datalog, the one language between the rewritings and SQL.

A predicate that heads a rule is derived. Any other is a stored class or property, except that `owl:Thing`
holds of every individual. Equality needs no atom: `p(?x, ?x)` and `p(?x, alice)` are heads like any other.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from obda.logic.graphs import reachable, strong_components
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable

FITS, MISFITS, SAME_VALUE = "fits", "misfits", "same value"
TESTS = (FITS, MISFITS, SAME_VALUE)
"""Built-in predicates on values that other atoms bind. The first two take the IRI of a datatype."""


class Rule(NamedTuple):
    head: Atom
    body: tuple[Atom, ...]
    at_least: int = 1
    """If above 1, the body is one binary atom, and its other end has to take this many different values."""

    def substitute(self, replacement: Mapping[Term, Term]) -> "Rule":
        body = dict.fromkeys(substitute(atom, replacement) for atom in self.body)
        return Rule(substitute(self.head, replacement), tuple(body), self.at_least)


def substitute(atom: Atom, replacement: Mapping[Term, Term]) -> Atom:
    return Atom(atom.predicate, tuple(replacement.get(term, term) for term in atom.terms))


def variables(atoms: Iterable[Atom]) -> list[Variable]:
    """In the order of their first occurrence."""
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if isinstance(term, Variable)))


@dataclass(frozen=True)
class Program:
    definitions: Mapping[str, tuple[Rule, ...]]
    """The rules of each derived predicate."""
    as_one: frozenset[str] = frozenset()
    """Predicates that are too many for a table each, and are computed together whether or not they recurse."""

    @staticmethod
    def of(rules: Iterable[Rule]) -> "Program":
        grouped: dict[str, dict[Rule, None]] = defaultdict(dict)
        for rule in rules:
            grouped[rule.head.predicate][rule] = None
        return Program({predicate: tuple(group) for predicate, group in grouped.items()})

    @property
    def rules(self) -> list[Rule]:
        return [rule for rules in self.definitions.values() for rule in rules]

    def dependencies(self, predicate: str) -> list[str]:
        """The derived predicates in its rules, once for each occurrence."""
        used = (atom.predicate for rule in self.definitions[predicate] for atom in rule.body)
        return [name for name in used if name in self.definitions]

    def cycles(self) -> list[list[str]]:
        """The groups of predicates that are defined in terms of each other, lowest first."""
        return [
            group for group in self.components() if len(group) > 1 or group[0] in self.dependencies(group[0])
        ]

    def components(self) -> list[list[str]]:
        return list(strong_components(self.definitions, self.dependencies))

    def renamed(self, names: Mapping[tuple[str, int], str]) -> "Program":
        """With other predicates in the bodies, by name and arity."""

        def rename(rule: Rule) -> Rule:
            body = (
                Atom(names.get((predicate, len(terms)), predicate), terms) for predicate, terms in rule.body
            )
            return rule._replace(body=tuple(dict.fromkeys(body)))

        return Program(
            {name: tuple(dict.fromkeys(map(rename, rules))) for name, rules in self.definitions.items()}
        )

    def is_linear(self, cycle: Collection[str]) -> bool:
        members = set(cycle)
        rules = (rule for predicate in cycle for rule in self.definitions[predicate])
        return all(sum(atom.predicate in members for atom in rule.body) <= 1 for rule in rules)

    def productive(self) -> "Program":
        """Without the rules that can never apply. A predicate that is left with none is empty."""
        waiting: dict[str, list[Rule]] = defaultdict(list)
        ready = []
        for rule in self.rules:
            needs = {atom.predicate for atom in rule.body} & self.definitions.keys()
            for predicate in needs:
                waiting[predicate].append(rule)
            if not needs:
                ready.append(rule)
        filled: set[str] = set()

        def applies(rule: Rule) -> bool:
            return all(
                atom.predicate in filled or atom.predicate not in self.definitions for atom in rule.body
            )

        for rule in ready:
            if rule.head.predicate not in filled:
                filled.add(rule.head.predicate)
                ready += filter(applies, waiting[rule.head.predicate])
        return Program({name: tuple(filter(applies, rules)) for name, rules in self.definitions.items()})

    def needed_by(self, goals: Iterable[str]) -> "Program":
        needed = reachable((goal for goal in goals if goal in self.definitions), self.dependencies)
        return Program({predicate: self.definitions[predicate] for predicate in needed})
