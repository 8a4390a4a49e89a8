"""The one SELECT that answers a query: its rewriting on ids, and then each id decoded, once and last."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import StoreLayout
from obda.compile.program import Compiler, field
from obda.logic.datalog import Program
from obda.logic.queries import ConjunctiveQuery, Query


@dataclass(frozen=True)
class Arm:
    """Branches of a query that bind the same columns, and the derived predicates that answer them."""

    columns: tuple[int, ...]
    certain: str
    matches: str | None
    """Where multiplicities count: every match on named terms, with the columns first and then all other variables."""


def split_query(query: Query) -> tuple[list[Arm], dict[str, list[ConjunctiveQuery]]]:
    """The arms of a query, and the unions of conjunctive queries that a rewriting has to define for them."""
    arms: dict[object, Arm] = {}
    goals: dict[str, list[ConjunctiveQuery]] = {}
    for number, branch in enumerate(query.branches):
        columns = tuple(position for position, term in enumerate(branch.head) if term is not None)
        is_set = query.distinct or not query.columns
        suffix = str(len(arms) + 1) if arms else ""
        matches = None if is_set or not branch.existential + tuple(branch.named) else f"matches{suffix}"
        arm = arms.setdefault(columns if is_set else number, Arm(columns, f"q{suffix}", matches))
        goals.setdefault(arm.certain, []).append(branch)
        if matches:
            others = tuple(variable for variable in branch.variables if variable not in branch.head)
            goals[matches] = [ConjunctiveQuery(branch.head + others, branch.atoms)]
    return list(arms.values()), goals


def select_answers(
    query: Query, arms: Sequence[Arm], program: Program, layout: StoreLayout, typed: Collection[int] = ()
) -> exp.Query:
    """The answers as text, or one boolean for a yes-or-no query.

    Each of the `typed` columns is followed by its datatype and language, which are NULL for an individual.
    """
    compiler = Compiler(program, layout)
    width = len(query.columns)
    rows = trees.union([row for arm in arms for row in _rows(arm, width, program, compiler)], distinct=False)
    if not query.columns:
        return compiler.finish(trees.select([trees.named(exp.Exists(this=rows), trees.name("answer"))]))
    values: list[exp.Expr] = []
    sources: list[exp.Expr] = [trees.subquery(rows, "ids")]
    for position, column in enumerate(query.columns):
        term = f"t{position}"
        repeats = query.columns[:position].count(column)
        values.append(trees.named(trees.column(term, "value"), trees.quoted(column + "_" * repeats)))
        if position in typed:
            values += [_or_null(term, "datatype"), _or_null(term, "language")]
        on = trees.equal(trees.column(term, "id"), trees.column("ids", field(position)))
        side = None if all(position in arm.columns for arm in arms) else "LEFT"
        sources.append(exp.Join(this=layout.table("_term", term), on=on, side=side))
    return compiler.finish(trees.select(values, sources))


def _or_null(term: str, part: str) -> exp.Expr:
    return trees.named(
        exp.Nullif(this=trees.column(term, part), expression=exp.Literal.string("")), trees.name(part)
    )


def _rows(arm: Arm, width: int, program: Program, compiler: Compiler) -> Iterator[exp.Query]:
    def read(predicate: str) -> exp.Select:
        values = [
            trees.column("g", field(arm.columns.index(i)))
            if i in arm.columns
            else exp.cast(exp.null(), "bigint")
            for i in range(width)
        ]
        columns = [trees.named(value, trees.name(field(i))) for i, value in enumerate(values)]
        return trees.select(columns, [compiler.source(predicate, "g")])

    if arm.matches is None:
        yield read(arm.certain)
        return
    yield read(arm.matches)
    # An answer that holds only through anonymous elements appears once.
    bodies = [{rule.body for rule in program.definitions[goal]} for goal in (arm.certain, arm.matches)]
    if bodies[0] != bodies[1]:
        yield exp.Subquery(
            this=exp.Except(this=read(arm.certain), expression=read(arm.matches), distinct=True)
        )
