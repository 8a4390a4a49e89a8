"""The minimal union of conjunctive queries, by backward chaining with piece unifiers.

    worksOn(?x, ?y), Project(?y) :- RA(?x) .
    q(?x) :- worksOn(?x, ?p), Project(?p) .   also asks   q(?x) :- RA(?x) .

A rule invents the value of ?y, so all atoms with ?p have to come from the same use of it. They are a piece.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from obda.errors import LimitError
from obda.logic.containment import MAX_QUERIES, core, minimise
from obda.logic.datalog import Rule, fresh_variables, substitute, unify, variables
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable
from obda.logic.work import SECOND, Budget, OutOfBudget
from obda.rules.classes import is_rewritable, why_unrestricted
from obda.rules.rule import ExistentialRule, by_head, relevant_to


class Bounds(NamedTuple):
    queries: int
    """In the union."""
    growth: int
    """How many atoms a query may gain."""


BOUNDS = Bounds(MAX_QUERIES, 100)
TRIAL_BOUNDS = Bounds(500, 12)
"""For where the rewriting may never end."""

PIECE_BUDGET = 2 * SECOND
"""For all the unions of one rewriting."""

Piece: TypeAlias = dict[Atom, int]
"""Atoms of a query, each with the position in a rule's head of the atom that it is unified with."""


def rewrite_pieces(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], budget: Budget, *, ends: bool = False
) -> list[Rule]:
    """With `ends`, the union is known to be finite, whichever class these rules are in."""
    rules = relevant_to((atom for query in queries for atom in query.body), rules)
    ends = ends or is_rewritable(rules)
    bounds = BOUNDS if ends else TRIAL_BOUNDS
    if (union := saturate(queries, rules, bounds, budget)) is not None:
        return list(union)
    limits = f"{bounds.queries:,} conjunctive queries, {bounds.growth} atoms added to one, or a few seconds of work"
    if ends:
        raise LimitError(
            f"the rewriting is past the budget of {limits}; --method datalog shares what ucq "
            "multiplies out, and if that is not enough, ask a shorter query"
        )
    raise LimitError(
        f"no rewriting was found within the budget of {limits}, and there may be none\n"
        f"{why_unrestricted(rules)}\n"
        "change one of these rules, or let a recursive view of your own do its work"
    )


def saturate(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], bounds: Bounds, budget: Budget
) -> dict[Rule, int] | None:
    """The minimal union, each query with the number of chase steps that it stands for. None past a limit."""
    try:
        return _saturate(queries, by_head(rules), bounds, budget)
    except OutOfBudget:
        return None


def _saturate(
    queries: Sequence[Rule],
    index: Mapping[Predicate, Sequence[ExistentialRule]],
    bounds: Bounds,
    budget: Budget,
) -> dict[Rule, int] | None:
    longest = max(len(query.body) for query in queries) + bounds.growth
    union = minimise(queries, budget)
    steps = dict.fromkeys(union, 0)
    waiting, seen, minimal = deque(union), set(union), len(union)
    while waiting:
        query, is_long = waiting.popleft(), False
        for rule in dict.fromkeys(r for atom in query.body for r in index.get(atom.predicate, ())):
            for candidate, uses in _rewritings(query, rule, budget):
                if candidate not in seen:
                    seen.add(candidate)
                    if (smallest := core(candidate, budget)) not in steps:
                        steps[smallest] = steps[query] + uses
                        union.append(smallest)
                        waiting.append(smallest)
                        is_long |= len(smallest.body) > longest
        # Dropping subsumed queries is what makes this end. Doing so at every turn would be quadratic.
        if not waiting or is_long or len(union) > 1.5 * minimal:
            union = minimise(union, budget, bounds.queries)
            kept, minimal = set(union), len(union)
            waiting = deque(query for query in waiting if query in kept)
            if minimal > bounds.queries or any(len(query.body) > longest for query in union):
                return None
    return {query: steps[query] for query in union}


