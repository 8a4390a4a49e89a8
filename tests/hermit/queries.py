"""Random queries whose certain answers are a matter of entailment."""

from itertools import count

from .chains import Roles
from .syntax import (
    CLASSES,
    DATA_PROPERTIES,
    NAMES,
    NOTHING,
    ROLES,
    SAME_AS,
    SOME,
    SUB_CLASS,
    SUB_PROPERTY,
    THING,
    TYPE,
    Query,
    inverse,
    parts,
)

CONTRADICTION = Query(("?x",), (("?x", TYPE, NOTHING),))


def random_queries(rng, axioms, theme, with_values, number):
    """First those that show every fact and hierarchy, and then trees."""
    writer = _Writer(rng, axioms, theme, with_values)
    queries = [CONTRADICTION, *writer.atoms(), *writer.hierarchies()]
    while len(queries) < number:
        query = writer.join() if with_values and rng.random() < 0.2 else writer.tree()
        if query not in queries:
            queries.append(query)
    return tuple(queries)


class _Writer:
    def __init__(self, rng, axioms, theme, with_values):
        self._rng, self._theme, self._with_values = rng, theme, with_values
        used = [part for axiom in axioms for part in parts(axiom)]
        # A name is as likely as it is frequent in the axioms.
        self._classes = [part for part in used if part in CLASSES] or ["A"]
        self._roles = [part for part in used if part in ROLES] or ["r"]
        self._existentials = [part[1:] for part in used if isinstance(part, tuple) and part[0] == SOME]
        self._complex = Roles(axioms).complex

    def atoms(self):
        for name in sorted(set(self._classes)):
            yield Query(("?x",), (("?x", TYPE, name),), self._chance(0.15))
        for name in sorted(set(self._roles)):
            yield Query(("?x", "?y"), (("?x", name, "?y"),), self._chance(0.15))
        for name in DATA_PROPERTIES if self._with_values else ():
            yield Query(("?x", "?v"), (("?x", name, "?v"),), self._chance(0.15))

    def hierarchies(self):
        choice = self._rng.choice
        one, other = self._rng.sample(CLASSES, 2)
        sub, sup = self._rng.sample(DATA_PROPERTIES if self._with_values and self._chance(0.5) else ROLES, 2)
        lower, upper = choice([(one, other), (one, "?d"), ("?c", other), (one, NOTHING), (THING, other)])
        patterns = [
            ("?c", SUB_CLASS, "?d"),
            (lower, SUB_CLASS, upper),
            choice([("?c", SUB_PROPERTY, "?d"), (choice((sub, "?c")), SUB_PROPERTY, sup)]),
        ]
        for triple in patterns:
            yield Query(tuple(term for term in triple if term[0] == "?"), (triple,), sparql=True)

    def join(self):
        one, other = self._rng.sample(DATA_PROPERTIES, 2)
        second = ("?y", self._rng.choice(DATA_PROPERTIES), "?v")
        head, *rest = self._rng.choice(
            [
                (("?x",), ("?x", other, "?v")),
                (("?x", "?v"), ("?x", other, "?v")),
                (("?x", "?y"), second),
                (("?x",), ("?x", self._role(), "?y"), second),
            ]
        )
        return Query(head, (("?x", one, "?v"), *rest), self._chance(0.4))

    def tree(self):
        rng, sparql = self._rng, self._chance(0.35)
        (root,) = rng.choices(("?x", "?z", rng.choice(NAMES)), (8, 1, 1.5))
        head, nodes, triples = [root] if root == "?x" else [], [root], []
        variables = (f"?z{i}" for i in count(1))
        for _ in range(rng.choice((1, 1, 2, 2, 3))):
            parent = rng.choice((nodes[-1], rng.choice(nodes)))
            if self._with_values and self._chance(0.45):
                triples.append((parent, rng.choice(DATA_PROPERTIES), self._value(head, variables)))
                continue
            path, name = self._step(sparql)
            (child,) = rng.choices((next(variables), "?y", rng.choice(NAMES), root, parent), (14, 4, 2, 1, 1))
            is_existential = child[0] == "?" and child not in (*head, "?y")
            # A class can say that an existential variable has a loop, if the role is simple, but no other cycle.
            if child in nodes and is_existential and (child != parent or not self._is_simple(path)):
                child = next(variables)
            triples.append((parent, path, child))
            if child not in nodes:
                nodes.append(child)
                head += [child] if child == "?y" else []
                triples += [(child, TYPE, name)] if name in CLASSES else []
        if self._chance(0.2):
            triples.append((rng.choice(nodes), TYPE, rng.choice(self._classes)))
        elif len(head) < 2 and self._chance(0.15):
            last = (TYPE, "?c") if sparql else (SAME_AS, "?w")
            triples.append((nodes[-1], *last))
            head.append(last[1])
        return Query(tuple(head), tuple(dict.fromkeys(triples)), sparql)

    def _step(self, sparql):
        """A path and perhaps a class for its end, often as in an existential of the ontology."""
        if self._existentials and self._chance(0.5):
            role, name = self._rng.choice(self._existentials)
        else:
            role, name = self._role(), self._rng.choice(self._classes)
        path = role
        if self._chance(0.5 if sparql else 0.08):
            other = self._role()
            paths = [
                ("|", role, other),
                ("|", other, role),
                ("/", other, role),
                ("/", role, other),
                ("+", role),
            ]
            path = self._rng.choice(paths if sparql else paths[:2])
        return path, name if self._chance(0.5) else None

    def _value(self, head, variables):
        if self._chance(0.55):
            return self._rng.choice(self._rng.choice(self._theme.values))
        if head in ([], ["?x"]) and self._chance(0.5):
            head.append("?v")
            return "?v"
        return next(variables)

    def _role(self):
        role = self._rng.choice(self._roles)
        return inverse(role) if self._chance(0.25) else role

    def _is_simple(self, path):
        return path in ROLES and path not in self._complex

    def _chance(self, share):
        return self._rng.random() < share
