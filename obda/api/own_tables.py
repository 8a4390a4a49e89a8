"""Answering under existential rules, over tables and views that exist already. Nothing is copied or created."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from obda.api.interrupts import Deadline
from obda.api.reports import count
from obda.api.rule_files import GOAL, as_rules, why_incomplete
from obda.compile.answers import column_names
from obda.compile.dialects import write_postgres
from obda.compile.own_tables import TEXT, OwnTables, Table, common_type
from obda.compile.table_layout import select_from_tables
from obda.errors import InconsistentError, InputError, LimitError
from obda.logic.datalog import Rule, variables
from obda.logic.existential_rules import ExistentialRule, Place, by_head, relevant_to, table_name
from obda.logic.formulas import GuessedChase
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.terms import STRING, Literal
from obda.logic.values import BOOLEAN, DATE, DECIMAL, DOUBLE, FLOAT, INTEGER
from obda.read.query.rule_files import RuleSet, read_rule_files, read_table_query
from obda.rewrite.rules.methods import rewrite_under_rules
from obda.rewrite.rules.sorts import self_joined, sorts, with_constants
from obda.store.connection import Connection, Database, Target, limit_statements, one, stream
from obda.store.own_tables import Tables, has_null, spellings
from obda.write.results import Results, text

_log = logging.getLogger("obda")

_DATATYPES = {
    "bigint": INTEGER,
    "numeric": DECIMAL,
    "real": FLOAT,
    "double precision": DOUBLE,
    "boolean": BOOLEAN,
    "date": DATE,
}


class Plan(NamedTuple):
    connection: Connection
    columns: Sequence[str]
    sql: str
    datatypes: Sequence[str]
    incomplete: tuple[str, ...]

    @contextmanager
    def results(self) -> Iterator[Results]:
        names = [f"c{position}" for position in range(len(self.columns))]
        as_text = (
            f"SELECT {', '.join(f'{name}::text' for name in names)} FROM ({self.sql}) t ({', '.join(names)})"
        )
        with stream(self.connection, as_text if names else self.sql) as rows:
            cells = (tuple(map(Literal, row, self.datatypes)) for row in rows if names or row[0])
            yield Results(self.columns, cells, "", self.incomplete, is_ask=not names)


@contextmanager
def prepare(
    db: Target,
    paths: Sequence[Path],
    query_text: str,
    method: str,
    *,
    allow_inconsistent: bool,
    timeout: float | None,
    standalone: bool,
) -> Iterator[Plan]:
    """In one read-only transaction. With `standalone`, the SQL stays right whatever rows are added later."""
    rule_set = read_rule_files(paths)
    query = read_table_query(query_text, rule_set)
    with closing(Database(db, "public")) as database, database.reading(timeout) as connection:
        planner, deadline = _Planner(connection, rule_set), Deadline(timeout)
        plan = deadline.run(
            partial(planner.plan, as_rules(query), column_names(query), method, standalone=standalone)
        )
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
        yield plan._replace(columns=query.columns)


class _Planner:
    def __init__(self, connection: Connection, rule_set: RuleSet) -> None:
        self._connection = connection
        self._rules = rule_set.rules
        self._derived = by_head(rule_set.rules)
        self._tables = Tables(connection, rule_set.arities)

    def plan(
        self,
        queries: Sequence[Rule],
        columns: Sequence[str],
        method: str = "auto",
        *,
        standalone: bool = False,
    ) -> Plan:
        asked = [atom for query in queries for atom in query.body]
        rules = relevant_to(asked, self._rules)
        found = self._find([*asked, *(atom for rule in rules for atom in rule.body)])
        statements = [(q.head, *q.body) for q in queries] + [rule.head + rule.body for rule in rules]
        sort_of = sorts(statements)
        types, spelled = self._types(statements, sort_of, found)

        def sorted_constant(constant: Literal, place: Place) -> Literal:
            return Literal(spelled[sort_of[place]][constant.lexical], sort_of[place])

        queries = [query._replace(body=with_constants(query.body, sorted_constant)) for query in queries]
        rules = [
            r._replace(
                head=with_constants(r.head, sorted_constant), body=with_constants(r.body, sorted_constant)
            )
            for r in rules
        ]
        program = rewrite_under_rules(queries, rules, method, found)
        guessed = isinstance(program, GuessedChase)
        identified = {
            (name, position)
            for name, position in (sort_of if guessed else self_joined(program, GOAL))
            if name in found
            and found[name].columns[position].nullable
            and (standalone or has_null(self._connection, found[name], position))
        }
        paths = {(str(name), len(table.columns)): (table.schema, table.name) for name, table in found.items()}
        layout = OwnTables(
            "",
            paths,
            as_text=guessed,
            found=found,
            sorts=sort_of,
            types=types,
            goal=GOAL,
            identified=identified,
        )
        sql = write_postgres(select_from_tables(program, GOAL, columns, layout), pretty=standalone)
        datatypes = [_DATATYPES.get(types[sort_of[GOAL, i]], STRING) for i in range(len(columns))]
        return Plan(self._connection, columns, sql, datatypes, why_incomplete(program))

    def _find(self, atoms: Sequence[Atom]) -> dict[Predicate, Table]:
        found, problems = {}, []
        for predicate, arity in {atom.predicate: len(atom.terms) for atom in atoms}.items():
            name = table_name(predicate)
            if (table := self._tables.find(name)) is None:
                if predicate not in self._derived:
                    problems.append(f"no rule derives {name}, and {self._tables.missing(name)}")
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

    def _types(
        self, statements: Sequence[Sequence[Atom]], sort_of: dict[Place, str], found: dict[Predicate, Table]
    ) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
        """The type of each sort, and how each of its constants is spelled in that type."""
        column_types, constants = defaultdict(set), defaultdict(set)
        for (name, position), sort in sort_of.items():
            if name in found:
                column_types[sort].add(found[name].columns[position].type)
        for name, terms in (atom for atoms in statements for atom in atoms):
            for position, term in enumerate(terms):
                if isinstance(term, Literal):
                    constants[sort_of[name, position]].add(term.lexical)
        types, spelled = {}, {}
        for sort in set(sort_of.values()):
            kind = common_type(column_types[sort])
            typed = None if kind == TEXT else spellings(self._connection, constants[sort], kind)
            types[sort] = TEXT if typed is None else kind
            spelled[sort] = typed or {constant: constant for constant in constants[sort]}
        return types, spelled


def _check_constraints(planner: _Planner, rules: Sequence[ExistentialRule]) -> None:
    broken = []
    for constraint in (rule for rule in rules if not rule.head):
        try:
            plan = planner.plan([Rule(Atom(GOAL, ()), constraint.body)], ())
        except InputError as error:
            raise type(error)(f"cannot check the negative constraint {constraint}: {error}") from None
        if one(plan.connection, plan.sql):
            broken.append(f"  {constraint}{_example(planner, constraint)}")
    if broken:
        heading = (
            "the tables are inconsistent with the rules, so every tuple would be an answer; they violate"
        )
        raise InconsistentError("\n".join([heading, *broken]))


def _example(planner: _Planner, constraint: ExistentialRule) -> str:
    """Values for as many of its first variables as can have any. The others may be anonymous."""
    known = variables(constraint.body)
    for shown in (known[:number] for number in range(len(known), 0, -1)):
        with suppress(LimitError):
            plan = planner.plan([Rule(Atom(GOAL, tuple(shown)), constraint.body)], [v.name for v in shown])
            with plan._replace(sql=f"{plan.sql} LIMIT 1").results() as results:
                for row in list(results.rows):
                    return ", as with " + ", ".join(
                        f"{v} = {text(cell)}" for v, cell in zip(shown, row, strict=True)
                    )
    return ""
