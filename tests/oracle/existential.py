"""Existential rules over tables of any arity: random cases, and the chase as the textbook has it.

An atom is a tuple of its predicate and its terms. Variables start with `?`, and labelled nulls are tuples.
"""

import random
from collections import defaultdict
from typing import NamedTuple

ARITIES = {"p": 1, "u": 1, "r": 2, "s": 2, "t": 3}


class TooLarge(Exception):
    pass


class RuleCase(NamedTuple):
    rules: list
    """Pairs of a head and a body."""
    facts: set
    """None stands for SQL's NULL."""
    answer: tuple
    atoms: list

    @property
    def text(self):
        return "".join(f"{_written(head)} :- {_written(body)} .\n" for head, body in self.rules)

    @property
    def query(self):
        return f"q({', '.join(self.answer)}) :- {_written(self.atoms)}"

    def __str__(self):
        return f"{self.text}{self.query}\n{self.facts}"

    def answers(self, rounds=7):
        """Certain ones, and all of them unless one takes more rounds."""
        known = {
            (fact[0], *((fact, i) if term is None else term for i, term in enumerate(fact[1:])))
            for fact in self.facts
        }
        rows = (
            tuple(match[v] for v in self.answer)
            for match in _matches(self.atoms, _chase(self.rules, known, rounds))
        )
        return {row for row in rows if all(isinstance(term, str) for term in row)}


def random_rule_case(seed, *, joins=0.0, nulls=0.0):
    """`joins` is the share of rules with two atoms in the body, and `nulls` that of NULL among the cells.

    The query is read off the chase, so that it has a match, which is likely to be anonymous in part.
    """
    draw = random.Random(seed)

    def atom(terms):
        name = draw.choice(list(ARITIES))
        return (name, *(draw.choice(terms) if draw.random() > 0.06 else "a" for _ in range(ARITIES[name])))

    def rule():
        body = [atom(["?x", "?y", "?z"]) for _ in range(1 + (draw.random() < joins))]
        terms = [term for _, *terms in body for term in terms] + draw.choice(
            [[], ["?n"] * 2, ["?n"] * 3, ["?n", "?m"]]
        )
        return [atom(terms) for _ in range(draw.choice([1, 1, 2]))], body

    rules = [rule() for _ in range(draw.randint(2, 4))]
    facts = [atom("abc") for _ in range(2)]
    for _, body in draw.sample(rules, 2):
        values = {variable: draw.choice("abc") for variable in ("?x", "?y", "?z")}
        facts += [tuple(values.get(part, part) for part in used) for used in body]
    chased = sorted(_chase(rules, set(facts), 2), key=repr)
    derived = [fact for fact in chased if fact not in facts]
    anonymous = [fact for fact in derived if any(isinstance(term, tuple) for term in fact)]
    image = [draw.choice(draw.choice([derived, anonymous, anonymous]) or chased)]
    for _ in range(draw.randint(0, 3)):
        image.append(draw.choice([fact for fact in chased if set(fact[1:]) & set(image[-1][1:])]))
    names = defaultdict(lambda: f"?v{len(names)}")
    atoms = [(name, *(names[term] for term in terms)) for name, *terms in image]
    if draw.random() < 0.3:
        atoms.append(atom([*names.values(), "?other"]))
    answer = [
        name for term, name in names.items() if draw.random() < (0.6 if isinstance(term, str) else 0.05)
    ]
    cells = {(name, *(None if draw.random() < nulls else term for term in terms)) for name, *terms in facts}
    return RuleCase(rules, cells, tuple(answer[:2]), atoms)


def _chase(rules, facts, rounds):
    """A null is named after its rule, its variable and the values of the frontier."""
    facts, nulls = set(facts), {}
    for _ in range(rounds):
        for number, match in [(n, m) for n, (_, body) in enumerate(rules) for m in _matches(body, facts)]:
            head = rules[number][0]
            frontier = tuple(match.get(term) for _, *terms in head for term in terms)
            for name, *terms in head:
                new = {
                    t: nulls.setdefault((number, t, frontier), (len(nulls),)) for t in terms if t[0] == "?"
                }
                facts.add((name, *({**new, **match}.get(term, term) for term in terms)))
        if len(facts) > 600:
            raise TooLarge
    return facts


def _matches(atoms, facts):
    matches, ordered = [{}], sorted(facts, key=repr)
    for name, *terms in atoms:
        rows = [row for predicate, *row in ordered if predicate == name]
        if len(matches) * len(rows) > 100_000:
            raise TooLarge
        extended = (
            {**dict(zip(terms, row, strict=True)), **match, None: row} for match in matches for row in rows
        )
        matches = [m for m in extended if [m[t] if t[0] == "?" else t for t in terms] == m.pop(None)]
    return [{term: value for term, value in match.items() if term[0] == "?"} for match in matches]


def _written(atoms):
    return ", ".join(f"{name}({', '.join(terms)})" for name, *terms in atoms)
