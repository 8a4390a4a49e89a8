"""`rdflib.Graph(store=obda.Store(kb))`."""

import subprocess
import sys
from itertools import product

import pytest
import rdflib
from rdflib import RDF, RDFS, Literal
from rdflib.compare import isomorphic

import obda
from tests.driver import NAMESPACE, driving
from tests.oracle import ontology_text

CASE = rdflib.Namespace(NAMESPACE)
AXIOMS = """SubClassOf(:RA :Person) SubClassOf(:RA ObjectSomeValuesFrom(:worksOn :Project))
    SubObjectPropertyOf(:leads :worksOn) TransitiveObjectProperty(:partOf)"""
VALUES = [Literal('say "\\u0041"\t\n'), Literal("chat", lang="fr"), Literal(0), Literal("")]


@pytest.fixture(scope="module", params=["materialized", "virtual"])
def projects(database_url, tmp_path_factory, request):
    with driving(database_url, tmp_path_factory.mktemp("projects")) as driver:
        driver.kb.init(driver.file("o.ofn", ontology_text([AXIOMS])), mode=request.param)
        facts = f"@prefix : <{NAMESPACE}> . :ann a :RA . :bo :leads [ :partOf :p ], [ a :Project ] . :p :partOf :q ."
        driver.kb.load(driver.file("facts.ttl", facts), [(CASE.ann, CASE.note, value) for value in VALUES])
        yield driver


@pytest.fixture
def graph(projects):
    return rdflib.Graph(store=obda.Store(projects.kb))


def test_a_select_with_no_variable_is_no_ask(graph):
    result = graph.query(f"SELECT * {{ <{CASE.ann}> a <{CASE.Person}> }}")
    assert (result.type, result.vars, result.bindings) == ("SELECT", [], [{}])


def test_the_graph_has_what_follows(graph):
    assert set(graph.subjects(RDF.type, CASE.Person)) == {CASE.ann}
    assert (CASE.RA, RDFS.subClassOf, CASE.Person) in graph
    assert set(graph.objects(CASE.bo, CASE.worksOn / CASE.partOf)) == {CASE.p, CASE.q}
    assert set(graph.objects(CASE.ann, CASE.note)) == set(VALUES)
    assert len(graph) == len(list(graph)) == len(set(graph))
    assert isomorphic(rdflib.Graph().parse(data=graph.serialize()), graph)


def test_every_pattern_matches_as_in_a_copy_of_the_graph(graph):
    copy = rdflib.Graph()
    copy += graph
    blank = copy.value(None, CASE.partOf, CASE.p)
    assert isinstance(blank, rdflib.BNode)
    triples = [
        (blank, CASE.partOf, CASE.q),
        (CASE.bo, CASE.worksOn, blank),
        (CASE.RA, RDFS.subClassOf, CASE.Person),
    ]
    triples += [(CASE.ann, RDF.type, CASE.Person), (CASE.ann, CASE.note, VALUES[0])]
    patterns = {pattern for triple in triples for pattern in product(*((term, None) for term in triple))}
    patterns |= {(None, None, value) for value in (*VALUES, Literal("\0"), rdflib.BNode(), CASE["a> . ?x"])}
    patterns |= {(VALUES[1], None, None), (None, blank, None), (None, RDF.type, VALUES[1])}
    for pattern in patterns:
        # No class as its own subclass.
        found = (triple for triple in graph.triples(pattern) if triple[0] != triple[2])
        assert sorted(found) == sorted(copy.triples(pattern)), pattern


def test_a_query_reaches_anonymous_elements(graph):
    rows = graph.query(
        "SELECT ?x ?n { ?x :worksOn [ a my:Project ] OPTIONAL { ?x :leads ?n } }", initNs={"my": CASE}
    )
    assert {(row.x, row.n is None) for row in rows} == {(CASE.ann, True), (CASE.bo, False)}
    assert graph.query("q() :- worksOn(ann, ?y)").askAnswer is True
    assert graph.query("ASK { :ann :leads [] }").askAnswer is False
    built = graph.query("CONSTRUCT { ?x a :Busy } { ?x :worksOn [] }").graph
    assert set(built) == {(name, RDF.type, CASE.Busy) for name in (CASE.ann, CASE.bo)}


def test_a_query_that_rdflib_has_to_evaluate_warns(graph, caplog):
    rows = graph.query("SELECT ?y { ?x :partOf ?y }", initBindings={"x": CASE.p})
    assert [row.y for row in rows] == [CASE.q]
    assert "anonymous elements are missing" in caplog.text


def test_the_graph_follows_the_knowledge_base_and_cannot_change_it(projects, graph):
    triple = (CASE.cy, RDF.type, CASE.RA)
    for write in (graph.add, graph.remove, graph.set, lambda _: graph.update("CLEAR ALL")):
        with pytest.raises(obda.InputError, match="read-only"):
            write(triple)
    projects.kb.update(add=[triple])
    assert (CASE.cy, RDF.type, CASE.Person) in graph
    projects.kb.update(remove=[triple])
    assert (CASE.cy, RDF.type, CASE.Person) not in graph


def test_rdflib_knows_the_store_by_name(projects):
    graph = rdflib.Graph(store="obda")
    with pytest.raises(obda.InputError, match="obda init"):
        graph.open((projects.kb.url, "missing"))
    graph.open((projects.kb.url, projects.name))
    assert (
        ":ann a "
        in graph.cbd(
            CASE.ann, target_graph=rdflib.Graph(namespace_manager=graph.namespace_manager)
        ).serialize()
    )
    graph.close()
    with pytest.raises(obda.InputError, match="not open"):
        len(graph)


def test_importing_obda_does_not_import_rdflib():
    subprocess.run([sys.executable, "-c", "import sys, obda; assert 'rdflib' not in sys.modules"], check=True)
