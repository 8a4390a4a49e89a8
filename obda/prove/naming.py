"""The named part of a match, for a proof: PostgreSQL finds it, by answering ever tighter queries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from obda.answer.plan import plan_union
from obda.errors import InputError
from obda.logic.datalog import substitute
from obda.logic.names import read_individual, unspell
from obda.logic.queries import ConjunctiveQuery, Query
from obda.logic.terms import SAME_AS, Literal, Term, Variable
from obda.logic.values import from_python
from obda.logic.vocabulary import Vocabulary
from obda.store.selects import first_row
from obda.store.transaction import Transaction


def named_match(tx: Transaction, query: ConjunctiveQuery, method: str) -> dict[Term, Term] | None:
    """For a yes-or-no query that holds, names for as many variables as can have one. The rest must be anonymous.

    A variable that can match whatever another term does is given that term, which keeps the proof small.
    """

    def first(asked: ConjunctiveQuery) -> Sequence[str] | None:
        columns = tuple(f"c{position}" for position in range(len(asked.head)))
        plan = plan_union(tx, Query(columns, (asked,)), method)
        row = first_row(tx.connection, plan.select(frozenset(range(len(columns)))))
        return row if row and (columns or row[0]) else None

    query, folded = _fold(query)
    named = query.variables
    if (row := first(replace(query, head=named))) is None:
        if not query.existential or first(query) is None:
            return None
        for variable in query.existential:
            if first(tighter := replace(query, named=query.named | {variable})):
                query = tighter
        named = tuple(variable for variable in query.variables if variable in query.named)
        row = first(replace(query, head=named)) or ()
    namespace = tx.state.namespace
    names: dict[Term, Term] = {
        variable: Literal(value, datatype, language or "") if datatype else unspell(value, namespace)
        for variable, value, datatype, language in zip(named, row[::3], row[1::3], row[2::3], strict=False)
    }
    return names | {variable: names.get(term, term) for variable, term in folded.items()}


def as_individual(cell: str, vocabulary: Vocabulary) -> str:
    return unspell(read_individual(cell, vocabulary.namespace, vocabulary.prefixes), vocabulary.namespace)


def as_value(cell: object) -> Literal:
    try:
        return from_python(cell)
    except ValueError as error:
        raise InputError(f"{cell!r} cannot be part of an answer: {error}") from None


def _fold(query: ConjunctiveQuery) -> tuple[ConjunctiveQuery, dict[Term, Term]]:
    """An equivalent query with fewer existential variables, and the term that took the place of each."""
    folded: dict[Term, Term] = {}
    while pair := next(_spare(query), None):
        gone, kept = pair
        folded = {variable: kept if term == gone else term for variable, term in folded.items()} | {
            gone: kept
        }
        query = replace(
            query, atoms=tuple(dict.fromkeys(substitute(atom, {gone: kept}) for atom in query.atoms))
        )
    return query, folded


def _spare(query: ConjunctiveQuery) -> Iterator[tuple[Variable, Term]]:
    for gone in query.existential:
        own = [atom for atom in query.atoms if gone in atom.terms]
        others = [atom for atom in query.atoms if atom.predicate == own[0].predicate]
        equal = [term for atom in own if atom.predicate == SAME_AS for term in atom.terms]
        yield from ((gone, kept) for kept in equal if kept != gone and not isinstance(kept, Literal))
        for kept in dict.fromkeys(term for atom in others for term in atom.terms if term != gone):
            if all(substitute(atom, {gone: kept}) in query.atoms for atom in own):
                yield gone, kept
