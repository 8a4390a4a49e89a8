"""What works on all solutions at once: grouping, sorting, dropping duplicates and slicing."""

from collections.abc import Iterable
from dataclasses import replace

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.aggregates import Aggregator
from obda.compile.sparql.blocks import Block, Slot, Terms, columns_of, slot_columns
from obda.compile.sparql.expressions import Expressions
from obda.compile.sparql.natives import sort_keys
from obda.logic.algebra import ROWS, Group, Ordering, Select
from obda.logic.terms import Variable

_COUNTING = (ROWS, "COUNT")


def modify(terms: Terms, block: Block, select: Select) -> Block:
    """Without an ORDER BY of its own, a SELECT keeps the order of its subquery."""
    keys = {key: block.slots[key] for key, _ in block.order}
    if select.order:
        block = terms.opened(block, (variable for variable, _ in select.order))
        sorts = [
            (Ordering(Variable(f"_:key {terms.alias()}"), descending), Slot(None, key))
            for variable, descending in select.order
            for key in sort_keys(terms, block.slot(variable))
        ]
        keys = {ordering.variable: slot for ordering, slot in sorts}
        block = replace(block, order=tuple(ordering for ordering, _ in sorts))
    shown = {v: block.slots[v] for v in select.variables if v in block.slots}
    if select.distinct:
        shown = {variable: slot.bare for variable, slot in shown.items()}
    block = replace(block, slots=shown | keys)

    if select.distinct and keys and (not select.order or any(key not in shown for key, _ in select.order)):
        # Of the solutions that look alike, the first stays.
        block, place = terms.closed(block), Variable("_:place")
        number = _row_number([block.slots[variable] for variable in shown], block.order_by())
        block = terms.closed(replace(block, slots={**block.slots, place: number}))
        block = replace(
            block.where(_is_one(block.slots[place])), slots={v: block.slots[v] for v in shown | keys}
        )
    elif select.distinct:
        query = block.select(slot_columns(block.slots), distinct=True)
        block = replace(terms.enclose(query, block.slots), order=block.order)
    if not select.is_sliced:
        return block
    query = block.select(slot_columns(block.slots))
    query.set("order", block.order_by())
    if select.limit is not None:
        query.set("limit", exp.Limit(expression=exp.Literal.number(select.limit)))
    if select.offset:
        query.set("offset", exp.Offset(expression=exp.Literal.number(select.offset)))
    return replace(terms.enclose(query, block.slots), order=block.order)


def group(terms: Terms, block: Block, expressions: Expressions, grouping: Group) -> Block:
    """First a row of keys and operands for each solution, then a mark on each first occurrence, then the groups."""
    slots = {key: block.slot(key) for key in (*grouping.keys, *(key for key, _ in block.order))}
    operands: dict[Variable, list[Variable]] = {}
    for result, aggregate in grouping.aggregates:
        operands[result] = []
        for number, argument in enumerate(aggregate.arguments):
            operands[result].append(operand := Variable(f"{result.name} {number}"))
            slots[operand] = (
                block.slot(argument) if isinstance(argument, Variable) else expressions.slot(argument)
            )
    is_computed = any(slot.id is None for slot in slots.values())
    rows = terms.closed(replace(block, slots=slots), fenced=is_computed)
    places = {
        result: _row_number(
            [rows.slots[variable] for variable in (*grouping.keys, *operands[result])], rows.order_by()
        )
        for result, aggregate in grouping.aggregates
        if aggregate.distinct and aggregate.function not in ("COUNT", "MIN", "MAX", "SAMPLE")
    }
    if places:
        rows = terms.closed(replace(rows, slots={**rows.slots, **places}))

    measured = (result for result, aggregate in grouping.aggregates if aggregate.function not in _COUNTING)
    rows = terms.opened(rows, (operand for result in measured for operand in operands[result]))
    slots = {key: rows.slots[key].bare for key in grouping.keys}
    keys = columns_of(slots.values())
    for result, aggregate in grouping.aggregates:
        is_first = [_is_one(rows.slots[result])] if result in places else []
        given = [rows.slots[operand] for operand in operands[result]]
        slots[result] = Aggregator(terms, is_first, rows.order_by()).slot(aggregate, given)
    query = rows.select(slot_columns(slots))
    if keys:
        query.set("group", exp.Group(expressions=keys))
    return terms.enclose(query, slots)


def _row_number(partition: Iterable[Slot], order: exp.Order | None) -> Slot:
    window = exp.Window(
        this=exp.RowNumber(),
        partition_by=columns_of(slot.bare for slot in partition),
        order=order,
        over="OVER",
    )
    return Slot(window, None)


def _is_one(number: Slot) -> exp.Expr:
    return trees.equal(number.columns[0], exp.Literal.number(1))
