"""Random axioms in functional syntax, one generator for each logic."""

from .roles import Roles
from .syntax import NOTHING, THING, parse_axioms

CLASSES = ("A", "B", "C", "D", "E")
ROLES = ("r", "s", "t")
CONSTANTS = ("a", "b")
"""The individuals that an axiom or a query may name."""


class Writer:
    """Draws the parts of axioms. A counted role gets no subrole and no qualified restriction."""

    def __init__(self, rng, *, inverses=False, counted=(), nominals=False):
        self.rng, self.inverses, self.counted, self.nominals = rng, inverses, counted, nominals
        self.uncounted = [role for role in ROLES if role not in counted]

    def chance(self, probability):
        return self.rng.random() < probability

    def several(self, least, most, draw):
        return [draw() for _ in range(self.rng.randint(least, most))]

    def name(self):
        return ":" + self.rng.choice(CLASSES)

    def role(self, among=ROLES):
        role = ":" + self.rng.choice(among)
        return f"ObjectInverseOf({role})" if self.inverses and self.chance(0.35) else role

    def some(self, filler=THING):
        return f"ObjectSomeValuesFrom({self.role(ROLES if filler == THING else self.uncounted)} {filler})"

    def basic(self):
        return self.name() if self.chance(0.55) else self.some()

    def number(self, kind, least, most):
        return f"Object{kind}Cardinality({self.rng.randint(least, most)} {self.role(self.counted)})"

    def pair(self, constructor, draw):
        first = draw()
        while (second := draw()) == first:
            pass
        return f"{constructor}({first} {second})"

    def concept(self, side, depth=2):
        """An EL concept, or with inverses any Horn concept that may stand on that side."""

        def part():
            return self.concept(side, depth - 1)

        if self.nominals and self.chance(0.2):
            value = f"ObjectHasValue({self.role()} :{self.rng.choice(CONSTANTS)})"
            return value if self.chance(0.6) else f"ObjectHasSelf({self.role()})"
        if depth == 0 or self.chance(0.35 if depth == 2 else 0.65):
            return self.name()
        if self.inverses and self.chance(0.2):
            if side == "left":
                return self.pair("ObjectUnionOf", part)
            return f"ObjectAllValuesFrom({self.role(self.uncounted)} {part()})"
        if self.chance(0.25):
            return self.pair("ObjectIntersectionOf", part)
        return self.some(THING if self.chance(0.5 if self.counted else 0.15) else part())

    def inclusions(self):
        """Some of them start from a class name, so that most facts have anonymous consequences."""
        general = self.several(3, 6, lambda: f"SubClassOf({self.concept('left')} {self.concept('right')})")
        return general + self.several(2, 3, lambda: f"SubClassOf({self.name()} {self.some(self.name())})")

    def domain_or_range(self, ranged=ROLES):
        if ranged and self.chance(0.6):
            return f"ObjectPropertyRange(:{self.rng.choice(ranged)} {self.name()})"
        return f"ObjectPropertyDomain(:{self.rng.choice(ROLES)} {self.name()})"

    def subrole(self, subs=ROLES, sups=ROLES):
        while (sub := self.role(subs)) == (sup := self.role(sups)):
            pass
        return f"SubObjectPropertyOf({sub} {sup})"

    def disjointness(self, draw):
        """None at all, more often than not."""
        if self.chance(0.6):
            return []
        if self.chance(0.5):
            return [self.pair("DisjointClasses", draw)]
        return [f"SubClassOf({self.pair('ObjectIntersectionOf', draw)} {NOTHING})"]


def dllite(rng):
    w = Writer(rng, inverses=True, counted=rng.sample(ROLES, rng.choice([1, 1, 2, 3])))

    def basic():
        return w.number("Min", 2, 3) if w.chance(0.25) else w.basic()

    def inclusion():
        left = w.pair("ObjectIntersectionOf", basic) if w.chance(0.3) else basic()
        return f"SubClassOf({left} {w.some() if w.chance(0.3) else basic()})"

    axioms = w.several(5, 9, inclusion) + w.several(0, 1, w.domain_or_range) + w.disjointness(basic)
    if w.uncounted:
        axioms += w.several(0, len(w.uncounted), lambda: w.subrole(w.uncounted, w.uncounted))
    if w.chance(0.3):
        axioms.append(_functionality(w, rng.choice(w.counted)))
    if w.chance(0.25):
        axioms.append(f"SubClassOf({w.basic()} {w.number('Max', 1, 2)})")
    return axioms


