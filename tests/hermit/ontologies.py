"""Random axioms over few names. A family weights a few constructs, so that they meet often."""

from dataclasses import dataclass

from .chains import is_decidable
from .syntax import AND, CLASSES, DATA_PROPERTIES, NOT, NOTHING, ONLY, OR, ROLES, SOME, THING, inverse

NOMINALS = ("o", "o", "a")


@dataclass(frozen=True)
class Family:
    """The words name methods of `_Writer`. `sub*3` is three times as likely as `sub`."""

    axioms: str
    left: str
    right: str
    inverses: float = 0.25
    unique_names: float = 0.85
    blanks: float = 0.25
    """These three are shares: of the roles, of the cases, and of the cases."""


_HORN = "sub*9 equivalent subrole*2 domain range"
_LEFT = "name*4 some*4 both*2 either any"
_RIGHT = "name*4 some*5 only both"
_DATA = "data_range*2 data_domain data_sub data_functional data_disjoint"

FAMILIES = {
    "ql": Family(
        "sub*12 subrole*3 domain range inverses symmetric disjoint role_disjoint reflexive irreflexive asymmetric",
        "name*3 any*2",
        "name*6 some*6 any*2 negation",
    ),
    "el": Family(f"{_HORN} disjoint transitive chain", _LEFT, "name*4 some*4 both", inverses=0),
    "horn": Family(f"{_HORN} disjoint inverses symmetric role_equivalent", _LEFT, f"{_RIGHT} negation"),
    "dl-lite": Family(
        "sub*9 functional*2 domain range disjoint",
        "name*3 any at_least*3 both",
        "name*5 any at_least*2 at_most exactly",
        blanks=0.5,
    ),
    "counting": Family(
        f"{_HORN} functional*4 disjoint merge*2",
        f"{_LEFT} at_least*2 qualified_min",
        f"{_RIGHT} at_least at_most qualified_min qualified_max*2 qualified_exact value self",
        unique_names=0.7,
        blanks=0.5,
    ),
    "equality": Family(
        "sub*6 functional*5 subrole domain range disjoint key transitive irreflexive",
        f"{_LEFT} value*2 one self at_least",
        "name*8 only*2 some value*2 at_most*2 one",
        unique_names=0.3,
        blanks=0.7,
    ),
    "value": Family(
        f"{_HORN} disjoint chain transitive functional role_disjoint through_value*3 merge",
        f"{_LEFT} value*4 one*2 several",
        f"{_RIGHT} value*6",
        inverses=0.15,
    ),
    "self": Family(
        f"{_HORN} reflexive*2 irreflexive asymmetric symmetric role_disjoint chain*2 functional",
        f"{_LEFT} self*5 thing",
        f"{_RIGHT} self*5 value",
    ),
    "chains": Family(
        f"{_HORN} chain*5 transitive*2 detour*3 symmetric inverses reflexive",
        f"{_LEFT} value",
        f"{_RIGHT} value self",
    ),
    "values": Family(
        f"sub*12 equivalent disjoint one_value*2 {_DATA}",
        "name*3 some both data_some*3 data_value*4",
        "name*5 some*2 data_some*2 data_value*4",
        inverses=0.1,
    ),
    "datatypes": Family(
        f"sub*12 equivalent key few_values {_DATA} rich_range*2 data_equivalent",
        "name*4 some data_some*2 rich_some*2 data_value*3 data_min",
        "name*5 some data_some*2 rich_some*2 data_only*2 data_value*2 data_min*2 data_max",
        inverses=0.1,
    ),
    "choices": Family(
        f"{_HORN} disjoint*2 partition cases*2 functional",
        f"{_LEFT} only negation thing qualified_max",
        f"{_RIGHT} either*3 negation several one at_most",
    ),
    "all": Family(
        f"{_HORN} sub*12 {_DATA} rich_range disjoint functional*2 chain*2 transitive detour symmetric inverses "
        "reflexive irreflexive asymmetric role_disjoint key cases through_value merge one_value",
        f"{_LEFT} name*4 value*2 self one at_least qualified_min only negation thing data_some data_value data_min",
        f"{_RIGHT} name*6 value*2 self one several either negation at_least at_most qualified_min qualified_max "
        "qualified_exact data_some rich_some data_only data_value data_min data_max",
        unique_names=0.7,
        blanks=0.4,
    ),
}


def random_axioms(rng, family, theme):
    writer, axioms, size = _Writer(rng, family, theme), [], rng.randint(3, 8)
    while len(axioms) < size:
        made = writer.one_of(family.axioms)
        more = [axiom for axiom in (made if isinstance(made, list) else [made]) if axiom not in axioms]
        if is_decidable(axioms + more):
            axioms += more
    return tuple(axioms)


