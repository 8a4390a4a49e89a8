"""The normal form: Horn rules of a few fixed shapes, over class names and roles.

A name that starts with `~` is auxiliary. It abbreviates a complex concept, or part of a role chain.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

from obda.logic.roles import DisjointRoles, Role, RoleHierarchy, SubRole
from obda.logic.terms import Constant, Individual, Literal


def is_auxiliary(name: str) -> bool:
    return name.startswith("~")


@dataclass(frozen=True, slots=True)
class Conjunction:
    """A1 ⊓ … ⊓ An ⊑ B."""

    body: tuple[str, ...]
    head: str


@dataclass(frozen=True, slots=True)
class Step:
    """∃R.A ⊑ B, which is also A ⊑ ∀R⁻.B. With `owl:Thing` for A it is a domain or a range."""

    role: Role
    filler: str
    head: str


@dataclass(frozen=True, slots=True)
class Existential:
    """A ⊑ ∃R.B, the only rule that calls for new elements."""

    body: str
    role: Role
    filler: str


@dataclass(frozen=True, slots=True)
class Count:
    """≥n R ⊑ B, where only successors that are known to differ count."""

    count: int
    role: Role
    head: str


@dataclass(frozen=True, slots=True)
class Merge:
    """A ⊑ ≤1 R, as far as it makes two successors the same."""

    body: str
    role: Role


@dataclass(frozen=True, slots=True)
class Loop:
    """A ⊑ ∃R.Self."""

    body: str
    role: Role


@dataclass(frozen=True, slots=True)
class LoopTest:
    """∃R.Self ⊑ B."""

    role: Role
    head: str


@dataclass(frozen=True, slots=True)
class Value:
    """A ⊑ ∃R.{c}."""

    body: str
    role: Role
    value: Constant
    nominal: str
    """The name of {c}."""


@dataclass(frozen=True, slots=True)
class Nominal:
    """{a} ⊑ B."""

    individual: Individual
    head: str


Inclusion: TypeAlias = (
    Conjunction
    | Step
    | Existential
    | Count
    | Merge
    | Loop
    | LoopTest
    | Value
    | Nominal
    | SubRole
    | DisjointRoles
)

Shape = TypeVar("Shape", bound=Inclusion)

DataRange: TypeAlias = str | Literal
"""A datatype, or a single value."""


class Origin(NamedTuple):
    """The axioms that an inclusion was made for, by position."""

    axioms: tuple[int, ...] = ()
    definition: bool = False
    """Whether it only says what an auxiliary name means, so that a proof need not cite the axioms."""


@dataclass(frozen=True)
class NormalForm:
    inclusions: Mapping[Inclusion, Origin]
    meanings: Mapping[str, str]
    """What each auxiliary name stands for, for people to read."""
    data_ranges: Mapping[str, DataRange]
    """The auxiliary names that are sets of values."""
    data_roles: frozenset[str]

    def of_shape(self, shape: type[Shape]) -> list[Shape]:
        return [inclusion for inclusion in self.inclusions if isinstance(inclusion, shape)]

    def beyond_el(self) -> "NormalForm":
        """All but the role inclusions, and the inclusions of EL between classes, which are the bulk of an ontology."""

        def is_el(rule: Inclusion) -> bool:
            if isinstance(rule, Step):
                return rule.filler not in self.data_ranges
            return isinstance(rule, Conjunction | Existential | SubRole)

        inclusions = {rule: origin for rule, origin in self.inclusions.items() if not is_el(rule)}
        return replace(self, inclusions=inclusions)

    @cached_property
    def asked_outside_el(self) -> list[str]:
        """The concepts whose members are needed for something other than a conjunction or a step."""
        return [*(rule.body for rule in self.inclusions if isinstance(rule, Loop | Value)), *self.data_ranges]

    @cached_property
    def roles(self) -> RoleHierarchy:
        """The inclusions as stated. Those with auxiliary roles only help to find named pairs."""
        names = {rule: [role.name for role in (*rule.chain, rule.sup)] for rule in self.of_shape(SubRole)}
        return RoleHierarchy(rule for rule, used in names.items() if not any(map(is_auxiliary, used)))

    @cached_property
    def counted(self) -> frozenset[str]:
        """The properties whose edges some rule counts."""
        return frozenset(
            letter.name for rule in self.of_shape(Count) for letter in self.roles.letters(rule.role)
        )

    @cached_property
    def anonymous_ends(self) -> Collection[Role]:
        """The roles that can hold of an anonymous element. Any other holds of named pairs only."""
        edges = (rule.role for rule in self.inclusions if isinstance(rule, Existential | Loop | Value))
        return self.roles.ending_in(edges)
