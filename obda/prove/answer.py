"""The proof of one row of the answers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from obda.answer.plan import Plan
from obda.answer.query import Question
from obda.errors import InputError, LimitError
from obda.logic.datalog import substitute
from obda.logic.queries import ConjunctiveQuery, Query
from obda.logic.terms import UNSTORABLE, Constant, Literal, Term, Variable
from obda.logic.values import canonical
from obda.logic.work import SECOND
from obda.prove.naming import as_individual, as_value, named_match
from obda.prove.proof import Proof, ProofWriter
from obda.prove.sparql import match_behind
from obda.store.model import StoredModel, derived_privately
from obda.store.transaction import Transaction

_NEIGHBOURHOODS = (200, 20_000)
"""Individuals."""
_STEPS_NEARBY = SECOND // 2


def prove_answer(question: Question, answer: Sequence[object]) -> Proof:
    return question.deadline.run(lambda: _proof(question.tx, question.plan, answer))


def _proof(tx: Transaction, plan: Plan, answer: Sequence[object]) -> Proof:
    columns = plan.lowered.query.columns
    if not columns and list(answer) == ["true"]:
        answer = ()
    if len(answer) != len(columns):
        names = ", ".join(f"?{column}" for column in columns) or "none"
        raise InputError(
            f"an answer takes one value for each answer variable ({names}), and {len(answer)} were given"
        )
    texts = (part for cell in answer for part in (cell if isinstance(cell, Literal) else [cell]))
    if unstorable := [text for text in texts if isinstance(text, str) and UNSTORABLE.search(text)]:
        raise InputError(f"{unstorable[0]!r} cannot be part of an answer; check that it is encoded as UTF-8")
    for query, values in _matches(tx, plan, answer):
        bound = ConjunctiveQuery(
            (), tuple(dict.fromkeys(substitute(atom, values) for atom in query.atoms)), query.named
        )
        if (others := named_match(tx, bound, plan.method)) is not None:
            return _prove(tx, query, {**values, **others})
    shown = (
        f"({', '.join(map(str, answer))}) is not among the answers" if answer else "the query does not hold"
    )
    raise InputError(f"{shown}, so there is nothing to prove")


def _prove(tx: Transaction, query: ConjunctiveQuery, values: Mapping[Term, Term]) -> Proof:
    """In virtual mode the facts have to be derived first, and those near the match nearly always do."""
    if tx.state.mode == "virtual":
        terms = (values.get(term, term) for atom in query.atoms for term in atom.terms)
        named = [term for term in terms if not isinstance(term, Variable)]
        for count in _NEIGHBOURHOODS:
            with suppress(LimitError), derived_privately(tx, StoredModel(tx).around(named, count)):
                return ProofWriter(tx, _STEPS_NEARBY).answer(query, values)
    with derived_privately(tx):
        return ProofWriter(tx).answer(query, values)


def _matches(
    tx: Transaction, plan: Plan, answer: Sequence[object]
) -> Iterator[tuple[ConjunctiveQuery, dict[Term, Constant]]]:
    """The conjunctive queries that could give the answer, each with the terms that its variables would then have."""
    if not isinstance(query := plan.lowered.query, Query):
        yield from filter(None, [match_behind(tx, query, plan.method, answer)])
        return
    readings = [
        list(_readings(tx, value, position in plan.lowered.typed)) for position, value in enumerate(answer)
    ]
    shortest_first = sorted(query.branches, key=lambda branch: len(branch.atoms))
    for branch, row in product(shortest_first, product(*readings)):
        values: dict[Term, Constant] = {}
        pairs = list(zip(branch.head, row, strict=True))
        if any((term is None) != (value is None) for term, value in pairs):
            continue
        if any(
            term and value is not None and values.setdefault(term, value) != value for term, value in pairs
        ):
            continue
        yield replace(branch, head=()), values


def _readings(tx: Transaction, value: object, may_be_value: bool) -> Iterator[Constant | None]:
    """The terms that a cell of an answer can stand for, as it is printed or as Python has it."""
    if value is None or isinstance(value, Literal):
        yield value
        return
    if isinstance(value, str):
        yield as_individual(value, tx.ontology.vocabulary) if value else None
        yield from [value] * (":" in value)
    if may_be_value:
        literal = as_value(value)
        yield from StoredModel(tx).values_spelled(canonical(literal.lexical, literal.datatype))
