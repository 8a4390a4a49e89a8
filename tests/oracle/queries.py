"""Random queries that are hard for a given knowledge base.

Each is traced along the edges of the folded model, where one element stands for many. So it matches there,
mostly through anonymous elements, and its forks, cycles and self loops may or may not survive unfolding.
"""

from collections import defaultdict

from .ontologies import CLASSES, CONSTANTS, ROLES
from .syntax import Query, inverse


def random_queries(rng, model, roles, unique_names, count):
    neighbours = _neighbours(model, roles)

    def rule(arity):
        is_tree = rng.random() < (0.5 if roles.chains else 0.15)
        while True:
            head, body = _rule(rng, model, neighbours, arity, is_tree)
            # Whether q(?x, ?x) pairs two names of one individual is a matter of convention.
            if unique_names or len(set(head)) == arity:
                return head, body

    arities = rng.choices([0, 1, 2], weights=[2, 6, 3], k=count)
    return [Query(tuple(rule(arity) for _ in range(rng.choice([1] * 5 + [2])))) for arity in arities]


def _neighbours(model, roles):
    """For each element, the (role, element) next to it in either direction, or one chain away."""
    above = defaultdict(list)
    for role in [*ROLES, *map(inverse, ROLES)]:
        for sub in roles.below(role):
            above[sub].append(role)
    found = defaultdict(dict)

    def add(element, role, other):
        for implied in above[role]:
            found[element][implied, other] = found[other][inverse(implied), element] = None

    elements = [*model.roots, *model.anonymous]
    for element in elements:
        for role, other in [*element.edges, *element.children]:
            add(element, role, other)
    for chain, role in roles.chains:
        for element in elements:
            ends = [element]
            for step in chain:
                ends = dict.fromkeys(other for end in ends for r, other in found[end] if r == step)
            for end in ends:
                add(element, role, end)
    return found


def _rule(rng, model, neighbours, arity, is_tree):
    images, atoms = _trace(rng, model, neighbours, is_tree)
    variables = list(images)
    if not is_tree and rng.random() < 0.25:
        # An atom from nowhere, which closes a cycle or a self loop.
        atoms.append((rng.choice(ROLES), rng.choice(variables), rng.choice(variables)))
    if rng.random() < 0.12:
        apart = [(rng.choice(CLASSES), "?w"), (rng.choice(ROLES), "?w", "?z")]
        atoms += rng.sample(apart, rng.randint(1, 2))
    for variable, element in images.items():
        classes = [name for name in CLASSES if name in element.marks or rng.random() < 0.05]
        if rng.random() < 0.35 and classes:
            atoms.append((rng.choice(classes), variable))
    if not any(variables[0] in atom for atom in atoms):
        atoms.append((rng.choice(CLASSES), variables[0]))

    named = [variable for variable in variables if images[variable].names] or variables
    head = rng.sample(named, arity) if arity <= len(named) else [named[0], rng.choice(variables)]
    constants = {
        variable: name
        for variable in variables
        for name in images[variable].names
        if name in CONSTANTS and variable not in head and rng.random() < 0.35
    }
    atoms = [(predicate, *(constants.get(term, term) for term in terms)) for predicate, *terms in atoms]
    return tuple(head), tuple(dict.fromkeys(atoms))


def _trace(rng, model, neighbours, is_tree):
    """Variables with their elements, and the role atoms of a walk that sometimes jumps back."""
    starts = [root for root in model.roots if root.children] or model.roots
    images = {"?v0": rng.choice(model.anonymous if model.anonymous and rng.random() < 0.1 else starts)}
    atoms, here = [], "?v0"
    for _ in range(rng.choice([0, 1, 2, 2, 3, 3, 3, 4, 4, 5])):
        if rng.random() < 0.3:
            here = rng.choice(list(images))
        steps = list(neighbours[images[here]])
        if not steps:
            break
        weights = [1 if images[here].is_root and other.is_root else 3 for _, other in steps]
        ((role, other),) = rng.choices(steps, weights)
        seen = [variable for variable, element in images.items() if element is other]
        there = rng.choice(seen) if seen and not is_tree and rng.random() < 0.4 else f"?v{len(images)}"
        images[there] = other
        atoms.append((role, here, there) if role in ROLES else (inverse(role), there, here))
        here = there
    return images, atoms
