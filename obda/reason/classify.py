"""The class hierarchy, as inclusions between names from which all others follow by transitivity.

The closure of a deep hierarchy is quadratic, so it is left to the queries that ask for it.
"""

from collections.abc import Collection
from typing import NamedTuple

from obda.logic.normal_form import NormalForm
from obda.logic.terms import NOTHING, THING
from obda.reason.saturate import Reasoner


class Hierarchy(NamedTuple):
    parents: dict[str, set[str]]
    complete: bool
    """False if the reasoner's budget was spent before every class had its turn."""


def classify(form: NormalForm, classes: Collection[str]) -> Hierarchy:
    reasoner = Reasoner(form)
    index = reasoner.index
    named = {*classes, THING, NOTHING}
    premises = (
        {*index.partners, *index.existentials, *index.steps_to} if index.existentials else index.partners
    )
    parents: dict[str, set[str]] = {}
    for name in (THING, *classes):
        told = {rule.head for rule in index.implied.get(name, ())}
        parents[name] = told & named
        # A name that adds nothing to its only parent has that parent's subsumers.
        is_plain = len(told) <= 1 and told <= named and name not in premises and name != THING
        if not is_plain and not reasoner.exhausted:
            found = reasoner.context(None, (name,)).type.keys() & named
            for parent in parents[name]:
                above = reasoner.context(None, (parent,)).type
                if name not in above:
                    found.difference_update(above)
            parents[name] |= found
        parents[name] |= {name, THING}
    parents[NOTHING] = named
    return Hierarchy(parents, not reasoner.exhausted)
