"""What works on all solutions at once: grouping, sorting, dropping duplicates and slicing."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import Block, Slot, Terms, collated, columns_of, slot_columns, text_literal
from obda.compile.sparql.expressions import Expressions
from obda.compile.trees import all_of, is_null, negated
from obda.logic.algebra import ROWS, Aggregate, Group, Select
from obda.logic.terms import Variable

_COUNTING = (ROWS, "COUNT")


def modify(terms: Terms, block: Block, select: Select) -> Block:
    """Without an ORDER BY of its own, a SELECT keeps the order of its subquery."""
    shown = {variable: block.slots[variable] for variable in select.variables if variable in block.slots}
    keys = {key: block.slots[key] for key, _ in block.order}
    if select.order:
        order = tuple(key._replace(variable=Variable(f"_:key {terms.alias()}")) for key in select.order)
        sorted_terms = (terms.term(block.slot(variable)) for variable, _ in select.order)
        slots = (Slot(None, terms.call("_order_key", term, terms.namespace())) for term in sorted_terms)
        keys = dict(zip((key for key, _ in order), slots, strict=True))
        block = replace(block, order=order)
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
            if isinstance(argument, Variable) and aggregate.function in _COUNTING:
                slots[operand] = block.slot(argument)
            else:
                slots[operand] = Slot(None, expressions.term(argument), certain=False)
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

    slots = {key: rows.slots[key] for key in grouping.keys}
    keys = columns_of(slots.values())
    for result, aggregate in grouping.aggregates:
        is_first = [_is_one(rows.slots[result])] if result in places else []
        value = _aggregate(
            terms, aggregate, [rows.slots[operand] for operand in operands[result]], is_first, rows.order_by()
        )
        slots[result] = Slot(None, value, certain=aggregate.function in _COUNTING)
    query = rows.select(slot_columns(slots))
    if keys:
        query.set("group", exp.Group(expressions=keys))
    return terms.enclose(query, slots)


def _aggregate(
    terms: Terms,
    aggregate: Aggregate,
    operands: list[Slot],
    only: Collection[exp.Expr],
    order: exp.Order | None,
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
            keyed = collated(call("_keyed", operand(), terms.namespace()), "C")
            return collated(call("_unkeyed", over(aggregate.function.lower(), keyed)), "default")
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
            separator = text_literal(aggregate.separator)
            if order:
                separator = exp.Order(this=separator, expressions=order.expressions)
            is_sound = over("bool_and", negated(is_null(content.copy())))
            return call("_sparql_group_concat", over("string_agg", content, separator), is_sound)
    assert aggregate.function == ROWS
    return call("_count_term", over("count", exp.Star()))


def _row_number(partition: Iterable[Slot], order: exp.Order | None) -> Slot:
    window = exp.Window(this=exp.RowNumber(), partition_by=columns_of(partition), order=order, over="OVER")
    return Slot(window, None)


def _is_one(number: Slot) -> exp.Expr:
    return trees.equal(number.columns[0], exp.Literal.number(1))
