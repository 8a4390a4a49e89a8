"""How many chase steps an answer can need, whatever the data: d(|q|, |Σ|) of the polynomial witness property.

Each step multiplies the cost of running the rewriting with two constants, so the least of three bounds is taken.
"""

from collections.abc import Sequence

from obda.logic.datalog import Program, Rule
from obda.logic.predicates import Predicate
from obda.logic.terms import Variable
from obda.logic.work import SECOND, Budget
from obda.rules.classes import not_acyclic, not_linear, not_sticky, predicate_order
from obda.rules.hierarchy import Folded, is_copying
from obda.rules.pieces import TRIAL_BOUNDS, saturate
from obda.rules.rule import ExistentialRule, by_head

_TRIAL = 3 * SECOND // 2
_GLANCE = SECOND // 4
"""For where a bound is known, and the rewriting can only lower it."""


def enough_steps(queries: Sequence[Rule], rules: Sequence[ExistentialRule], folded: Folded) -> int | None:
    """None if no bound is known. A step is a use of a rule that does more than copy columns."""
    bounds = []
    if not not_linear(rules) or not not_sticky(rules):
        bounds.append(max(by_types(query, rules) for query in queries))
    if not not_acyclic(folded.rules):
        bounds.append(max(by_proof_size(query, folded.rules) for query in folded.queries))
    if (found := by_rewriting(folded.queries, folded.rules, _GLANCE if bounds else _TRIAL)) is not None:
        bounds.append(found)
    return min(bounds) if bounds else by_rewriting(queries, rules, _TRIAL)


def by_rewriting(queries: Sequence[Rule], rules: Sequence[ExistentialRule], effort: int) -> int | None:
    """Where the union of conjunctive queries is small: the most steps that one of them stands for."""
    steps, budget = 0, Budget(effort)
    for of_one_goal in Program.of(queries).definitions.values():
        if (union := saturate(of_one_goal, rules, TRIAL_BOUNDS, budget)) is None:
            return None
        steps = max(steps, *union.values())
    return steps


def by_types(query: Rule, rules: Sequence[ExistentialRule]) -> int:
    """For linear and sticky sets. It is polynomial if the arity is bounded.

    Call a term of the chase special if it is a constant of the rules or the match of a term of the query.
    Linear rules join nothing, and what sticky rules join on reaches the query, so it is special. Hence two
    uses of a rule can stand in for each other if their frontiers agree on the special terms and on which
    others are equal, unless one invents a special term.
    """
    constants = {t for r in rules for a in r.head + r.body for t in a.terms if not isinstance(t, Variable)}
    special = len(constants.union(*(atom.terms for atom in query.body)))
    widths = [len(rule.frontier) for rule in rules if not is_copying(rule)]
    return special + sum(int((special + width) ** width) for width in widths)


def by_proof_size(query: Rule, rules: Sequence[ExistentialRule]) -> int:
    """For acyclic sets: the largest proof of each atom."""
    index = by_head(rules)
    size: dict[Predicate, int] = {}
    for [predicate] in predicate_order(rules):
        proofs = (1 + sum(size[atom.predicate] for atom in rule.body) for rule in index.get(predicate, ()))
        size[predicate] = max(proofs, default=0)
    return sum(size.get(atom.predicate, 0) for atom in query.body)
