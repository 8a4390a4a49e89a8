"""Recursive predicates as `WITH RECURSIVE`. Those of one cycle share a table, and are told apart by a tag."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Relation
from obda.compile.predicates import RuleCompiler
from obda.compile.selects import Scope, field, fields, labelled, select_rule
from obda.logic.datalog import Rule, variables
from obda.logic.predicates import BuiltIn, Counted, Predicate
from obda.logic.queries import Atom

_GROUPED_FROM = 4
"""This many rules of one shape become one SELECT, with their predicates in a table."""


def tagged_rows(table: str, tag: int, arity: int) -> exp.Select:
    return trees.select(fields("r", arity), [trees.table(trees.name(table), "r")], [_has_tag("r", tag)])


def linear_recursion(compiler: RuleCompiler, table: str, tags: Mapping[Predicate, int]) -> Iterator[exp.CTE]:
    """Each new row is extended by index lookups of its own, so a path costs its length and no more.

    A plain join would leave the planner free to scan all the edges in every round.
    """
    starts: list[exp.Query] = []
    steps: list[exp.Query] = []
    for rule in _padded(compiler, tags):
        before = [trees.tag(tags[rule.head.predicate])]
        match [atom for atom in rule.body if atom.predicate in tags]:
            case []:
                starts.append(select_rule(rule, compiler.layout, compiler.relation, before=before))
            case [recursive]:
                steps += _steps(compiler, rule, recursive, tags)
    extended = exp.Lateral(
        this=exp.Subquery(this=trees.union(steps, distinct=False)), alias=trees.aliased("step", ())
    )
    step = trees.select(
        [exp.Column(this=exp.Star(), table=trees.name("step"))],
        [trees.table(trees.name(table), "r"), extended],
    )
    start = trees.select([exp.Star()], [trees.subquery(trees.union(starts, distinct=False), "start")])
    yield trees.cte(table, exp.Union(this=start, expression=step, distinct=True))


def _steps(
    compiler: RuleCompiler, rule: Rule, recursive: Atom, tags: Mapping[Predicate, int]
) -> Iterator[exp.Query]:
    """A table expression has no index. So one made of scans is taken apart, and any other is hashed once."""
    layout = compiler.layout

    def ways(atom: Atom) -> list[tuple[list[str], tuple[int, ...]] | None]:
        scans = compiler.scans(atom.predicate) if atom.predicate in compiler.program.definitions else []
        if scans and all(
            sorted(map(str, s.head)) == sorted(map(str, set(s.terms))) == sorted(map(str, s.terms))
            for s in scans
        ):
            return [(scan.predicates, tuple(map(scan.head.index, scan.terms))) for scan in scans]
        return [None]

    others = sorted((atom for atom in rule.body if atom != recursive), key=lambda atom: -len(atom.terms))
    for choice in product(*(ways(atom) if len(atom.terms) > 1 else [None] for atom in others)):
        scope = Scope(layout)
        scope.add(
            Relation(None, fields("r", len(recursive.terms)), [_has_tag("r", tags[recursive.predicate])]),
            recursive.terms,
        )
        for atom, way in zip(others, choice, strict=True):
            if way is not None:
                scope.add(
                    layout.relation(way[0], len(way[1]), compiler.alias()), [atom.terms[i] for i in way[1]]
                )
            elif (
                compiler.stored(atom.predicate)
                or atom.predicate not in compiler.program.definitions
                or len(atom.terms) > 1
                or not scope.bindings.keys() >= set(variables([atom]))
            ):
                scope.join([atom], compiler.relation)
            else:
                members = trees.select(fields("p", 1), [compiler.source(atom.predicate, 1, "p")])
                is_in = exp.In(this=scope.value(atom.terms[0]), query=exp.Subquery(this=members))
                scope.conditions.append(exp.Is(this=exp.Paren(this=is_in), expression=exp.true()))
        yield scope.select(
            [trees.tag(tags[rule.head.predicate]), *labelled(map(scope.value, rule.head.terms))]
        )


def fixpoint(compiler: RuleCompiler, table: str, tags: Mapping[Predicate, int]) -> Iterator[exp.CTE]:
    """Last first. A recursive query sees only its last round, so each round hands on all that is known.

    That costs rounds times facts. `fresh` marks each fact in the round that found it.
    """
    rounds, rules = f"{table}_rounds", _padded(compiler, tags)
    inputs = _Inputs(table)
    starts: list[exp.Query] = []
    steps: list[exp.Query] = []
    for is_step, arm in _arms(compiler, rules, tags, inputs):
        (steps if is_step else starts).append(arm)
    columns = ["tag", *(field(position) for position in range(len(rules[0].head.terms)))]

    def read(source: str, *before: exp.Expr, where: Sequence[exp.Expr] = ()) -> exp.Select:
        values = [*before, *(trees.column(source, column) for column in columns)]
        return trees.select(values, [exp.Table(this=trees.name(source))], where)

    fresh = trees.named(exp.true(), trees.name("fresh"))
    body: exp.Query = trees.select(
        [fresh, exp.Star()], [trees.subquery(trees.union(starts, distinct=False), "start")], distinct=True
    )
    if steps:
        derived = trees.select([exp.Star()], [trees.subquery(trees.union(steps, distinct=False), "step")])
        any_found = exp.Exists(this=read("_found"))
        step = exp.Union(
            this=read("_found", exp.true()),
            expression=read("_known", exp.false(), where=[any_found]),
            distinct=False,
        )
        found = exp.Except(this=derived, expression=read("_known"), distinct=True)
        is_fresh = trees.column("_known", "fresh")
        news = trees.select(fields("_fresh", 1), [exp.Table(this=trees.name("_fresh"))])
        is_touched = exp.In(this=trees.column("_known", field(0)), query=exp.Subquery(this=news))
        tables = {
            "_known": read(rounds, trees.column(rounds, "fresh")),
            "_fresh": read("_known", where=[is_fresh]),
            "_touched": read("_known", where=[is_touched]),
            "_found": found,
        }
        step.set("with_", exp.With(expressions=[trees.cte(*named) for named in tables.items()]))
        body = exp.Union(this=body, expression=exp.Subquery(this=step), distinct=False)
    yield trees.cte(table, read(rounds, where=[trees.column(rounds, "fresh")]))
    yield trees.cte(rounds, body)
    for arity, used in inputs.tags.items():
        expression = trees.cte(inputs.name(arity), compiler.tagged(used.items(), arity))
        expression.set("materialized", True)
        yield expression


class _Inputs:
    """The predicates from outside the cycle that grouped rules read: one tagged table for each arity."""

    def __init__(self, table: str) -> None:
        self.tags: dict[int, dict[Predicate, int]] = defaultdict(dict)
        self._table = table

    def name(self, arity: int) -> str:
        return f"{self._table}_in{arity}"

    def tag(self, atom: Atom) -> int:
        known = self.tags[len(atom.terms)]
        return known.setdefault(atom.predicate, len(known) + 1)


def _arms(
    compiler: RuleCompiler, rules: Sequence[Rule], tags: Mapping[Predicate, int], inputs: _Inputs
) -> Iterator[tuple[bool, exp.Query]]:
    """The SELECTs of the rules, each with whether it reads what is known so far."""

    def tagged(source: str, arity: int, tag: int | exp.Expr) -> Relation:
        alias = compiler.alias()
        return Relation(trees.table(trees.name(source), alias), fields(alias, arity), [_has_tag(alias, tag)])

    def known(source: str, predicate: Predicate, arity: int) -> Relation | None:
        return tagged(source, arity, tags[predicate]) if predicate in tags else None

    shapes: dict[Rule, list[Rule]] = defaultdict(list)
    for rule in rules:
        is_plain = not any(isinstance(atom.predicate, BuiltIn) for atom in rule.body)
        body = tuple(Atom(_source(rule, tags) * (a.predicate in tags), a.terms) for a in rule.body)
        shapes[Rule(Atom("", rule.head.terms), body) if is_plain else rule].append(rule)
    for shape, group in shapes.items():
        is_step = not tags.keys().isdisjoint(group[0].reads)
        if len(group) < _GROUPED_FROM:
            for rule in group:
                read = partial(compiler.relation, known=partial(known, _source(rule, tags)))
                before = [trees.tag(tags[rule.head.predicate])]
                yield is_step, select_rule(rule, compiler.layout, read, before=before)
            continue
        rows = [
            (tags[r.head.predicate], *(tags.get(a.predicate) or inputs.tag(a) for a in r.body)) for r in group
        ]
        scope = Scope(compiler.layout)
        scope.sources.append(compiler.layout.rows(rows, "rule"))
        for position, (kind, terms) in enumerate(shape.body, 1):
            scope.add(
                tagged(
                    str(kind) or inputs.name(len(terms)), len(terms), trees.column("rule", field(position))
                ),
                terms,
            )
        head = [trees.tag(trees.column("rule", field(0))), *labelled(map(scope.value, shape.head.terms))]
        yield is_step, scope.select(head)


def _source(rule: Rule, tags: Mapping[Predicate, int]) -> str:
    """The part of what is known that a rule has to read, since whatever it finds anew needs a fresh fact.

    `_touched` has all facts about the individuals that have a fresh one.
    """
    subjects = [atom.terms[0] for atom in rule.body if atom.predicate in tags]
    if any(isinstance(atom.predicate, Counted) for atom in rule.body) or len(set(subjects)) > 1:
        return "_known"
    return "_touched" if subjects[1:] else "_fresh"


def _padded(compiler: RuleCompiler, tags: Mapping[Predicate, int]) -> list[Rule]:
    """The rules of a cycle, with the last term of each head repeated until all heads are equally long."""
    rules = [compiler.trimmed(rule) for predicate in tags for rule in compiler.program.definitions[predicate]]
    width = max(len(rule.head.terms) for rule in rules)
    return [
        rule._replace(
            head=Atom(rule.head.predicate, (rule.head.terms + rule.head.terms[-1:] * width)[:width])
        )
        for rule in rules
    ]


def _has_tag(alias: str, tag: int | exp.Expr) -> exp.Expr:
    return trees.equal(trees.column(alias, "tag"), exp.Literal.number(tag) if isinstance(tag, int) else tag)
