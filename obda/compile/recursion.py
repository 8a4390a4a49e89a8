"""Linear recursion as `WITH RECURSIVE`. The predicates of a cycle share a table, and are told apart by a tag."""

from collections.abc import Iterator, Mapping
from itertools import product

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Relation
from obda.compile.predicates import RuleCompiler
from obda.compile.selects import Scope, fields, labelled, select_rule
from obda.logic.datalog import Rule, variables
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom


def linear_rows(table: str, tag: int, arity: int) -> exp.Select:
    return trees.select(fields("r", arity), [trees.table(trees.name(table), "r")], [_has_tag("r", tag)])


def linear_recursion(compiler: RuleCompiler, table: str, tags: Mapping[Predicate, int]) -> Iterator[exp.CTE]:
    """Each new row is extended by index lookups of its own, so a path costs its length and no more.

    A plain join would leave the planner free to scan all the edges in every round.
    """
    starts: list[exp.Query] = []
    steps: list[exp.Query] = []
    for rule in padded(compiler, tags):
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
                scope.conditions.append(compiler.hashed_among(scope.value(atom.terms[0]), atom.predicate))
        yield scope.select(
            [trees.tag(tags[rule.head.predicate]), *labelled(map(scope.value, rule.head.terms))]
        )


def padded(compiler: RuleCompiler, tags: Mapping[Predicate, int]) -> list[Rule]:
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
