"""The matches of a conjunctive query in the unfolded model, found from the leaves up.

A role atom holds if its automaton accepts a walk between its two terms. Picture the walk as two halves, one
from each term, that meet at its highest element. A `Piece` at an element says that some terms can be placed
in its subtree, and where the halves that have not met yet can be. Pieces arise in three ways:

    place   one term, on the element itself
    lift    a piece of a child, whose halves step up the edge
    join    two pieces of the element, if two of their halves meet

Each step is sound. They are complete by induction on the height of a match: within a subtree, the terms
that its walks connect form a piece. A piece does not say how deep its terms lie, so there are finitely many
and no depth is cut off. The roots, with the edges among them, are one top level where all halves must meet.
"""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

from .roles import reverse
from .syntax import is_variable


class Piece(NamedTuple):
    terms: frozenset
    halves: frozenset
    """Pairs (half, places). Atom n has the halves n and -n, and a place is (element, state)."""
    answers: frozenset
    """Pairs (answer variable, root)."""


class Walks:
    """Where automata can get to. A negative state runs its automaton backwards."""

    def __init__(self, model, automata):
        self._moves = defaultdict(set)
        for _, _, moves in automata:
            for before, role, after in moves:
                self._moves[before, role].add(after)
                self._moves[-after, reverse(role)].add(-before)
        # (element, state) → the states in which a walk can come back from a child.
        self._detours = defaultdict(set)
        descents = [
            (element, state, role, child, after)
            for element in [*model.roots, *model.anonymous]
            for role, child in element.children
            for (state, step), afters in self._moves.items()
            if step == role
            for after in afters
        ]
        size = None
        while size != (size := sum(map(len, self._detours.values()))):
            for element, state, role, child, after in descents:
                self._detours[element, state] |= self._step_up(self.around([(child, after)]), role)

    def around(self, places):
        """All that these places lead to without a step up."""
        found, pending = set(places), list(places)
        for element, state in pending:
            along = {(other, s) for role, other in element.edges for s in self._moves.get((state, role), ())}
            new = (along | {(element, s) for s in self._detours.get((element, state), ())}) - found
            found |= new
            pending += new
        return frozenset(found)

    def lift(self, places, role, parent):
        """The places of a half, seen from the parent. One that an edge took to a root stays there."""
        on_roots = [(element, state) for element, state in places if element.is_root]
        return self.around(on_roots + [(parent, state) for state in self._step_up(places, role)])

    def _step_up(self, places, role):
        states = (state for element, state in places if not element.is_root)
        return {after for state in states for after in self._moves.get((state, reverse(role)), ())}


def matches(model, roles, head, body):
    """The tuples of names that answer one conjunctive query."""
    terms = _connected_order(body)
    pairs = [atom for atom in body if len(atom) == 3]
    walks = Walks(model, [roles.automaton(role) for role, _, _ in pairs])
    starts = defaultdict(list)
    for number, (role, subject, object_) in enumerate(pairs, 1):
        first, last, _ = roles.automaton(role)
        starts[subject].append((number, first))
        starts[object_].append((-number, -last))

    def place(term, element):
        if (term in head and not element.names) or not (is_variable(term) or term in element.names):
            return
        if all(atom[0] in element.marks for atom in body if atom[1:] == (term,)):
            halves = {half: walks.around([(element, state)]) for half, state in starts[term]}
            answers = {(term, element)} if term in head else ()
            yield Piece(frozenset([term]), _unmet(halves), frozenset(answers))

    placed = {
        e: [piece for term in terms for piece in place(term, e)] for e in [*model.roots, *model.anonymous]
    }
    found = _cover(terms, _pieces_at_the_top(model, walks, placed))
    choices = ([dict(piece.answers)[variable].names for variable in head] for piece in found)
    return {row for names in choices for row in product(*names)}


def _pieces_at_the_top(model, walks, placed):
    parents = defaultdict(list)
    for element in placed:
        for role, child in element.children:
            parents[child].append((role, element))
    top, below = set(), defaultdict(set)
    pending = [(element, piece) for element, pieces in placed.items() for piece in pieces]
    while pending:
        element, piece = pending.pop()
        if element.is_root:
            top.add(piece)
        elif piece not in below[element]:
            for other in below[element]:
                if piece.terms.isdisjoint(other.terms):
                    joined = _join(piece, other)
                    if len(joined.halves) < len(piece.halves) + len(other.halves):
                        pending.append((element, joined))
            below[element].add(piece)
            for role, parent in parents[element]:
                halves = {half: walks.lift(places, role, parent) for half, places in piece.halves}
                if all(halves.values()):
                    pending.append((parent, piece._replace(halves=_unmet(halves))))
    return top


def _cover(terms, pieces):
    """The ways to join pieces until every term is placed and every atom's halves have met."""
    covers = {Piece(frozenset(), frozenset(), frozenset())}
    for term in terms:
        fitting = [piece for piece in pieces if term in piece.terms]
        joined = (
            _join(cover, piece)
            for cover in covers
            if term not in cover.terms
            for piece in fitting
            if cover.terms.isdisjoint(piece.terms)
        )
        covers = {cover for cover in covers if term in cover.terms} | set(filter(_can_meet, joined))
    return covers


def _join(one, other):
    return Piece(
        one.terms | other.terms, _unmet(dict(one.halves | other.halves)), one.answers | other.answers
    )


def _unmet(halves):
    return frozenset(
        (half, places)
        for half, places in halves.items()
        if -half not in halves or not any((element, -state) in halves[-half] for element, state in places)
    )


def _can_meet(piece):
    """At the top, two halves of one atom that have not met never will."""
    return len({abs(half) for half, _ in piece.halves}) == len(piece.halves)


def _connected_order(body):
    """Each term next to an earlier one where possible, which keeps the partial covers few."""
    order = []
    while rest := [(atom, term) for atom in body for term in atom[1:] if term not in order]:
        order.append(next((term for atom, term in rest if set(atom[1:]) & set(order)), rest[0][1]))
    return order
