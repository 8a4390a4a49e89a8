"""Constants and joins match values by what they mean under OWL 2, and answers keep the stored spelling."""

import io
from itertools import combinations

import pytest
from rdflib import RDF, XSD, Literal, URIRef

from obda.logic import terms
from obda.logic.values import meaning
from obda.reason.datatypes import VALUE_SPACES, datatype_inclusions
from tests.driver import MODES, driving

OWL = "http://www.w3.org/2002/07/owl#"
DATATYPES = {"rational": OWL + "rational", "plain": RDF.PlainLiteral, "xml": RDF.XMLLiteral}

# Each line is one value, in several spellings.
VALUES = [
    ["2 integer", "+02 int", "2.0 decimal", "2 unsignedByte", "4/2 rational", "2 decimal", "2 long"],
    ["0.5 decimal", ".50 decimal", "1/2 rational", "+3/6 rational"],
    ["-1/3 rational", "-2/6 rational"],
    ["0 integer", "-0 integer", "-0.0 decimal", "0/7 rational", "0 nonPositiveInteger"],
    ["2e0 double", "2 double", "0.2E+1 double", "2.00000000000000000000000000000000001 double"],
    ["1.5e-7 double", "0.00000015 double", "+15.E-8 double"],
    ["2 float", "2.0E0 float", "2.00000001 float"],
    ["0 double", "+0.0e5 double"],
    ["-0 double", "-0.0E0 double"],
    ["NaN double"],
    ["INF double", "+INF double"],
    ["true boolean", "1 boolean"],
    ["2 string", "2 token", "2@ plain", "2 NMTOKEN"],
    ["en string", "en language", "en NCName", "en@ plain"],
    ["a b string", "a b normalizedString"],
    ["chat@fr plain", "chat@FR plain"],
    ["2 anyURI"],
    ["0aFF hexBinary", "0AFF hexBinary"],
    ["Cv8= base64Binary", "Cv 8= base64Binary"],
    [
        "2024-01-02T00:00:00Z dateTime",
        "2024-01-01T24:00:00+00:00 dateTime",
        "2024-01-02T00:00:00.0Z dateTimeStamp",
    ],
    ["2024-01-02T01:00:00+01:00 dateTime"],
    ["2024-01-02T00:00:00 dateTime", "2024-01-02T00:00:00.000 dateTime"],
    ["2024-01-02Z date", "2024-01-02+00:00 date"],
    ["<a y='2' x=\"&#49;\"/>&lt; xml", '<a  x="1" y="2"></a ><![CDATA[<]]> xml'],
    ["<a x='2' y='1'/>&lt; xml"],
    ["two integer"],
]


def term(written):
    lexical, _, name = written.rpartition(" ")
    return terms.Literal(lexical, str(DATATYPES.get(name) or XSD[name]))


def literal(written):
    return Literal(term(written).lexical, datatype=URIRef(term(written).datatype), normalize=False)


def constant(written):
    return '"{}"^^<{}>'.format(term(written).lexical.replace('"', '\\"'), term(written).datatype)


SPELLINGS = {
    written: f"v{value}_{number}" for value, line in enumerate(VALUES) for number, written in enumerate(line)
}
SAME = {(SPELLINGS[one], SPELLINGS[other]) for line in VALUES for one in line for other in line}


@pytest.fixture(scope="module", params=MODES)
def values(request, database_url, tmp_path_factory):
    with driving(database_url, tmp_path_factory.mktemp("values")) as driver:
        driver.init("SubDataPropertyOf(:d :e) Declaration(Class(:A))", request.param)
        lines = (
            f"<http://example.org/case#{name}> <http://example.org/case#d> {constant(w)} ."
            for w, name in SPELLINGS.items()
        )
        driver.kb.load(driver.file("values.nt", "\n".join(lines)))
        yield driver


def test_the_reasoner_takes_the_same_spellings_for_one_value():
    for one, other in combinations(SPELLINGS, 2):
        is_same = (SPELLINGS[one], SPELLINGS[other]) in SAME
        assert (meaning(term(one)) == meaning(term(other))) == is_same, (one, other)


def test_the_reasoner_and_the_database_put_each_value_in_the_same_datatypes(values):
    for written in SPELLINGS:
        ranges = {"value": term(written), **{iri: iri for iri in VALUE_SPACES}}
        expected = {rule.head for rule in datatype_inclusions(ranges) if rule.body == ("value",)}
        test = "SELECT wanted FROM unnest(%s::text[]) AS wanted WHERE kb._is_in(%s, %s, %s, wanted)"
        assert values.sql(test, list(VALUE_SPACES), *term(written)) == expected, written


@pytest.mark.parametrize("method", ["auto", "datalog", "ucq", "inline", "constants"])
def test_a_join_and_a_constant_find_every_spelling(values, method):
    assert values.ask("q(?x, ?y) :- d(?x, ?v), e(?y, ?v)", method=method) == SAME
    for line in VALUES if method == "auto" else VALUES[:2]:
        query = f"q(?x) :- e(?x, {constant(line[-1])})"
        assert values.ask(query, method=method) == set(map(SPELLINGS.get, line))


