"""A rewriting over asserted facts, in the cheapest class that can be found: non-recursive, linear, or general.

The tree-witness rewriting asks about certain facts, and the ontology's rules define those. Where these rules
recurse through a role, the analysis of EL tries to bound the depth of the recursion, or else its branching.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

from obda.errors import LimitError
from obda.logic.axioms import Role
from obda.logic.datalog import Program, Rule, variables
from obda.logic.normal_form import Conjunction
from obda.rewrite.el.levels import MAX_RULES, branching_size, by_branching, by_depth, depth_size, level
from obda.rewrite.el.tbox import Budget, ClassRules, OutOfBudget, TBox
from obda.rewrite.el.verdict import Analyst
from obda.rewrite.local_cycles import unroll_local_cycles
from obda.rewrite.ontology_rules import OntologyRules, X
from obda.rewrite.ucq import unfold

_MAX_FORK_REWRITINGS = 50


def lift_unions(upper: Program, classes: ClassRules, goals: Collection[str]) -> tuple[Program, ClassRules]:
    """Turn each union of classes into a class, to be flattened and analysed as a whole."""

    def is_union(rules: Iterable[Rule]) -> bool:
        return all(
            len(body) == 1
            and body[0].terms == head.terms == (X,)
            and body[0].predicate not in upper.definitions
            for head, body, _ in rules
        )

    unions = {
        name: f"~{name}" for name, rules in upper.definitions.items() if name not in goals and is_union(rules)
    }
    lifted = [
        Conjunction((rule.body[0].predicate,), unions[name])
        for name in unions
        for rule in upper.definitions[name]
    ]
    rest = Program({name: rules for name, rules in upper.definitions.items() if name not in unions})
    return rest.renamed({(name, 1): new for name, new in unions.items()}), (
        replace(classes, conjunctions=(*classes.conjunctions, *lifted)) if lifted else classes
    )


def asked(upper: Program, arity: int) -> list[str]:
    """The classes or properties of the ontology that a program asks about."""
    atoms = (atom for rule in upper.rules for atom in rule.body if len(atom.terms) == arity)
    return list(dict.fromkeys(a.predicate for a in atoms if a.predicate not in upper.definitions))


def fork_rewritings(upper: Program, goal: str) -> list[Rule] | None:
    """The tree-witness rewriting as one union, if it is small."""
    with suppress(LimitError):
        if not upper.cycles():
            return unfold(upper, [goal], _MAX_FORK_REWRITINGS).rules
    return None


def rewrite_datalog(
    upper: Program, goals: Collection[str], ontology: OntologyRules, budget: int, max_tables: float = inf
) -> Program:
    """A cheaper class of program is no gain if it has more than `max_tables`, so then none is looked for."""
    upper, classes = lift_unions(upper, ontology.classes, goals)
    program = over_asserted(upper, goals, ontology, classes)
    has_recursive_class = any(
        len(program.definitions[name][0].head.terms) == 1 for name, *_ in program.cycles()
    )
    if has_recursive_class and count_tables(program) <= max_tables:
        tbox = TBox(classes, [*asked(upper, 1), *ontology.asked_outside_el()], Budget(budget))
        with suppress(OutOfBudget):
            for levelled in _levelled(upper, goals, ontology, tbox, program, max_tables):
                if count_tables(levelled) <= max_tables:
                    return levelled
    return program


def count_tables(program: Program) -> int:
    """How many predicates take more than scans of stored ones."""
    return sum(
        any(len(rule.body) != 1 or rule.body[0].predicate in program.definitions for rule in rules)
        for rules in program.definitions.values()
    )


def _levelled(
    upper: Program,
    goals: Collection[str],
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
        renamed = upper.renamed({(name, 1): level(name, kind, number) for name in concepts})
        return over_asserted(renamed, goals, ontology, rules)

    # Rules outside EL would go on asking for the names in the scope, which levels leave with asserted facts only.
    if not tbox.is_el or not scope.isdisjoint(ontology.asked_outside_el()):
        return
    depth = _depth(analyst, upper, goals, concepts)
    if depth is not None and depth_size(tbox, scope) * (depth + 1) <= MAX_RULES:
        yield over(by_depth(tbox, scope, depth), "depth", depth)
    if (
        not all(map(recursive.is_linear, recursive.cycles()))
        and branching_size(tbox, scope) <= MAX_RULES
        and all(analyst.concept(name).complexity in ("AC0", "NL") for name in concepts)
    ):
        rules, levels = by_branching(tbox, scope, concepts)
        # Flattening so many would take long, and leave too many.
        if len(rules.by_head) - len(tbox.names) <= 5 * max_tables:
            yield over(rules, "branching", levels)


def _depth(analyst: Analyst, upper: Program, goals: Collection[str], concepts: Iterable[str]) -> int | None:
    """The quick test on the atoms, and the full construction if that fails."""
    depths = [analyst.depth(name) for name in concepts]
    if None not in depths:
        return max(filter(None, depths), default=0)
    if not has_plain_roles(upper, analyst.tbox.rules):
        return None
    deepest = 0
    for goal in goals:
        queries = fork_rewritings(upper, goal)
        if queries is None or sum(len(query.body) for query in queries) == 1:
            return None
        verdict = analyst.union(queries, first_order_only=True)
        if verdict.complexity != "AC0":
            return None
        deepest = max(deepest, verdict.depth)
    return deepest


def has_plain_roles(upper: Program, classes: ClassRules) -> bool:
    """Whether each role atom matches single asserted edges only, in their own direction."""
    roles = [Role(name) for name in asked(upper, 2)]
    return all(
        " " not in role.name
        and classes.roles.is_simple(role)
        and not any(sub.inverse or sub.name in classes.opaque for sub in classes.roles.subroles(role))
        for role in roles
    )


def over_asserted(
    upper: Program,
    goals: Collection[str],
    ontology: OntologyRules,
    classes: ClassRules,
    *,
    flatten: bool = True,
) -> Program:
    """Complete a program about certain facts by the rules that define those."""
    kinds = {1: "certain", 2: "all"}
    names = {(name, arity): f"{kind} {name}" for arity, kind in kinds.items() for name in asked(upper, arity)}
    upper = upper.renamed({key: new for key, new in names.items() if not key[0].startswith("direct ")})
    atoms = [atom for rule in upper.rules for atom in rule.body if atom.predicate not in upper.definitions]
    program = Program({**upper.definitions, **ontology.program(atoms, classes, flatten=flatten).definitions})
    return tidy(program, goals, unroll=flatten)


def tidy(program: Program, goals: Collection[str], *, unroll: bool) -> Program:
    if unroll:
        program = unroll_local_cycles(program.productive().needed_by(goals))
    return skip_copies(program.productive(), goals).needed_by(goals)


def skip_copies(program: Program, goals: Collection[str]) -> Program:
    """Read a predicate itself, where another does nothing but copy it."""
    copies: dict[tuple[str, int], str] = {}
    for name, rules in program.definitions.items():
        if len(rules) == 1 and name not in goals:
            head, body, _ = rules[0]
            if len(body) == 1 and body[0].terms == head.terms == tuple(variables([head])):
                copies[name, len(head.terms)] = body[0].predicate
    for (name, arity), source in copies.items():
        while (source, arity) in copies:
            source = copies[source, arity]
        copies[name, arity] = source
    return program.renamed(copies)
