"""An ontology after reasoning: all that rewriting and storing need to know of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from obda.logic.axioms import Role, SubRole
from obda.logic.normal_form import Conjunction, Merge, NormalForm, is_auxiliary
from obda.logic.omissions import Assessment
from obda.logic.witnesses import WitnessGraph

Mode: TypeAlias = Literal["materialized", "virtual"]

BUDGET_SPENT = "the budget for witnesses is spent, so it is not applied to every anonymous element"


@dataclass(frozen=True)
class Theory:
    mode: Mode
    unique_names: bool
    profile: str
    form: NormalForm
    graph: WitnessGraph
    gains: tuple[Conjunction, ...]
    """What named individuals gain from their witnesses. With these, rules over named individuals alone are complete."""
    passing: Mapping[Role, list[str]]
    """The concepts whose members call for witnesses of their own along a role. Empty in DL-Lite and in EL."""
    assessment: Assessment

    @cached_property
    def role_form(self) -> NormalForm:
        """The role inclusions alone."""
        origins = self.form.inclusions
        return NormalForm({rule: origins[rule] for rule in self.form.roles.inclusions}, {}, {}, frozenset())

    @property
    def meanings(self) -> Mapping[str, str]:
        return self.form.meanings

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
