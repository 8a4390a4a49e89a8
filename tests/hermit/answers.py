"""Consistency and certain answers, as questions to HermiT.

Each possible row is rolled up into a class expression, and that gets a new name above it. So HermiT loads one
ontology for all the queries, and is only asked who belongs to named classes. Its own classification of properties and
its retrieval of their instances are not used.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, product

from .chains import class_inclusions, without_chains
from .syntax import (
    AND,
    BLANKS,
    CLASSES,
    DATA_PROPERTIES,
    DIFFERENT_FROM,
    NAMES,
    NOTHING,
    ROLES,
    SAME_AS,
    SOME,
    SUB_CLASS,
    SUB_PROPERTY,
    THING,
    TYPE,
    is_literal,
    parts,
)
from .values import for_hermit, meaning

_ANY = "*"
_HUB = "hub"
"""An individual of ours, which may be any element. It is where a match that has no name is reported."""


@dataclass(frozen=True)
class Rows:
    """The two are the same, but where the docs leave a row open or a class cannot express the query.

    A value in a row is its meaning.
    """

    required: frozenset
    allowed: frozenset


def certain_answers(hermit, case, facts):
    """The `Rows` of each query, or None if the facts contradict the ontology."""
    questions = _Questions(case, facts)
    tests = {query: list(questions.tests(query)) for query in case.queries}
    probes = defaultdict(set, {(): set()})
    for _, _, assumptions, goal in (test for some in tests.values() for test in some):
        probes[assumptions].add(goal)
    found = hermit.follows(map(for_hermit, without_chains(questions.axioms)), probes)
    if found[()] is None:
        return None
    answers = {}
    for query, some in tests.items():
        holding = [
            (row, must) for row, must, given, goal in some if found[given] is None or goal in found[given]
        ]
        # If a constant of the query finds no room in any model, then every row follows and none is required.
        has_room = found.get(questions.strangers(query), ()) is not None
        required = frozenset(row for row, must in holding if must and has_room)
        answers[query] = Rows(required, frozenset(row for row, _ in holding))
    return answers


class _Questions:
    def __init__(self, case, facts):
        self._case = case
        mentioned = {
            part for term in (*case.axioms, *(("", *fact) for fact in facts)) for part in parts(term)
        }
        self._individuals = [name for name in NAMES + BLANKS if name in mentioned]
        self._values = [spellings[0] for spellings in case.theme.values]
        self._names = {}
        self.axioms = [*case.axioms, *map(_assertion, facts)]
        for name in self._individuals:
            self.axioms.append(("ClassAssertion", _marker(name), _name(name)))
            self.axioms += (_assertion((s, "near", o)) for s, o in ((name, _HUB), (_HUB, name)))
        self.axioms += (("ClassAssertion", "Known", name) for name in (*NAMES, _HUB))
        if case.unique_names:
            self.axioms += (("DisjointClasses", *map(_marker, pair)) for pair in combinations(NAMES, 2))
            if len(names := [name for name in self._individuals if name in NAMES]) > 1:
                self.axioms.append(("DifferentIndividuals", *names))

    def tests(self, query):
        """Each row that may be an answer, whether it then has to be, and the assumptions and goal that decide it."""
        predicate = query.triples[0][1]
        return self._hierarchy(query) if predicate in (SUB_CLASS, SUB_PROPERTY) else self._tree(query)

    def strangers(self, query):
        """A constant that only the query has is an individual for that query alone."""
        terms = {term for subject, _, object_ in query.triples for term in (subject, object_)}
        return tuple(
            (_marker(name), name) for name in NAMES if name in terms and name not in self._individuals
        )

    def _hierarchy(self, query):
        ((sub, predicate, sup),) = query.triples
        kinds = [(*CLASSES, THING, NOTHING)] if predicate == SUB_CLASS else [ROLES, DATA_PROPERTIES]
        for lower, upper in (pair for names in kinds for pair in product(names, names)):
            if sub in ("?c", lower) and sup in ("?d", upper):
                row = tuple(name for name, term in ((lower, sub), (upper, sup)) if term in query.head)
                assumed, goal = self._inclusion(lower, upper)
                yield row, THING not in row and NOTHING not in row, ((assumed, _ANY),), (goal, _ANY)

    def _inclusion(self, lower, upper):
        """Two classes, of which the first is under the second just if the inclusion follows."""
        if lower in ROLES:
            return self._below((SOME, lower, "End")), self._above((SOME, upper, "End"))
        if lower in DATA_PROPERTIES:
            if lower == upper:
                return self._below(THING), self._above(THING)
            # The pairs that only the lower one has.
            rest = f"{lower}Without{upper}"
            self.axioms += [("SubDataPropertyOf", rest, lower), ("DisjointDataProperties", rest, upper)]
            return self._below(("DataSomeValuesFrom", rest, "rdfs:Literal")), self._above(NOTHING)
        return self._below(lower), self._above(upper)

    def _tree(self, query):
        strangers = self.strangers(query)
        individuals = self._individuals + [name for _, name in strangers]
        ranges = {"?c": CLASSES, "?v": self._values}
        root = query.triples[0][0]
        is_join = "?v" not in query.head and any(object_ == "?v" for _, _, object_ in query.triples)
        for terms in product(*(ranges.get(variable, individuals) for variable in query.head)):
            binding = dict(zip(query.head, terms, strict=True))
            row = tuple(meaning(term) if is_literal(term) else term for term in terms)
            must = all(name not in row for _, name in strangers)
            bindings = [binding | {"?v": value} for value in self._values] if is_join else [binding]
            concepts = [self._roll_up(query, one) for one in bindings]
            yield row, must, strangers, self._goal(binding.get(root, root), concepts)
            # No class joins values that have no name. If there may be such, the join is not tested for soundness.
            if is_join and any(map(_invents_values, self._case.axioms)):
                yield row, False, strangers, self._goal(binding[root], [self._roll_up(query, binding)])

    def _goal(self, root, concepts):
        name = self._above(*concepts)
        if root[0] != "?":
            return name, _name(root)
        self.axioms.append(("SubClassOf", name, ("ObjectHasValue", f"reports{name}", _HUB)))
        self.axioms.append(("ObjectPropertyRange", f"reports{name}", f"Some{name}"))
        return f"Some{name}", _HUB

    def _roll_up(self, query, binding):
        """The class of those at which the query's root can match."""
        seen = set()

        def node(term):
            name = binding.get(term, term)
            conjuncts = [] if name[0] == "?" or not seen else [_marker(name)]
            if term not in seen:
                seen.add(term)
                conjuncts += [edge(*triple) for triple in query.triples if triple[0] == term]
            return _all_of(conjuncts)

        def edge(subject, predicate, term):
            value = binding.get(term, term)
            if predicate == TYPE:
                return value
            if predicate in DATA_PROPERTIES:
                if is_literal(value):
                    return self._above(("DataHasValue", predicate, value))
                return "DataSomeValuesFrom", predicate, "rdfs:Literal"
            if term == subject and value[0] == "?":
                return "ObjectHasSelf", predicate
            return self._along(predicate, node(term))

        concept = node(query.triples[0][0])
        # An answer variable that only a value joins to the root is reached through the hub.
        apart = [self._along(("/", "near", "near"), node(s)) for s, _, _ in query.triples if s not in seen]
        return _all_of([concept, *apart])

    def _along(self, path, end):
        match path:
            case ("|", one, other):
                return self._above(self._along(one, end), self._along(other, end))
            case ("/", first, second):
                return self._along(first, self._along(second, end))
            case ("+", role):
                return self._new((path, end), lambda name: [((SOME, role, to), name) for to in (end, name)])
        return end if path == SAME_AS else self._above((SOME, path, end))

    def _above(self, *concepts):
        return self._new(("above", concepts), lambda name: [(concept, name) for concept in concepts])

    def _below(self, concept):
        return self._new(("below", concept), lambda name: [(name, concept)])

    def _new(self, key, inclusions):
        if key not in self._names:
            self._names[key] = name = f"Q{len(self._names)}"
            self.axioms += (("SubClassOf", *pair) for pair in inclusions(name))
        return self._names[key]


