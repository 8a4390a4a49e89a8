"""Rules over the user's tables, whose columns have types and may hold NULL.

Columns that a rule or query joins, or copies into one another, are of one sort. A sort is compared in one type.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from sqlglot import exp

from obda.compile import trees
from obda.compile.selects import fields, labelled
from obda.compile.table_layout import TableLayout
from obda.logic.datalog import Program, Rule
from obda.logic.formulas import GuessedChase
from obda.logic.predicates import Predicate
from obda.logic.terms import Constant, Literal
from obda.logic.user_tables import TEXT, UserTable, common_type
from obda.rules.methods import rewrite_under_rules
from obda.rules.rule import GOAL, ExistentialRule, Place
from obda.rules.sorts import self_joined, sorts, with_constants


@dataclass(frozen=True, kw_only=True)
class SortedLayout(TableLayout):
    """The datatype of each constant is the name of its sort.

    A NULL is an unknown value, equal to itself and to no other. Where that can matter, the whole sort is
    written as text: a value after `=`, and a NULL after `?` as its table, its column and the rest of its row.
    """

    found: Mapping[Predicate, UserTable]
    sorts: Mapping[Place, str]
    types: Mapping[str, str]
    """Of each sort."""
    identified: Collection[Place]
    """The columns whose NULLs need an identity."""

    def constant(self, constant: Constant) -> exp.Expr:
        if not isinstance(constant, Literal):
            return super().constant(constant)
        sort, text = constant.datatype, exp.Literal.string(constant.lexical)
        return self._encoded(text if self.types[sort] == TEXT else _cast(text, self.types[sort]), sort)

    def answer(self, value: exp.Expr, position: int) -> exp.Expr:
        sort = self.sorts[GOAL, position]
        if self._is_marked(sort):
            value = exp.Substring(this=value, start=exp.Literal.number(2))
        return _cast(value, self.types[sort]) if self.as_text or self._is_marked(sort) else value

    def is_known(self, value: exp.Expr, position: int) -> exp.Expr:
        if self._is_marked(self.sorts[GOAL, position]):
            return exp.Like(this=value, expression=exp.Literal.string("=%"))
        return super().is_known(value, position)

    def _table(self, predicate: str, arity: int, alias: str) -> exp.Expr:
        table, values = self.found[predicate], []
        for position, value in enumerate(fields("t", arity)):
            sort = self.sorts[predicate, position]
            if self.types[sort] == TEXT and table.columns[position].type != TEXT:
                value = _cast(value, TEXT)
            value = self._encoded(value, sort)
            if (predicate, position) in self.identified:
                place = exp.Literal.string(f"?{table.schema}.{table.name}.{position}")
                row = _cast(exp.Column(this=trees.name("t")), TEXT)
                value = exp.Coalesce(this=value, expressions=[exp.DPipe(this=place, expression=row)])
            values.append(value)
        if values == fields("t", arity):
            return self._by_position(predicate, arity, alias)
        return trees.subquery(
            trees.select(labelled(values), [self._by_position(predicate, arity, "t")]), alias
        )

    def _encoded(self, value: exp.Expr, sort: str) -> exp.Expr:
        if (kind := self.types[sort]) != TEXT and (self.as_text or self._is_marked(sort)):
            value = _cast(value, kind)
            # 1.0 and 1 are one number, and have to be one text.
            value = _cast(
                exp.Anonymous(this="trim_scale", expressions=[value]) if kind == "numeric" else value, TEXT
            )
        return exp.DPipe(this=exp.Literal.string("="), expression=value) if self._is_marked(sort) else value

    def _is_marked(self, sort: str) -> bool:
        return any(self.sorts[place] == sort for place in self.identified)


def rewrite_on_tables(
    queries: Sequence[Rule],
    rules: Sequence[ExistentialRule],
    method: str,
    found: Mapping[Predicate, UserTable],
    spellings: Callable[[Collection[str], str], dict[str, str] | None],
    has_null: Callable[[UserTable, int], bool],
) -> tuple[Program, SortedLayout]:
    """A sort is compared in the type that its columns share, if its constants have spellings in that, or as text."""
    statements = [(query.head, *query.body) for query in queries] + [rule.head + rule.body for rule in rules]
    sort_of, column_types, constants = sorts(statements), defaultdict(set), defaultdict(set)
    for name, terms in (atom for atoms in statements for atom in atoms):
        for position, term in enumerate(terms):
            if name in found:
                column_types[sort_of[name, position]].add(found[name].columns[position].type)
            if isinstance(term, Literal):
                constants[sort_of[name, position]].add(term.lexical)
    types, spelled = {}, {}
    for sort in set(sort_of.values()):
        kind = common_type(column_types[sort])
        typed = None if kind == TEXT else spellings(constants[sort], kind)
        types[sort], spelled[sort] = TEXT if typed is None else kind, typed or {}

    def sorted_constant(constant: Literal, place: Place) -> Literal:
        return Literal(spelled[sort_of[place]].get(constant.lexical, constant.lexical), sort_of[place])

    with_sorts = partial(with_constants, replace=sorted_constant)
    queries = [query._replace(body=with_sorts(query.body)) for query in queries]
    program = rewrite_under_rules(queries, [rule.changed(with_sorts) for rule in rules], method, found)
    guessed = isinstance(program, GuessedChase)
    identified = {
        (name, position)
        for name, position in (sort_of if guessed else self_joined(program, GOAL))
        if name in found and found[name].columns[position].nullable and has_null(found[name], position)
    }
    paths = {(str(name), len(table.columns)): (table.schema, table.name) for name, table in found.items()}
    return program, SortedLayout(
        "", paths, as_text=guessed, found=found, sorts=sort_of, types=types, identified=identified
    )


def _cast(value: exp.Expr, type_name: str) -> exp.Expr:
    """The name is PostgreSQL's own, and is passed on as it is."""
    return exp.Cast(this=value, to=exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=type_name))
