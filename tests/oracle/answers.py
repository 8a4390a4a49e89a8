"""Certain answers: the matches in the universal model, unless that model shows a contradiction."""

from functools import lru_cache
from itertools import product

from .chase import chase
from .matching import matches
from .rules import Rules
from .syntax import DIFFERENT_FROM, NOTHING, SAME_AS, TYPE, inverse, is_variable, parse_axioms, parse_query

INCONSISTENT = "inconsistent"


def certain_answers(axioms, facts, query, unique_names=True):
    """A set of tuples of bare names, or INCONSISTENT. It is exact; axioms beyond the oracle raise ValueError.

    `axioms` is functional syntax, in one string or several. `facts` are triples. `query` is a `Query` or
    rule syntax. An individual that only the query names is in the model, but is no answer.
    """
    text = axioms if isinstance(axioms, str) else "\n".join(axioms)
    rules = read_rules(text)
    branches = parse_query(str(query)).rules
    known = _individuals(rules, facts)
    constants = {term for _, body in branches for atom in body for term in atom[1:] if not is_variable(term)}
    model, consistent = universal_model(rules, frozenset(facts), unique_names, frozenset(constants - known))
    if not consistent:
        return INCONSISTENT
    rows = (row for head, body in branches for row in matches(model, rules.roles, head, body))
    return {row for row in rows if known.issuperset(row)}


@lru_cache(maxsize=8)
def read_rules(text):
    return Rules(parse_axioms(text))


@lru_cache(maxsize=8)
def universal_model(rules, facts, unique_names, strangers):
    """The chase of the facts, and whether it is free of contradictions."""
    if not unique_names and any(mark != NOTHING for _, _, mark in rules.counts):
        raise ValueError("without unique names, the oracle counts only for functional properties")
    group = {name: (name,) for name in _individuals(rules, facts) | strangers}
    if not unique_names:
        _merge(group, rules.functional, facts)
    plain = sorted(fact for fact in facts if fact[1] not in (SAME_AS, DIFFERENT_FROM))
    # A domain is never empty, so without individuals there is one root that has no name.
    model = chase(rules, plain, sorted(set(group.values())) or [()])
    clashes = (
        any(group[s] != group[o] for s, predicate, o in facts if predicate == SAME_AS)
        or any(group[s] == group[o] for s, predicate, o in facts if predicate == DIFFERENT_FROM)
        or any(matches(model, rules.roles, (), body) for body in rules.forbidden)
    )
    return model, not clashes


def _individuals(rules, facts):
    objects = {object_ for _, predicate, object_ in facts if predicate != TYPE}
    return rules.individuals | {subject for subject, _, _ in facts} | objects


def _merge(group, functional, facts):
    """Close the groups under equality. A functional role has no subrole, so asserted edges are all it has."""
    edges = [*facts, *((object_, inverse(role), subject) for subject, role, object_ in facts)]
    edges = [edge for edge in edges if edge[1] in functional]
    stated = [(subject, object_) for subject, predicate, object_ in facts if predicate == SAME_AS]
    while True:
        forced = [(b, d) for (a, r, b), (c, s, d) in product(edges, edges) if r == s and group[a] == group[c]]
        apart = next(((a, b) for a, b in stated + forced if group[a] != group[b]), None)
        if apart is None:
            return
        merged = tuple(sorted(group[apart[0]] + group[apart[1]]))
        group.update(dict.fromkeys(merged, merged))
