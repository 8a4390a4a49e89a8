"""Containment of conjunctive queries, written as rules: by homomorphisms that keep the head in place."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from obda.logic.datalog import Rule
from obda.logic.queries import Atom
from obda.logic.terms import THING, Term, Variable


def subsumes(general: Rule, special: Rule) -> bool:
    """Whether every answer to `special` is one to `general`."""
    start = _extend({}, general.head.terms, special.head.terms)
    if start is None:
        return False
    targets: dict[str, list[tuple[Term, ...]]] = defaultdict(list)
    for predicate, terms in special.body:
        targets[predicate].append(terms)
        if predicate != THING:
            targets[THING].append(terms[:1])
    return _maps(_connected_order(general.body, start), targets, start)


def core(rule: Rule) -> Rule:
    """The same query with no atom to spare."""
    body = list(dict.fromkeys(rule.body))
    for atom in reversed(body.copy()):
        rest = [other for other in body if other != atom]
        may_go = atom.predicate == THING or any(other.predicate == atom.predicate for other in rest)
        if may_go and subsumes(Rule(rule.head, tuple(body)), Rule(rule.head, tuple(rest))):
            body = rest
    return Rule(rule.head, tuple(body))


def minimise(rules: Iterable[Rule]) -> list[Rule]:
    """The same union with no query and no atom to spare, which is unique up to the names of variables."""
    bits: dict[str, int] = defaultdict(lambda: 1 << len(bits), {THING: 0})
    groups: dict[int, list[Rule]] = defaultdict(list)
    for rule in dict.fromkeys(map(core, rules)):
        groups[sum({bits[atom.predicate] for atom in rule.body})].append(rule)
    # A query can only be subsumed by one whose predicates it has too, so those with fewer come first.
    kept: dict[int, list[Rule]] = {}
    for mask in sorted(groups, key=int.bit_count):
        fewer = [rule for other in _subsets(mask, kept) for rule in kept[other]]
        same: list[Rule] = []
        for rule in groups[mask]:
            if not any(subsumes(other, rule) for other in (*fewer, *same)):
                same = [*(other for other in same if not subsumes(rule, other)), rule]
        kept[mask] = same
    return [rule for group in kept.values() for rule in group]


def _subsets(mask: int, known: dict[int, list[Rule]]) -> list[int]:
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


def _maps(atoms: Sequence[Atom], targets: dict[str, list[tuple[Term, ...]]], start: dict[Term, Term]) -> bool:
    stack = [(0, start)]
    while stack:
        done, mapping = stack.pop()
        if done == len(atoms):
            return True
        predicate, terms = atoms[done]
        extended = (_extend(mapping, terms, target) for target in targets.get(predicate, ()))
        stack += [(done + 1, more) for more in extended if more is not None]
    return False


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
