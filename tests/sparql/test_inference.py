"""SPARQL over certain answers, in both modes."""

from collections import Counter

import pytest

import obda
from obda.compile.sparql import basic
from tests.driver import READING, driving, triples
from tests.oracle import ontology_text

AXIOMS = """
    Declaration(DataProperty(:age)) Declaration(ObjectProperty(:knows))
    SubClassOf(:Professor :Researcher) SubClassOf(:Student :Researcher) SubClassOf(:Project :Activity)
    SubClassOf(:Researcher ObjectSomeValuesFrom(:worksOn :Project))
    EquivalentClasses(:Busy ObjectSomeValuesFrom(:worksOn :Activity))
    SubObjectPropertyOf(:leads :worksOn)
    AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> :Professor "Professorin"@de)
    AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> :leads "leads")
"""
FACTS = [
    *triples("Professor(ann) Student(bob) Student(cat) leads(ann, p1) worksOn(ann, p2) Project(p1)"),
    *triples("knows(ann, bob) knows(bob, cat) knows(cat, bob) rdfs:label(ann, Ann)"),
    ("ann", "age", 50),
    ("bob", "age", 9),
]


def start(driver, mode, axioms=AXIOMS):
    driver.kb.init(driver.file("ontology.ofn", ontology_text([axioms])), mode=mode)
    driver.kb.update(add=FACTS)
    return driver


@pytest.fixture(scope="module", params=["materialized", "virtual"])
def lab(request, database_url, tmp_path_factory):
    with driving(database_url, tmp_path_factory.mktemp("lab")) as driver:
        yield start(driver, request.param)


def rows(driver, query, method="auto"):
    answers = driver.kb.query(query, method)
    assert answers.complete and not answers.stale, answers.reasons
    return [
        " ".join("-" if cell is None else str(cell).rpartition("#")[2] for cell in row) for row in answers
    ]


CASES = {
    # What is used only inside its basic graph pattern may be anonymous.
    "SELECT ?x { ?x :worksOn ?y FILTER (?x != :cat) }": "ann, ann, bob",
    "SELECT ?x { ?x :worksOn ?y FILTER (BOUND(?y)) }": "ann, ann",
    "SELECT ?x { ?x :worksOn ?y FILTER (true) ?y a :Project }": "ann, bob, cat",
    "SELECT ?x ?y { ?x a :Researcher OPTIONAL { ?x :worksOn ?y } }": "ann p1, ann p2, bob -, cat -",
    "SELECT ?x { ?x a :Student FILTER NOT EXISTS { ?x :worksOn ?y } }": "",
    "SELECT ?x { ?x a :Student FILTER EXISTS { ?x :worksOn ?y } FILTER NOT EXISTS { ?x :age ?y } }": "cat",
    "SELECT ?x { ?x a :Busy MINUS { ?x :leads [] } }": "bob, cat",
    "SELECT ?x (COUNT(?y) AS ?n) { ?x :worksOn ?y } GROUP BY ?x": "ann 2",
    "SELECT (COUNT(?x) AS ?n) (COUNT(DISTINCT ?x) AS ?m) { ?x :worksOn [] }": "4 3",
    "SELECT (COUNT(*) AS ?n) { ?x :worksOn ?y }": "2",
    "SELECT ?x { VALUES ?x { :bob :nobody 1 } ?x :worksOn [] }": "bob",
    "SELECT ?x { VALUES ?x { :a } ?y a :Student }": "a, a",
    # Variables for classes and properties.
    "SELECT ?c { :ann a ?c }": "Busy, Professor, Researcher",
    "SELECT ?p { :ann ?p :p1 }": "leads, worksOn",
    "SELECT ?s ?p { ?s ?p 9 }": "bob age",
    "SELECT ?s ?p { ?s ?p :Student }": "bob type, cat type",
    "SELECT ?c { :bob :worksOn [ a ?c ] }": "Activity, Project",
    "SELECT ?x { ?x :worksOn/a/rdfs:subClassOf* :Project }": "ann, bob, cat",
    "SELECT ?p { :cat ?p [] }": "knows, type, type, type, worksOn",
    "SELECT DISTINCT ?p ?o { :cat :worksOn [ ?p ?o ] }": "type Activity, type Project",
    # The ontology itself.
    "SELECT ?c { :Student rdfs:subClassOf ?c }": "Busy, Researcher, Student",
    "SELECT ?c { ?c rdfs:subClassOf :Busy }": "Busy, Professor, Researcher, Student",
    "SELECT (COUNT(*) AS ?n) { ?c rdfs:subClassOf owl:Thing ; a owl:Class }": "6",
    "SELECT ?p { ?p rdfs:subPropertyOf :worksOn }": "leads, worksOn",
    "SELECT ?p { ?p a owl:DatatypeProperty }": "age",
    "SELECT ?x ?l (LANG(?l) AS ?t) { ?x rdfs:label ?l }": "Professor Professorin de, ann Ann , leads leads ",
    "SELECT ?l { :ann a/rdfs:label ?l }": "Professorin",
    "SELECT ?p ?o { :Professor ?p ?o }": "label Professorin, subClassOf Busy, subClassOf Researcher",
    "SELECT ?y { ?p rdfs:label 'leads' . :ann ?p ?y }": "p1",
    # Paths.
    "SELECT ?y { :ann :knows+ ?y }": "bob, cat",
    "SELECT ?x { ?x :knows+ ?x }": "bob, cat",
    "SELECT ?y { ?x a :Professor . ?x :knows* ?y }": "ann, bob, cat",
    "SELECT ?y { VALUES ?x { :cat :nobody } ?x :knows* ?y }": "bob, cat",
    "SELECT ?x ?y { ?x :age ?a OPTIONAL { ?x :knows+ ?y } }": "ann bob, ann cat, bob bob, bob cat",
    "SELECT ?y { :nobody :knows* ?y }": "nobody",
    "SELECT ?y { :ann :leads|:worksOn ?y }": "p1, p1, p2",
    "SELECT ?y { :bob !(a|:knows|^:age) ?y }": "9, ann, cat",
    # EXISTS sees the solution that it tests, however deep.
    "SELECT ?x { ?x :age ?a FILTER NOT EXISTS { [] :age ?b FILTER (?b > ?a) } }": "ann",
    """SELECT ?x { ?x a :Researcher
        FILTER NOT EXISTS { ?y a :Student FILTER (?y = :cat || NOT EXISTS { ?x :knows ?y }) FILTER (?y != :cat) }
    }""": "ann, cat",
    "CONSTRUCT { ?y :has ?x . ?a :of ?x } { ?x :leads ?y ; :age ?a }": "p1 has ann",
}


