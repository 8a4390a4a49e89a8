"""Trading recursion for levels, once the analysis has bounded the depth or the branching of minimal trees.

Levels are new class rules, in which `A k` is the concept A as far as level k derives it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from operator import itemgetter

from obda.logic.graphs import reachable, strong_components
from obda.logic.normal_form import Conjunction, Step
from obda.logic.terms import THING
from obda.logic.work import OutOfBudget
from obda.rewrite.el.bundles import bundled, meeting, of_single_concepts
from obda.rewrite.el.tbox import ClassRules, TBox
from obda.rewrite.el.unroll import unroll

MAX_LINEAR_RULES = 100_000
"""Linear levels that would take more rules than this are not built."""

_MAX_LEVELS = 12
_MAX_BUNDLES = 64
"""The rules of a level grow with the square of this."""


def recursive_concepts(rules: ClassRules, goals: Iterable[str]) -> set[str]:
    """Those that lie on or above a cycle through a role step. Cycles that stay on one individual are bounded."""
    found: set[str] = set()
    for group in strong_components(goals, rules.premises):
        members = set(group)
        steps = (rule for name in group for rule in rules.by_head.get(name, ()) if isinstance(rule, Step))
        if any(step.filler in members for step in steps) or any(
            not found.isdisjoint(rules.premises(n)) for n in group
        ):
            found |= members
    return found - {THING}


def level(name: str, kind: str, number: int) -> str:
    return f"~{kind}{number} {name}"


def by_depth(tbox: TBox, scope: Collection[str], depth: int) -> ClassRules:
    """The steps to concepts in the scope lag, so level k takes at most k of them. Raises `OutOfBudget`.

    The result has no cycle through a role step. Its rules are the TBox's own, so it is sound. By induction on k,
    level k finds all that a tree gives whose facts lie at most k edges below the root. An answer in any ABox is one
    in its unravelling, and so in a minimal tree within that. If those are at most `depth` deep, it is complete.
    """
    names = [name for name in tbox.names if name in scope]
    copies = unroll(
        {name: [*_local_rules(tbox, name, scope), *_steps_within(tbox, name, scope)] for name in names},
        depth + 1,
        tbox.budget,
        lagging=lambda rule: [rule.filler] if isinstance(rule, Step) and rule.filler in scope else [],
        name=lambda name, number: level(name, "depth", number),
        renamed=_renamed,
    )
    asserted = [Conjunction((n,), level(n, "depth", number)) for number in range(depth + 1) for n in names]
    return _with(tbox, scope, [*asserted, *(rule for rules in copies.values() for rule in rules)])


def branching_size(tbox: TBox, scope: Collection[str]) -> int:
    """At most about how many rules one level of `by_branching` has."""
    rules = sum(len(tbox.rules.by_head.get(name, ())) + 1 for name in scope)
    return (rules + 1) * (sum(filler in scope for filler in tbox.moves) + 1)


def by_branching(tbox: TBox, scope: Collection[str], goals: Collection[str]) -> tuple[ClassRules, int]:
    """Linear levels that find all members of the goals, and their number. Raises `OutOfBudget`.

    With every bundle, the branching limit plus one is enough. Fewer of both often are.
    """
    choices = ((), of_single_concepts(tbox, scope), meeting(tbox, scope))
    attempts = []
    for module in dict.fromkeys(bundled(tbox, islice(bundles, _MAX_BUNDLES)) for bundles in choices):
        names = {*scope, *(module.bit.keys() - tbox.bit.keys())}
        size = branching_size(module, names)
        most = min(_MAX_LEVELS, MAX_LINEAR_RULES // size)
        attempts += [(size * levels**4, levels, module, names) for levels in range(1, most + 1)]
    # With too few bundles no number of levels is enough, so each further level weighs heavily.
    for _, levels, module, names in sorted(attempts, key=itemgetter(0)):
        rules = _linear_levels(module, names, levels)
        if _finds_all(tbox, scope, rules, {goal: level(goal, "branching", levels) for goal in goals}):
            return rules, levels
    raise OutOfBudget


def _finds_all(tbox: TBox, scope: Collection[str], levelled: ClassRules, tops: dict[str, str]) -> bool:
    """Whether each tree that gives a goal under the recursive rules also gives its top level.

    A wrong count of levels would lose answers silently, so this is decided, on the least types of such trees.
    """

    def whole(name: str) -> str:
        return level(name, "whole", 0) if name in scope else name

    names = [name for name in tbox.names if name in scope]
    made: list[Conjunction | Step] = [Conjunction((name,), whole(name)) for name in names]
    made += [
        _renamed(rule, whole(name), whole) for name in names for rule in tbox.rules.by_head.get(name, ())
    ]
    rules = replace(
        levelled,
        conjunctions=(*levelled.conjunctions, *(rule for rule in made if isinstance(rule, Conjunction))),
        steps=(*levelled.steps, *(rule for rule in made if isinstance(rule, Step))),
    )
    tbox.budget.spend(4 * len(made) + len(rules.conjunctions) + len(rules.steps))
    both = TBox(rules, [*map(whole, tops), *tops.values()], tbox.budget)
    least = both.least_types({*tbox.names, *map(whole, tbox.names)})
    return all(root & both.bit[top] for goal, top in tops.items() for root in least.get(whole(goal), ()))


def _linear_levels(tbox: TBox, scope: Collection[str], levels: int) -> ClassRules:
    """Level k + 1 finds the trees with no binary minor deeper than k, by one linear recursion over those below.

    Such a tree has at most one child as bushy as itself. So each step is joined only with a condition, on lower
    levels, under which it leads on to a concept.

    This runs in place of the paper's Π_Q,k, whose predicates of arity k are cross products. Each rule here follows
    from the TBox, so the levels are sound. That they are complete is not assumed: `_finds_all` decides it.
    """
    names = [name for name in tbox.names if name in scope]
    steps = [step for name in names for step in _steps_within(tbox, name, scope)]

    def lowest(name: str) -> str:
        return level(name, "branching", 0) if name in scope else name

    made: list[Conjunction | Step] = []
    for name in names:
        made.append(Conjunction((name,), lowest(name)))
        made += [_renamed(rule, lowest(name), lowest) for rule in _local_rules(tbox, name, scope)]
    for number in range(1, levels + 1):

        def at(name: str, below: int = 0, number: int = number) -> str:
            return level(name, "branching", number - below) if name in scope else name

        tbox.budget.spend(3 * (len(names) + len(steps)))
        made += [Conjunction((at(name, 1),), at(name)) for name in names]
        made += [Step(step.role, at(step.filler), level(step.head, "step", number)) for step in steps]
        for selected in dict.fromkeys(step.head for step in steps):
            taken = level(selected, "step", number)
            reached = reachable([selected], lambda name: [rule.head for rule in tbox.uses.get(name, ())])
            given = {name: level(f"{selected} {name}", "given", number) for name in reached}
            made.append(Conjunction((THING,), given[selected]))
            for name in reached:
                tbox.budget.spend(6 + sum(1 + len(rule.body) for rule in tbox.uses.get(name, ())))
                made += [
                    Conjunction((at(name, 1),), given[name]),
                    Conjunction((taken, given[name]), at(name)),
                ]
                for rule in tbox.uses.get(name, ()):
                    made.append(
                        Conjunction(tuple(given.get(c) or at(c, 1) for c in rule.body), given[rule.head])
                    )
    return _with(tbox, scope, made)


def _local_rules(tbox: TBox, name: str, scope: Collection[str]) -> Iterator[Conjunction | Step]:
    """What derives a concept without a step to a concept in the scope."""
    for rule in tbox.rules.by_head.get(name, ()):
        if isinstance(rule, Conjunction) or rule.filler not in scope:
            yield rule
        else:
            # An edge may give the concept whatever is at its end, as through a range. That is no deeper tree.
            for sub in tbox.rules.roles.subroles(rule.role):
                if tbox.step(tbox.letter(sub), tbox.least) & tbox.bit[name]:
                    yield Step(sub, THING, name)


def _steps_within(tbox: TBox, name: str, scope: Collection[str]) -> list[Step]:
    return [r for r in tbox.rules.by_head.get(name, ()) if isinstance(r, Step) and r.filler in scope]


def _renamed(rule: Conjunction | Step, head: str, rename: Callable[[str], str]) -> Conjunction | Step:
    if isinstance(rule, Step):
        return Step(rule.role, rename(rule.filler), head)
    return Conjunction(tuple(map(rename, rule.body)), head)


def _with(tbox: TBox, scope: Collection[str], made: list[Conjunction | Step]) -> ClassRules:
    """The concepts in the scope keep only their asserted facts."""
    kept = [rule for name in tbox.names if name not in scope for rule in tbox.rules.by_head.get(name, ())]
    tbox.budget.spend(len(kept) + len(made))
    rules = dict.fromkeys([*kept, *made])
    return replace(
        tbox.rules,
        conjunctions=tuple(rule for rule in rules if isinstance(rule, Conjunction)),
        steps=tuple(rule for rule in rules if isinstance(rule, Step)),
    )
