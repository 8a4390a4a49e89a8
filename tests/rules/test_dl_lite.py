"""The method `constants` on knowledge bases."""

import os
import re

import pytest

import obda
from tests.oracle import INCONSISTENT, certain_answers, ontology_text, random_case
from tests.rules.tables import fill, rows_of

SEEDS = range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", 5)))
METHODS = ["constants", "constants-pe"]

STAFF = """
    SubClassOf(:RA ObjectSomeValuesFrom(:worksOn :Project))
    SubClassOf(:Project ObjectSomeValuesFrom(:isManagedBy :Professor))
    SubClassOf(ObjectMinCardinality(2 :leads) :RA)
    SubClassOf(DataSomeValuesFrom(:grant <http://www.w3.org/2001/XMLSchema#integer>) :RA)
"""
MANAGED = "q(?x) :- worksOn(?x, ?y), isManagedBy(?y, ?z), Professor(?z)"


@pytest.fixture
def staff(rules):
    return rules(ontology_text([STAFF]), "staff.ofn")


def steps_needed(kb, query):
    needed = re.findall(r"may need (\d+)", " ".join(kb.query(query, "constants:0").reasons))
    return int(needed[0]) if needed else 0


@pytest.mark.parametrize("mode", ["materialized", "virtual"])
@pytest.mark.parametrize("logic", ["ql", "dllite"])
def test_two_constants_give_the_certain_answers(kb, rules, logic, mode):
    with_steps = 0
    for case in (random_case(seed, logic) for seed in SEEDS):
        facts = case.steps[0].facts
        kb.init(rules(case.ontology, "case.ofn"), mode=mode)
        kb.update(add=facts)
        for query in case.queries:
            expected = certain_answers(case.axioms, facts, query, unique_names=True)
            if expected != INCONSISTENT and (steps := steps_needed(kb, str(query))) <= 2:
                for method in METHODS:
                    answers = kb.query(str(query), method)
                    assert answers.complete
                    assert sorted(answers) == sorted(expected), f"{method}: {query}\n{case.ontology}\n{facts}"
                with_steps += bool(steps and expected)
        kb.update(remove=facts)
    assert with_steps >= len(SEEDS) / 2


@pytest.mark.parametrize("mode", ["materialized", "virtual"])
def test_counting_datatypes_and_sparql_agree_with_the_other_methods(kb, staff, mode):
    kb.init(staff, mode=mode)
    kb.load([("a", "rdf:type", "RA"), ("b", "leads", "p"), ("b", "leads", "q"), ("c", "leads", "p")])
    kb.load([("d", "grant", 5), ("e", "grant", "five"), ("f", "worksOn", "p"), ("f", "worksOn", "q")])
    sparql = "PREFIX : <http://example.org/case#> SELECT ?x { ?x :worksOn ?y }"
    for method in ("auto", *METHODS):
        assert sorted(kb.query(MANAGED, method)) == [("a",), ("b",), ("d",)]
        assert [x for (x,) in sorted(kb.query(sparql, method))] == list("abdff")
    bounded = kb.query(MANAGED, "constants:1")
    assert not bounded and not bounded.complete and "bounded by 1" in bounded.reasons[0]
    assert "chase" in kb.explain(MANAGED, "constants").datalog
    assert "chase" not in kb.explain(MANAGED).datalog


def test_equality_and_what_holds_of_anything_agree_with_the_other_methods(kb, rules):
    kb.init(rules(ontology_text(["SubClassOf(owl:Thing ObjectSomeValuesFrom(:r :B))"]), "thing.ofn"))
    kb.load([("a", "r", "b")])
    expected = {
        "q(?x, ?y) :- owl:sameAs(?x, ?y)": [("a", "a"), ("b", "b")],
        "q(?x) :- r(?x, ?y), owl:sameAs(?y, ?z), B(?z)": [("a",), ("b",)],
        "q(?x) :- owl:sameAs(a, ?x)": [("a",)],
        "q() :- owl:sameAs(a, b)": [],
        "q() :- r(nobody, ?y), B(?y)": [()],
        "q() :- B(nobody)": [],
    }
    for method in ("auto", *METHODS):
        assert {query: sorted(kb.query(query, method)) for query in expected} == expected


@pytest.mark.parametrize("method", METHODS)
def test_it_rewrites_an_ontology_for_plain_tables(schema, staff, method):
    fill(schema.db, {"RA": 1, "leads": 2}, [("RA", "0"), ("leads", "1", "p"), ("leads", "1", "q")])
    rewriting = obda.rewrite(staff, MANAGED, method, signature=["RA", "leads"])
    assert rows_of(schema.db, rewriting.sql) == {("0",), ("1",)} and not rewriting.recursive


def test_it_is_refused_beyond_dl_lite(rules):
    path = rules(ontology_text(["SubClassOf(ObjectSomeValuesFrom(:r :A) :A)"]), "el.ofn")
    with pytest.raises(obda.InputError, match=r"constants is for DL-Lite.*use --method datalog"):
        obda.rewrite(path, "q(?x) :- A(?x)", "constants")
