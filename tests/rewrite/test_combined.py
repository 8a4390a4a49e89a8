"""The combined approach on the examples of its paper, and SPARQL's multiplicities over it."""

from collections import Counter

import pytest

import obda
from obda.rewrite import combined, roll_up
from tests.driver import driving

PREFIX = "PREFIX : <http://example.org/case#> "


def needs(concept, role, filler="owl:Thing"):
    return f"SubClassOf({concept} ObjectSomeValuesFrom({role} {filler})) "


def path(length):
    return "q(?x0) :- " + ", ".join(f"{'PS'[i % 2]}(?x{i}, ?x{i + 1})" for i in range(length))


def test_a_cycle_does_not_match_a_witness_that_is_its_own_successor(base):
    base.start(needs(":A", ":P") + "ObjectPropertyRange(:P ObjectSomeValuesFrom(:P owl:Thing))", "A(a)")
    assert base.ask("q() :- P(?v, ?v)") == base.ask("q() :- P(?u, ?v), P(?v, ?u)") == set()
    assert base.ask("q(?x) :- P(?x, ?u), P(?u, ?v), P(?v, ?w)") == {"a"}


def test_a_fork_does_not_join_individuals_through_the_witness_they_share(base):
    base.start(needs(":A", ":P"), "A(a) A(b) P(c, e) P(d, e)")
    named = {(x, z) for x in "cd" for z in "cd"}
    assert base.ask("q(?x, ?z) :- P(?x, ?y), P(?z, ?y)") == {("a", "a"), ("b", "b"), *named}
    assert base.ask("q(?x) :- P(?x, ?y), P(a, ?y)") == {"a"}
    assert base.ask("q() :- P(a, ?y), P(b, ?y)") == set()


def test_a_witness_is_never_an_answer(base):
    base.start(needs(":A", ":P", ":B"), "A(a)")
    assert base.members("B") == base.ask("q(?x, ?y) :- P(?x, ?y)") == set()
    assert base.ask("q() :- B(?y)") == {()}
    assert base.ask("q(?x) :- A(?x), B(?y)") == {"a"}


def test_the_sql_of_the_answers_returns_them_from_any_connection(base):
    base.start(needs(":A", ":P") + "SubObjectPropertyOf(:P :S)", "A(a) S(o'hara\\%s, b)")
    answers = base.kb.query("q(?x) :- S(?x, ?y)")
    assert set(answers) == set(base.db.execute(answers.sql.encode())) == {("a",), ("o'hara\\%s",)}
    assert base.ask("q(?y) :- S('o\\'hara\\\\%s', ?y)") == {"b"}


OVERLAPPING = (
    needs(":A", ":R")
    + needs(":B", ":T")
    + """SubObjectPropertyOf(:R :P) SubObjectPropertyOf(:R ObjectInverseOf(:S))
    SubObjectPropertyOf(:T :S) SubObjectPropertyOf(:T ObjectInverseOf(:P))"""
)


def test_overlapping_tree_witnesses_along_a_path_are_shared(base):
    base.start(OVERLAPPING, "A(a) P(b, c) B(c) P(d, e)")
    assert base.ask(path(16)) == {"a", "b"}
    short, long = (len(base.kb.query(path(length)).sql) for length in (8, 16))
    assert long < 4 * short


def test_a_rewriting_past_the_limit_is_refused(base, monkeypatch):
    base.start(OVERLAPPING)
    monkeypatch.setattr(combined, "MAX_FOLDED_RULES", 5)
    with pytest.raises(obda.LimitError, match="over 5 rules"):
        base.kb.query(path(8))


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT ?x { ?x :P ?y }", [("a",), ("b",), ("b",)]),
        ("SELECT DISTINCT ?x { ?x :P ?y }", [("a",), ("b",)]),
        ("SELECT ?x { ?x :P [] }", [("a",), ("b",), ("b",)]),
        ("SELECT * { ?x :P ?y }", [("b", "c"), ("b", "d")]),
        ("SELECT ?x { { ?x a :A } UNION { ?x a :A } }", [("a",), ("b",)] * 2),
        (
            "SELECT ?x ?n { { ?x a :A } UNION { ?y :n ?n } }",
            [("a", None), ("b", None), (None, "1"), (None, "1")],
        ),
        ("SELECT DISTINCT ?n ?x { { ?x a :A } UNION { ?y :n ?n } }", [(None, "a"), (None, "b"), ("1", None)]),
        (
            "SELECT ?x ?y { { ?x :P ?z } UNION { :b :P ?y } }",
            [(x, None) for x in "abb"] + [(None, y) for y in "cd"],
        ),
        ("SELECT ?unbound { ?x a :A }", [(None,), (None,)]),
        ("SELECT DISTINCT ?unbound { ?x a :A }", [(None,)]),
        ("ASK { :a :P ?y }", [()]),
        ("ASK { :c :P ?y }", []),
        ("SELECT ?x { ?x a :Unknown }", []),
    ],
)
def test_sparql_keeps_multiplicities_and_counts_an_anonymous_match_once(multiple, query, rows):
    answers = multiple.kb.query(PREFIX + query)
    assert Counter(answers) == Counter(rows) and answers.complete


@pytest.fixture(scope="module")
def multiple(database_url, tmp_path_factory):
    with driving(database_url, tmp_path_factory.mktemp("multiple")) as driver:
        axioms = needs(":A", ":P") + "Declaration(DataProperty(:n))"
        driver.start(axioms, "A(a) A(b) P(b, c) P(b, d) n(c, 1) n(d, 1)")
        yield driver


def test_the_sql_gives_the_planner_no_reason_to_pair_the_ends_of_a_path(base):
    base.start(
        "Declaration(Class(:A)) Declaration(ObjectProperty(:P))", "A(a) A(b) A(c) P(m, a) P(m, b) P(n, a)"
    )
    answers = base.kb.query("q(?x, ?z) :- A(?x), P(?y, ?x), P(?y, ?z), A(?z)")
    assert sorted(answers) == [("a", "a"), ("a", "b"), ("b", "a"), ("b", "b")]
    assert "EXISTS" not in answers.sql
    assert answers.sql.count(".concept = ") == answers.sql.count(".role = ") == 1


def test_a_chain_is_followed_through_many_levels_of_witnesses(base):
    levels = " ".join(f"SubClassOf(:C{n} ObjectSomeValuesFrom(:partOf :C{n + 1}))" for n in range(300))
    base.start(f"TransitiveObjectProperty(:partOf) {levels}", "C0(a) C299(b) C300(c)")
    assert base.ask("q(?x) :- partOf(?x, ?y), C300(?y)") == {"a", "b"}


def test_chains_that_are_too_much_to_follow_are_marked(base, monkeypatch):
    monkeypatch.setattr(roll_up, "ROLL_UP_BUDGET", 10)
    base.start("TransitiveObjectProperty(:partOf) SubClassOf(:A ObjectSomeValuesFrom(:partOf :B))", "A(a)")
    answers = base.kb.query("q(?x) :- partOf(?x, ?y), B(?y)")
    assert list(answers) == [("a",)] and "too many to follow" in answers.reasons[0]
