"""The oracle on knowledge bases small enough to work out on paper."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.oracle import INCONSISTENT, LOGICS, certain_answers, random_case

ENDLESS = "SubClassOf(:A ObjectSomeValuesFrom(:r :A))"


def ask(axioms, facts, query, **options):
    """Facts and rows are written short: `a A, a r b` and `a a, b b`."""
    split = [fact.split() for fact in facts.split(",") if fact]
    triples = [tuple(fact) if len(fact) == 3 else (fact[0], "rdf:type", fact[1]) for fact in split]
    answers = certain_answers(axioms, triples, query, **options)
    return (
        answers if answers == INCONSISTENT else ", ".join(" ".join(row) or "yes" for row in sorted(answers))
    )


def test_a_match_may_lie_at_any_depth():
    path = ", ".join(f"r(?{i}, ?{i + 1})" for i in range(12))
    assert ask(ENDLESS, "a A, b r a, c r d", f"q(?0) :- {path}") == "a, b"


def test_anonymous_elements_form_trees():
    assert ask(ENDLESS, "a A, b A", "q(?x, ?z) :- r(?x, ?y), r(?z, ?y)") == "a a, b b"
    assert ask(ENDLESS, "a A", "q() :- r(?x, ?x)") == ""
    assert ask(ENDLESS, "a A", "q() :- r(?x, ?y), r(?y, ?x)") == ""


def test_a_union_may_have_constants_and_disconnected_parts():
    query = "q(?x) :- r(?x, b) . q(?x) :- B(?x), r(?y, ?z), A(?z)"
    assert ask(ENDLESS, "a r b, c B", query) == "a"
    assert ask(ENDLESS, "a r b, c B, d A", query) == "a, c"


def test_a_child_depends_on_its_parent_and_answers_back():
    axioms = """SubClassOf(ObjectUnionOf(:A :E) ObjectSomeValuesFrom(:r owl:Thing))
        SubClassOf(:B ObjectAllValuesFrom(:r :C)) SubClassOf(ObjectSomeValuesFrom(:r :C) :D)"""
    assert ask(axioms, "a A, a B, b A, c B", "q(?x) :- D(?x)") == "a"


def test_counting_takes_the_larger_of_what_is_named_and_what_is_asked():
    axioms = "SubClassOf(ObjectMinCardinality(2 :r) :B) SubClassOf(:A ObjectMinCardinality(3 :r))"
    axioms += " SubClassOf(:C ObjectSomeValuesFrom(:r owl:Thing))"
    assert ask(axioms, "a A, b r c, b r d, c C, c r d", "q(?x) :- B(?x)") == "a, b"


def test_has_value_leads_from_anonymous_elements_back_to_named_ones():
    axioms = "SubClassOf(:A ObjectSomeValuesFrom(:r ObjectHasValue(:s :c))) ObjectPropertyRange(:s :B)"
    assert ask(axioms, "a A, b A", "q(?x) :- r(?x, ?y), s(?y, ?z), s(?w, ?z), r(a, ?w), B(?z)") == "a, b"
    assert ask(axioms, "a C", "q(?x) :- B(?x)") == ""


def test_has_self_is_a_true_loop():
    axioms = "SubClassOf(:B ObjectHasSelf(:s)) SubClassOf(:A ObjectSomeValuesFrom(:r :B))"
    assert ask(axioms, "a A", "q(?x) :- r(?x, ?y), s(?y, ?y)") == "a"
    assert ask(ENDLESS + " SubClassOf(ObjectHasSelf(:r) :B)", "a A, b r b", "q(?x) :- B(?x)") == "b"


def test_transitivity_makes_shortcuts_but_no_cycle():
    axioms = ENDLESS + " TransitiveObjectProperty(:r)"
    assert ask(axioms, "a A", "q(?x) :- r(?x, ?y), r(?y, ?z), r(?x, ?z)") == "a"
    assert ask(axioms, "a A", "q() :- r(?x, ?x)") == ""
    assert ask(axioms, "a A, b A, c r a", "q(?x) :- r(?x, ?y), r(a, ?y)") == "a, c"


def test_a_chain_may_go_down_to_an_anonymous_element_and_back():
    axioms = ENDLESS + " SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:r) :s) :t)"
    assert ask(axioms, "a A, a s b, c s d", "q(?x, ?y) :- t(?x, ?y)") == "a b"


def test_a_chain_may_go_up_from_an_anonymous_element_and_back():
    axioms = """SubClassOf(:A ObjectSomeValuesFrom(:r :B))
        SubObjectPropertyOf(ObjectPropertyChain(ObjectInverseOf(:r) :s :r) :t)"""
    assert ask(axioms, "a A, a s a, b A, b s a", "q(?x) :- r(?x, ?y), t(?y, ?y)") == "a"


@pytest.mark.parametrize(
    ("axioms", "facts"),
    [
        (
            "SubClassOf(:A ObjectSomeValuesFrom(:r :B)) ObjectPropertyRange(:r :C) DisjointClasses(:B :C)",
            "a A",
        ),
        ("FunctionalObjectProperty(:r)", "a r b, a r c"),
        ("SubClassOf(:A ObjectMaxCardinality(1 :r)) SubClassOf(:B ObjectMinCardinality(2 :r))", "a A, a B"),
        (ENDLESS + " SubObjectPropertyOf(:r :s) DisjointObjectProperties(:r :s)", "a A"),
        ("AsymmetricObjectProperty(:r)", "a r b, b r a"),
        ("IrreflexiveObjectProperty(:r)", "a r a"),
        ("", "a owl:sameAs b"),
    ],
)
def test_a_contradiction_goes_with_its_last_fact(axioms, facts):
    assert ask(axioms, facts, "q() :- E(?x)") == INCONSISTENT
    assert ask(axioms, facts.rpartition(",")[0], "q() :- E(?x)") == ""


def test_without_unique_names_merges_cascade():
    axioms, facts = "FunctionalObjectProperty(:r)", "a r b, a r c, b r d, c r e, d A"
    assert ask(axioms, facts, "q(?x) :- A(?x)", unique_names=False) == "d, e"
    assert (
        ask(axioms, facts + ", d owl:differentFrom e", "q(?x) :- A(?x)", unique_names=False) == INCONSISTENT
    )


@pytest.mark.parametrize(
    "axioms",
    [
        "SubClassOf(:A ObjectUnionOf(:B :C))",
        ENDLESS + " FunctionalObjectProperty(:r)",
        "SubObjectPropertyOf(:s :r) FunctionalObjectProperty(:r)",
        "SubObjectPropertyOf(ObjectPropertyChain(:s :r :s) :r)",
    ],
)
def test_what_the_oracle_cannot_decide_is_refused(axioms):
    with pytest.raises(ValueError):
        ask(axioms, "a A", "q(?x) :- r(?x, ?y)")


@pytest.mark.parametrize("logic", LOGICS)
def test_random_cases_are_mostly_consistent_and_often_need_their_axioms(logic):
    consistent = inferred = 0
    for seed in range(15):
        case, state = random_case(seed, logic), set()
        for step in case.steps:
            state = state - set(step.remove) | set(step.add)
            assert state == set(step.facts)
        answers = [certain_answers(case.axioms, state, query, case.unique_names) for query in case.queries]
        if INCONSISTENT not in answers:
            consistent += 1
            inferred += answers != [certain_answers("", state, q, case.unique_names) for q in case.queries]
    assert consistent >= 10 and inferred >= 7


def test_a_seed_gives_the_same_case_in_every_process():
    program = (
        "from tests.oracle import *; print(ascii([random_case(s, x) for x in LOGICS for s in range(5)]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program],
            cwd=Path(__file__).parents[2],
            env={**os.environ, "PYTHONHASHSEED": hash_seed},
        )
        for hash_seed in "12"
    )
    assert first == second
