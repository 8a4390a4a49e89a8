"""The minimal union of conjunctive queries, by unfolding a non-recursive program.

Minimising after each atom keeps the union near its final size, where unfolding first would multiply it out.
"""

from collections.abc import Iterable, Iterator

from obda.errors import LimitError
from obda.logic.containment import MAX_QUERIES, minimise
from obda.logic.datalog import Program, Rule, fresh_variables, unify, variables
from obda.logic.graphs import strong_components
from obda.logic.predicates import Predicate
from obda.logic.work import SECOND, Budget

UNION_BUDGET = 2 * SECOND


def union_budget() -> Budget:
    return Budget(
        UNION_BUDGET,
        "the union of conjunctive queries is past the budget for finding it; use --method datalog",
    )


def unfold(program: Program, goals: Iterable[Predicate], budget: Budget, limit: int = MAX_QUERIES) -> Program:
    """A count cannot be multiplied out, so the pairs that it counts keep a union of their own."""
    goals = list(goals)
    unions: dict[Predicate, list[Rule]] = {}
    for [predicate] in strong_components(goals, program.dependencies):
        unfolded = []
        for rule in program.definitions[predicate]:
            unfolded += _unfold_rule(rule, unions, budget, limit)
        unions[predicate] = minimise(unfolded, budget, limit)
        _check(len(unions[predicate]), limit)
    return Program({name: tuple(union) for name, union in unions.items()}).needed_by(goals)


def _unfold_rule(rule: Rule, unions: dict[Predicate, list[Rule]], budget: Budget, limit: int) -> list[Rule]:
    rules = [rule]
    derived = [atom for atom in rule.body if atom.predicate in unions]
    # Roles go first. Their atoms then make many ways of being in a class redundant as soon as those appear.
    for predicate in [
        a.predicate for a in sorted(derived, key=lambda a: (-len(a.terms), len(unions[a.predicate])))
    ]:
        budget.spend(len(unions[predicate]) * sum(15 + 2 * len(old.body) for old in rules))
        rules = minimise(
            (new for old in rules for new in _resolve(old, predicate, unions[predicate])), budget, limit
        )
        _check(len(rules), limit)
    return rules


def _resolve(rule: Rule, predicate: Predicate, definitions: list[Rule]) -> Iterator[Rule]:
    atom = next((atom for atom in rule.body if atom.predicate == predicate), None)
    if atom is None:
        yield rule
        return
    taken = set(variables([rule.head, *rule.body]))
    rest = tuple(other for other in rule.body if other != atom)
    for definition in definitions:
        own = variables([definition.head, *definition.body])
        renamed = definition.substitute(dict(zip(own, fresh_variables(taken), strict=False)))
        if (unifier := unify(renamed.head, atom)) is not None:
            yield Rule(rule.head, rest + renamed.body).substitute(unifier)


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(f"this query unfolds into over {limit:,} conjunctive queries; use --method datalog")
