"""The class hierarchy, as inclusions between names from which all others follow by transitivity.

The closure of a deep hierarchy is quadratic, so it is left to the queries that ask for it.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from obda.logic.normal_form import Existential, NormalForm, Origin
from obda.logic.terms import NOTHING, THING
from obda.logic.theory import Theory
from obda.reason.saturate import Reasoner


class Hierarchy(NamedTuple):
    parents: dict[str, set[str]]
    complete: bool
    """False if the reasoner's budget was spent before every class had its turn."""


def classify(theory: Theory, classes: Collection[str]) -> Hierarchy:
    reasoner = Reasoner(_with_gains(theory))
    index = reasoner.index
    named = {*classes, THING, NOTHING}
    premises = {THING, *index.partners, *index.existentials, *(index.steps_to if index.existentials else ())}
    parents: dict[str, set[str]] = {NOTHING: named}
    for name in (THING, *classes):
        told = {rule.head for rule in index.implied.get(name, ())}
        found: set[str] = set()
        # A name that adds nothing to its only parent has just that parent's subsumers.
        if (len(told) > 1 or not told <= named or name in premises) and not reasoner.exhausted:
            found = named.intersection(reasoner.context(None, (name,)).type)
            for parent in told & named:
                if name not in (above := reasoner.context(None, (parent,)).type):
                    found = {subsumer for subsumer in found if subsumer not in above}
        parents[name] = (told & named) | found | {name, THING}
    return Hierarchy(parents, not reasoner.exhausted)


def _with_gains(theory: Theory) -> NormalForm:
    """What an element gains from a witness is known already, unless it can pass something down to it."""
    kept = {
        rule: origin
        for rule, origin in theory.form.inclusions.items()
        if not isinstance(rule, Existential) or rule.role in theory.passing
    }
    return replace(theory.form, inclusions=kept | dict.fromkeys(theory.gains, Origin()))
