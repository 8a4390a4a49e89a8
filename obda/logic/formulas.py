"""What the rewritings with two constants add to Datalog: the constants, and positive existential conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from obda.logic.datalog import Program
from obda.logic.queries import Atom
from obda.logic.terms import Term

ZERO, ONE = BITS = ("0", "1")
"""No IRI looks like these. SQL can write them down, so the data need not hold them."""


@dataclass(frozen=True, slots=True)
class Equal:
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    """The variables that are new in the atom have values that satisfy it and the condition."""

    atom: Atom
    condition: Formula = And(())


Formula: TypeAlias = Equal | And | Or | Exists


def atoms(formula: Formula) -> Iterator[Atom]:
    match formula:
        case And(parts) | Or(parts):
            for part in parts:
                yield from atoms(part)
        case Exists(atom, condition):
            yield atom
            yield from atoms(condition)


def nesting(formula: Formula) -> int:
    """How many quantifiers stand within each other."""
    match formula:
        case Equal():
            return 0
        case And(parts) | Or(parts):
            return max(map(nesting, parts), default=0)
        case Exists(_, condition):
            return 1 + nesting(condition)


@dataclass(frozen=True)
class GuessedChase(Program):
    """A program that tries all chase sequences up to some length."""

    conditions: Mapping[str, Formula] = field(default_factory=dict)
    """In the positive existential form, what the one rule of each goal has to satisfy besides its body."""
    gaps: tuple[str, ...] = ()
    """Why that length may be too short."""

    def dependencies(self, predicate: str) -> list[str]:
        tested = (atom.predicate for atom in atoms(self.conditions.get(predicate, And(()))))
        return super().dependencies(predicate) + [name for name in tested if name in self.definitions]


def gaps(program: Program) -> tuple[str, ...]:
    return program.gaps if isinstance(program, GuessedChase) else ()


def conditions(program: Program) -> Mapping[str, Formula]:
    return program.conditions if isinstance(program, GuessedChase) else {}


def stored_atoms(program: Program) -> list[Atom]:
    """The atoms that read the data."""
    read = [atom for rule in program.rules for atom in rule.body]
    read += [atom for formula in conditions(program).values() for atom in atoms(formula)]
    return [atom for atom in read if atom.predicate not in program.definitions]
