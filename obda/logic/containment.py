"""Containment of conjunctive queries, written as rules: by homomorphisms that keep the head in place.

That is NP-hard, so each search is charged to a budget.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import count, product
from typing import TypeAlias

from obda.logic.datalog import Rule
from obda.logic.predicates import Predicate, ValueTest
from obda.logic.queries import Atom
from obda.logic.terms import THING, Term, Variable
from obda.logic.work import Budget

MAX_QUERIES = 5_000
"""PostgreSQL plans a union of this many in about a second, and overflows its stack at twice as many."""

_WALK, _WALK_BITS = 3, 1021

_PATIENCE, _LONG = 200, 10
"""Past this many steps of a search, or atoms in a query, it pays to narrow down the images first."""

Closure: TypeAlias = Callable[[Sequence[Atom]], tuple[Atom, ...]]
"""Some atoms with all that they imply, where the facts are known to be closed under rules."""

Images: TypeAlias = list[list[tuple[Term, ...]]]
"""For each atom of a query, the terms of the atoms that it may be mapped to."""


def subsumes(general: Rule, special: Rule, budget: Budget) -> bool:
    """Whether every answer to `special` is one to `general`."""
    start = _extend({}, general.head.terms, special.head.terms)
    budget.spend(
        2 if start is None else 4 + len(special.body) + len(general.body) * (1 + len(general.body) // 16)
    )
    if start is None:
        return False
    atoms = _connected_order(general.body, start)
    images = _images(atoms, special.body)
    if (found := _maps(atoms, images, start, range(_PATIENCE), budget)) is None:
        found = _maps(atoms, _narrowed(atoms, images, start, budget), start, count(), budget)
    return bool(found)


def core(rule: Rule, budget: Budget, closure: Closure | None = None) -> Rule:
    """The same query with no atom to spare. The later of two that can stand in for each other goes."""
    body = list(dict.fromkeys(rule.body))
    budget.spend(3 + len(body) * (1 + len(body) // 8))
    movable = body.copy()
    if len(body) > _LONG and not closure:
        images = _narrowed(body, _images(body, body), {term: term for term in rule.head.terms}, budget)
        movable = [atom for atom, own in zip(body, images, strict=True) if len(own) > 1]
    for atom in reversed(movable):
        rest = tuple(other for other in body if other != atom)
        known = closure(rest) if closure else rest
        may_go = atom.predicate == THING or any(other.predicate == atom.predicate for other in known)
        if may_go and subsumes(Rule(rule.head, tuple(body)), Rule(rule.head, known), budget):
            body = list(rest)
    return Rule(rule.head, tuple(body))


def minimise(
    rules: Iterable[Rule], budget: Budget, limit: int | None = None, closure: Closure | None = None
) -> list[Rule]:
    """The same union with no query and no atom to spare, which is unique up to the names of variables.

    If that has more queries than the limit, this returns as soon as it has more.
    """

    def is_subsumed(special: _Candidate, others: Sequence[_Candidate]) -> bool:
        budget.spend(len(others) // 8)
        return any(
            general.walks & special.known_walks == general.walks
            and subsumes(general.rule, special.known, budget)
            for general in others
        )

    bits: dict[Predicate, int] = defaultdict(lambda: 1 << len(bits), {THING: 0})
    groups: dict[int, list[_Candidate]] = defaultdict(list)
    for rule in dict.fromkeys(core(rule, budget, closure) for rule in rules):
        query = _Candidate(rule, Rule(rule.head, closure(rule.body)) if closure else rule, budget)
        groups[sum({bits[atom.predicate] for atom in query.known.body})].append(query)
    # A query can only be subsumed by one whose predicates it has too, so those with fewer come first.
    kept: dict[int, list[_Candidate]] = {}
    union: list[Rule] = []
    for mask in sorted(groups, key=int.bit_count):
        budget.spend(min(len(kept), 1 << mask.bit_count()) // 10)
        fewer = [query for other in _subsets(mask, kept) for query in kept[other]]
        same: list[_Candidate] = []
        for query in groups[mask]:
            if not is_subsumed(query, fewer + same):
                same.append(query)
        kept[mask] = [query for at, query in enumerate(same) if not is_subsumed(query, same[at + 1 :])]
        union += [query.rule for query in kept[mask]]
        if limit is not None and len(union) > limit:
            break
    return union


class _Candidate:
    def __init__(self, rule: Rule, known: Rule, budget: Budget) -> None:
        self.rule, self.known, self._budget = rule, known, budget

    @cached_property
    def walks(self) -> int:
        return _walks(self.rule, self._budget)

    @cached_property
    def known_walks(self) -> int:
        """A closure has too many to be worth listing, so it counts as having all."""
        return self.walks if self.known is self.rule else -1


def _walks(rule: Rule, budget: Budget) -> int:
    """The short walks from each answer term and from anywhere, hashed to bits. A homomorphism keeps every walk."""
    steps = defaultdict(list)
    for predicate, terms in rule.body:
        for start, end in product(range(len(terms)), repeat=2):
            if predicate != THING and (start != end or len(terms) == 1):
                steps[terms[start]].append(((predicate, start, end), terms[end]))
    ends = {*enumerate(rule.head.terms), *((-1, term) for term in steps)}
    seen = set()
    for _ in range(_WALK):
        budget.spend(2 + sum(len(steps[term]) for _, term in ends))
        ends = {(hash((walk, label)), to) for walk, term in ends for label, to in steps[term]}
        seen |= {walk % _WALK_BITS for walk, _ in ends}
    return sum(1 << bit for bit in seen)


def _subsets(mask: int, known: Collection[int]) -> list[int]:
    if len(known) < 1 << mask.bit_count():
        return [other for other in known if other & mask == other]
    found, subset = [], mask
    while subset:
        subset = (subset - 1) & mask
        if subset in known:
            found.append(subset)
    return found


def _connected_order(atoms: Sequence[Atom], bound: Iterable[Term]) -> list[Atom]:
    """Each atom shares a term with an earlier one where it can, so that a wrong choice fails soon."""
    known, rest, ordered = set(bound), list(atoms), []
    while rest:
        atom = next((atom for atom in rest if not known.isdisjoint(atom.terms)), rest[0])
        rest.remove(atom)
        known.update(atom.terms)
        ordered.append(atom)
    return ordered


def _images(atoms: Sequence[Atom], body: Sequence[Atom]) -> Images:
    targets: dict[Predicate, list[tuple[Term, ...]]] = defaultdict(list)
    for predicate, terms in body:
        targets[predicate].append(terms)
        if predicate != THING and not isinstance(predicate, ValueTest):
            targets[THING].append(terms[:1])
    return [targets[atom.predicate] for atom in atoms]


def _narrowed(atoms: Sequence[Atom], images: Images, start: dict[Term, Term], budget: Budget) -> Images:
    """Arc consistency. After it, the search maps a tree without ever turning back."""
    budget.spend(2 * sum(map(len, images)))
    images = [
        [image for image in own if _extend(start, atom.terms, image) is not None]
        for atom, own in zip(atoms, images, strict=True)
    ]
    uses = defaultdict(list)
    for number, atom in enumerate(atoms):
        for position, term in enumerate(atom.terms):
            uses[term].append((number, position))
    waiting = dict.fromkeys(uses)
    while waiting:
        term, _ = waiting.popitem()
        budget.spend(sum(2 + len(images[number]) // 2 for number, _ in uses[term]))
        values = set.intersection(*({image[at] for image in images[number]} for number, at in uses[term]))
        for number, at in uses[term]:
            kept = [image for image in images[number] if image[at] in values]
            if len(kept) < len(images[number]):
                images[number] = kept
                waiting |= dict.fromkeys(atoms[number].terms)
    return images


def _maps(
    atoms: Sequence[Atom], images: Images, start: dict[Term, Term], steps: Iterable[int], budget: Budget
) -> bool | None:
    """None if the steps run out."""
    stack = [(0, start)] if all(images) else []
    for _ in steps:
        if not stack:
            return False
        done, mapping = stack.pop()
        if done == len(atoms):
            return True
        budget.spend(1 + len(images[done]) * (2 + len(mapping) // 64))
        extended = (_extend(mapping, atoms[done].terms, image) for image in images[done])
        stack += [(done + 1, more) for more in extended if more is not None]
    return None


def _extend(
    mapping: dict[Term, Term], terms: Sequence[Term], images: Sequence[Term]
) -> dict[Term, Term] | None:
    if len(terms) != len(images):
        return None
    extended = dict(mapping)
    for term, image in zip(terms, images, strict=True):
        if (extended.setdefault(term, image) if isinstance(term, Variable) else term) != image:
            return None
    return extended
