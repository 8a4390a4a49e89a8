"""What was left out of the reasoning or of a rewriting. `reason.completeness` decides what that means for an answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

Aspect: TypeAlias = Literal["named", "anonymous", "value"]
"""Facts about named terms, facts with an anonymous element in them, or which value an anonymous value is."""

Reach: TypeAlias = tuple[str, Aspect]
"""Some of the facts of a class or property."""


class Omission(NamedTuple):
    reason: str
    axiom: int | None = None
    """The position of the axiom that it is about, if there is one."""


@dataclass(frozen=True, slots=True)
class Unused:
    """An axiom that the canonical interpretation may violate."""

    axiom: int
    reason: str
    affects: frozenset[Reach] | None = None
    """Where making it hold can add facts at first hand. Without an argument for less, that is anywhere."""
    with_blanks: bool = False
    """Whether it matters only if the data has blank nodes, which are exempt from unique names."""

    @property
    def is_listed(self) -> bool:
        """Whether reports name it. The others matter only to some data, or to queries that compare values."""
        is_of_values = bool(self.affects) and all(aspect == "value" for _, aspect in self.affects or ())
        return not self.with_blanks and not is_of_values


@dataclass(frozen=True)
class Affected:
    """The first few unused axioms that each kind of fact can be missing for."""

    by_reach: Mapping[Reach, tuple[Omission, ...]]
    everywhere: tuple[Omission, ...]


class Assessment(NamedTuple):
    unused: tuple[Unused, ...]
    affected: Affected
    affected_with_blanks: Affected
