import pytest

from obda.errors import LimitError
from obda.logic.axioms import AtLeast, SubClass, Unsupported
from obda.logic.facts import Fact
from obda.logic.roles import Role
from obda.logic.terms import NOTHING, THING, XSD, Literal

E = "http://example.org/e#"

FORMS = {
    ":A owl:intersectionOf (:B :C) .": "EquivalentClasses(A ObjectIntersectionOf(B C))",
    ":A owl:onProperty :r; owl:hasSelf true .": "EquivalentClasses(A ObjectHasSelf(r))",
    "[owl:onProperty [owl:inverseOf :r]; owl:someValuesFrom :A] rdfs:subClassOf :B .": (
        "SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(r) A) B)"
    ),
    ':A rdfs:subClassOf [owl:onProperty :p; owl:hasValue "x"] .': 'SubClassOf(A DataHasValue(p "x"))',
    ":p a owl:DatatypeProperty; rdfs:range :Code .": "DataPropertyRange(p Code)",
    ":T owl:equivalentClass xsd:int .": "DatatypeDefinition(T xsd:int)",
    "[] a owl:AllDisjointClasses; owl:members (:A :B :C); rdfs:comment 'why' .": "DisjointClasses(A B C)",
    "[] a owl:Axiom; owl:annotatedSource :A; "
    "owl:annotatedProperty rdfs:subClassOf; owl:annotatedTarget :B .": "SubClassOf(A B)",
    ":x a swrl:Variable . [] a swrl:Imp; swrl:body (); swrl:head "
    "([swrl:classPredicate :A; swrl:argument1 :x]) .": "DLSafeRule(Body() Head(ClassAtom(A Variable(x))))",
}
MALFORMED = [
    ":A rdfs:subClassOf [a owl:Restriction; owl:onProperty :r] .",
    ":A rdfs:subClassOf [owl:someValuesFrom :B] .",
    ":A rdfs:subClassOf [owl:onProperty :r, :s; owl:someValuesFrom :B] .",
    ":A rdfs:subClassOf [owl:onProperty :r; owl:someValuesFrom :B; owl:maxCardinality 1] .",
    ":A rdfs:subClassOf [owl:onProperty :r; owl:minCardinality -1] .",
    ":A rdfs:subClassOf [owl:onProperty :r; owl:minQualifiedCardinality 1] .",
    ":A rdfs:subClassOf [owl:unionOf [rdf:first :B]] .",
    ":A owl:unionOf _:l . _:l rdf:first :B; rdf:rest _:l .",
    ":A rdfs:subClassOf _:c . _:c owl:complementOf _:c .",
    ":A rdfs:subClassOf 'B' .",
    ":A rdfs:subclassOf :B .",
    ":A a owl:Clas .",
    "[] owl:onProperty :r .",
    "[] owl:members (:A :B) .",
    "[] a owl:AllDifferent .",
    ":r rdfs:subPropertyOf rdfs:subClassOf .",
]


def kinds(ontology):
    return {entity.iri.removeprefix(E): entity.kind for entity in ontology.vocabulary.entities}


@pytest.mark.parametrize("triples", FORMS, ids=FORMS.values())
def test_triples_become_an_axiom_without_any_declaration(turtle, triples):
    ontology = turtle(triples)
    assert [axiom.text for axiom in ontology.axioms] == [FORMS[triples]]
    assert ontology.facts == ()


@pytest.mark.parametrize("triples", MALFORMED)
def test_malformed_triples_are_reported_once(turtle, triples):
    ontology = turtle(triples)
    [[statement]] = (axiom.statements for axiom in ontology.axioms)
    assert statement.affects is None
    assert ontology.facts == ()


def test_a_malformed_axiom_is_shown_as_it_was_written(turtle):
    [axiom] = turtle(":A rdfs:subClassOf [owl:onProperty :r] .").axioms
    assert axiom.text == "A rdfs:subClassOf [owl:onProperty r]"


