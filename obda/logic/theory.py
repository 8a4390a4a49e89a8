"""An ontology after reasoning: all that rewriting and storing need to know of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from obda.logic.normal_form import Conjunction, Merge, NormalForm, Value, is_auxiliary
from obda.logic.omissions import Assessment, Omission
from obda.logic.roles import Role, SubRole
from obda.logic.witnesses import WitnessGraph

Mode: TypeAlias = Literal["materialized", "virtual"]

BUDGET_SPENT = "the budget for witnesses is spent, so it is not applied to every anonymous element"


class CompiledOntology:
    """What the rewritings ask of an ontology. A stored one reads each part when it is first asked for."""

    mode: Mode
    form: NormalForm
    graph: WitnessGraph
    derived: Sequence[Conjunction]
    """The inclusions that follow through witnesses. With these, rules over named individuals alone are complete."""

    @cached_property
    def role_form(self) -> NormalForm:
        """The role inclusions alone."""
        origins = self.form.inclusions
        return NormalForm({rule: origins[rule] for rule in self.form.roles.inclusions}, {}, {}, frozenset())

    @cached_property
    def meanings(self) -> Mapping[str, str]:
        return self.form.meanings

    @cached_property
    def values(self) -> list[Value]:
        return self.form.of_shape(Value)

    def module(self, concepts: Iterable[str]) -> "CompiledOntology":
        """An ontology whose rules over named individuals give these concepts, and all properties, the same facts."""
        return self


@dataclass(frozen=True)
class Theory(CompiledOntology):
    mode: Mode
    unique_names: bool
    profile: str
    form: NormalForm
    graph: WitnessGraph
    derived: Sequence[Conjunction]
    passing: Mapping[Role, list[str]]
    """The concepts whose members call for witnesses of their own along a role. Empty in DL-Lite and in EL."""
    assessment: Assessment

    @property
    def merging(self) -> bool:
        """Whether two names can turn out to be one individual."""
        return not self.unique_names or (self.mode == "materialized" and bool(self.form.of_shape(Merge)))

    @property
    def needs_materializing(self) -> bool:
        """Whether rules over asserted facts would miss what materialized mode finds."""
        detours = any(is_auxiliary(inclusion.sup.name) for inclusion in self.form.of_shape(SubRole))
        passes = bool(self.passing) or any(item.reason == BUDGET_SPENT for item in self.assessment.unused)
        return passes or detours or not self.unique_names


class Classification(NamedTuple):
    """What lies above each class and property, or enough of that for the rest to follow by transitivity."""

    classes: dict[str, set[str]]
    properties: dict[str, set[str]]
    """All that are above each, since the way to one may lead through inverses."""
    omissions: Mapping[str, list[Omission]]
    """What may be missing, by the hierarchy or by the property whose subproperties it is."""
