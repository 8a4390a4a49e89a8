"""SPARQL beyond unions of conjunctive queries, on the command line."""

import json

import pytest
import rdflib

GRAPH = "CONSTRUCT { ?x :called ?name } { ?x :name ?name FILTER (?x = :zoe) }"
TRIPLE = '<http://example.org/institute#zoe> <http://example.org/institute#called> "Zoë" .\n'


def test_construct_prints_triples_unless_rows_are_asked_for(shared):
    assert shared.run("query", GRAPH).stdout == TRIPLE
    turtle = rdflib.Graph().parse(data=shared.run("query", GRAPH, "--format", "ttl").stdout, format="ttl")
    assert turtle.serialize(format="nt") == TRIPLE
    assert (
        shared.run("query", GRAPH, "--format", "csv").stdout == "subject,predicate,object\nzoe,called,Zoë\n"
    )


def test_only_construct_prints_triples(shared):
    assert "is for CONSTRUCT" in shared.refuses("query", "SELECT * { ?s ?p ?o }", "--format", "nt")


def test_computed_and_unbound_cells_keep_their_types_and_order(shared):
    query = "SELECT ?c (?n * 2 AS ?m) { VALUES (?c ?n) { (:a 1.5) (:b UNDEF) (:c 10) } } ORDER BY DESC(?m)"
    document = json.loads(shared.run("query", query, "--format", "json").stdout)
    assert document["rows"] == [["c", 20], ["a", 3], ["b", None]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT ?x {\n  ?x a Person }", "ask.rq, line 2, column 8: unexpected word Person"),
        ("SELECT ?x { ?x a no:Person }", "ask.rq: unknown prefix no:"),
        ("q(?x) :-\n  Person(?x", "ask.rq, line 2"),
    ],
)
def test_an_error_in_a_query_file_names_the_file(shared, file, text, message):
    assert message in shared.refuses("query", file("ask.rq", text))


def test_a_rewriting_is_refused_for_what_is_no_union_of_conjunctive_queries(shared, examples):
    message = shared.refuses(
        "rewrite", examples / "institute.ttl", "ASK { ?x a :Person MINUS { ?x a :Student } }"
    )
    assert "MINUS is not supported here" in message and "obda query" in message


@pytest.mark.parametrize("method", ["datalog", "ucq", "inline", "constants"])
def test_every_method_gives_the_same_rows(shared, method):
    query = """SELECT ?x (COUNT(?c) AS ?n) {
        ?x :worksOn [] OPTIONAL { ?x a ?c } FILTER NOT EXISTS { ?x :advisor [] } } GROUP BY ?x"""
    assert shared.rows("query", query, "--method", method) == shared.rows("query", query) != []
