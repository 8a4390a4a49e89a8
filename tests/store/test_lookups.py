"""A query reads a large ontology in pieces, and finds in them what it would find in the whole."""

import random

import pytest

import obda
from obda.api.knowledge_base import session_of
from obda.logic.predicates import certain
from obda.logic.roles import Role
from obda.logic.terms import NOTHING
from obda.rewrite.ontology_rules import OntologyRules
from obda.store import lookups, modules
from obda.store.ontology import StoredOntology
from tests.driver import MODES, NAMESPACE
from tests.oracle import LOGICS, random_case

OTHER = "http://example.org/other/"

BODY = """
    TransitiveObjectProperty(:partOf)
    SubClassOf(:Valve ObjectSomeValuesFrom(:partOf :Ventricle))
    SubClassOf(:Ventricle ObjectSomeValuesFrom(:partOf :Heart))
    SubClassOf(:Valve ObjectSomeValuesFrom(:madeOf :Tissue)) SubClassOf(:Mitral :Valve)
    SubClassOf(ObjectSomeValuesFrom(:madeOf :Tissue) :Organic) AnnotationAssertion(rdfs:label :Valve "heart valve")
""" + " ".join(f"SubClassOf(:Far{n} ObjectSomeValuesFrom(:near :Far{n + 1}))" for n in range(30))

QUERIES = {
    "q(?x) :- Organic(?x)": {"m"},
    "q(?x) :- 'heart valve'(?x), MITRAL(?x)": {"m"},
    "q(?x) :- partOf(?x, ?y), Heart(?y)": {"m", "v"},
    "q(?x, ?z) :- madeOf(?x, ?y), madeOf(?z, ?y)": {("m", "m")},
    "q() :- madeOf(?x, ?y), Tissue(?y)": {()},
    "SELECT DISTINCT ?x { ?x :partOf [ a :Heart ] FILTER (?x != :v) }": {"m"},
    "SELECT DISTINCT ?x { ?x :madeOf+ [] }": {"m"},
}


@pytest.fixture
def unlimited(monkeypatch):
    monkeypatch.setattr(lookups, "ALLOWANCE", 10**9)


def in_pieces_and_whole(tx):
    pieces, whole = (StoredOntology(tx.connection, tx.state) for _ in range(2))
    whole.stop_looking_up()
    return pieces, whole