@pytest.mark.parametrize(
    "pattern",
    [
        "?x :d ?v . ?y :e ?v",
        "{ ?x :d ?v } { ?y :e ?v FILTER (BOUND(?y)) }",
        "?x :d ?v OPTIONAL { ?y :e ?v }",
        "?x :d ?v . ?y :d ?w FILTER EXISTS { ?y :e ?v }",
        "?x :d ?w BIND (COALESCE(?w) AS ?v) ?y :e ?v",
        "{ ?x :d ?v } UNION { ?x a :A FILTER (false) } ?y :e ?v",
        "?x :d ?v . ?y ?p ?v FILTER (?p = :e)",
        "?x (:d/^:e)+ ?y",
        "?x :d ?v . ?y :d [] MINUS { ?y :e ?w . ?x :d ?v FILTER NOT EXISTS { ?x :d ?w } }",
    ],
)
def test_every_kind_of_sparql_join_goes_by_meaning(values, pattern):
    assert values.ask(f"SELECT DISTINCT ?x ?y {{ {pattern} }}") == SAME


@pytest.mark.parametrize("pattern", ["?x :d 2.0", "VALUES ?v { 2.0 } ?x :d ?v", "?x ?p 2.0", "?x :d+ 2.0"])
def test_a_sparql_constant_goes_by_meaning(values, pattern):
    assert values.ask(f"SELECT DISTINCT ?x {{ {pattern} }}") == set(map(SPELLINGS.get, VALUES[0]))


def test_spellings_are_kept_and_can_be_told_apart(values):
    assert [str(v) for (v,) in values.kb.query("q(?v) :- d(v1_2, ?v), d(v1_0, ?v)").terms()] == ["1/2"]
    assert values.ask('SELECT ?x { ?x :d ?v FILTER (sameTerm(?v, "2.0"^^xsd:decimal)) }') == {"v0_2"}
    assert values.ask("SELECT ?x { ?x :d 2, ?v FILTER (DATATYPE(?v) = xsd:int) }") == {"v0_1"}
    values.kb.export(out := io.StringIO(), "nt")
    assert '"+02"^^' in out.getvalue()


def test_under_exists_a_value_is_spelled_as_in_the_solution_that_is_tested(values):
    query = "SELECT ?x {{ :v0_0 :d ?v FILTER EXISTS {{ :v0_2 :d ?v FILTER (sameTerm(?v, {})) }} BIND (:v0_0 AS ?x) }}"
    assert (values.ask(query.format("2")), values.ask(query.format("2.0"))) == ({"v0_0"}, set())


def test_a_spelling_does_not_repeat_a_solution(fresh):
    fresh.init("Declaration(DataProperty(:d))")
    fresh.kb.load([("a", "d", literal(written)) for written in VALUES[0]])
    assert list(fresh.kb.query("SELECT ?x { ?x :d 2 }")) == [("a",)]


def test_a_proof_and_a_saved_view_go_by_meaning_too(values):
    for query in (
        "q(?x, ?y) :- d(?x, ?v), e(?y, ?v), d(?x, 0.5e0) . q(?x, ?y) :- d(?x, ?v), e(?y, ?v)",
        "SELECT ?x ?y { ?x :d ?v . ?y :e ?v }",
    ):
        steps = values.kb.prove(query, ["v1_0", "v1_2"]).steps
        assert {step.claim for step in steps if step.asserted} == {
            'd(v1_0, "0.5"^^xsd:decimal)',
            'd(v1_2, "1/2"^^owl:rational)',
        }
    values.kb.create_view("halves", "SELECT ?x { ?x :e 0.50 }")
    assert values.sql("TABLE kb.halves") == set(map(SPELLINGS.get, VALUES[1]))


@pytest.mark.parametrize("mode", MODES)
def test_a_cell_is_found_as_its_file_writes_it(base, mode):
    base.start("DataPropertyRange(:depth xsd:decimal)", mode=mode)
    base.kb.load(base.file("depth.csv", "id,depth\nt1,2.0\n"))
    assert base.ask("SELECT ?x { ?x :depth 2.0 }") == base.ask("SELECT ?x { ?x :depth 2 }") == {"t1"}
    assert base.ask("SELECT ?x { ?x :depth 2e0 }") == set()


@pytest.mark.parametrize("mode", MODES)
def test_an_anonymous_value_joins_with_itself_beside_stored_ones(base, mode):
    base.start(
        "SubDataPropertyOf(:d :e) SubClassOf(:A DataSomeValuesFrom(:d xsd:integer))", "A(a) A(b)", mode=mode
    )
    base.kb.load([("c", "d", literal("2 int")), ("e", "e", literal("2.0 decimal"))])
    for method in "auto", "ucq", "constants", "constants-pe":
        pairs = base.ask("q(?x, ?y) :- d(?x, ?v), e(?y, ?v)", method=method)
        assert pairs == {("a", "a"), ("b", "b"), ("c", "c"), ("c", "e")}