class _Writer:
    """A method for a class takes `inner`, which makes its operands. One for axioms returns one, or a list."""

    def __init__(self, rng, family, theme):
        self._rng, self._family, self._theme = rng, family, theme
        self._classes = CLASSES[: rng.choice((3, 4, 4))]
        self._roles = ROLES[: rng.choice((2, 3, 3) if "chain" in family.axioms else (1, 2, 2, 3))]

    def one_of(self, words, *arguments):
        names, _, weights = zip(*(word.partition("*") for word in words.split()), strict=True)
        (name,) = self._rng.choices(names, [int(weight or 1) for weight in weights])
        return getattr(self, name)(*arguments)

    def _concept(self, words, depth=2):
        def inner():
            return self._concept(words, depth - 1) if depth and self._rng.random() < 0.3 else self.name()

        return self.one_of(words, inner)

    def _left(self):
        return self._concept(self._family.left)

    def _right(self):
        return self._concept(self._family.right)

    def _role(self):
        role = self._rng.choice(self._roles)
        return inverse(role) if self._rng.random() < self._family.inverses else role

    def _property(self):
        return self._rng.choices(DATA_PROPERTIES, (2, 1))[0]

    def _literal(self):
        return self._rng.choice(self._rng.choice(self._theme.values))

    def _datatype(self):
        return "rdfs:Literal" if self._rng.random() < 0.15 else self._rng.choice(self._theme.datatypes)

    def _rich(self):
        def operand():
            return self._rich() if self._rng.random() < 0.25 else self._rng.choice(self._theme.datatypes)

        match self._rng.randrange(6):
            case 0:
                return "DataComplementOf", operand()
            case 1:
                return "DataUnionOf", *_two(operand, self._datatype)
            case 2:
                return "DataIntersectionOf", *_two(operand, self._datatype)
            case 3 | 4 if self._theme.restrictions:
                return self._rng.choice(self._theme.restrictions)
        return "DataOneOf", *dict.fromkeys(self._literal() for _ in range(self._rng.randint(1, 2)))

    def _number(self):
        return self._rng.choice((1, 2, 2, 2, 3))

    def _limit(self):
        return self._rng.choice((0, 1, 1, 1, 1, 2))

    # Classes

    def name(self, _=None):
        return self._rng.choice(self._classes)

    def thing(self, _):
        return THING

    def both(self, inner):
        return AND, *_two(inner, inner)

    def either(self, inner):
        return OR, *_two(inner, inner)

    def negation(self, inner):
        return NOT, inner()

    def any(self, _):
        return SOME, self._role(), THING

    def some(self, inner):
        return SOME, self._role(), inner()

    def only(self, inner):
        return ONLY, self._role(), inner()

    def value(self, _):
        return "ObjectHasValue", self._role(), self._rng.choice(NOMINALS)

    def one(self, _):
        return "ObjectOneOf", self._rng.choice(NOMINALS)

    def several(self, _):
        return "ObjectOneOf", "o", self._rng.choice("ab")

    def self(self, _):
        return "ObjectHasSelf", self._role()

    def at_least(self, _):
        return "ObjectMinCardinality", self._number(), self._role()

    def at_most(self, _):
        return "ObjectMaxCardinality", self._limit(), self._role()

    def exactly(self, _):
        return "ObjectExactCardinality", self._limit(), self._role()

    def qualified_min(self, inner):
        return *self.at_least(inner), inner()

    def qualified_max(self, inner):
        return *self.at_most(inner), inner()

    def qualified_exact(self, inner):
        return *self.exactly(inner), inner()

    def data_some(self, _):
        return "DataSomeValuesFrom", self._property(), self._datatype()

    def rich_some(self, _):
        return "DataSomeValuesFrom", self._property(), self._rich()

    def data_only(self, _):
        return "DataAllValuesFrom", self._property(), self.one_of("_datatype _rich")

    def data_value(self, _):
        return "DataHasValue", self._property(), self._literal()

    def data_min(self, _):
        return "DataMinCardinality", self._number(), self._property(), *self._qualifier()

    def data_max(self, _):
        kind = self._rng.choice(("DataMaxCardinality", "DataExactCardinality"))
        return kind, self._limit(), self._property(), *self._qualifier()

    def _qualifier(self):
        return [self.one_of("_datatype*2 _rich")] if self._rng.random() < 0.4 else []

    # Axioms

    def sub(self):
        if self._rng.random() < 0.02:
            return "SubClassOf", self._left(), NOTHING
        # Most have a name on one side, since two expressions seldom meet the facts.
        return "SubClassOf", *_two(
            *self._rng.choice([(self.name, self._right), (self._left, self.name), (self._left, self._right)])
        )

    def equivalent(self):
        return "EquivalentClasses", *_two(self.name, self._left)

    def disjoint(self):
        return "DisjointClasses", *_two(self.name, self._left)

    def partition(self):
        return "DisjointUnion", *self._rng.sample(self._classes, 3)

    def cases(self):
        """A choice whose two sides have the same consequence."""
        one, other = _two(self.name, self._left)
        result = self._right()
        choice = "SubClassOf", self.name(), (OR, one, other)
        return [choice, ("SubClassOf", one, result), ("SubClassOf", other, result)]

    def domain(self):
        return "ObjectPropertyDomain", self._role(), self.one_of("name*3 _right")

    def range(self):
        return "ObjectPropertyRange", self._role(), self.one_of("name*3 _right")

    def _two_roles(self):
        one, other = self._rng.sample(ROLES[: max(2, len(self._roles))], 2)
        return inverse(one) if self._rng.random() < self._family.inverses else one, other

    def subrole(self):
        return "SubObjectPropertyOf", *self._two_roles()

    def role_equivalent(self):
        return "EquivalentObjectProperties", *self._two_roles()

    def role_disjoint(self):
        return "DisjointObjectProperties", *self._two_roles()

    def inverses(self):
        return "InverseObjectProperties", *self._rng.sample(ROLES, 2)

    def functional(self):
        kind = self._rng.choice(("FunctionalObjectProperty", "InverseFunctionalObjectProperty"))
        return kind, self._role()

    def symmetric(self):
        return "SymmetricObjectProperty", self._role()

    def asymmetric(self):
        return "AsymmetricObjectProperty", self._role()

    def reflexive(self):
        return "ReflexiveObjectProperty", self._role()

    def irreflexive(self):
        return "IrreflexiveObjectProperty", self._role()

    def transitive(self):
        return "TransitiveObjectProperty", self._role()

    def chain(self):
        word = (self._role() for _ in range(self._rng.choice((2, 2, 2, 3))))
        return "SubObjectPropertyOf", ("ObjectPropertyChain", *word), self._role()

    def detour(self):
        """A chain that goes down to an anonymous element, and comes back."""
        down = self._role()
        word = [down, inverse(down)]
        if self._rng.random() < 0.6:
            word.insert(self._rng.randrange(3), self._role())
        existential = "SubClassOf", self.name(), (SOME, down, self._right())
        return [existential, ("SubObjectPropertyOf", ("ObjectPropertyChain", *word), self._role())]

    def through_value(self):
        """An inclusion that holds while the facts put an individual in a class."""
        role, (sub, middle, sup) = self._role(), self._rng.sample(self._classes, 3)
        return [("SubClassOf", sub, ("ObjectHasValue", role, "o")), ("SubClassOf", (SOME, role, middle), sup)]

    def merge(self):
        """An anonymous element that may turn out to be its grandparent, or an individual."""
        role = self._role()
        back = self._rng.choice([(SOME, role, self.name()), ("ObjectHasValue", role, "o")])
        concept = SOME, inverse(role), back
        if self._rng.random() < 0.5:
            concept = SOME, self._role(), concept
        return [("SubClassOf", self.name(), concept), ("FunctionalObjectProperty", role)]

    def one_value(self):
        """An inclusion through a value, which may have two spellings."""
        name, spellings = self._property(), self._rng.choice(self._theme.values)
        one, other = (("DataHasValue", name, self._rng.choice(spellings)) for _ in range(2))
        return [("SubClassOf", self.name(), one), ("SubClassOf", other, self.name())]

    def key(self):
        roles, properties = self._rng.choice([([self._role()], []), ([], [self._property()])])
        return "HasKey", self.name(), ("", *roles), ("", *properties)

    def data_domain(self):
        return "DataPropertyDomain", self._property(), self.name()

    def data_range(self):
        return "DataPropertyRange", self._property(), self._datatype()

    def rich_range(self):
        return "DataPropertyRange", self._property(), self._rich()

    def data_sub(self):
        return "SubDataPropertyOf", *self._rng.sample(DATA_PROPERTIES, 2)

    def data_equivalent(self):
        return "EquivalentDataProperties", *DATA_PROPERTIES

    def data_disjoint(self):
        return "DisjointDataProperties", *DATA_PROPERTIES

    def data_functional(self):
        return "FunctionalDataProperty", self._property()

    def few_values(self):
        """A count that may use up the range."""
        name = self._property()
        return [
            ("SubClassOf", self.name(), ("DataMinCardinality", self._number(), name, self._datatype())),
            ("DataPropertyRange", name, self.one_of("_datatype _rich")),
            ("SubClassOf", ("DataHasValue", name, self._literal()), self.name()),
        ]


def _two(first, second):
    """Two different operands, since OWL 2 has sets of them."""
    while True:
        if (one := first()) != (other := second()):
            return one, other
