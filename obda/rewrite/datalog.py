"""A rewriting over asserted facts, in the cheapest class that can be found: non-recursive, linear, or general.

The tree-witness rewriting asks about certain facts, and the ontology's rules define those. Where these rules
recurse through a role, the analysis of EL tries to bound the depth of the recursion, or else its branching.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from math import inf
from typing import TypeAlias

from obda.logic.datalog import Program, Rule, variables
from obda.logic.graphs import strong_components
from obda.logic.normal_form import Conjunction
from obda.logic.predicates import Derived, Predicate, certain
from obda.logic.queries import Atom
from obda.logic.roles import Role
from obda.logic.work import Budget, OutOfBudget
from obda.rewrite.demand import with_demand
from obda.rewrite.el.conjunctive import fork_rewritings
from obda.rewrite.el.conjuncts import narrow_conjuncts
from obda.rewrite.el.levels import MAX_LINEAR_RULES, branching_size, by_branching, by_depth, level
from obda.rewrite.el.tbox import ClassRules, TBox
from obda.rewrite.el.unroll import RULE, unroll_local_cycles
from obda.rewrite.el.verdict import QUERY_BUDGET, REWRITING_BUDGET, Analyst
from obda.rewrite.ontology_rules import OntologyRules

MAX_TABLES = 400
"""A rewriting with more derived predicates than this is slow to plan, so a database runs it as one fixpoint."""

MAX_MODULE = 8_000
"""A query that more concepts than this can contribute to is not analysed before it runs."""

MAX_APART = 100
"""Classes that a query asks for stay out of its one fixpoint, as far as this many rules define them."""

GoalNames: TypeAlias = Collection[Predicate]


def lift_unions(upper: Program, classes: ClassRules, goals: GoalNames) -> tuple[Program, ClassRules]:
    """Turn each union of classes into a class, to be flattened and analysed as a whole."""
    unions = {name: union for name, union in upper.unions().items() if name not in goals}
    names = {name: f"~{name}" for name in unions}
    lifted = [Conjunction((member,), names[name]) for name, union in unions.items() for member in union]
    rest = Program({name: rules for name, rules in upper.definitions.items() if name not in unions})
    return rest.renamed(lambda name, _: names.get(name, name)), (
        replace(classes, conjunctions=(*classes.conjunctions, *lifted)) if lifted else classes
    )


def asked(upper: Program, arity: int) -> list[str]:
    """The classes or properties of the ontology that a program asks about."""
    predicates = (atom.predicate for rule in upper.rules for atom in rule.body if len(atom.terms) == arity)
    return list(dict.fromkeys(p for p in predicates if isinstance(p, str) and upper.is_stored(p)))


def in_full(upper: Program, goals: GoalNames, ontology: OntologyRules) -> Program:
    program = _cheapest(upper, goals, ontology, Budget(REWRITING_BUDGET))
    return narrow_conjuncts(program, dict.fromkeys([*goals, *upper.definitions]))


def for_planning(upper: Program, goals: GoalNames, ontology: OntologyRules) -> Program:
    if len(ontology.classes.module(asked(upper, 1))) > MAX_MODULE:
        renamed, wanted = _asking_for_certain(upper)
        program = _tidy(renamed | ontology.as_stated(wanted), goals)
    else:
        program = _cheapest(upper, goals, ontology, Budget(QUERY_BUDGET), MAX_TABLES)
        if count_tables(program) <= MAX_TABLES:
            return program
    apart = {*upper.definitions, *_narrow_classes(program, upper.definitions)}
    return with_demand(_as_one(program, apart), goals)


def _narrow_classes(program: Program, readers: GoalNames) -> Collection[Predicate]:
    """Of what these read, that which has few rules, with all below it. Computed first, it can bound the demand."""
    sizes: dict[Predicate, float] = {}
    for name, *others in program.components():
        below = sum(sizes.get(used, inf) for used in set(program.dependencies(name)))
        sizes[name] = inf if others else below + len(program.definitions[name])
    read = {used for name in readers if name in program.definitions for used in program.dependencies(name)}
    ranked = sorted((name for name in sizes if name in read and name not in readers), key=sizes.__getitem__)
    totals = accumulate(map(sizes.__getitem__, ranked))
    narrow = (name for name, total in zip(ranked, totals, strict=True) if total <= MAX_APART)
    return program.needed_by(narrow).definitions


def whole_ontology(goals: Sequence[Derived], ontology: OntologyRules) -> Program:
    """One program for all that follows about many classes and properties."""
    properties = sum(goal.kind == "all" for goal in goals)
    if len(goals) - properties <= MAX_MODULE:
        program, most = ontology.flattened(goals, ontology.classes), MAX_TABLES + properties
        if count_tables(program) <= 2 * most:  # Tidying is slow, and seldom spares half of them.
            program = _unrolled(program, dict.fromkeys(goals))
            if count_tables(program) <= most:
                return program
    return _as_one(_tidy(ontology.as_stated(goals), dict.fromkeys(goals)), ())


def _as_one(program: Program, apart: GoalNames) -> Program:
    """Have the ontology's classes computed together, with whatever they and the properties share a cycle with."""
    together: set[Predicate] = set()
    for group in program.components():
        rules = [rule for name in group if name not in apart for rule in program.definitions[name]]
        if any(len(rule.head.terms) == 1 or not together.isdisjoint(rule.reads) for rule in rules):
            together.update(group)
    return replace(program, as_one=frozenset(together))


