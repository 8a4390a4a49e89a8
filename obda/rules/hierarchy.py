"""Rules that only copy columns, taken out of a set so that a rewriting does not multiply by them.

    Person(?x) :- Student(?x) .                      given Person(?x) :- Person(?x) .
    advisor(?x, ?y), Student(?y) :- Tutor(?x) .      given Person(?x) :- Student(?x) .
    q(?x) :- advisor(?x, ?y), Person(?y) .           advisor(?x, ?y), given Person(?y) :- Tutor(?x) .
                                                     q(?x) :- advisor(?x, ?y), given Person(?y) .

Such a rule applies to any atom of its body's predicate, whatever the terms. So it can be applied once and for all:
to the data by plain Datalog, and to the head of each other rule. If the arity is bounded, that is polynomial.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from obda.logic.containment import minimise
from obda.logic.datalog import Program, Rule, substitute, unify, variables
from obda.logic.graphs import reachable
from obda.logic.predicates import Derived, Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable
from obda.logic.work import SECOND, Budget
from obda.rules.rule import ExistentialRule, relevant_to

COPYING_BUDGET = SECOND
"""Rules that permute many columns can make a factorial number of copies."""


class Folded(NamedTuple):
    queries: list[Rule]
    rules: list[ExistentialRule]
    given: Program
    """The data with all its copies, which the queries and rules read in its place."""


def is_copying(rule: ExistentialRule) -> bool:
    return _takes_any_row(rule) and not rule.existential


def _takes_any_row(rule: ExistentialRule) -> bool:
    return len(rule.body) == 1 and list(rule.body[0].terms) == variables(rule.body)


def fold_hierarchy(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], is_stored: Callable[[Predicate], bool]
) -> Folded:
    hierarchy, rest = _separate(rules)
    asked = [atom for query in queries for atom in query.body]
    rest = relevant_to(asked, rest)
    read = dict.fromkeys(map(_generic, (*asked, *(atom for rule in rest for atom in rule.body))))
    names: dict[Atom, Derived] = {}
    given: dict[Predicate, tuple[Rule, ...]] = {}
    for atom in read:
        ways = [way for way in hierarchy.sources(atom) if is_stored(way.body[0].predicate)]
        if ways and ways != [Rule(atom, (atom,))]:
            name = Derived("given", str(atom.predicate))
            # An ontology may use one IRI for a class and for a property.
            names[atom] = name = (
                name._replace(name=f"{name.name} {len(atom.terms)}") if name in given else name
            )
            given[name] = tuple(way._replace(head=Atom(name, way.head.terms)) for way in ways)

    def renamed(atoms: Sequence[Atom]) -> tuple[Atom, ...]:
        return tuple(Atom(names.get(_generic(a), a.predicate), a.terms) for a in atoms if _generic(a) in read)

    return Folded(
        [query._replace(body=renamed(query.body)) for query in queries],
        [rule.changed(renamed) for rule in rest],
        Program(given),
    )


def _separate(rules: Sequence[ExistentialRule]) -> tuple["_CopyingRules", list[ExistentialRule]]:
    """The rules that copy, and the others with their heads closed under those.

    A rule that invents values may copy as well: if whoever has an advisor is a Student, then so is each Tutor.
    """
    hierarchy = _CopyingRules()
    copying, rest = [r for r in rules if is_copying(r)], [r for r in rules if not is_copying(r)]
    while True:
        hierarchy.add(copying)
        copying = []
        for position, rule in enumerate(rest):
            head = hierarchy.copies(rule.head)
            if _takes_any_row(rule):
                invented, known = set(rule.existential), set(hierarchy.copies(rule.body))
                copied = tuple(atom for atom in head if invented.isdisjoint(atom.terms) and atom not in known)
                copying += [rule._replace(head=copied)] if copied else []
                head = tuple(atom for atom in head if not invented.isdisjoint(atom.terms))
            rest[position] = rule._replace(head=head)
        if not copying:
            return hierarchy, rest


class _CopyingRules:
    def __init__(self) -> None:
        self._budget = Budget(
            COPYING_BUDGET,
            "the rules copy one row in more ways than the budget allows; give them fewer columns to rearrange",
        )
        self._by_body: dict[Atom, list[Rule]] = defaultdict(list)
        self._by_head: dict[Atom, list[Rule]] = defaultdict(list)

    def add(self, rules: Iterable[ExistentialRule]) -> None:
        for rule in rules:
            # Queries and heads have other variables, since no name that is read holds a space.
            apart: dict[Term, Term] = {v: Variable(f"{v.name} copied") for v in variables(rule.body)}
            for head in rule.head:
                single = Rule(head, rule.body).substitute(apart)
                self._by_body[_generic(rule.body[0])].append(single)
                self._by_head[_generic(head)].append(single)

    def copies(self, atoms: Sequence[Atom]) -> tuple[Atom, ...]:
        """The atoms, and all that is copied from them."""

        def later(atom: Atom) -> Iterator[Atom]:
            for head, [body] in self._by_body.get(_generic(atom), ()):
                self._budget.spend(3 + len(atom.terms))
                yield substitute(head, dict(zip(body.terms, atom.terms, strict=True)))

        return tuple(reachable(atoms, later))

    def sources(self, atom: Atom) -> list[Rule]:
        """Each way to get such an atom from one fact."""

        def earlier(way: Rule) -> Iterator[Rule]:
            for head, [body] in self._by_head.get(_generic(way.body[0]), ()):
                self._budget.spend(12 + 5 * len(head.terms))
                if (unifier := unify(head, way.body[0])) is not None:
                    source = substitute(body, unifier)
                    names: dict[Term, Term] = dict(
                        zip(variables([source]), _generic(source).terms, strict=False)
                    )
                    yield Rule(substitute(way.head, unifier), (source,)).substitute(names)

        return minimise(reachable([Rule(atom, (atom,))], earlier), self._budget)


def _generic(atom: Atom) -> Atom:
    """Stands for the atom's predicate and arity."""
    return Atom(atom.predicate, _columns(len(atom.terms)))


@cache
def _columns(arity: int) -> tuple[Variable, ...]:
    return tuple(Variable(f"x{n}") for n in range(1, arity + 1))
