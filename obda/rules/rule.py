"""Existential rules, also called tuple-generating dependencies, over tables of any arity."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from obda.logic.datalog import variables
from obda.logic.graphs import reachable
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom
from obda.logic.terms import Literal, Term, Variable

TABLE = "table:"
"""Starts the name of each predicate of a rule file, which keeps those apart from derived and built-in ones."""

GOAL = own("q")

Place: TypeAlias = tuple[Predicate, int]
"""A predicate and the position of one of its arguments."""


class ExistentialRule(NamedTuple):
    """body → ∃z head, where z is the variables that only the head has. With no head it is a negative constraint."""

    head: tuple[Atom, ...]
    body: tuple[Atom, ...]
    origin: str = ""
    """Its file and line."""

    @property
    def frontier(self) -> list[Variable]:
        """The variables that the body hands to the head."""
        known = variables(self.body)
        return [variable for variable in variables(self.head) if variable in known]

    @property
    def existential(self) -> list[Variable]:
        known = variables(self.body)
        return [variable for variable in variables(self.head) if variable not in known]

    def changed(self, change: Callable[[Sequence[Atom]], tuple[Atom, ...]]) -> "ExistentialRule":
        return self._replace(head=change(self.head), body=change(self.body))

    def __str__(self) -> str:
        head, body = (", ".join(map(_shown, atoms)) for atoms in (self.head, self.body))
        return f"{head} :- {body} . ({self.origin})".lstrip()


def table_name(predicate: Predicate) -> str:
    return str(predicate).removeprefix(TABLE)


def places(term: Term, atoms: Iterable[Atom]) -> set[Place]:
    return {(atom.predicate, i) for atom in atoms for i, other in enumerate(atom.terms) if other == term}


def by_head(rules: Iterable[ExistentialRule]) -> dict[Predicate, list[ExistentialRule]]:
    """The rules that derive each predicate."""
    index: dict[Predicate, list[ExistentialRule]] = defaultdict(list)
    for rule in rules:
        for predicate in dict.fromkeys(atom.predicate for atom in rule.head):
            index[predicate].append(rule)
    return dict(index)


def relevant_to(atoms: Iterable[Atom], rules: Sequence[ExistentialRule]) -> list[ExistentialRule]:
    """The rules that can take part in deriving these atoms."""
    index = by_head(rules)
    needed = reachable(
        (atom.predicate for atom in atoms),
        lambda predicate: (atom.predicate for rule in index.get(predicate, ()) for atom in rule.body),
    )
    return [rule for rule in rules if any(atom.predicate in needed for atom in rule.head)]


def _shown(atom: Atom) -> str:
    terms = (
        json.dumps(t.lexical, ensure_ascii=False) if isinstance(t, Literal) else str(t) for t in atom.terms
    )
    return f"{table_name(atom.predicate)}({', '.join(terms)})"