def test_a_class_as_the_range_of_a_data_property_is_reported(turtle):
    [axiom] = turtle(":p a owl:DatatypeProperty; rdfs:range :A . :A a owl:Class .").axioms
    assert axiom.statements == (
        Unsupported(axiom.statements[0].reason, frozenset({E + "p", E + "A", NOTHING})),
    )


def test_the_kind_of_an_undeclared_property_follows_from_its_use(turtle):
    ontology = turtle("""
        :age rdfs:range xsd:int . :years rdfs:subPropertyOf :age . :knows rdfs:range :Person .
        :likes owl:equivalentProperty :knows . :near a owl:SymmetricProperty . :a :nick "A"; :owns :b .
        :tag rdfs:domain :Person; rdfs:range rdfs:Resource .""")
    assert kinds(ontology) == {
        "Person": "class",
        "tag": "property",
        **dict.fromkeys(["age", "years", "nick"], "data property"),
        **dict.fromkeys(["knows", "likes", "near", "owns"], "object property"),
    }
    domain = SubClass(AtLeast(1, Role(E + "tag"), THING), E + "Person")
    assert (domain,) in [axiom.statements for axiom in ontology.axioms]


def test_a_data_property_takes_the_narrowest_range_above_it(turtle):
    ontology = turtle("""
        :p rdfs:range xsd:decimal; rdfs:subPropertyOf :q . :q rdfs:range xsd:int; rdfs:subPropertyOf :top .
        :top rdfs:range rdfs:Literal .""")
    assert [entity.datatype for entity in ontology.vocabulary.entities] == [XSD + "int", XSD + "int", ""]


def test_annotations_of_the_terminology_are_not_facts(turtle):
    ontology = turtle("""<http://example.org/e> a owl:Ontology; :creator "me" . :creator rdfs:label "by" .
        :A a owl:Class; :note "n"; rdfs:seeAlso :B . :hint a owl:AnnotationProperty; rdfs:domain :A .
        :a a :A; :hint "h" .""")
    assert ontology.axioms == ()
    assert ontology.facts == (Fact(E + "A", E + "a"), Fact(E + "hint", E + "a", Literal("h")))


def test_one_name_can_be_a_class_a_property_and_an_individual(turtle):
    ontology = turtle(
        ":Eagle rdfs:subClassOf :Bird; a :Species; :in :List; rdfs:range :Bird . :in rdfs:range :L ."
    )
    assert ontology.facts == (Fact(E + "Species", E + "Eagle"), Fact(E + "in", E + "Eagle", E + "List"))
    assert [entity.kind for entity in ontology.vocabulary.candidates("Eagle")] == ["class", "object property"]


def test_blank_individuals_are_stable_and_belong_to_their_file(turtle):
    assert turtle("[] a :A .").facts == turtle("[] a :A .").facts != turtle("[] a :A, :A .").facts


def test_long_hierarchies_and_lists_need_no_recursion(turtle):
    count = 3000
    cycle = "".join(
        f":C{n} rdfs:subClassOf :C{(n + 1) % count} . :p{n} rdfs:subPropertyOf :p{n + 1} .\n"
        for n in range(count)
    )
    names = " ".join(f":C{n}" for n in range(count))
    ontology = turtle(f"{cycle} :p{count} rdfs:range xsd:int . :All owl:unionOf ({names}) .")
    assert len(ontology.axioms) == 2 * count + 2
    assert ontology.vocabulary.get(E + "p0", 2).datatype == XSD + "int"


def test_sharing_blank_nodes_cannot_blow_an_expression_up(turtle):
    doubling = "".join(f"_:n{n} owl:unionOf (_:n{n + 1} [owl:complementOf _:n{n + 1}]) ." for n in range(40))
    with pytest.raises(LimitError, match="shared blank nodes"):
        turtle(doubling + "_:n40 owl:complementOf :A . :B rdfs:subClassOf _:n0 .")
