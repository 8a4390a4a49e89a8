"""Conjunctive queries and their unions, with every name resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeAlias

from typing_extensions import TypeVar

from obda.logic.predicates import Derived, Predicate
from obda.logic.terms import Term, Variable

About = TypeVar("About", bound=Predicate, default=Predicate, covariant=True)


class Atom(NamedTuple, Generic[About]):
    """A predicate applied to terms. A query has only `Atom[str]`: classes and properties, by their IRIs."""

    predicate: About
    terms: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class ConjunctiveQuery:
    head: tuple[Term | None, ...]
    """One entry a column. None is a column that this branch of a SPARQL UNION leaves unbound."""
    atoms: tuple[Atom[str], ...]
    named: frozenset[Variable] = frozenset()
    """Variables outside the head that match no anonymous element, as when two SPARQL patterns share them."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        terms = (term for atom in self.atoms for term in atom.terms)
        return tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))

    @property
    def existential(self) -> tuple[Variable, ...]:
        bound = {*self.head, *self.named}
        return tuple(variable for variable in self.variables if variable not in bound)


@dataclass(frozen=True, slots=True)
class Query:
    columns: tuple[str, ...]
    """The names of the answer variables. A yes-or-no query has none."""
    branches: tuple[ConjunctiveQuery, ...]
    distinct: bool = True
    """False for a SPARQL SELECT without DISTINCT, where matches on named terms keep their multiplicities."""
    warnings: tuple[str, ...] = ()
    is_graph: ClassVar[bool] = False

    @property
    def is_ask(self) -> bool:
        return not self.columns


Goals: TypeAlias = Mapping[Derived, Sequence[ConjunctiveQuery]]
"""The unions that a rewriting has to define, each under a predicate of its own."""
