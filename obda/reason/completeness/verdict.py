"""Why the answers to one query may be incomplete, and why a contradiction may have been missed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from obda.logic.omissions import Affected, Omission, Reach
from obda.logic.queries import ConjunctiveQuery
from obda.logic.statements import SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import DIFFERENT_FROM, NOTHING, TYPE, Term, Variable
from obda.logic.vocabulary import Vocabulary

if TYPE_CHECKING:
    from obda.logic.algebra import Triple


NAMED_AT_MOST = 3
"""Of the axioms that one hierarchy may lack something for."""


@dataclass(frozen=True)
class Situation:
    """What a knowledge base, or an ontology alone, has left out."""

    affected: Sequence[Affected] = ()
    axiom: Callable[[int], str] = str
    """The text of the axiom at a position."""
    missing_imports: Sequence[str] = ()
    blanks_may_merge: bool = False
    pending: bool = False
    unsettled: bool = False


@dataclass(frozen=True)
class Reading:
    """What the answers to a query are computed from."""

    queries: Sequence[ConjunctiveQuery] = ()
    others: Sequence[Reach] = ()
    """The facts that its other triples read."""
    omissions: Sequence[Omission] = ()
    """What was left out for this query alone."""
    is_materialized: bool = False
    """Whether it reads derived facts that are stored."""
    is_monotone: bool = True

    @property
    def has_existentials(self) -> bool:
        return any(query.existential for query in self.queries) or any(
            a == "anonymous" for _, a in self.others
        )


def incompleteness(reading: Reading, situation: Situation) -> tuple[str, ...]:
    """None of these means that the rows are exactly the certain answers, given that there is a model.

    Stored facts are those of the last refresh. That changes are pending is for `stale` to say.
    """
    read = dict.fromkeys(
        [*(reach for query in reading.queries for reach in _read_by(query)), *reading.others]
    )
    found = [*_missing(situation), *reading.omissions, *_affecting(read, situation)]
    if (DIFFERENT_FROM, "named") in read:
        found.append(
            Omission("owl:differentFrom is matched where it is stated, and not where it only follows")
        )
    if reading.is_materialized:
        found += _unsettled(situation)
    elif situation.blanks_may_merge:
        found.append(
            Omission(
                "blank nodes may be the same as other individuals, which only the method combined finds out"
            )
        )
    if found and not reading.is_monotone:
        found.append(
            Omission(
                "a match that is missing under OPTIONAL, MINUS, EXISTS, an aggregate or LIMIT can also make rows wrong"
            )
        )
    return _worded(found, situation)


def hidden_contradictions(situation: Situation) -> tuple[str, ...]:
    """None of these means that a knowledge base in which no contradiction is found has a model."""
    pending = [Omission("facts have changed since the last refresh")] * situation.pending
    clash = _affecting([(NOTHING, "named")], situation)
    return _worded([*_missing(situation), *clash, *pending, *_unsettled(situation)], situation)


def read_by_triple(triple: "Triple", hidden: Collection[Variable], vocabulary: Vocabulary) -> Iterator[Reach]:
    """For a triple that is no atom. The hidden variables may match anonymous elements."""
    subject, verb, term = triple

    def names(arity: int) -> list[str]:
        return [entity.iri for entity in vocabulary.entities if entity.arity == arity]

    def facts(predicates: Iterable[str], *terms: Term) -> Iterator[Reach]:
        for name in predicates:
            yield name, "named"
            if not terms or not set(terms).isdisjoint(hidden):
                yield name, "anonymous"

    is_any = isinstance(verb, Variable)
    if is_any:
        yield from facts(names(2), subject, term)
        yield from ((name, "value") for name in names(2))
    elif isinstance(verb, str) and verb not in (TYPE, SUB_CLASS, SUB_PROPERTY):
        yield from facts([verb], subject, term)
    if is_any or verb == TYPE:
        yield from facts(names(1) if isinstance(term, Variable) else (), subject)
    # A ⊑ B holds if a new member of A is in B, or clashes. Nothing that it is not in B for can then matter.
    for hierarchy, arity in (SUB_CLASS, 1), (SUB_PROPERTY, 2):
        if is_any or verb == hierarchy:
            wider = names(arity) if isinstance(term, Variable) else [term] if isinstance(term, str) else []
            yield from facts([*wider, NOTHING])
            yield from ((name, "value") for name in wider)


def lacking_in_hierarchy(triple: "Triple", omissions: Mapping[str, Sequence[Omission]]) -> list[Omission]:
    """They are listed under a hierarchy as a whole, or under the property whose subproperties may be missing."""
    _, verb, term = triple
    keys = [key for key in (SUB_CLASS, SUB_PROPERTY) if isinstance(verb, Variable) or key == verb]
    if SUB_PROPERTY in keys:
        keys += [key for key in omissions if key != SUB_CLASS and (isinstance(term, Variable) or key == term)]
    return [omission for key in keys for omission in omissions.get(key, ())][:NAMED_AT_MOST]


def _read_by(query: ConjunctiveQuery) -> Iterator[Reach]:
    """Which value an anonymous one is matters unless a variable that occurs nowhere else matches it."""
    existential = set(query.existential)
    occurrences = Counter(term for atom in query.atoms for term in atom.terms)
    for name, terms in query.atoms:
        yield name, "named"
        if not existential.isdisjoint(terms):
            yield name, "anonymous"
        if terms[-1] not in existential or occurrences[terms[-1]] > 1:
            yield name, "value"


def _affecting(read: Iterable[Reach], situation: Situation) -> Iterator[Omission]:
    reaches = list(read)
    if (NOTHING, "named") in reaches:  # A clash anywhere puts every individual in it.
        reaches.append((NOTHING, "anonymous"))
    for affected in situation.affected:
        yield from affected.everywhere
        yield from (omission for reach in reaches for omission in affected.by_reach.get(reach, ()))


def _missing(situation: Situation) -> list[Omission]:
    return [Omission(f"the import {iri} is missing") for iri in situation.missing_imports]


def _unsettled(situation: Situation) -> list[Omission]:
    return [
        Omission("some individuals need witnesses that only `obda refresh` can derive")
    ] * situation.unsettled


def _worded(omissions: Iterable[Omission], situation: Situation) -> tuple[str, ...]:
    return tuple(
        reason if axiom is None else f"{situation.axiom(axiom)} is not used in full: {reason}"
        for reason, axiom in dict.fromkeys(omissions)
    )
