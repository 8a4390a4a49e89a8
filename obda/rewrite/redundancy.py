"""Leaving out what the canonical interpretation makes redundant, since it is closed under the hierarchies.

    q(?x) :- Student(?x), advisor(?x, ?y), Person(?x)   with   Student ⊑ Person,  PhD ⊑ ∃advisor

    q(?x) :- Student(?x), advisor(?x, ?y) .
    q(?x) :- Student(?x), PhD(?x) .

A few tree witnesses are also multiplied out, as here. PostgreSQL computes a union in full before it joins it,
but plans each conjunctive query from its most selective atom.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import TypeAlias

from obda.errors import LimitError
from obda.logic.containment import minimise, subsumes
from obda.logic.datalog import Program, Rule
from obda.logic.graphs import reachable
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.roles import Role
from obda.logic.work import SECOND, Budget
from obda.rewrite.ucq import unfold

Hierarchy: TypeAlias = Mapping[str | Role, Collection[str | Role]]
"""What each class or role implies in one step. A role implies the classes of its subjects, and wider roles."""

Above: TypeAlias = Callable[[Iterable[str | Role]], Hierarchy]
"""Gives the part of the hierarchy that can be reached from some classes and roles."""

_MAX_ATOMS = 100
"""Comparing the rules of a larger program would take longer than it saves."""

_MAX_UNFOLDED = 6


def without_redundancy(program: Program, goals: Collection[Predicate], above: Above) -> Program:
    if program.cycles():
        return program
    unions = {name: union for name, union in program.unions().items() if name not in goals}
    joins = Program({name: rules for name, rules in program.definitions.items() if name not in unions})
    atoms = [atom for rule in joins.rules for atom in rule.body]
    if len(atoms) > _MAX_ATOMS or (len(atoms) < 2 and not unions):
        return program
    starts = [start for atom in atoms for start in _starts(atom)]
    closure = _Pruner(above([*starts, *(name for union in unions.values() for name in union)]), unions)
    with suppress(LimitError):
        joins = closure.pruned(joins).needed_by(goals)
        if any(map(joins.dependencies, goals)):
            joins = closure.pruned(unfold(joins, goals, closure.budget, _MAX_UNFOLDED))
    kept = {
        name: tuple(rule for rule in program.definitions[name] if rule.body[0].predicate in widest)
        for name, union in unions.items()
        if (widest := closure.widest(union))
    }
    return Program({**program.definitions, **kept, **joins.definitions}).needed_by(goals)


def _starts(atom: Atom) -> list[str | Role]:
    name, terms = atom
    return [] if not isinstance(name, str) else [name] if len(terms) == 1 else [Role(name), Role(name, True)]


class _Pruner:
    def __init__(self, hierarchy: Hierarchy, unions: Mapping[Predicate, Sequence[str]]) -> None:
        self._above = cache(lambda start: reachable([start], lambda sub: hierarchy.get(sub, ())).keys())
        self._unions = unions
        self.budget = Budget(SECOND // 4)

    def widest(self, union: Iterable[str]) -> set[str]:
        """The classes of a union that no other includes."""
        kept = set(union)
        for name in sorted(kept):
            if len(kept & self._above(name)) > 1:
                kept.remove(name)
        return kept

    def pruned(self, program: Program) -> Program:
        def closure(asked: Sequence[Atom], body: Sequence[Atom]) -> tuple[Atom, ...]:
            """With the derived atoms too that one of their rules gives."""
            known = self._saturated(body)
            self.budget.spend(len(known))
            given = (
                atom
                for atom in asked
                for way in program.definitions[atom.predicate]
                if subsumes(way, Rule(atom, known), self.budget)
            )
            return tuple(dict.fromkeys((*known, *given)))

        definitions = {}
        for name, rules in program.definitions.items():
            asked = [atom for rule in rules for atom in rule.body if atom.predicate in program.definitions]
            definitions[name] = tuple(minimise(rules, self.budget, closure=partial(closure, asked)))
        return Program(definitions)

    def _saturated(self, body: Iterable[Atom]) -> tuple[Atom, ...]:
        atoms = dict.fromkeys(body)
        for atom in list(atoms):
            for implied, terms in zip(self._implied(atom), (atom.terms, atom.terms[::-1]), strict=False):
                atoms.update(
                    (Atom(sup, terms[:1]) if isinstance(sup, str) else Atom(sup.name, terms), None)
                    for sup in implied
                    if isinstance(sup, str) or not sup.inverse
                )
                atoms.update(
                    (Atom(name, terms[:1]), None)
                    for name, union in self._unions.items()
                    if any(member in implied for member in union)
                )
        return tuple(atoms)

    def _implied(self, atom: Atom) -> list[Collection[str | Role]]:
        """What follows for its first term, and for its second."""
        if atom.predicate not in self._unions:
            return [self._above(start) for start in _starts(atom)]
        first, *others = map(self._above, self._unions[atom.predicate])
        return [set(first).intersection(*others)]
