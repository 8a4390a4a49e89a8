"""A smaller case with the same kind of fault."""

from dataclasses import replace

from .answers import certain_answers
from .chains import is_decidable
from .reasoner import Undecided


def shrink(comparison, hermit, case, fault):
    """The smaller case and its fault. If the fault does not come again, they are the given ones."""

    def again(smaller):
        if not is_decidable(smaller.axioms):  # A chain may be regular only because two roles are equivalent.
            return None
        try:
            expected = [certain_answers(hermit, smaller, facts) for facts in smaller.states]
        except Undecided:
            return None
        faults = comparison.faults(smaller, expected, fault.mode, fault.method)
        return next((other for other in faults if other.kind == fault.kind), None)

    case = replace(case, queries=(fault.query,) if fault.query else ())
    while True:
        before = case
        for drop, items in _DROPS:
            for item in items(case):
                if (smaller := drop(case, item)) != case and (found := again(smaller)):
                    case, fault = smaller, found
        if case == before:
            return case, fault


def _without_state(case, facts):
    return replace(case, states=_without(case.states, facts) or case.states)


def _without_axiom(case, axiom):
    return replace(case, axioms=_without(case.axioms, axiom))


def _without_fact(case, fact):
    return replace(case, states=tuple(_without(facts, fact) for facts in case.states))


def _without(items, unwanted):
    return tuple(item for item in items if item != unwanted)


_DROPS = (
    (_without_state, lambda case: case.states),
    (_without_axiom, lambda case: case.axioms),
    (_without_fact, lambda case: dict.fromkeys(fact for facts in case.states for fact in facts)),
)
