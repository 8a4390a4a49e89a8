"""Answering under existential rules, over tables and views that exist already. Nothing is copied or created."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from obda.answer.interrupts import Deadline
from obda.compile.dialects import write_postgres
from obda.compile.table_layout import select_from_tables
from obda.errors import InconsistentError, InputError, LimitError
from obda.logic.datalog import Rule, variables
from obda.logic.formulas import omissions
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Literal
from obda.logic.user_tables import UserTable, datatype_of
from obda.reason.completeness.verdict import of_rewriting
from obda.rules.files import as_rules, read_rule_files, read_table_query
from obda.rules.layout import rewrite_on_tables
from obda.rules.rule import GOAL, ExistentialRule, by_head, relevant_to, table_name
from obda.store import selects
from obda.store.connection import Connection, Database, Target, limit_statements
from obda.store.user_tables import UserTables
from obda.write.reports import count
from obda.write.results import Results

_log = logging.getLogger("obda")


class TableQuestion(NamedTuple):
    connection: Connection
    columns: Sequence[str]
    sql: str
    datatypes: Sequence[str]
    incomplete: tuple[str, ...]

    @contextmanager
    def results(self) -> Iterator[Results]:
        width = len(self.columns)
        with selects.stream(self.connection, selects.as_text(self.sql, width) if width else self.sql) as rows:
            cells = (tuple(map(Literal, row, self.datatypes)) for row in rows if width or row[0])
            yield Results(self.columns, cells, "", self.incomplete, is_ask=not width)


@contextmanager
def ask_under_rules(
    db: Target,
    paths: Sequence[Path],
    query_text: str,
    method: str,
    *,
    allow_inconsistent: bool,
    timeout: float | None,
    standalone: bool,
) -> Iterator[TableQuestion]:
    """In one read-only transaction. With `standalone`, the SQL stays right whatever rows are added later."""
    rule_set = read_rule_files(paths)
    query = read_table_query(query_text, rule_set)
    with closing(Database(db, "public")) as database, database.reading(timeout) as connection:
        planner = partial(_plan, UserTables(connection, rule_set.arities), rule_set.rules)
        deadline = Deadline(timeout)
        plan = deadline.run(partial(planner, as_rules(query), query.columns, method, standalone=standalone))
        try:
            deadline.run(partial(_check_constraints, planner, rule_set.rules))
        except (InconsistentError, LimitError) as error:
            if (deadline.left or 0) < 0:
                raise
            if not allow_inconsistent:
                raise type(error)(f"{error}\n--allow-inconsistent answers all the same") from None
            _log.warning(f"{error}\nthese are the answers that ignore the negative constraints")
        for reason in plan.incomplete:
            _log.warning(f"the answers may be incomplete: {reason}")
        limit_statements(connection, deadline.left)
        yield plan


def _plan(
    tables: UserTables,
    rules: Sequence[ExistentialRule],
    queries: Sequence[Rule],
    columns: Sequence[str],
    method: str = "auto",
    *,
    standalone: bool = False,
) -> TableQuestion:
    asked = [atom for query in queries for atom in query.body]
    relevant = relevant_to(asked, rules)
    found = _find(tables, [*asked, *(atom for rule in relevant for atom in rule.body)], by_head(rules))
    program, layout = rewrite_on_tables(
        queries,
        relevant,
        method,
        found,
        tables.spellings,
        lambda *column: standalone or tables.has_null(*column),
    )
    sql = write_postgres(select_from_tables(program, GOAL, columns, layout), pretty=standalone)
    datatypes = [datatype_of(layout.types[layout.sorts[GOAL, i]]) for i in range(len(columns))]
    return TableQuestion(tables.connection, columns, sql, datatypes, of_rewriting(omissions(program)))


def _find(
    tables: UserTables, atoms: Sequence[Atom], derived: Collection[Predicate]
) -> dict[Predicate, UserTable]:
    found, problems = {}, []
    for predicate, arity in {atom.predicate: len(atom.terms) for atom in atoms}.items():
        name = table_name(predicate)
        if (table := tables.find(name)) is None:
            if predicate not in derived:
                problems.append(f"no rule derives {name}, and {tables.missing(name)}")
        elif len(table.columns) == arity:
            found[predicate] = table
        else:
            problems.append(
                f"{name} has {count(arity, 'argument')}, but the table {table.schema}.{table.name} has "
                f"{count(len(table.columns), 'column')} ({', '.join(column.name for column in table.columns)}); "
                "write one argument for each column, or name a view that has only the columns wanted"
            )
    if problems:
        raise InputError("\n".join(problems))
    return found


def _check_constraints(planner: Callable[..., TableQuestion], rules: Sequence[ExistentialRule]) -> None:
    broken = []
    for constraint in (rule for rule in rules if not rule.head):
        try:
            plan = planner([Rule(Atom(GOAL, ()), constraint.body)], ())
        except InputError as error:
            raise type(error)(f"cannot check the negative constraint {constraint}: {error}") from None
        if selects.holds(plan.connection, plan.sql):
            broken.append(f"  {constraint}{_example(planner, constraint)}")
    if broken:
        heading = (
            "the tables are inconsistent with the rules, so every tuple would be an answer; they violate"
        )
        raise InconsistentError("\n".join([heading, *broken]))


def _example(planner: Callable[..., TableQuestion], constraint: ExistentialRule) -> str:
    """Values for as many of its first variables as can have any. The others may be anonymous."""
    known = variables(constraint.body)
    for shown in (known[:number] for number in range(len(known), 0, -1)):
        with suppress(LimitError):
            plan = planner([Rule(Atom(GOAL, tuple(shown)), constraint.body)], [v.name for v in shown])
            if row := selects.first_row(plan.connection, selects.as_text(plan.sql, len(shown))):
                return ", as with " + ", ".join(f"{v} = {cell}" for v, cell in zip(shown, row, strict=True))
    return ""
