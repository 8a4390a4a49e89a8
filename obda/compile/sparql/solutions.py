"""The one SELECT of a query: its solutions, with each id decoded once and last."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from sqlglot import exp

from obda.compile import trees
from obda.compile.program import Compiler
from obda.compile.sparql.blocks import Block, Slot, Terms, slot_columns
from obda.compile.sparql.graph import InferredGraph
from obda.compile.sparql.modifiers import modify
from obda.compile.sparql.patterns import Patterns
from obda.compile.store_layout import StoreLayout
from obda.compile.trees import coalesce, is_null, negated, null
from obda.logic.algebra import SparqlQuery, Triple
from obda.logic.terms import Constant, Variable

_PARTS = {"value": "_value_of", "datatype": "_datatype_of", "language": "_language_of"}


def select_solutions(
    query: SparqlQuery,
    values: Collection[Variable],
    compiler: Compiler,
    layout: StoreLayout,
    facts: Callable[[int, str], exp.Expr],
    statements: Sequence[tuple[int, int, int]],
    typed: Collection[int],
) -> exp.Query:
    """The columns are those of `select_answers`. The query has leaves for its basic graph patterns."""
    terms = Terms(layout, compiler.alias)
    block = Patterns(compiler, terms, InferredGraph(terms, facts, statements), values).block(
        query.select.pattern
    )
    block = modify(terms, block, query.select)
    if query.is_ask:
        return compiler.finish(trees.yes_or_no(block.select()))
    if query.template is not None:
        block = _instantiate(terms, block, query.template, query.columns)
    columns: list[exp.Expr] = []
    for position, name in enumerate(query.columns):
        block, parts = _decode(terms, block, block.slot(Variable(name)))
        columns.append(trees.named(parts.pop("value"), trees.quoted(name)))
        columns += [trees.or_null(column, part) for part, column in parts.items() if position in typed]
    select = block.select(columns)
    select.set("order", block.order_by())
    return compiler.finish(select)


def _decode(terms: Terms, block: Block, slot: Slot) -> tuple[Block, dict[str, exp.Expr]]:
    if slot.row:
        return block, {part: trees.column(slot.row, part) for part in _PARTS}
    found = {
        part: [] if slot.term is None else [terms.call(f, slot.term.copy())] for part, f in _PARTS.items()
    }
    if slot.id is not None:
        alias = terms.alias()
        on = trees.equal(trees.column(alias, "id"), slot.id.copy())
        join = exp.Join(this=terms.layout.table("_term", alias), on=on, side="LEFT")
        block = block.beside(join)
        found = {part: [trees.column(alias, part), *computed] for part, computed in found.items()}
    return block, {part: coalesce(options) for part, options in found.items()}


def _instantiate(terms: Terms, block: Block, template: Sequence[Triple], names: Sequence[str]) -> Block:
    """The template for each solution, less the triples that have a gap or that RDF does not allow."""
    block = block.unordered()
    decoded = {variable: Slot(None, terms.term(slot)) for variable, slot in block.slots.items()}
    block = terms.closed(replace(block, slots=decoded), fenced=True)

    def cell(term: object) -> exp.Expr:
        if isinstance(term, Constant):
            return terms.constant(term)
        return (
            terms.term(block.slots[term]) if isinstance(term, Variable) and term in decoded else null("text")
        )

    alias = terms.alias()
    triples: Sequence[Sequence[object]] = template or [(None,) * 3]
    rows = [exp.Tuple(expressions=list(map(cell, triple))) for triple in triples]
    table = exp.Lateral(this=exp.Paren(this=exp.Values(expressions=rows)), alias=trees.aliased(alias, names))
    subject, predicate, term = columns = [trees.column(alias, name) for name in names]
    allowed = (
        negated(terms.call("_sparql_isliteral", subject.copy())),
        terms.call("_sparql_isiri", predicate.copy()),
        negated(is_null(term.copy())),
    )
    slots = {Variable(name): Slot(None, column) for name, column in zip(names, columns, strict=True)}
    return terms.enclose(
        Block((*block.sources, table), allowed).select(slot_columns(slots), distinct=True), slots
    )
