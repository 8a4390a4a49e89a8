"""Which assertions are facts, and which only annotate the ontology."""

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from obda.logic.axioms import Role
from obda.logic.facts import Fact
from obda.logic.terms import DIFFERENT_FROM, SAME_AS, THING, Literal
from obda.read.owl.reserved import ANNOTATIONS, BOTTOM, TOP, is_built_in_datatype, is_reserved
from obda.read.owl.signature import Declarations
from obda.read.owl.tree import Named, Node, Tree, walk

MAX_DIFFERENT = 1000
"""`DifferentIndividuals` is stored as pairs, and this many make half a million."""

ASSERTIONS = ("PropertyAssertion", "AnnotationAssertion")
_ALSO_OF_ANNOTATIONS = ("SubPropertyOf", "EquivalentProperties", "PropertyDomain", "PropertyRange")
_NOT_OF_INDIVIDUALS = ("FacetRestriction", "Variable", "BuiltInAtom")


def drop_annotations(nodes: Collection[Node], stated: Declarations) -> list[Node]:
    """All but the axioms on annotation properties, and the annotations on anything but an individual.

    RDF writes annotations and facts alike. With an undeclared property, a statement about a class, a property
    or the ontology is taken for an annotation, and any other for a fact.
    """
    logical = {*stated["ObjectProperty"], *stated["DataProperty"]}
    for node in nodes:
        if node.name not in (*ASSERTIONS, *_ALSO_OF_ANNOTATIONS):
            logical.update(part.name for part in walk(node) if isinstance(part, Role))
    annotations = ANNOTATIONS.union(stated["AnnotationProperty"]) - logical
    axioms = [
        node
        for node in nodes
        if node.name not in ASSERTIONS and not _on_annotations(node, annotations, logical)
    ]

    terminology = {iri for sort, iris in stated.items() if sort != "NamedIndividual" for iri in iris}
    for axiom in axioms:
        parts = (part for part in walk(axiom) if isinstance(part, str | Role))
        terminology.update(part.name if isinstance(part, Role) else part for part in parts)

    facts, doubtful = [], []
    for node in nodes:
        match node:
            case Node(name, (Role(predicate), Named(subject), _)) if name in ASSERTIONS:
                is_annotation = name == "AnnotationAssertion" or predicate in annotations
                if predicate in logical or not (is_annotation or subject in terminology):
                    facts.append(node)
                else:
                    doubtful.append((subject, node))
    known = _individuals([*axioms, *facts]).union(stated["NamedIndividual"])
    for subject, node in doubtful:
        is_other = subject in terminology or is_reserved(subject) or is_built_in_datatype(subject)
        if subject in known or not (is_other or subject.startswith("_:") or subject in ANNOTATIONS):
            facts.append(node)
    return axioms + facts


def _individuals(nodes: Iterable[Node]) -> set[str]:
    parents = (part for node in nodes for part in walk(node) if isinstance(part, Node))
    return {
        arg.iri
        for parent in parents
        if parent.name not in _NOT_OF_INDIVIDUALS
        for arg in parent.args
        if isinstance(arg, Named)
    }


def as_facts(node: Node) -> list[Fact] | None:
    """The facts that an assertion comes to, or None if it is an axiom."""
    match node:
        case Node("ClassAssertion", (str(name), Named(member))):
            if not (is_reserved(name) or is_built_in_datatype(name)):
                return [Fact(name, member)]
        case Node("PropertyAssertion" | "AnnotationAssertion", (Role(name, inverse), Named(subject), value)):
            if name in (SAME_AS, DIFFERENT_FROM) or not (is_reserved(name) or name in TOP or name in BOTTOM):
                if isinstance(value, Named):
                    return [Fact(name, value.iri, subject) if inverse else Fact(name, subject, value.iri)]
                assert isinstance(value, Literal)
                return [Fact(name, subject, value)]
        case Node("SameIndividual", members):
            first, *others = _iris(members)
            return [Fact(SAME_AS, first, other) for other in others]
        case Node("DifferentIndividuals", members) if len(members) <= MAX_DIFFERENT:
            return [Fact(DIFFERENT_FROM, *pair) for pair in combinations(_iris(members), 2)]
    return None


def bare_individuals(declared: Iterable[str], facts: Collection[Fact]) -> list[Fact]:
    """An individual exists even if its declaration is all that is said of it."""
    mentioned = {fact.subject for fact in facts} | {fact.object for fact in facts}
    return [Fact(THING, iri) for iri in sorted(declared) if iri not in mentioned]


def _on_annotations(node: Node, annotations: Collection[str], logical: set[str]) -> bool:
    if node.name not in _ALSO_OF_ANNOTATIONS or not isinstance(node.args[0], Role):
        return False
    names = [arg.name for arg in node.args if isinstance(arg, Role)]
    candidates = names if node.name == "EquivalentProperties" else names[:1]
    return any(name in annotations for name in candidates) and logical.isdisjoint(names)


def _iris(members: Iterable[Tree]) -> Iterator[str]:
    return (member.iri for member in members if isinstance(member, Named))