@pytest.mark.parametrize(("query", "expected"), CASES.items(), ids=range(len(CASES)))
def test_the_rows_are_those_of_the_certain_matches(lab, query, expected):
    assert ", ".join(sorted(rows(lab, query))) == expected


def test_a_method_over_asserted_facts_gives_the_same_rows(lab):
    query = "SELECT * { ?s ?p ?o OPTIONAL { ?s :worksOn [ a ?c ] } MINUS { ?s :leads [] } }"
    assert Counter(rows(lab, query, "datalog")) == Counter(rows(lab, query))


def test_order_survives_to_the_rows_and_to_the_standalone_sql(lab):
    query = "SELECT DISTINCT ?x { ?x :worksOn [] OPTIONAL { ?x :age ?a } } ORDER BY DESC(?a) OFFSET 1"
    assert rows(lab, query) == ["bob", "cat"]
    assert lab.db.execute(lab.kb.query(query).sql.encode()).fetchall() == [("bob",), ("cat",)]


def test_each_solution_gets_blank_nodes_of_its_own(lab):
    graph = list(lab.kb.query("CONSTRUCT { ?x :has [ a :Desk ] } { ?x a :Student }"))
    desks = {subject for subject, _, term in graph if term == "Desk"}
    assert len(graph) == 4 and len(desks) == 2 and desks == {o for _, p, o in graph if p == "has"}


def test_a_query_runs_under_a_role_that_can_only_read(admin):
    start(admin, "materialized")
    sql = admin.kb.query("SELECT (SUM(?a / 2) AS ?n) { ?x a/rdfs:subClassOf :Student ; :age ?a }").sql
    with admin.role(READING) as reader:
        reader.db.execute("SET default_transaction_read_only = on")
        assert reader.db.execute(sql.encode()).fetchall() == [("4.5",)]


def test_explain_shows_the_rewriting_of_each_pattern(lab):
    explanation = lab.kb.explain("SELECT (COUNT(?x) AS ?n) { ?x :worksOn [] MINUS { ?x ?p 9 } }")
    assert explanation.tree_witnesses and "worksOn" in explanation.datalog and "Aggregate" in explanation.plan


def test_a_proof_is_of_the_match_that_passed_the_filter(lab):
    query = """SELECT ?x ?c (?a + 1 AS ?next) { ?x :age ?a ; :worksOn [ a ?c ] FILTER (?a < 10)
        OPTIONAL { ?x :leads ?p } } ORDER BY ?c LIMIT 1"""
    proof = lab.kb.prove(query, ["bob", "Activity", 10])
    assert {step.claim for step in proof.steps if step.asserted} == {
        "Student(bob)",
        'age(bob, "9"^^xsd:integer)',
    }
    assert "Activity(some Project)" in str(proof)
    for row in (["ann", "Activity", 51], ["bob", "Project", 10]):
        with pytest.raises(obda.InputError, match="not among the answers"):
            lab.kb.prove(query, row)
    with pytest.raises(obda.InputError, match="an aggregate"):
        lab.kb.prove("SELECT (COUNT(*) AS ?n) { ?x a :Busy }", [3])


