"""Datalog, the one language between the rewritings and SQL.

A predicate that heads a rule is derived, and one of `predicates.BuiltIn` has a fixed meaning. Any other is a stored
class or property, except that `owl:Thing` holds of every individual. Equality needs no atom: `p(?x, ?x)` and
`p(?x, alice)` are heads like any other.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from obda.logic.graphs import reachable, strong_components
from obda.logic.predicates import BuiltIn, Counted, Derived, Predicate
from obda.logic.queries import About, Atom
from obda.logic.terms import Term, Variable


class Rule(NamedTuple):
    head: Atom
    body: tuple[Atom, ...]

    def substitute(self, replacement: Mapping[Term, Term]) -> "Rule":
        body = dict.fromkeys(substitute(atom, replacement) for atom in self.body)
        return Rule(substitute(self.head, replacement), tuple(body))

    @property
    def reads(self) -> list[Predicate]:
        """The predicates whose facts it needs, once for each occurrence."""
        return [p.pairs if isinstance(p, Counted) else p for p, _ in self.body]


def substitute(atom: Atom[About], replacement: Mapping[Term, Term]) -> Atom[About]:
    return Atom(atom.predicate, tuple(replacement.get(term, term) for term in atom.terms))


def variables(atoms: Iterable[Atom]) -> list[Variable]:
    """In the order of their first occurrence."""
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if isinstance(term, Variable)))


def fresh_variables(taken: Collection[Term]) -> Iterator[Variable]:
    return (variable for n in count(1) if (variable := Variable(f"v{n}")) not in taken)


def unify(first: Atom, second: Atom) -> dict[Term, Term] | None:
    """The most general unifier, which keeps the variables of the second atom where it can."""
    unifier: dict[Term, Term] = {}
    for one, two in zip(first.terms, second.terms, strict=True):
        one, two = unifier.get(one, one), unifier.get(two, two)
        if one == two:
            continue
        if not isinstance(one, Variable):
            one, two = two, one
        if not isinstance(one, Variable):
            return None
        unifier = {**{old: two if new == one else new for old, new in unifier.items()}, one: two}
    return unifier


def connected_parts(
    atoms: Iterable[Atom[About]], links: Callable[[Term], bool] = lambda _: True
) -> list[list[Atom[About]]]:
    """The groups of atoms that are joined through the terms for which `links` holds, each in the given order."""
    order = {atom: position for position, atom in enumerate(atoms)}
    sharing = defaultdict(list)
    for atom in order:
        for term in filter(links, atom.terms):
            sharing[term].append(atom)

    def neighbours(atom: Atom[About]) -> list[Atom[About]]:
        return [other for term in atom.terms for other in sharing.pop(term, ())]

    parts = []
    placed: set[Atom[About]] = set()
    for atom in order:
        if atom not in placed:
            parts.append(sorted(reachable([atom], neighbours), key=order.__getitem__))
            placed.update(parts[-1])
    return parts


@dataclass(frozen=True)
class Program:
    definitions: Mapping[Predicate, tuple[Rule, ...]]
    """The rules of each derived predicate."""
    as_one: frozenset[Predicate] = frozenset()
    """Predicates that are too many for a table each, and are computed together whether or not they recurse."""
    demand: Derived | None = None
    """If given, those are classes, and they and the classes in their rules matter only for the members of this one."""

    @staticmethod
    def of(rules: Iterable[Rule]) -> "Program":
        grouped: dict[Predicate, dict[Rule, None]] = defaultdict(dict)
        for rule in rules:
            grouped[rule.head.predicate][rule] = None
        return Program({predicate: tuple(group) for predicate, group in grouped.items()})

    def __or__(self, other: "Program") -> "Program":
        return Program({**self.definitions, **other.definitions})

    @property
    def rules(self) -> list[Rule]:
        return [rule for rules in self.definitions.values() for rule in rules]

    def is_stored(self, predicate: Predicate) -> bool:
        return isinstance(predicate, str) and predicate not in self.definitions

    def dependencies(self, predicate: Predicate) -> list[Predicate]:
        """The derived predicates in its rules, once for each occurrence."""
        return [
            name for rule in self.definitions[predicate] for name in rule.reads if name in self.definitions
        ]

    def unions(self) -> dict[Predicate, list[str]]:
        """The predicates that only collect the members of stored classes, each with those classes."""

        def collected(rule: Rule) -> str | None:
            match rule:
                case Rule(Atom(_, [Variable()] as terms), [Atom(str(name), same)]) if same == terms:
                    return name if self.is_stored(name) else None
            return None

        found = {name: list(map(collected, rules)) for name, rules in self.definitions.items()}
        return {name: list(filter(None, union)) for name, union in found.items() if union and all(union)}

    def cycles(self) -> list[list[Predicate]]:
        """The groups of predicates that are defined in terms of each other, lowest first."""
        return [
            group for group in self.components() if len(group) > 1 or group[0] in self.dependencies(group[0])
        ]

    def components(self) -> list[list[Predicate]]:
        return list(strong_components(self.definitions, self.dependencies))

    def renamed(self, rename: Callable[[str | Derived, int], str | Derived]) -> "Program":
        """With other predicates in the bodies, each chosen by the old one and its arity."""

        def renamed(predicate: Predicate, terms: tuple[Term, ...]) -> Atom:
            if isinstance(predicate, Counted):
                return Atom(replace(predicate, pairs=rename(predicate.pairs, 2)), terms)
            return Atom(predicate if isinstance(predicate, BuiltIn) else rename(predicate, len(terms)), terms)

        def rule(old: Rule) -> Rule:
            return Rule(old.head, tuple(dict.fromkeys(renamed(*atom) for atom in old.body)))

        return Program(
            {name: tuple(dict.fromkeys(map(rule, rules))) for name, rules in self.definitions.items()}
        )

    def is_linear(self, cycle: Collection[Predicate]) -> bool:
        """Whether each rule takes one fact of the cycle at most. A count takes several."""
        members = set(cycle)

        def taken(predicate: Predicate) -> int:
            if isinstance(predicate, Counted):
                return predicate.count * (predicate.pairs in members)
            return predicate in members

        rules = (rule for predicate in cycle for rule in self.definitions[predicate])
        return all(sum(taken(atom.predicate) for atom in rule.body) <= 1 for rule in rules)

    def productive(self) -> "Program":
        """Without the rules that can never apply. A predicate that is left with none is empty."""
        waiting: dict[Predicate, list[Rule]] = defaultdict(list)
        ready = []
        for rule in self.rules:
            needs = self.definitions.keys() & rule.reads
            for predicate in needs:
                waiting[predicate].append(rule)
            if not needs:
                ready.append(rule)
        filled: set[Predicate] = set()

        def applies(rule: Rule) -> bool:
            return all(name in filled or name not in self.definitions for name in rule.reads)

        for rule in ready:
            if rule.head.predicate not in filled:
                filled.add(rule.head.predicate)
                ready += filter(applies, waiting[rule.head.predicate])
        return Program({name: tuple(filter(applies, rules)) for name, rules in self.definitions.items()})

    def needed_by(self, goals: Iterable[Predicate]) -> "Program":
        needed = reachable((goal for goal in goals if goal in self.definitions), self.dependencies)
        return Program({predicate: self.definitions[predicate] for predicate in needed})
