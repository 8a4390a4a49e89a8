"""The papers' definitions, followed to the letter with no regard for speed. They share no code with obda."""

from functools import cache
from itertools import combinations_with_replacement

from tests.oracle.ontologies import CLASSES, ROLES
from tests.rewrite.tboxes import TOP, concept, existentials, names, show


class Types:
    """A type is a set of class names and existential subconcepts that is closed under the TBox."""

    def __init__(self, tbox):
        self.tbox = tbox
        self.close, self.up, self.of = cache(self._close), cache(self._up), cache(self._of)
        self._steps = {e for sides in tbox.inclusions for side in sides for e in _all_existentials(side)}
        self._gains = dict.fromkeys(self._steps, TOP)
        while (gains := {e: self._up(*e) for e in self._steps}) != self._gains:
            self._gains = gains
            self.close.cache_clear()

    def range(self, role):
        return concept(*(name for ranged, name in self.tbox.ranges if ranged in self.tbox.superroles(role)))

    def _close(self, known):
        found = known.union(
            *(sup for sub, sup in self.tbox.inclusions if sub <= known),
            *(self._gains.get(part, TOP) for part in known),
        )
        return known if found == known else self.close(found)

    def _up(self, role, below):
        """The existentials that one edge to an individual of this type makes true."""
        below, sups = self.close(below | self.range(role)), self.tbox.superroles(role)
        return concept(*(step for step in self._steps if step[0] in sups and step[1] <= below))

    def _of(self, tree):
        above = (self.up(role, self.of(filler)) for role, filler in existentials(tree))
        return self.close(concept(*names(tree)).union(*above))


def _all_existentials(whole):
    return [e for step in existentials(whole) for e in (step, *_all_existentials(step[1]))]


def backward_chaining(tbox, goal, limit=40):
    """Figure 1 of Hansen, Lutz, Seylan and Wolter: whether the goal is first-order.

    With a signature only the concepts within it count, as in the paper by Hansen and Lutz. Then the search need
    not end, and past the limit the verdict is None.
    """
    types = Types(tbox)

    def minimal(tree):
        smaller = next((less for less in _without_a_subtree(tree) if goal in types.of(less)), None)
        return tree if smaller is None else minimal(smaller)

    def within_signature(tree):
        below = (tbox.allows(role) and within_signature(filler) for role, filler in existentials(tree))
        return all(map(tbox.allows, names(tree))) and all(below)

    found = [concept(goal)]
    for tree in found:
        if within_signature(tree) and _is_blocked(tree, types):
            return False
        if len(found) > limit or show(tree).count("Some") > limit / 3:
            return None
        for inclusion in tbox.inclusions:
            found += sorted(set(map(minimal, _applied(tree, *inclusion))).difference(found), key=show)
    return True


def _changed_below(tree, change):
    for step in existentials(tree):
        yield from (tree - {step} | {(step[0], filler)} for filler in change(step[1]))


def _applied(tree, sub, sup):
    if implied := {part for part in tree if _implies(sup, concept(part))}:
        yield tree - implied | sub
    yield from _changed_below(tree, lambda filler: _applied(filler, sub, sup))


def _implies(special, general):
    return set(names(general)) <= special and all(
        any(role == own and _implies(below, filler) for own, below in existentials(special))
        for role, filler in existentials(general)
    )


def _without_a_subtree(tree):
    yield from (tree - {step} for step in existentials(tree))
    yield from _changed_below(tree, _without_a_subtree)


def _is_blocked(tree, types):
    def paths(node):
        """For each descendant, the nodes above it: each whole, and with that descendant dropped."""
        for step in existentials(node):
            yield [(node, node - {step})]
            for path in paths(step[1]):
                yield [(node, node - {step} | {(step[0], path[0][1])}), *path]

    return any(len({(types.of(w), types.of(cut)) for w, cut in path}) < len(path) for path in paths(tree))


def trichotomy(tbox, goal, limit=60):
    """Definitions 3 and 21 of Lutz and Sabellek, or None if there are more types than the limit.

    A tuple of types is one individual in variants of an ABox, which differ in the types that some leaves have.
    """
    types = Types(tbox)
    roles = list(filter(tbox.allows, ROLES))
    facts = [TOP, *map(concept, filter(tbox.allows, CLASSES)), *map(types.range, roles)]
    # Classes that cannot reach the goal would only multiply the types.
    used = {name for sub, _ in tbox.inclusions for name in CLASSES if f":{name}" in show(sub)} | {goal}
    branches = {types.close(fact & used) for fact in facts}
    realisable = list(branches)
    for known in realisable:
        branches |= {types.close(types.up(role, known)) for role in roles}
        found = {types.close(known | other) for other in (*branches, *realisable)} | branches
        realisable += found.difference(realisable)
        if len(realisable) > limit:
            return None

    def stepped(variants):
        return [tuple(types.close(types.up(role, t)) for t in variants) for role in roles]

    @cache
    def successors(variants):
        return {*stepped(variants), *(tuple(types.close(t | more) for t in variants) for more in branches)}

    def ancestors(starts):
        """Variants that have become equal stay so, and are of no more interest."""
        found, agenda = set(), list(starts)
        for variants in agenda:
            if variants not in found and variants[0] not in variants[1:]:
                found.add(variants)
                agenda += successors(variants)
        return found

    verdict = "AC0"
    for one, zero in ((t1, t0) for t1 in realisable for t0 in realisable if t0 < t1):
        above = ancestors(stepped((one, zero)))
        if (one, zero) in above and any(goal in whole - cut for whole, cut in above):
            verdict = "NL"
            gates = (
                (types.close(c1 | d1), types.close(c0 | d1), types.close(c1 | d0))
                for (c1, c0), (d1, d0) in combinations_with_replacement(above, 2)
            )
            if (one, zero, zero) in ancestors(gates):
                return "PTIME"
    return verdict
