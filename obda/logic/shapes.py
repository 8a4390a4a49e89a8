"""The shape of a set of atoms, seen as a graph over its terms."""

from collections.abc import Callable, Iterable

from obda.logic.queries import Atom
from obda.logic.terms import Term


def connected_parts(
    atoms: Iterable[Atom], links: Callable[[Term], bool] = lambda _: True
) -> list[list[Atom]]:
    """The groups of atoms that are joined through the terms for which `links` holds, each in the given order."""
    order = {atom: position for position, atom in enumerate(atoms)}
    parts: list[tuple[set[Term], list[Atom]]] = []
    for atom in order:
        terms = set(filter(links, atom.terms))
        touching = [part for part in parts if not part[0].isdisjoint(terms)]
        parts = [part for part in parts if part[0].isdisjoint(terms)]
        members = [member for _, group in touching for member in group]
        parts.append((terms.union(*(shared for shared, _ in touching)), [*members, atom]))
    return sorted(
        (sorted(group, key=order.__getitem__) for _, group in parts), key=lambda group: order[group[0]]
    )
