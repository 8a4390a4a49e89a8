"""An ontology after reasoning: all that rewriting and storing need to know of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from obda.logic.axioms import Role
from obda.logic.doubts import Doubts
from obda.logic.normal_form import Conjunction, NormalForm, Unused
from obda.logic.witnesses import WitnessGraph

Mode: TypeAlias = Literal["materialized", "virtual"]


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
    unused: tuple[Unused, ...]
    doubts: Doubts
    doubts_with_blanks: Doubts
