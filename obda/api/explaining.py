"""How a query is answered, stage by stage, and why one answer holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from textwrap import indent

from obda.api.naming import named_match
from obda.api.planning import Plan, rewriter
from obda.api.proving import Proof, ProofWriter
from obda.api.querying import Prepared
from obda.api.sparql_planning import SparqlPlan
from obda.api.sparql_proving import match_behind
from obda.errors import InputError, LimitError
from obda.logic.datalog import Program, substitute
from obda.logic.names import read_individual, unspell
from obda.logic.queries import ConjunctiveQuery
from obda.logic.terms import Constant, Literal, Term, Variable
from obda.logic.values import canonical, from_python
from obda.logic.work import SECOND
from obda.rewrite.tree_witnesses import folding_budget, tree_witnesses
from obda.store.catalog import Catalog
from obda.store.proofs import StoredModel
from obda.store.refresh import materialize_privately
from obda.write.datalog import write_rules, write_term

_GENERATORS_SHOWN = 8
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_NEIGHBOURHOODS = (200, 20_000)
"""Individuals."""
_STEPS_NEARBY = SECOND // 2


@dataclass(frozen=True)
class Explanation:
    method: str
    why: str
    tree_witnesses: tuple[str, ...]
    datalog: str
    sql: str
    plan: str

    def __str__(self) -> str:
        sections = {
            "Method": f"{self.method}: {self.why}",
            "Tree witnesses": "\n".join(self.tree_witnesses)
            or "none: no part of the query folds into an anonymous tree",
            "Datalog": self.datalog,
            "SQL": self.sql,
            "Plan": self.plan,
        }
        return "\n\n".join(f"{title}\n{indent(text, '  ')}" for title, text in sections.items())


def explain_query(ready: Prepared, asked_for: str) -> Explanation:
    return ready.in_time(lambda: _explanation(ready, asked_for))


def _explanation(ready: Prepared, asked_for: str) -> Explanation:
    catalog, plan, sql = ready.catalog, ready.plan, ready.heading.sql()
    meanings = rewriter(catalog).meanings
    steps = catalog.connection.execute(f"EXPLAIN {sql}".encode())
    return Explanation(
        plan.method,
        _why(plan, catalog.state.mode, asked_for),
        tuple(line for branch in plan.query.branches for line in _tree_witnesses(catalog, branch)),
        "\n".join(write_rules(plan.program, catalog.vocabulary, meanings)),
        sql,
        "\n".join(line for (line,) in steps),
    )


def explain_answer(ready: Prepared, schema: str, answer: Sequence[object]) -> Proof:
    return ready.in_time(lambda: _proof(ready.catalog, schema, ready.plan, answer))


def _proof(catalog: Catalog, schema: str, plan: Plan, answer: Sequence[object]) -> Proof:
    columns = plan.query.columns
    if not columns and list(answer) == ["true"]:
        answer = ()
    if len(answer) != len(columns):
        names = ", ".join(f"?{column}" for column in columns) or "none"
        raise InputError(
            f"an answer takes one value for each answer variable ({names}), and {len(answer)} were given"
        )
    texts = (part for cell in answer for part in (cell if isinstance(cell, Literal) else [cell]))
    if unstorable := [text for text in texts if isinstance(text, str) and _UNSTORABLE.search(text)]:
        raise InputError(f"{unstorable[0]!r} cannot be part of an answer; check that it is encoded as UTF-8")
    for query, values in _matches(catalog, schema, plan, answer):
        bound = ConjunctiveQuery(
            (), tuple(dict.fromkeys(substitute(atom, values) for atom in query.atoms)), query.named
        )
        if (others := named_match(catalog, schema, bound, plan.method)) is not None:
            return _prove(catalog, schema, query, {**values, **others})
    shown = (
        f"({', '.join(map(str, answer))}) is not among the answers" if answer else "the query does not hold"
    )
    raise InputError(f"{shown}, so there is nothing to prove")


def _prove(catalog: Catalog, schema: str, query: ConjunctiveQuery, values: Mapping[Term, Term]) -> Proof:
    """In virtual mode the facts have to be derived first, and those near the match nearly always do."""
    if catalog.state.mode == "virtual":
        terms = (values.get(term, term) for atom in query.atoms for term in atom.terms)
        named = [term for term in terms if not isinstance(term, Variable)]
        for count in _NEIGHBOURHOODS:
            with suppress(LimitError), catalog.connection.transaction(force_rollback=True):
                materialize_privately(catalog.connection, schema, StoredModel(catalog).around(named, count))
                return ProofWriter(catalog, _STEPS_NEARBY).answer(query, values)
        materialize_privately(catalog.connection, schema)
    return ProofWriter(catalog).answer(query, values)


def _matches(
    catalog: Catalog, schema: str, plan: Plan, answer: Sequence[object]
) -> Iterator[tuple[ConjunctiveQuery, dict[Term, Constant]]]:
    """The conjunctive queries that could give the answer, each with the terms that its variables would then have."""
    if isinstance(plan, SparqlPlan):
        yield from filter(None, [match_behind(catalog, schema, plan, answer)])
        return
    readings = [
        list(_readings(catalog, value, position in plan.typed)) for position, value in enumerate(answer)
    ]
    shortest_first = sorted(plan.query.branches, key=lambda branch: len(branch.atoms))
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


def _readings(catalog: Catalog, value: object, may_be_value: bool) -> Iterator[Constant | None]:
    """The terms that a cell of an answer can stand for, as it is printed or as Python has it."""
    vocabulary = catalog.vocabulary
    if value is None or isinstance(value, Literal):
        yield value
        return
    if isinstance(value, str):
        yield from (
            [unspell(read_individual(value, vocabulary.namespace, vocabulary.prefixes), vocabulary.namespace)]
            if value
            else [None]
        )
        yield from [value] * (":" in value)
    if may_be_value:
        try:
            literal = from_python(value)
        except ValueError as error:
            raise InputError(f"{value!r} cannot be part of an answer: {error}") from None
        query = """SELECT value, datatype, language FROM _term
            WHERE id < 0 AND %s IN (value, _canonical(value, datatype))"""
        spelling = canonical(literal.lexical, literal.datatype)
        yield from (Literal(*row) for row in catalog.connection.execute(query, [spelling]).fetchall())


def _why(plan: Plan, mode: str, asked_for: str) -> str:
    choice = "as asked" if asked_for == plan.method else f"the default in {mode} mode"
    reads = "the stored canonical interpretation" if plan.method == "combined" else "the asserted facts"
    return f"{choice}. It reads {reads}, {_recursion(plan.program)}."


def _recursion(program: Program) -> str:
    cycles = program.cycles()
    if program.as_one:
        return "by one fixpoint, since the rewriting has too many predicates to plan each"
    if not cycles:
        return "with no recursion"
    return "by linear recursion" if all(map(program.is_linear, cycles)) else "by a general fixpoint"


def _tree_witnesses(catalog: Catalog, query: ConjunctiveQuery) -> Iterator[str]:
    vocabulary, meanings = catalog.vocabulary, catalog.meanings
    for found in tree_witnesses(query.atoms, query.existential, catalog.graph, folding_budget()):
        interior, roots = (
            sorted(write_term(term, vocabulary) for term in terms) for terms in (found.interior, found.roots)
        )
        names = sorted(
            {
                meanings.get(name) or vocabulary.short(name)
                for name in found.generators
                if name in meanings or name[0] != "~"
            }
        )
        more = f" and {len(names) - _GENERATORS_SHOWN:,} more" * (len(names) > _GENERATORS_SHOWN)
        generators = ", ".join(names[:_GENERATORS_SHOWN]) + more or "the ontology alone"
        below = " = ".join(roots) or "any individual"
        yield f"{', '.join(interior)} anonymous, below {below}; generated by {generators}"
