"""The shape of a set of atoms, seen as a graph over its terms."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from obda.logic.graphs import reachable
from obda.logic.queries import About, Atom
from obda.logic.terms import Term


def connected_parts(
    atoms: Iterable[Atom[About]], links: Callable[[Term], bool] = lambda _: True
) -> list[list[Atom[About]]]:
    """The groups of atoms that are joined through the terms for which `links` holds, each in the given order."""
    order = {atom: position for position, atom in enumerate(atoms)}
    sharing = defaultdict(list)
    for atom in order:
        for term in filter(links, atom.terms):
            sharing[term].append(atom)

    def neighbours(atom: Atom[About]) -> list[Atom[About]]:
        return [other for term in atom.terms for other in sharing.pop(term, ())]

    parts = []
    placed: set[Atom[About]] = set()
    for atom in order:
        if atom not in placed:
            parts.append(sorted(reachable([atom], neighbours), key=order.__getitem__))
            placed.update(parts[-1])
    return parts