def ql(rng):
    w = Writer(rng, inverses=True)

    def inclusion():
        right = w.some(w.name()) if w.chance(0.45) else w.basic()
        return f"SubClassOf({THING if w.chance(0.04) else w.basic()} {right})"

    axioms = w.several(5, 8, inclusion) + w.several(0, 2, w.subrole) + w.several(0, 1, w.domain_or_range)
    rare = [
        *(f"{kind}ObjectProperty(:{rng.choice(ROLES)})" for kind in ("Symmetric", "Asymmetric")),
        *(f"{kind}ObjectProperty(:{rng.choice(ROLES)})" for kind in ("Reflexive", "Irreflexive")),
        "InverseObjectProperties(:{} :{})".format(*rng.sample(ROLES, 2)),
        w.pair("DisjointObjectProperties", w.role),
        w.pair("DisjointClasses", w.basic),
        f"SubClassOf({w.basic()} ObjectComplementOf({w.basic()}))",
    ]
    return axioms + [axiom for axiom in rare if w.chance(0.17)]


def el(rng):
    return Writer(rng).inclusions()


def elh(rng):
    w = Writer(rng)
    return _classes(w) + w.several(1, 2, w.subrole)


def horn(rng):
    w = Writer(rng, inverses=True)
    return _classes(w) + w.several(0, 2, w.subrole)


def nominals(rng):
    w = Writer(rng, inverses=True, nominals=True)
    return _classes(w) + w.several(0, 2, w.subrole)


def chains(rng):
    w = Writer(rng)
    axioms = _regular_hierarchy(w)
    # OWL 2 EL lets a chain imply a range only if its last role has that range too.
    roles = Roles(parse_axioms(" ".join(axioms)))
    ranged = [
        role
        for role in ROLES
        if all(chain[-1] in roles.below(role) for chain, sup in roles.chains if sup in roles.below(role))
    ]
    return _classes(w, ranged) + axioms


def inverse_chains(rng):
    w = Writer(rng, inverses=True)
    symmetric = [f"SymmetricObjectProperty(:{rng.choice(ROLES)})"] if w.chance(0.15) else []
    return _classes(w) + _regular_hierarchy(w) + symmetric


def equality(rng):
    w = Writer(rng, inverses=True, counted=rng.sample(ROLES, rng.randint(1, 2)))
    functional = [_functionality(w, role) for role in [*w.counted, rng.choice(w.counted)]]
    return _classes(w) + functional + w.several(0, 1, lambda: w.subrole(ROLES, w.uncounted))


def _classes(w, ranged=ROLES):
    return w.inclusions() + w.several(0, 2, lambda: w.domain_or_range(ranged)) + w.disjointness(w.name)


def _functionality(w, role):
    return f"{w.rng.choice(['', 'Inverse'])}FunctionalObjectProperty(:{role})"


def _regular_hierarchy(w):
    """Every inclusion leads up one order of the roles."""
    order = w.rng.sample(ROLES, len(ROLES))

    def chain():
        if w.chance(0.4):
            return f"TransitiveObjectProperty(:{w.rng.choice(ROLES)})"
        rank = w.rng.randint(1, 2)
        sup, lower = ":" + order[rank], [w.role(order[:rank]) for _ in range(3)]
        shapes = [[sup, lower[0]], [lower[0], sup], lower[:2], lower, [sup, *lower[:2]]]
        (roles,) = w.rng.choices(shapes, weights=[3, 3, 3, 1, 1])
        return f"SubObjectPropertyOf(ObjectPropertyChain({' '.join(roles)}) {sup})"

    def subrole():
        rank = w.rng.randint(1, 2)
        return w.subrole(order[:rank], order[rank:])

    return w.several(1, 3, chain) + w.several(0, 2, subrole)


GENERATORS = {
    "dllite": dllite,
    "ql": ql,
    "el": el,
    "elh": elh,
    "horn": horn,
    "nominals": nominals,
    "chains": chains,
    "inverse-chains": inverse_chains,
    "equality": equality,
}
