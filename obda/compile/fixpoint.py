"""Any recursion as `WITH RECURSIVE`, in rounds.

A recursive query sees only its last round, so each round hands on all that is known. To keep that small, a row is
a tuple with the tags of all predicates that hold of it: for classes, an individual with its type. A conjunction is
then a test on one row, and no join.

    c0     old      news
    alice  {3, 7}   {4}       the last round found that predicate 4 holds of alice
    bob    {3}      NULL      it found nothing about bob, so no rule starts from this row
"""

from collections.abc import Iterator, Mapping

from sqlglot import exp, parse_one

from obda.compile import trees
from obda.compile.arms import Arms, by_fact, by_tuple, has_tag
from obda.compile.predicates import RuleCompiler
from obda.compile.recursion import padded
from obda.compile.selects import field, fields
from obda.logic.predicates import Predicate

_START = "SELECT {tuple}, CAST(NULL AS int[]) AS old, tags AS news FROM {table}_start"

_ROUND = """
    WITH _known AS (SELECT {tuple}, array_cat(old, news) AS tags, news FROM {table}),
    _fresh AS (SELECT * FROM _known WHERE news IS NOT NULL)
    SELECT {tuple}, old, CASE WHEN found IS NOT NULL THEN (
        SELECT array_agg(f.tag) FROM unnest(found) AS f(tag) WHERE old IS NULL OR NOT f.tag = ANY(old)
    ) END
    FROM (
        SELECT {tuple}, max(tags) AS old, array_agg(tag) FILTER (WHERE tag IS NOT NULL) AS found
        FROM (
            SELECT DISTINCT tag, {tuple}, CAST(NULL AS int[]) AS tags FROM _found
            UNION ALL SELECT NULL, {tuple}, tags FROM _known
        ) AS merged
        GROUP BY {tuple}
    ) AS grouped
    WHERE EXISTS (SELECT 1 FROM _fresh)
"""
"""`_found` is what the rules give, and is added to the WITH. Grouping merges it, since no join would match a NULL."""


def fixpoint(compiler: RuleCompiler, table: str, tags: Mapping[Predicate, int]) -> Iterator[exp.CTE]:
    """Last first. The table has the rows of all rounds, and each fact is in the `news` of one."""
    rules, arms = padded(compiler, tags), Arms(compiler, table, tags)
    starts = arms.selects([rule for rule in rules if tags.keys().isdisjoint(rule.reads)])
    steps = arms.selects([rule for rule in rules if not tags.keys().isdisjoint(rule.reads)])
    width = len(rules[0].head.terms)

    def parsed(template: str) -> exp.Select:
        text = template.format(tuple=", ".join(map(field, range(width))), table=table)
        return parse_one(text, into=exp.Select, dialect="postgres")

    rounds: exp.Query = parsed(_START)
    if steps:
        step = parsed(_ROUND).with_("_found", trees.union(steps, distinct=False), copy=False)
        rounds = exp.Union(this=rounds, expression=exp.Subquery(this=step), distinct=False)
    yield trees.cte(table, rounds)
    yield trees.cte(f"{table}_start", by_tuple(trees.union(starts, distinct=False), width))
    yield from arms.inputs()


def fixpoint_rows(table: str, tag: int, arity: int) -> exp.Select:
    """The facts of one predicate."""
    return trees.select(
        fields("r", arity), [trees.table(trees.name(table), "r")], [has_tag("r", "news", tag)]
    )


def fixpoint_facts(table: str, arity: int) -> exp.Select:
    """The facts of all predicates, each with its tag."""
    return by_fact(table, "news", arity)
