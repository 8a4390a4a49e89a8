"""The Python API: connecting, reports and answers."""

import pytest
import rdflib

import obda
from obda.store import copiers, interning
from tests.driver import NAMESPACE, driving, triples
from tests.oracle import ontology_text

ONTOLOGY = "SubClassOf(:A :B) ObjectPropertyRange(:r :A) DataPropertyRange(:n xsd:integer)"


def test_a_closed_knowledge_base_says_so(database_url):
    with obda.connect(database_url) as kb:
        pass
    with pytest.raises(obda.DatabaseError, match="closed"):
        kb.status()


def test_an_update_removes_then_adds_and_counts_what_changed(base):
    base.start(ONTOLOGY, "A(a) A(b)")
    report = base.kb.update(remove=triples("A(a) A(b) B(a) A(nobody)"), add=triples("A(a) A(c) A(c)"))
    assert (report.added, report.removed, report.not_found, report.consistent) == (2, 2, 2, True)
    assert base.members("B") == {"a", "c"}
    assert base.add("A(d)", refresh=False).consistent is None
    assert base.kb.query("q(?x) :- B(?x)").stale


def test_a_bad_row_changes_nothing(base):
    base.start(ONTOLOGY, "A(a)")
    path = base.file("facts.csv", "subject,predicate,object\nb,a,Novel\nb,n,1\nb,n,one\n")
    with pytest.raises(obda.InputError, match=r"facts.csv.*4"):
        base.kb.update(remove=triples("A(a)"), add=path)
    assert base.sql("SELECT subject FROM kb.assertion") == base.members("B") == {"a"}
    with pytest.raises(obda.InputError, match="unknown class Novel"):
        base.members("Novel")


def test_another_connection_sees_a_new_ontology_at_once(base):
    base.start(ONTOLOGY, "A(a)")
    with obda.connect(base.kb.url, kb=base.name) as other:
        assert not other.query("q(?x) :- r(?x, ?y)")
        base.init("SubClassOf(:A ObjectSomeValuesFrom(:r :A))")
        assert list(other.query("q(?x) :- r(?x, ?y)")) == [("a",)]


def test_answers_come_as_values_terms_and_frames(base):
    base.start(ONTOLOGY, "n(Zoë Ng, 1)")
    answers = base.kb.query(base.file("query.txt", "q(?who, ?n) :- n(?who, ?n)"))
    assert (answers.variables, list(answers), len(answers)) == (("who", "n"), [("Zoë Ng", 1)], 1)
    assert answers.terms() == [(rdflib.URIRef(NAMESPACE + "Zoë%20Ng"), rdflib.Literal(1))]
    assert answers.to_pandas().to_dict("records") == [{"who": "Zoë Ng", "n": 1}]


def test_a_load_that_has_to_forget_terms_stores_each_once(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(interning, "MAX_TERM_BYTES", 500)
    monkeypatch.setattr(copiers, "MAX_HELD_FACTS", 1)
    with driving(database_url, tmp_path) as driver:
        driver.init(ONTOLOGY + "SubClassOf(ObjectHasValue(:r :i1) :C) ClassAssertion(:A :i0)")

        def files(numbers):
            tables = {"r": "i{0},i{1}", "n": "i{1},{0}", "A": "i{0}"}
            texts = {name: "\n".join(row.format(i, i + 1) for i in numbers) for name, row in tables.items()}
            return [driver.file(f"{name}.csv", text) for name, text in texts.items()] * 2

        assert driver.kb.load(files(range(10)), header=False).added == 29
        assert driver.kb.load(files(range(5, 15)), header=False).added == 15
        report = driver.kb.update(remove=files(range(12, 20)), header=False)
        assert (report.removed, report.not_found) == (9, 15)
        joined = driver.ask("q(?x, ?n) :- A(?x), r(?x, ?y), n(?y, ?n)")
        assert joined == {(f"i{i}", i) for i in range(12)}
        assert driver.members("C") == {"i0"}


def test_in_virtual_mode_each_property_follows_its_own_chains(fresh):
    chains = "SubObjectPropertyOf(ObjectPropertyChain(:s :s) :r) SubObjectPropertyOf(ObjectPropertyChain(:s :u) :t)"
    fresh.kb.init(fresh.file("o.ofn", ontology_text([chains])), mode="virtual")
    fresh.add("s(a, b) s(b, c) u(b, d)")
    for name, pair in (("r", ("a", "c")), ("t", ("a", "d"))):
        # A new connection meets the properties in an order of its own.
        with obda.connect(fresh.kb.url, fresh.name) as kb:
            assert list(kb.query(f"q(?x, ?y) :- {name}(?x, ?y)")) == [pair]