def _cheapest(
    upper: Program, goals: GoalNames, ontology: OntologyRules, budget: Budget, max_tables: float = inf
) -> Program:
    """A cheaper class of program is no gain if it has more than `max_tables`, so then none is looked for."""
    upper, classes = lift_unions(upper, ontology.classes, goals)
    program = over_asserted(upper, goals, ontology, classes)
    has_recursive_class = any(
        len(program.definitions[name][0].head.terms) == 1 for name, *_ in program.cycles()
    )
    if has_recursive_class and count_tables(program) <= max_tables:
        with suppress(OutOfBudget):
            budget.spend(RULE * len(program.rules))
            tbox = TBox(classes, [*asked(upper, 1), *ontology.asked_outside_el()], budget)
            for levelled in _levelled(upper, goals, ontology, tbox, program, max_tables):
                if count_tables(levelled) <= max_tables:
                    return levelled
    return program


def count_tables(program: Program) -> int:
    """How many predicates take more than scans of stored ones."""
    return sum(
        any(len(rule.body) != 1 or not program.is_stored(rule.body[0].predicate) for rule in rules)
        for rules in program.definitions.values()
    )


def _levelled(
    upper: Program,
    goals: GoalNames,
    ontology: OntologyRules,
    tbox: TBox,
    recursive: Program,
    max_tables: float,
) -> Iterator[Program]:
    """The programs that are in a cheaper class than the recursive one, the cheapest first."""
    analyst = Analyst(tbox)
    scope = analyst.recursive
    concepts = [name for name in asked(upper, 1) if name in scope]

    def over(rules: ClassRules, kind: str, number: int) -> Program:
        renamed = upper.renamed(
            lambda name, arity: level(name, kind, number) if arity == 1 and name in concepts else name
        )
        return over_asserted(renamed, goals, ontology, rules)

    # Rules outside EL would go on asking for the names in the scope, which levels leave with asserted facts only.
    if not concepts or not tbox.is_el or not scope.isdisjoint(ontology.asked_outside_el()):
        return
    depth = _depth(analyst, upper, goals, concepts)
    if depth is not None:
        yield over(by_depth(tbox, scope, depth), "depth", depth)
    if (
        not all(map(recursive.is_linear, recursive.cycles()))
        and branching_size(tbox, scope) <= MAX_LINEAR_RULES
        and all(analyst.concept(name).complexity in ("AC0", "NL") for name in concepts)
    ):
        rules, levels = by_branching(tbox, scope, concepts)
        # Flattening so many would take long, and leave too many.
        if len(rules.by_head) - len(tbox.names) <= 5 * max_tables:
            yield over(rules, "branching", levels)


def _depth(analyst: Analyst, upper: Program, goals: GoalNames, concepts: Iterable[str]) -> int | None:
    """The quick test on the atoms, and the full construction if that fails."""
    depths = [analyst.depth(name) for name in concepts]
    if None not in depths:
        return max(filter(None, depths), default=0)
    if not has_plain_roles(upper, analyst.tbox.rules):
        return None
    deepest = 0
    for goal in goals:
        queries = fork_rewritings(upper, goal)
        if queries is None or sum(len(query.atoms) for query in queries) == 1:
            return None
        verdict = analyst.union(queries, first_order_only=True)
        if verdict.complexity != "AC0":
            return None
        deepest = max(deepest, verdict.depth)
    return deepest


def has_plain_roles(upper: Program, classes: ClassRules) -> bool:
    """Whether each role atom matches single asserted edges only, in their own direction."""
    if not all(
        isinstance(name, str) or name in upper.definitions for rule in upper.rules for name in rule.reads
    ):
        return False
    return all(
        classes.roles.is_simple(role)
        and not any(sub.inverse or sub.name in classes.opaque for sub in classes.roles.subroles(role))
        for role in map(Role, asked(upper, 2))
    )


def over_asserted(upper: Program, goals: GoalNames, ontology: OntologyRules, classes: ClassRules) -> Program:
    """Complete a program about certain facts by the rules that define those."""
    upper, wanted = _asking_for_certain(upper)
    return _unrolled(upper | ontology.flattened(wanted, classes), goals)


def _asking_for_certain(upper: Program) -> tuple[Program, list[Predicate]]:
    """With all that follows in the place of each class and property, and the predicates that it then lacks."""
    renamed = upper.renamed(
        lambda p, arity: certain(p, arity) if isinstance(p, str) and upper.is_stored(p) else p
    )
    return renamed, [name for rule in renamed.rules for name in rule.reads if name not in upper.definitions]


def _unrolled(program: Program, goals: GoalNames) -> Program:
    return _tidy(unroll_local_cycles(program.productive().needed_by(goals)), goals)


def _tidy(program: Program, goals: GoalNames) -> Program:
    return _skip_copies(program.productive(), goals).needed_by(goals)


def _skip_copies(program: Program, goals: GoalNames) -> Program:
    """Read a predicate itself, where another does nothing but copy it."""
    copies: dict[Predicate, str | Derived] = {}
    for name, rules in program.definitions.items():
        match rules:
            case [Rule(head, [Atom(str() | Derived() as source, terms)])] if name not in goals:
                if terms == head.terms == tuple(variables([head])):
                    copies[name] = source
    for [name] in strong_components(copies, lambda name: [copies[name]] if copies[name] in copies else []):
        copies[name] = copies.get(copies[name], copies[name])
    return program.renamed(lambda name, _: copies.get(name, name))
