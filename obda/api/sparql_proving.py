"""The match behind one answer to a SPARQL query, as a conjunctive query that a proof can be written for.

The query is asked again with the answer as a filter, and each basic graph pattern reports how it matched.
A proof shows that these matches hold. That FILTER, MINUS and the like let them through needs no reasoning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from obda.api.answers import Heading
from obda.api.sparql_planning import SparqlPlan, plan_lowered, plan_sparql
from obda.compile.sparql.basic import BasicPatterns
from obda.compile.sparql.lowering import lower
from obda.errors import InputError
from obda.logic.algebra import (
    Basic,
    Call,
    Expression,
    Extend,
    Filter,
    Group,
    Pattern,
    Select,
    SparqlQuery,
    Triple,
    in_scope,
    variables_among,
    walk,
)
from obda.logic.names import read_individual, unspell
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.statements import split_triples
from obda.logic.terms import TYPE, Constant, Literal, Term, Variable
from obda.logic.values import from_python
from obda.store.catalog import Catalog
from obda.store.connection import one


class _Reporting(BasicPatterns):
    """Copies the named variables of each pattern to some of its own, and binds one more to say that it matched."""

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        self.reports: dict[Variable, Sequence[Triple]] = {}
        self.copies: list[Variable] = []

    def lower(
        self,
        triples: Sequence[Triple],
        needed: frozenset[Variable],
        beside: Sequence[Pattern],
        *,
        distinct: bool,
    ) -> Pattern:
        classes = (triple.object for triple in triples if triple.predicate == TYPE)
        needed = needed.union(variables_among([*classes, *(triple.predicate for triple in triples)]))
        mark = Variable(f"_:match{len(self.reports)}")
        self.reports[mark] = triples
        pattern = Extend(super().lower(triples, needed, beside, distinct=distinct), mark, TYPE)
        self.copies.append(mark)
        for variable in filter(needed.__contains__, in_scope(Basic(tuple(triples)))):
            pattern = Extend(pattern, copy := _copy(variable, mark), variable)
            self.copies.append(copy)
            self.values.add(copy)
        return pattern


def match_behind(
    catalog: Catalog, schema: str, plan: SparqlPlan, answer: Sequence[object]
) -> tuple[ConjunctiveQuery, dict[Term, Constant]] | None:
    """The patterns that matched, and the terms of their named variables. None if the row is no answer."""
    select = plan.algebra.select
    if plan.is_graph or any(isinstance(node, Select | Group) for node in walk(select.pattern)):
        raise _beyond_proofs("CONSTRUCT, an aggregate or a subquery")
    tests = tuple(_is(catalog, *pair) for pair in zip(select.variables, answer, strict=True))
    if select.is_sliced:
        among = SparqlQuery(Select(Filter(select, tests), ()), is_ask=True)
        if not one(catalog.connection, plan_sparql(catalog, schema, among, plan.method).typed_sql):
            return None
    basic = _Reporting(catalog)
    wanted = (*select.variables, *(key.variable for key in select.order))
    lowered = lower(Select(Filter(select.pattern, tests), wanted), basic, distinct=True)
    lowered = replace(lowered, variables=tuple(basic.copies), limit=1)
    traced = plan_lowered(catalog, schema, SparqlQuery(lowered), lowered, basic, plan.method)
    namespace = catalog.state.namespace
    heading = Heading(traced.query.columns, namespace, traced.typed, (), False, str)
    row = next(heading.cells(catalog.connection.execute(traced.typed_sql.encode())), None)
    if row is None:
        return None
    cells = zip(basic.copies, row, strict=True)
    found = {copy: unspell(c, namespace) if isinstance(c, str) else c for copy, c in cells if c is not None}
    matched = {mark: triples for mark, triples in basic.reports.items() if mark in found}
    return _conjunction(catalog, matched, found)


def _conjunction(
    catalog: Catalog, matched: Mapping[Variable, Sequence[Triple]], found: Mapping[Variable, Constant]
) -> tuple[ConjunctiveQuery, dict[Term, Constant]]:
    atoms: list[Atom[str]] = []
    values: dict[Term, Constant] = {}
    for mark, triples in matched.items():
        own: dict[object, Constant] = {
            v: found[_copy(v, mark)] for v in in_scope(Basic(tuple(triples))) if _copy(v, mark) in found
        }
        values |= {variable: own[variable] for variable in variables_among(own)}
        for subject, verb, term in triples:
            verb = str(own[verb]) if verb in own else verb
            term = own.get(term, term) if verb == TYPE else term
            # An existential subject is an individual, for all that a label may describe a class.
            known = own.get(subject, "" if isinstance(subject, Variable) else subject)
            if split_triples([Triple(known, verb, term)], catalog.vocabulary)[1]:
                raise _beyond_proofs("a property path, or a triple about the ontology itself")
            atoms.append(Atom(str(term), (subject,)) if verb == TYPE else Atom(str(verb), (subject, term)))
    return ConjunctiveQuery((), tuple(dict.fromkeys(atoms))), values


def _is(catalog: Catalog, variable: Variable, cell: object) -> Expression:
    """Whether the variable is bound to what a cell shows, as it is printed or as Python has it."""
    unbound = Call("!", (Call("BOUND", (variable,)),))
    if cell is None or isinstance(cell, Literal):
        return unbound if cell is None else Call("SAMETERM", (variable, cell))
    try:
        literal = from_python(cell)
    except ValueError as error:
        raise InputError(f"{cell!r} cannot be part of an answer: {error}") from None
    if not isinstance(cell, str):
        return Call("=", (variable, literal))
    vocabulary = catalog.vocabulary
    spelling = read_individual(cell, vocabulary.namespace, vocabulary.prefixes)
    individual = Call("SAMETERM", (variable, unspell(spelling, vocabulary.namespace))) if cell else unbound
    return Call("||", (individual, Call("=", (Call("STR", (variable,)), literal))))


def _copy(variable: Variable, mark: Variable) -> Variable:
    return Variable(f"{mark.name} {variable.name}")


def _beyond_proofs(feature: str) -> InputError:
    return InputError(
        f"an answer that comes from {feature} has no proof of its own; prove the matches that it is made from"
    )
