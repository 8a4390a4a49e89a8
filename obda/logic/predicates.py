"""What an atom can be about: a stored class or property, one that a rewriting derives, or a built-in one.

A pass that knows nothing of a kind of predicate can only carry its atoms along, which is always right.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal as OneOf
from typing import NamedTuple, TypeAlias

from obda.logic.terms import Literal


class Derived(NamedTuple):
    """One that rules define.

    certain   all members of a class that follow from the asserted facts
    all       all pairs of a property that follow
    direct    those of its pairs that take no chain
    path      the pairs between which a state of the role automaton accepts a path
    given     the rows of a table, with all that existential rules copy into it
    own       whatever its rules say: a goal, or a part of a rewriting
    """

    kind: OneOf["certain", "all", "direct", "path", "given", "own"]
    name: str

    def __str__(self) -> str:
        return self.name if self.kind == "own" else f"{self.kind} {self.name}"


@dataclass(frozen=True, slots=True)
class Counted:
    """Holds of what has this many successors in `pairs` that are known to differ."""

    count: int
    pairs: str | Derived
    inverse: bool


@dataclass(frozen=True, slots=True)
class InDatatype:
    """Holds of the stored values of a datatype, or with `negated` of all other stored terms."""

    datatype: str
    negated: bool = False


@dataclass(frozen=True, slots=True)
class Means:
    """Holds of each stored spelling of a value."""

    value: Literal


@dataclass(frozen=True, slots=True)
class SameMeaning:
    """Holds of two stored terms that are one term, or spellings of one value."""


ValueTest: TypeAlias = InDatatype | Means | SameMeaning
BuiltIn: TypeAlias = Counted | ValueTest

Predicate: TypeAlias = str | Derived | BuiltIn
"""A string is the IRI of a class or property, or the name of a table."""


def own(name: str) -> Derived:
    return Derived("own", name)


def certain(name: str, arity: int) -> Derived:
    """All that follows for a class or for a property."""
    return Derived("certain" if arity == 1 else "all", name)
