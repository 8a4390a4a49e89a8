"""The methods by name, and which of them applies where."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from obda.errors import InputError
from obda.logic.datalog import Program
from obda.logic.doubts import Doubt
from obda.logic.queries import ConjunctiveQuery
from obda.logic.theory import Mode
from obda.logic.witnesses import WitnessGraph
from obda.rewrite.combined import rewrite_combined

METHODS = ("auto", "combined")


class Knowledge(Protocol):
    """What the rewritings ask of an ontology."""

    @property
    def graph(self) -> WitnessGraph: ...

    @property
    def merging(self) -> bool: ...


class Rewritten(NamedTuple):
    program: Program
    doubts: tuple[Doubt, ...] = ()
    warnings: tuple[str, ...] = ()


def choose_method(method: str, mode: Mode) -> str:
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(METHODS)}")
    return "combined"


def rewrite_goals(
    goals: Mapping[str, Sequence[ConjunctiveQuery]], method: str, knowledge: Knowledge
) -> Rewritten:
    return Rewritten(rewrite_combined(goals, lambda: knowledge.graph, merging=knowledge.merging))
