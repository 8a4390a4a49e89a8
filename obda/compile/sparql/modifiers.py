"""What works on all solutions at once: grouping, sorting, dropping duplicates and slicing."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import (
    Block,
    Slot,
    Terms,
    all_of,
    columns_of,
    is_null,
    labelled,
    negated,
    text,
)
from obda.compile.sparql.expressions import Expressions
from obda.logic.algebra import ROWS, Aggregate, Group, Select
from obda.logic.terms import Variable

_COUNTING = (ROWS, "COUNT")


def modify(terms: Terms, block: Block, select: Select) -> tuple[Block, list[exp.Expr]]:
    """The solutions of a SELECT, and the ORDER BY that puts them in order again."""
    shown = {variable: block.slots[variable] for variable in select.variables if variable in block.slots}
    if not (select.distinct or select.order or select.is_sliced):
        return replace(block, slots=shown), []
    keys = {
        Variable(f"_:key{number}"): Slot(
            None, terms.call("_order_key", terms.term(block.slot(key.variable)), terms.namespace())
        )
        for number, key in enumerate(select.order)
    }

    def order(slots: Mapping[Variable, Slot]) -> list[exp.Expr]:
        columns = zip(columns_of(slots[key] for key in keys), select.order, strict=True)
        return [_ordered(_bytewise(column), key.descending) for column, key in columns]

    block = replace(block, slots=shown | keys)
    if select.distinct and any(key.variable not in shown for key in select.order):
        # Of the solutions that look alike, the first stays.
        inner = terms.closed(block)
        place = _row_number([inner.slots[variable] for variable in shown], order(inner.slots))
        block = terms.closed(replace(inner, slots={**inner.slots, (first := Variable("_:first")): place}))
        block = Block(block.sources, (_is_one(block.slots[first]),), {v: block.slots[v] for v in inner.slots})
    elif select.distinct:
        block = terms.enclose(block.select(labelled(block.slots), distinct=True), block.slots)
    if select.is_sliced:
        query = block.select(labelled(block.slots))
        if keys:
            query.set("order", exp.Order(expressions=order(block.slots)))
        if select.limit is not None:
            query.set("limit", exp.Limit(expression=exp.Literal.number(select.limit)))
        if select.offset:
            query.set("offset", exp.Offset(expression=exp.Literal.number(select.offset)))
        block = terms.enclose(query, block.slots)
    return replace(block, slots={variable: block.slots[variable] for variable in shown}), order(block.slots)


def group(terms: Terms, block: Block, expressions: Expressions, grouping: Group) -> Block:
    """First a row of keys and operands for each solution, then a mark on each first occurrence, then the groups."""
    slots = {key: block.slot(key) for key in grouping.keys}
    operands: dict[Variable, list[Variable]] = {}
    for result, aggregate in grouping.aggregates:
        operands[result] = []
        for number, argument in enumerate(aggregate.arguments):
            operands[result].append(operand := Variable(f"{result.name} {number}"))
            if isinstance(argument, Variable) and aggregate.function in _COUNTING:
                slots[operand] = block.slot(argument)
            else:
                slots[operand] = Slot(None, expressions.term(argument), certain=False)
    is_computed = any(slot.id is None for slot in slots.values())
    rows = terms.closed(replace(block, slots=slots), fenced=is_computed)
    places = {
        result: _row_number([rows.slots[variable] for variable in (*grouping.keys, *operands[result])], [])
        for result, aggregate in grouping.aggregates
        if aggregate.distinct and aggregate.function not in ("COUNT", "MIN", "MAX", "SAMPLE")
    }
    if places:
        rows = terms.closed(replace(rows, slots={**rows.slots, **places}))

    slots = {key: rows.slots[key] for key in grouping.keys}
    keys = columns_of(slots.values())
    for result, aggregate in grouping.aggregates:
        is_first = [_is_one(rows.slots[result])] if result in places else []
        value = _aggregate(terms, aggregate, [rows.slots[operand] for operand in operands[result]], is_first)
        slots[result] = Slot(None, value, certain=aggregate.function in _COUNTING)
    query = rows.select(labelled(slots))
    if keys:
        query.set("group", exp.Group(expressions=keys))
    return terms.enclose(query, slots)


def _aggregate(
    terms: Terms, aggregate: Aggregate, operands: list[Slot], only: Collection[exp.Expr]
) -> exp.Expr:
    call = terms.call

    def over(function: str, *arguments: exp.Expr) -> exp.Expr:
        result = exp.Anonymous(this=function, expressions=list(arguments))
        if not only:
            return result
        return exp.Filter(this=result, expression=exp.Where(this=all_of([test.copy() for test in only])))

    def operand() -> exp.Expr:
        return operands[0].columns[0]

    match aggregate.function:
        case "COUNT":
            counted = exp.Distinct(expressions=[operand()]) if aggregate.distinct else operand()
            return call("_count_term", over("count", counted))
        case "MIN" | "MAX":
            keyed = _bytewise(call("_keyed", operand(), terms.namespace()))
            return call("_unkeyed", over(aggregate.function.lower(), keyed))
        case "SAMPLE":
            return over("min", operand())
        case "SUM" | "AVG":
            return call(
                f"_sparql_{aggregate.function.lower()}",
                over("sum", call("_number", operand())),
                over("max", call("_numeric_rank", operand())),
                over("count", call("_number", operand())),
                over("count", exp.Star()),
            )
        case "GROUP_CONCAT":
            content = call("_value_of", call("_sparql_str", operand(), terms.namespace()))
            is_sound = over("bool_and", negated(is_null(content.copy())))
            return call(
                "_sparql_group_concat", over("string_agg", content, text(aggregate.separator)), is_sound
            )
    assert aggregate.function == ROWS
    return call("_count_term", over("count", exp.Star()))


def _row_number(partition: Iterable[Slot], order: list[exp.Expr]) -> Slot:
    window = exp.Window(this=exp.RowNumber(), partition_by=columns_of(partition), over="OVER")
    if order:
        window.set("order", exp.Order(expressions=order))
    return Slot(window, None)


def _is_one(number: Slot) -> exp.Expr:
    return trees.equal(number.columns[0], exp.Literal.number(1))


def _bytewise(value: exp.Expr) -> exp.Expr:
    return exp.Collate(this=value, expression=trees.quoted("C"))


def _ordered(value: exp.Expr, descending: bool) -> exp.Expr:
    return exp.Ordered(this=value, desc=descending or None, nulls_first=descending)