def assert_same_graph(driver):
    with session_of(driver.kb).reading() as tx:
        ours, theirs = in_pieces_and_whole(tx)
        pieces, whole, rng = ours.graph, theirs.graph, random.Random(0)
        assert (pieces.nodes, pieces.entering, pieces.edges) == (whole.nodes, whole.entering, whole.edges)
        for name in (*theirs.vocabulary.iris(1), "unknown"):
            assert pieces.having(name) == whole.having(name)
        for name in theirs.vocabulary.iris(2):
            assert pieces.looping(name) == whole.looping(name)
            for role in Role(name), Role(name, True):
                assert pieces.entered_by(role) == whole.entered_by(role)
        nodes = sorted(whole.nodes)
        for keys in *([key] for key in nodes), rng.sample(nodes, len(nodes) // 2):
            for question in "parents", "ancestors", "generating":
                assert getattr(pieces, question)(keys) == getattr(whole, question)(keys)
        assert "witnesses" not in vars(pieces)


@pytest.mark.parametrize("logic", ["ql", "horn", "nominals", "inverse-chains"])
def test_the_witness_graph_is_the_same(base, unlimited, logic):
    for seed in range(4):
        case = random_case(seed, logic)
        base.start("\n".join(case.axioms))
        base.kb.update(add=case.steps[0].facts)
        assert_same_graph(base)


PASSING = """
    SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:B ObjectSomeValuesFrom(:s :C))
    SubClassOf(:C ObjectHasSelf(:t)) SubClassOf(:D ObjectAllValuesFrom(:r :E))
"""


def test_a_witness_that_a_refresh_adds_is_a_parent_of_older_ones(base, unlimited):
    base.start(PASSING, "A(a)")
    query = "q(?x) :- r(?x, ?y), E(?y), s(?y, ?z), t(?z, ?z)"
    assert base.ask(query) == set()
    base.add("D(a)")
    assert base.ask(query) == {"a"}
    assert_same_graph(base)


@pytest.mark.parametrize("mode", MODES)
def test_what_format_1_stored_is_read_in_pieces_too(fresh, released, unlimited, mode):
    released(fresh).start(BODY, "Mitral(m) Ventricle(v)", mode=mode)
    assert {query: fresh.ask(query) for query in QUERIES} == QUERIES
    assert_same_graph(fresh)


@pytest.mark.parametrize("logic", sorted(set(LOGICS) - {"equality"}))
def test_a_module_has_the_rules_that_the_whole_has_for_its_concept(base, unlimited, logic):
    def definitions(ontology, name):
        program = OntologyRules(ontology, {}).as_stated([certain(name, 1)])
        return {predicate: set(rules) for predicate, rules in program.definitions.items()}

    for seed in range(3):
        base.start("\n".join(random_case(seed, logic).axioms), mode="virtual")
        with session_of(base.kb).reading() as tx:
            pieces, whole = in_pieces_and_whole(tx)
            for name in (*whole.vocabulary.iris(1), NOTHING):
                assert (module := pieces.module([name])) is not pieces
                assert definitions(module, name) == definitions(whole, name)


def test_names_are_resolved_and_refused_alike(base, unlimited):
    base.start(
        """SubClassOf(:Heart ex:Heart) SubClassOf(:Sweetheart :Straße) SubClassOf(:part :Kelvin) SubClassOf(:a_b :Thing)
        SubObjectPropertyOf(:part :PART) DataPropertyRange(:age xsd:int) SubClassOf(:A ObjectSomeValuesFrom(:part :Zoë))
        AnnotationAssertion(rdfs:label :A "Kelvin") AnnotationAssertion(rdfs:label :age "ÂGE")""",
        "OnlyInData(a)",
    )
    names = "Heart heart eart STRASSE straße part Part kelvin Kelvin \u212aelvin a_b a%b Thing âge zoe\u0308 label ~0"
    more = "ex:Heart", "owl:Thing", f"<{NAMESPACE}age>", f"<{OTHER}age>", "onlyindata", "", "a\0", "<a\ud800>"

    def outcome(vocabulary, name, arity):
        try:
            entity = vocabulary.resolve(name, arity)
        except obda.InputError as error:
            return str(error)
        return entity, vocabulary.short(entity.iri), vocabulary.with_label(name)

    with session_of(base.kb).reading() as tx:
        for name in *names.split(), *more:
            for arity in None, 1, 2:
                pieces, whole = in_pieces_and_whole(tx)
                assert outcome(pieces.lexicon, name, arity) == outcome(whole.vocabulary, name, arity)
        assert in_pieces_and_whole(tx)[0].lexicon.iris(2) == whole.vocabulary.iris(2)


@pytest.mark.parametrize("mode", MODES)
def test_a_query_reads_nothing_of_what_is_far_from_it(base, monkeypatch, mode):
    base.start(BODY, "Mitral(m) Ventricle(v)", mode=mode)
    some, section, read = lookups.Lookups.some, StoredOntology.section, []

    def noting(method):
        def noted(*arguments, **options):
            read.append(found := method(*arguments, **options))
            return found

        return noted

    monkeypatch.setattr(lookups.Lookups, "some", noting(some))
    monkeypatch.setattr(StoredOntology, "section", noting(section))
    monkeypatch.delattr(lookups.Lookups, "all")
    for query, expected in QUERIES.items():
        session_of(base.kb).forget()
        assert base.ask(query) == expected
    assert NAMESPACE + "Heart" in str(read)
    assert NAMESPACE + "Far" not in str(read)


@pytest.mark.parametrize("mode", MODES)
def test_the_lookups_may_end_at_any_point_of_a_query(base, monkeypatch, mode):
    base.start(BODY, "Mitral(m) Ventricle(v)", mode=mode)
    for allowance in range(0, 4_000, 500):
        monkeypatch.setattr(lookups, "ALLOWANCE", allowance)
        for query, expected in QUERIES.items():
            session_of(base.kb).forget()
            assert base.ask(query) == expected


def test_a_large_module_is_not_cut_short(base, monkeypatch):
    base.start(" ".join(f"SubClassOf(:C{n} :C{n + 1})" for n in range(9)), "C0(a)", mode="virtual")
    for most in 10, 11:
        monkeypatch.setattr(modules, "MAX_CONCEPTS", most)
        session_of(base.kb).forget()
        assert base.members("C9") == {"a"}


@pytest.mark.parametrize("mode", MODES)
def test_the_sql_of_answers_needs_no_connection(base, mode):
    base.start(BODY, "Mitral(m)", mode=mode)
    with obda.connect(base.kb.url, kb=base.name) as kb:
        answers = [kb.query(query) for query in (*QUERIES, "SELECT ?x { ?x a :Unknown }")]
    assert all("SELECT" in found.sql for found in answers)
