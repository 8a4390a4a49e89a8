"""How many chase steps an answer can need, whatever the data: d(|q|, |Σ|) of the polynomial witness property.

Each step multiplies the cost of running the rewriting with two constants, so the least of three bounds is taken.
"""

from collections.abc import Sequence

from obda.logic.datalog import Program, Rule
from obda.logic.existential_rules import ExistentialRule, by_head
from obda.logic.terms import Variable
from obda.rewrite.rules.classes import not_acyclic, not_linear, not_sticky, predicate_order
from obda.rewrite.rules.hierarchy import Folded, is_copying
from obda.rewrite.rules.pieces import TRIAL_BUDGET, saturate


def enough_steps(folded: Folded, stated: Sequence[ExistentialRule]) -> int | None:
    """None if no bound is known. A step is a use of a rule that does more than copy columns."""
    queries, rules, _ = folded
    bounds = []
    if not not_linear(stated) or not not_sticky(stated):
        costly = [rule for rule in stated if not is_copying(rule)]
        bounds.append(max(by_types(query, costly, stated) for query in queries))
    if not not_acyclic(rules):
        bounds.append(max(by_depth(query, rules) for query in queries))
    unions = [saturate(union, rules, TRIAL_BUDGET) for union in Program.of(queries).definitions.values()]
    if all(unions):
        bounds.append(max(steps for union in unions if union for steps in union.values()))
    return min(bounds, default=None)


def by_types(query: Rule, costly: Sequence[ExistentialRule], rules: Sequence[ExistentialRule]) -> int:
    """For linear and sticky sets. It is polynomial if the arity is bounded.

    Call a term of the chase special if it is a constant of the rules or the match of a term of the query.
    Linear rules join nothing, and what sticky rules join on reaches the query, so it is special. Hence two
    uses of a rule can stand in for each other if their frontiers agree on the special terms and on which
    others are equal, unless one invents a special term.
    """
    constants = {t for r in rules for a in r.head + r.body for t in a.terms if not isinstance(t, Variable)}
    special = len(constants.union(*(atom.terms for atom in query.body)))
    widths = [len(rule.frontier) for rule in costly]
    return special + sum(int((special + width) ** width) for width in widths)


def by_depth(query: Rule, rules: Sequence[ExistentialRule]) -> int:
    """For acyclic sets: the largest proof of each atom."""
    index = by_head(rules)
    size: dict[str, int] = {}
    for [predicate] in predicate_order(rules):
        proofs = (1 + sum(size[atom.predicate] for atom in rule.body) for rule in index.get(predicate, ()))
        size[predicate] = max(proofs, default=0)
    return sum(size.get(atom.predicate, 0) for atom in query.body)
