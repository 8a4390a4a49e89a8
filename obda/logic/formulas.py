"""What the rewritings with two constants add to Datalog: the constants, and positive existential conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from obda.logic.datalog import Program
from obda.logic.omissions import Omission
from obda.logic.predicates import Counted, Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Term

ZERO = "0"
BITS = (ZERO, "1")
"""No IRI looks like these. SQL can write them down, so the data need not hold them."""


@dataclass(frozen=True, slots=True)
class Equal:
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class ForSome:
    """The variables that are new in the atom have values that satisfy it and the condition."""

    atom: Atom
    condition: Formula = AllOf(())


Formula: TypeAlias = Equal | AllOf | AnyOf | ForSome


def atoms(formula: Formula) -> Iterator[Atom]:
    match formula:
        case AllOf(parts) | AnyOf(parts):
            for part in parts:
                yield from atoms(part)
        case ForSome(atom, condition):
            yield atom
            yield from atoms(condition)


def nesting(formula: Formula) -> int:
    """How many quantifiers stand within each other."""
    match formula:
        case Equal():
            return 0
        case AllOf(parts) | AnyOf(parts):
            return max(map(nesting, parts), default=0)
        case ForSome(_, condition):
            return 1 + nesting(condition)


@dataclass(frozen=True)
class GuessedChase(Program):
    """A program that tries all chase sequences up to some length."""

    conditions: Mapping[Predicate, Formula] = field(default_factory=dict)
    """In the positive existential form, what the one rule of each goal has to satisfy besides its body."""
    omissions: tuple[Omission, ...] = ()
    """Why that length may be too short."""

    def dependencies(self, predicate: Predicate) -> list[Predicate]:
        tested = (atom.predicate for atom in atoms(self.conditions.get(predicate, AllOf(()))))
        return super().dependencies(predicate) + [name for name in tested if name in self.definitions]

    def read(self) -> list[Predicate]:
        """The predicates of all its bodies and formulas."""
        return [atom.predicate for atom in _read(self)]


def is_constants(method: str) -> bool:
    return str(method).partition(":")[0] in ("constants", "constants-pe")


def omissions(program: Program) -> tuple[Omission, ...]:
    return program.omissions if isinstance(program, GuessedChase) else ()


def conditions(program: Program) -> Mapping[Predicate, Formula]:
    return program.conditions if isinstance(program, GuessedChase) else {}


def stored_atoms(program: Program) -> list[Atom[str]]:
    """The atoms that read the data, those in a count among them."""
    read = (
        Atom(p.pairs, terms * 2) if isinstance(p, Counted) else Atom(p, terms) for p, terms in _read(program)
    )
    return [Atom(name, terms) for name, terms in read if isinstance(name, str) and program.is_stored(name)]


def _read(program: Program) -> list[Atom]:
    tested = (atom for formula in conditions(program).values() for atom in atoms(formula))
    return [*(atom for rule in program.rules for atom in rule.body), *tested]
