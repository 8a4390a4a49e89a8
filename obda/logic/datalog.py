"""Datalog, the one language between the rewritings and SQL.

A predicate that heads a rule is derived. Any other is a stored class or property, except that `owl:Thing`
holds of every individual. Equality needs no atom: `p(?x, ?x)` and `p(?x, alice)` are heads like any other.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from obda.logic.graphs import reachable
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable


class Rule(NamedTuple):
    head: Atom
    body: tuple[Atom, ...]

    def substitute(self, replacement: Mapping[Term, Term]) -> "Rule":
        body = dict.fromkeys(substitute(atom, replacement) for atom in self.body)
        return Rule(substitute(self.head, replacement), tuple(body))


def substitute(atom: Atom, replacement: Mapping[Term, Term]) -> Atom:
    return Atom(atom.predicate, tuple(replacement.get(term, term) for term in atom.terms))


def variables(atoms: Iterable[Atom]) -> list[Variable]:
    """In the order of their first occurrence."""
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if isinstance(term, Variable)))


@dataclass(frozen=True)
class Program:
    definitions: Mapping[str, tuple[Rule, ...]]
    """The rules of each derived predicate."""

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

    def needed_by(self, goals: Iterable[str]) -> "Program":
        needed = reachable((goal for goal in goals if goal in self.definitions), self.dependencies)
        return Program({predicate: self.definitions[predicate] for predicate in needed})
