"""Role inclusions. They add no edge: a role holds along the walks that its automaton accepts."""

from itertools import count, pairwise, permutations

from .syntax import inverse

STAY = "="
"""The role from every element to itself, which serves as the automata's empty move. It is its own inverse."""


def reverse(role):
    return role if role == STAY else inverse(role)


def inclusions(axiom):
    """The pairs (chain, role) that an axiom states, if any."""
    match axiom:
        case "SubObjectPropertyOf", ("ObjectPropertyChain", *chain), role:
            return [(tuple(chain), role)]
        case "SubObjectPropertyOf", sub, role:
            return [((sub,), role)]
        case "EquivalentObjectProperties", *roles:
            return [((sub,), role) for sub, role in permutations(roles, 2)]
        case "InverseObjectProperties", first, second:
            return [((inverse(first),), second), ((inverse(second),), first)]
        case "SymmetricObjectProperty", role:
            return [((inverse(role),), role)]
        case "TransitiveObjectProperty", role:
            return [((role, role), role)]
    return []


class Roles:
    def __init__(self, axioms):
        stated = [inclusion for axiom in axioms for inclusion in inclusions(axiom)]
        mirrored = [(tuple(map(inverse, chain[::-1])), inverse(role)) for chain, role in stated]
        self.inclusions = sorted({*stated, *mirrored})
        self.chains = [(chain, role) for chain, role in self.inclusions if len(chain) > 1]
        self._states = count(1)
        self._automata = {}

    def below(self, role):
        """The role and its subroles."""
        found = [role]
        for known in found:
            found += [
                c[0] for c, sup in self.inclusions if sup == known and len(c) == 1 and c[0] not in found
            ]
        return found

    def is_simple(self, role):
        return not any(sup in self.below(role) for _, sup in self.chains)

    def automaton(self, role):
        """The first state, the last state and the moves (state, role, state). No two roles share a state."""
        if role not in self._automata:
            first, last = next(self._states), next(self._states)
            self._automata[role] = first, last, list(self._moves(role, first, last, ()))
        return self._automata[role]

    def _moves(self, role, start, end, within):
        """The construction of Horrocks and Sattler for regular role hierarchies."""
        if self.is_simple(role):
            yield from ((start, sub, end) for sub in self.below(role))
            return
        if role in within:
            raise ValueError(f"the chains of {role} are not regular")
        same = [sub for sub in self.below(role) if role in self.below(sub)]
        first, last = next(self._states), next(self._states)
        yield from [(start, STAY, first), *((first, sub, last) for sub in same), (last, STAY, end)]
        for chain in (chain for chain, sup in self.inclusions if sup in same):
            if len(chain) == 2 and chain[0] in same and chain[1] in same:
                yield last, STAY, first
            elif chain[0] in same:
                yield from self._spell(chain[1:], last, last, (*within, role))
            elif chain[-1] in same:
                yield from self._spell(chain[:-1], first, first, (*within, role))
            else:
                yield from self._spell(chain, first, last, (*within, role))

    def _spell(self, chain, start, end, within):
        states = [start, *(next(self._states) for _ in chain[1:]), end]
        for role, (before, after) in zip(chain, pairwise(states), strict=False):
            yield from self._moves(role, before, after, within)
