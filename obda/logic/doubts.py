"""Which unused axioms could matter to a query."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from obda.logic.queries import ConjunctiveQuery

Reach: TypeAlias = tuple[str, bool]
"""A predicate, and whether its facts about anonymous elements are meant, or those about named individuals."""

Doubt: TypeAlias = tuple[int, str]
"""The position of an axiom, and why it is not used in full."""


@dataclass(frozen=True)
class Doubts:
    by_predicate: Mapping[Reach, tuple[Doubt, ...]]
    everywhere: tuple[Doubt, ...]

    def about(self, query: ConjunctiveQuery) -> list[Doubt]:
        found = list(self.everywhere)
        existential = set(query.existential)
        for predicate, terms in query.atoms:
            found += self.by_predicate.get((predicate, False), ())
            if existential.intersection(terms):
                found += self.by_predicate.get((predicate, True), ())
        return list(dict.fromkeys(found))
