"""A seed gives an ontology, a history of facts, and queries."""

import random
from dataclasses import dataclass

from .ontologies import FAMILIES, random_axioms
from .queries import random_queries
from .syntax import (
    BLANKS,
    CLASSES,
    DATA_PROPERTIES,
    DIFFERENT_FROM,
    NAMES,
    ROLES,
    SAME_AS,
    TYPE,
    is_literal,
    parts,
    text,
)
from .values import THEMES, Theme, meaning

STEPS, QUERIES = 3, 32


@dataclass(frozen=True)
class Case:
    seed: int
    family: str
    axioms: tuple
    unique_names: bool
    states: tuple
    """The facts after each update."""
    queries: tuple
    theme: Theme

    def __str__(self):
        lines = [f"seed {self.seed} ({self.family}){'' if self.unique_names else ', no unique names'}"]
        lines += map(text, self.axioms)
        for add, remove in self.updates():
            changes = [
                f"{sign}{_fact(*fact)}" for sign, facts in (("-", remove), ("+", add)) for fact in facts
            ]
            lines.append(f"update {' '.join(changes) or 'nothing'}")
        return "\n".join(lines)

    def updates(self):
        """What to add and what to remove, for each state."""
        for before, after in zip(((), *self.states), self.states, strict=False):
            yield [f for f in after if f not in before], [f for f in before if f not in after]


def random_case(seed):
    """Consecutive seeds go through the families."""
    rng = random.Random(seed)
    name = list(FAMILIES)[seed % len(FAMILIES)]
    family, theme = FAMILIES[name], rng.choice(THEMES[:1] * 2 + THEMES)
    axioms = random_axioms(rng, family, theme)
    unique_names = rng.random() < family.unique_names
    # HermiT gets a blank node as a name that need not differ from the others. Only a key could tell.
    blanks = rng.random() < family.blanks and all(axiom[0] != "HasKey" for axiom in axioms)
    used = [part for axiom in axioms for part in parts(axiom)]
    with_values = any(part in DATA_PROPERTIES for part in used)
    states = _states(rng, _facts(rng, used, theme, unique_names, blanks))
    queries = random_queries(rng, axioms, theme, with_values, QUERIES)
    return Case(seed, name, axioms, unique_names, states, queries, theme)


def _facts(rng, used, theme, unique_names, blanks):
    """An endless supply, which favours the names and values that the axioms use."""
    individuals = [*NAMES[:3], *NAMES[:2], *(BLANKS if blanks else ()), *(p for p in used if p in NAMES)]
    names = ["A", "r", *(part for part in used if part in CLASSES + ROLES + DATA_PROPERTIES)]
    if not unique_names or blanks:
        names += [DIFFERENT_FROM] if unique_names else [SAME_AS, SAME_AS, DIFFERENT_FROM]
    meant = {meaning(part) for part in used if is_literal(part)}
    values = [*theme.values, *(value for value in theme.values * 2 if meaning(value[0]) in meant)]
    classes = [name for name in names if name in CLASSES]
    while True:
        subject, name = rng.choice(individuals), rng.choice(names)
        if "o" in used and rng.random() < 0.15:  # The class hierarchy can depend on such a fact.
            subject, name = "o", rng.choice(classes)
        if name in CLASSES:
            yield subject, TYPE, name
        elif name in DATA_PROPERTIES:
            yield subject, name, rng.choice(rng.choice(values))
        elif (other := rng.choice(individuals)) != subject or rng.random() < 0.3:
            yield subject, name, other


def _states(rng, supply):
    states = [tuple(dict.fromkeys(next(supply) for _ in range(rng.randint(3, 8))))]
    for _ in range(STEPS - 1):
        gone = rng.sample(states[-1], min(len(states[-1]), rng.randint(1, 3)))
        kept = [fact for fact in states[-1] if fact not in gone]
        states.append(tuple(dict.fromkeys([*kept, *(next(supply) for _ in range(rng.randint(0, 4)))])))
    return tuple(states)


def _fact(subject, predicate, object_):
    return f"{object_}({subject})" if predicate == TYPE else f"{predicate}({subject}, {object_})"
