"""Seeded random knowledge bases, each with a history of updates and some queries."""

import random
from dataclasses import dataclass

from .answers import read_rules, universal_model
from .ontologies import CLASSES, CONSTANTS, GENERATORS, ROLES
from .queries import random_queries
from .syntax import DIFFERENT_FROM, SAME_AS, TYPE

LOGICS = tuple(GENERATORS)
INDIVIDUALS = (*CONSTANTS, "c", "d", "e", "f")


@dataclass(frozen=True)
class Step:
    add: list
    remove: list
    facts: list
    """The state after the step."""


@dataclass(frozen=True)
class Case:
    axioms: tuple
    """In functional syntax, declarations included."""
    unique_names: bool
    steps: tuple
    queries: tuple

    @property
    def ontology(self):
        return ontology_text(self.axioms)


def ontology_text(axioms):
    """A whole file in functional syntax."""
    lines = [
        "Prefix(:=<http://example.org/case#>)",
        "Prefix(owl:=<http://www.w3.org/2002/07/owl#>)",
        "Ontology(<http://example.org/case>",
        *axioms,
        ")",
    ]
    return "\n".join(lines) + "\n"


def random_case(seed, logic):
    """Three steps and four queries. Every individual that an axiom or a query names is in every state."""
    rng = random.Random(f"{logic} {seed}")
    unique_names = logic != "equality"
    declarations = [f"Declaration(Class(:{name}))" for name in CLASSES]
    declarations += [f"Declaration(ObjectProperty(:{name}))" for name in ROLES]
    while True:
        axioms = (*declarations, *dict.fromkeys(GENERATORS[logic](rng)))
        steps = _steps(rng, logic)
        rules = read_rules("\n".join(axioms))
        model, consistent = universal_model(rules, frozenset(steps[0].facts), unique_names, frozenset())
        if consistent or rng.random() < 0.15:
            queries = random_queries(rng, model, rules.roles, unique_names, count=4)
            return Case(axioms, unique_names, steps, tuple(queries))


def _steps(rng, logic):
    lasting = {(name, TYPE, rng.choice(CLASSES)) for name in CONSTANTS}
    facts = lasting | _facts(rng, logic, rng.randint(5, 9))
    steps = [Step(sorted(facts), [], sorted(facts))]
    for _ in range(2):
        removable = sorted(facts - lasting)
        remove = rng.sample(removable, min(len(removable), rng.randint(1, 3)))
        add = _facts(rng, logic, rng.randint(0, 3)) - facts
        facts = facts - set(remove) | add
        steps.append(Step(sorted(add), remove, sorted(facts)))
    return tuple(steps)


def _facts(rng, logic, count):
    facts = []
    for _ in range(count):
        subject, object_ = rng.choices(INDIVIDUALS, k=2)
        pairs = [fact for fact in facts if fact[1] in ROLES]
        if logic == "equality" and subject != object_ and rng.random() < 0.2:
            facts.append((subject, rng.choice([SAME_AS, DIFFERENT_FROM]), object_))
        elif rng.random() < 0.35:
            facts.append((subject, TYPE, rng.choice(CLASSES)))
        elif logic in ("dllite", "equality") and pairs and rng.random() < 0.5:
            # Counting needs pairs that share an end.
            start, role, end = rng.choice(pairs)
            facts.append(rng.choice([(start, role, object_), (subject, role, end)]))
        else:
            facts.append((subject, rng.choice(ROLES), object_))
    return set(facts)