def _rewritings(query: Rule, rule: ExistentialRule, budget: Budget) -> Iterator[tuple[Rule, int]]:
    """The query with any number of disjoint pieces replaced by the rule's body, and that number.

    One piece at a time is not enough once subsumed queries are dropped (König, Leclère, Mugnier and Thomazo).
    Under r(?x, ?x) :- A(?x), the way from r(?y, ?z), r(?z, ?y) to A(?y) leads through a subsumed query.
    """
    pieces = _pieces(query, _copy(rule, 0), budget)
    budget.spend((1 + len(pieces)) * 6 * (len(rule.head) + len(rule.body)))
    copies = [_copy(rule, number) for number in range(len(pieces))]
    stack: list[tuple[int, dict[Atom, Atom], tuple[Atom, ...], int]] = [(0, {}, (), 0)]
    while stack:
        start, replaced, bodies, uses = stack.pop()
        for number in range(start, len(pieces)):
            piece, copy = pieces[number], copies[number]
            pairs = {**replaced, **{atom: copy.head[at] for atom, at in piece.items()}}
            budget.spend(_unifying(pairs) + 8 * (len(query.body) + len(bodies)))
            if replaced.keys().isdisjoint(piece) and (unifier := _unify_all(pairs)) is not None:
                rest = tuple(atom for atom in query.body if atom not in pairs)
                yield _renumbered(Rule(query.head, rest + bodies + copy.body).substitute(unifier)), uses + 1
                stack.append((number + 1, pairs, bodies + copy.body, uses + 1))


def _pieces(query: Rule, rule: ExistentialRule, budget: Budget) -> list[Piece]:
    """The most general single-piece unifiers: each grows from one atom until no invented value is left outside."""
    existential, frontier = rule.existential, rule.frontier

    def extended(piece: Piece, atom: Atom) -> list[Piece]:
        heads = enumerate(rule.head)
        return [{**piece, atom: at} for at, head in heads if same_predicate(head, atom)]

    found: dict[frozenset[tuple[Atom, int]], Piece] = {}
    waiting = [piece for atom in query.body for piece in extended({}, atom)]
    for piece in waiting:
        budget.spend(_unifying(piece) + 3 * len(query.body) + len(rule.head))
        if (unifier := _unify_all({atom: rule.head[at] for atom, at in piece.items()})) is None:
            continue
        invented = {unifier.get(variable, variable) for variable in existential}
        known = {unifier.get(term, term) for term in (*frontier, *query.head.terms)}
        if len(invented) < len(existential) or any(
            term in known or not isinstance(term, Variable) for term in invented
        ):
            continue
        outside = (atom for atom in query.body if atom not in piece)
        if glued := next((a for a in outside if not invented.isdisjoint(substitute(a, unifier).terms)), None):
            waiting += extended(piece, glued)
        else:
            found.setdefault(frozenset(piece.items()), piece)
    return list(found.values())


def same_predicate(first: Atom, second: Atom) -> bool:
    """An ontology may use one IRI for a class and for a property."""
    return first.predicate == second.predicate and len(first.terms) == len(second.terms)


def _unifying(atoms: Iterable[Atom]) -> int:
    """The steps that it takes."""
    terms = sum(len(atom.terms) for atom in atoms)
    return 8 + terms * (2 + terms // 4)


def _unify_all(pairs: dict[Atom, Atom]) -> dict[Term, Term] | None:
    def joined(atoms: Iterable[Atom]) -> Atom:
        return Atom("", tuple(term for atom in atoms for term in atom.terms))

    return unify(joined(pairs.values()), joined(pairs))


def _copy(rule: ExistentialRule, number: int) -> ExistentialRule:
    """With variables that no query has, since their names hold a space."""
    apart: dict[Term, Term] = {v: Variable(f"{v.name} {number}") for v in variables(rule.head + rule.body)}
    return rule.changed(lambda atoms: tuple(substitute(atom, apart) for atom in atoms))


def _renumbered(query: Rule) -> Rule:
    """Most queries that differ only in order and names become equal, which spares their comparison."""
    body = tuple(sorted(query.body, key=lambda atom: str(atom.predicate)))
    kept = {variable for variable in variables([query.head]) if " " not in variable.name}
    others = (variable for variable in variables(body) if variable not in kept)
    return Rule(query.head, body).substitute(dict(zip(others, fresh_variables(kept), strict=False)))
