"""Which of the lightweight logics a normal form lies in."""

from typing import Literal, TypeAlias

from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    Nominal,
    NormalForm,
    Step,
    Value,
)
from obda.logic.roles import DisjointRoles, SubRole
from obda.logic.terms import NOTHING, THING

Profile: TypeAlias = Literal["DL-Lite", "EL", "Horn"]
"""`Horn` is any mix of the other two. An ontology in both counts as DL-Lite."""


def profile(form: NormalForm) -> Profile:
    stated = [inclusion for inclusion, origin in form.inclusions.items() if origin.axioms]
    if all(_in_dl_lite(inclusion, form) for inclusion in stated):
        return "DL-Lite"
    return "EL" if all(in_el(inclusion, form) for inclusion in stated) else "Horn"


def _in_dl_lite(inclusion: Inclusion, form: NormalForm) -> bool:
    match inclusion:
        case Step(_, filler):
            return filler == THING or filler in form.data_ranges
        case SubRole(chain):
            return len(chain) == 1
        case Loop(body):
            return body == THING
        case LoopTest(_, head):
            return head == NOTHING
    return not isinstance(inclusion, Value | Nominal)


def in_el(inclusion: Inclusion, form: NormalForm) -> bool:
    """Whether OWL 2 EL can say it. Ranges are its one use of inverses."""
    match inclusion:
        case Step(role, filler):
            return filler == THING or not role.inverse
        case Existential(_, role) | Value(_, role):
            return not role.inverse
        case SubRole(chain, sup):
            return all(role.inverse == sup.inverse for role in chain)
        case Count(_, role):
            return role.name in form.data_roles
        case Conjunction() | Loop() | LoopTest() | Nominal():
            return True
        case Merge() | DisjointRoles():
            return False