def _invents_values(axiom):
    """Whether the axiom may call for a value that it does not name."""

    def invents(concept, positive):
        match concept:
            case ("DataSomeValuesFrom" | "DataMinCardinality", *_):
                return positive
            case ("DataAllValuesFrom" | "DataMaxCardinality", *_):
                return not positive
            case ("DataExactCardinality", *_):
                return True
            case ("ObjectComplementOf" | "ObjectMaxCardinality", *_, operand):
                return invents(operand, not positive)
            case ("ObjectExactCardinality", *_, operand):
                return invents(operand, True) or invents(operand, False)
            case (_, *operands):
                return any(invents(operand, positive) for operand in operands)
        return False

    return any(invents(sub, False) or invents(sup, True) for sub, sup in class_inclusions(axiom))


def _all_of(concepts):
    concepts = tuple(dict.fromkeys(concepts))
    return (AND, *concepts) if len(concepts) > 1 else concepts[0] if concepts else THING


def _assertion(fact):
    subject, predicate, object_ = fact
    if predicate == TYPE:
        return "ClassAssertion", object_, _name(subject)
    if predicate in DATA_PROPERTIES:
        return "DataPropertyAssertion", predicate, _name(subject), object_
    if predicate in (SAME_AS, DIFFERENT_FROM):
        # SameIndividual and DifferentIndividuals would drop an operand that is given twice.
        other = "ObjectOneOf", _name(object_)
        return (
            "ClassAssertion",
            other if predicate == SAME_AS else ("ObjectComplementOf", other),
            _name(subject),
        )
    return "ObjectPropertyAssertion", predicate, _name(subject), _name(object_)


def _name(individual):
    return individual.replace("_:", "blank")


def _marker(individual):
    """A class that holds of the individual. In a query it does the work of a nominal, and costs HermiT less."""
    return f"Is{_name(individual)}"
