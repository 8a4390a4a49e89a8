"""Horn axioms as rules about one element and its neighbours.

An element carries marks. The mark of a concept is its text, and means that the element belongs to it.
A concept on the left of an inclusion gets rules that put its mark; one on the right, rules that act on it.
Whatever the chase would not treat exactly raises ValueError.
"""

from collections import defaultdict
from itertools import combinations, permutations

from .roles import Roles, inclusions
from .syntax import NOTHING, THING, inverse


def some(role, filler=THING):
    return "ObjectSomeValuesFrom", role, filler


def nominal(individual):
    return f"{{{individual}}}"


class Rules:
    def __init__(self, axioms):
        self.roles = Roles(axioms)
        self.local = set()
        """(marks, mark): an element with all of the former has the latter."""
        self.across = defaultdict(set)
        """role → (theirs, ours): an element has `ours` if an edge of the role leads to one with `theirs`."""
        self.children = set()
        """(mark, role, filler): an element with the mark has an edge to a new one with `filler`."""
        self.edges = set()
        """(mark, role, individual): it has an edge to the individual, or to itself if that is None."""
        self.loops = set()
        """(role, mark): an element with such an edge to itself has the mark."""
        self.counts = set()
        """(number, role, mark): so has one with that many edges to named individuals."""
        self.forbidden = [((NOTHING, "?x"),)]
        """Conjunctions of atoms that have no match in a consistent knowledge base."""
        self.functional = set()
        self.individuals = set()
        self._at_least = set()
        for axiom in axioms:
            if not inclusions(axiom):
                self._axiom(axiom)
        self._relate_numbers()
        if self.individuals and self.roles.chains:
            raise ValueError("the oracle does not combine hasValue with chains")

    def _axiom(self, axiom):
        match axiom:
            case "SubClassOf", sub, sup:
                self._include(sub, sup)
            case "EquivalentClasses", *concepts:
                for sub, sup in permutations(concepts, 2):
                    self._include(sub, sup)
            case "DisjointClasses", *concepts:
                for pair in combinations(concepts, 2):
                    self._include(("ObjectIntersectionOf", *pair), NOTHING)
            case "ObjectPropertyDomain", role, concept:
                self._include(some(role), concept)
            case "ObjectPropertyRange", role, concept:
                self._include(some(inverse(role)), concept)
            case "FunctionalObjectProperty", role:
                self.functional.add(role)
            case "InverseFunctionalObjectProperty", role:
                self.functional.add(inverse(role))
            case "ReflexiveObjectProperty", role:
                self._include(THING, ("ObjectHasSelf", role))
            case "IrreflexiveObjectProperty", role:
                self.forbidden.append(((role, "?x", "?x"),))
            case "AsymmetricObjectProperty", role:
                self.forbidden.append(((role, "?x", "?y"), (role, "?y", "?x")))
            case "DisjointObjectProperties", *roles:
                self.forbidden += [((r, "?x", "?y"), (s, "?x", "?y")) for r, s in combinations(roles, 2)]
            case _:
                raise ValueError(f"the oracle does not know the axiom {axiom}")

    def _include(self, sub, sup):
        self._imply([self._recognise(sub)], self._enforce(sup))

    def _imply(self, marks, mark):
        self.local.add((frozenset(marks), mark))

    def _recognise(self, concept):
        mark = str(concept)
        match concept:
            case str():
                pass
            case "ObjectIntersectionOf", *parts:
                self._imply(map(self._recognise, parts), mark)
            case "ObjectUnionOf", *parts:
                for part in parts:
                    self._imply([self._recognise(part)], mark)
            case "ObjectSomeValuesFrom", role, filler:
                # `state→filler` marks an element from which the automaton can go on to the filler.
                first, last, moves = self.roles.automaton(role)
                self._imply([self._recognise(filler)], f"{last}→{filler}")
                for before, step, after in moves:
                    self.across[step].add((f"{after}→{filler}", f"{before}→{filler}"))
                self._imply([f"{first}→{filler}"], mark)
            case "ObjectHasValue", role, individual:
                self.individuals.add(individual)
                return self._recognise(some(role, nominal(individual)))
            case "ObjectHasSelf", role if self.roles.is_simple(role):
                self.loops.update((sub, mark) for sub in self.roles.below(role))
            case "ObjectMinCardinality", "1", role:
                return self._recognise(some(role))
            case "ObjectMinCardinality", number, role if int(number) > 1:
                self.counts.add((int(number), role, mark))
            case _:
                raise ValueError(f"the oracle does not take {concept} on the left")
        return mark

    def _enforce(self, concept):
        mark = str(concept)
        match concept:
            case str():
                pass
            case "ObjectIntersectionOf", *parts:
                for part in parts:
                    self._imply([mark], self._enforce(part))
            case "ObjectComplementOf", part:
                self._imply([mark, self._recognise(part)], NOTHING)
            case "ObjectSomeValuesFrom", role, filler:
                self.children.add((mark, role, self._enforce(filler)))
            case "ObjectAllValuesFrom", role, filler:
                self._include(some(inverse(role), mark), filler)
            case "ObjectHasValue", role, individual:
                self.individuals.add(individual)
                self.edges.add((mark, role, individual))
            case "ObjectHasSelf", role:
                self.edges.add((mark, role, None))
            case "ObjectMinCardinality", number, role if int(number) > 0:
                self._at_least.add((int(number), role, mark))
                self.children.add((mark, role, THING))
            case "ObjectMaxCardinality", number, role:
                return self._enforce(
                    ("ObjectComplementOf", ("ObjectMinCardinality", str(int(number) + 1), role))
                )
            case _:
                raise ValueError(f"the oracle does not take {concept} on the right")
        return mark

    def _relate_numbers(self):
        """An element has as many successors as are named or as one concept asks for, whichever is more.

        That holds if all edges of a counted role are asserted, or made for unqualified restrictions on it.
        """
        self.counts.update((2, role, NOTHING) for role in self.functional)
        special = {role for _, role, filler in self.children if filler != THING}
        special.update(role for _, role, _ in self.edges)
        for number, role, mark in self.counts:
            if (
                self.roles.below(role) != [role]
                or not self.roles.is_simple(role)
                or {role, inverse(role)} & special
            ):
                raise ValueError(
                    f"the oracle counts {role} only if it has no subrole or qualified restriction"
                )
            for asked, asked_role, asking in self._at_least:
                if asked_role == role and asked >= number:
                    self._imply([asking], mark)