@pytest.mark.parametrize("mode", ["materialized", "virtual"])
def test_a_saved_query_follows_new_facts_new_classes_and_a_new_ontology(fresh, mode):
    start(fresh, mode).kb.create_view(
        "sizes", "SELECT ?c (COUNT(?x) AS ?n) { ?x a ?c ; :age [] } GROUP BY ?c"
    )
    fresh.add("Cook(ann) Cook(bob)")
    expected = {("Busy", "2"), ("Cook", "2"), ("Professor", "1"), ("Researcher", "2"), ("Student", "1")}
    assert fresh.sql("SELECT * FROM kb.sizes") == expected
    start(fresh, mode, AXIOMS + "SubClassOf(:Student :Young)")
    assert fresh.sql("SELECT * FROM kb.sizes") == expected | {("Young", "1")}
    fresh.kb.drop()


def test_a_class_that_is_an_individual_too_is_one_term(fresh):
    start(fresh, "materialized").add("knows(cat, Professor) rdfs:label(leads, leads)")
    assert rows(fresh, "SELECT ?x { :cat :knows ?c . ?x a ?c }") == ["ann"]
    assert rows(fresh, "SELECT ?l { :leads rdfs:label ?l }") == ["leads"]


def test_pending_changes_make_any_query_stale_unless_it_reads_asserted_facts(fresh):
    start(fresh, "materialized").add("Student(dan)", refresh=False)
    query = "SELECT (COUNT(*) AS ?n) { :dan a ?c }"
    assert (answers := fresh.kb.query(query)).stale and list(answers) == [(0,)]
    assert rows(fresh, query, "datalog") == ["3"]


def test_an_unused_axiom_is_flagged_wherever_its_class_is_asked_for(fresh):
    start(fresh, "materialized", AXIOMS + "SubClassOf(:Student ObjectUnionOf(:Young :Old))")
    assert fresh.kb.query("SELECT ?x { ?x :age ?a MINUS { ?x :knows :bob } }").complete
    for part in ("MINUS { ?x a :Old }", "OPTIONAL { ?x a :Old }", "FILTER NOT EXISTS { ?x a :Old }"):
        first, *_, last = fresh.kb.query(f"SELECT ?x {{ ?x :age ?a {part} }}").reasons
        assert "ObjectUnionOf" in first and "make rows wrong" in last
    for pattern in ("?x a ?c", "?x ?p ?y", "?x rdfs:subClassOf ?y", "?x !:age ?y"):
        assert not fresh.kb.query(f"SELECT * {{ {pattern} }}").complete


def test_too_many_anonymous_classes_for_a_variable_are_flagged(fresh):
    kinds = (f"SubClassOf(:Project :Kind{number})" for number in range(basic.MAX_READINGS))
    answers = start(fresh, "materialized", AXIOMS + " ".join(kinds)).kb.query(
        "ASK { :bob :worksOn [ a ?c ] }"
    )
    assert "named individuals only" in answers.reasons[0]


@pytest.mark.parametrize("method", ["auto", "datalog", "ucq"])
@pytest.mark.parametrize(
    ("pattern", "solutions"),
    [
        ("{ :ann a :Busy }", 1),
        ("{ :ann a :Student }", 0),
        ("{ { :ann a :Busy } UNION { :bob a :Busy } }", 2),
        ("{ :ann :worksOn [] }", 2),
        ("{ :bob :worksOn [ a :Project ] }", 1),
        ("{ :ann :worksOn [] } LIMIT 1", 1),
        ("{}", 1),
    ],
)
def test_a_select_with_no_variable_has_a_row_for_each_solution(lab, pattern, solutions, method):
    answers = lab.kb.query(f"SELECT * {pattern}", method)
    assert (answers.variables, list(answers)) == ((), [()] * solutions)
    assert len(lab.db.execute(answers.sql).fetchall()) == solutions
    assert len(lab.kb.query(f"SELECT DISTINCT * {pattern}", method)) == min(solutions, 1)


def test_a_select_with_no_variable_can_be_proved_and_saved(lab):
    query = "SELECT * { :bob :worksOn [ a :Project ] }"
    assert "Student(bob)   asserted" in str(lab.kb.prove(query))
    assert lab.sql(f"SELECT answer FROM kb.{lab.kb.create_view('holds', query)}") == {True}
    lab.kb.drop_view("holds")
