"""Reading a module back from `_rule`: the conjunctions and steps that can contribute to some concepts."""

from collections.abc import Iterable

from obda.logic.normal_form import Conjunction, Inclusion, Step
from obda.logic.terms import THING
from obda.store.lookups import Lookups, array
from obda.store.predicates import Predicates

MAX_CONCEPTS = 5_000
"""A larger module is a tangle that most other queries need too, so it is as well to read the whole ontology."""

# The rows of `rules.py`. The trigger of a step is its filler, and that of a domain its role.
_CONCEPTS = """
    WITH RECURSIVE module (concept) AS (
        SELECT unnest(%(goals)s::int[])
        UNION
        SELECT premise FROM module, LATERAL (
            SELECT unnest(coalesce(body, ARRAY[trigger])) FROM _rule
            WHERE head = concept AND shape IN ('subclass', 'conjunction', 'step') OFFSET 0
        ) AS premises (premise)
    )
    SELECT ARRAY(SELECT concept FROM module LIMIT %(most)s)
"""

_RULES = """
    SELECT head, body, CASE shape WHEN 'domain' THEN trigger ELSE role END, CASE shape WHEN 'step' THEN trigger END
    FROM _rule WHERE head = ANY (%(heads)s::int[]) AND shape IN ('subclass', 'conjunction', 'step', 'domain')
    ORDER BY 1, 2, 3, 4
"""


def read_module(lookups: Lookups, predicates: Predicates, goals: Iterable[str]) -> list[Inclusion] | None:
    """The derived inclusions are among them. None, if it is too large."""
    [(concepts,)] = lookups.some(_CONCEPTS, goals=array(predicates.keys_of(goals)), most=MAX_CONCEPTS + 1)
    if len(concepts) > MAX_CONCEPTS:
        return None
    rows = lookups.some(_RULES, heads=array(concepts))
    names = {None: THING} | {key: name for key, (name, _) in predicates.named(concepts).items()}
    roles = predicates.roles(role for _, _, role, _ in rows if role)
    return [
        Conjunction(tuple(names[key] for key in body), names[head])
        if body
        else Step(roles[role], names[filler], names[head])
        for head, body, role, filler in rows
    ]
