"""Contradictions are kept, refuse queries, and are explained by the facts and axioms behind them."""

import re

import pytest

import obda
from tests.driver import triples
from tests.oracle import INCONSISTENT, certain_answers, random_case

STAFF = """
    SubClassOf(:Professor :Staff) DisjointClasses(:Staff :Student) ObjectPropertyDomain(:takes :Student)
    SubClassOf(:Staff :Person) FunctionalObjectProperty(:boss) DataPropertyRange(:age xsd:integer)
    SubClassOf(:Dean ObjectSomeValuesFrom(:takes :Course)) ObjectPropertyRange(:likes :Student)
    SubClassOf(:Fan ObjectSomeValuesFrom(:likes :Professor))
"""


def found(base):
    return {(frozenset(item.facts), frozenset(item.axioms)) for item in base.kb.check()}


def explanation(facts, *axioms):
    return frozenset(re.findall(r"\w+\(.*?\)", facts)), frozenset(axioms)


def test_contradictory_facts_are_kept_and_refuse_queries_until_they_go(base, caplog):
    base.start(STAFF, "Professor(ann)")
    report = base.add("takes(ann, logic)")
    assert report.consistent is False and "inconsistent" in str(report)
    assert not base.kb.status().consistent
    with pytest.raises(obda.InconsistentError, match="obda check"):
        base.members("Person")
    assert base.ask("q(?x) :- Student(?x)", allow_inconsistent=True) == {"ann"}
    assert "ignore its contradictions" in caplog.text
    assert base.remove("Professor(ann)").consistent
    assert base.kb.check() == []


def test_check_names_exactly_the_facts_and_axioms_of_each_contradiction(base):
    base.start(
        STAFF, "Professor(ann) takes(ann, logic) Person(ann) boss(bob, x) boss(bob, y) Fan(cy) Dean(di)"
    )
    base.sql("INSERT INTO kb.assertion VALUES ('eve', 'age', 'old', NULL, 'en'); CALL kb.refresh()")
    staff = "SubClassOf(Professor Staff)", "DisjointClasses(Staff Student)"
    likes = "SubClassOf(Fan ObjectSomeValuesFrom(likes Professor))", "ObjectPropertyRange(likes Student)"
    assert found(base) == {
        explanation("Professor(ann) takes(ann, logic)", *staff, "ObjectPropertyDomain(takes Student)"),
        explanation("boss(bob, x) boss(bob, y)", "FunctionalObjectProperty(boss)"),
        explanation("Fan(cy)", *staff, *likes),
        explanation('age(eve, "old"@en)', "DataPropertyRange(age xsd:integer)"),
    }
    assert len(base.kb.check(limit=2)) == 2


def test_an_inconsistent_ontology_needs_no_facts(base):
    axioms = "SubClassOf(owl:Thing ObjectSomeValuesFrom(:r :A))", "SubClassOf(:A owl:Nothing)"
    assert not base.start(" ".join([*axioms, "SubClassOf(:B :A)"])).consistent
    with pytest.raises(obda.InconsistentError):
        base.members("B")
    assert found(base) == {
        explanation("", *(axiom.replace(" :", " ").replace("(:", "(") for axiom in axioms))
    }


def test_check_warns_that_it_has_not_seen_pending_changes(base, caplog):
    base.start(STAFF)
    base.insert("Staff(a) Student(a)")
    assert base.kb.check() == []
    assert "stale" in caplog.text


@pytest.mark.parametrize("logic", ["dllite", "ql", "horn", "nominals", "chains", "equality"])
def test_the_facts_and_axioms_of_each_contradiction_are_inconsistent_by_themselves(base, logic):
    def is_inconsistent(axioms, facts):
        return certain_answers(axioms, facts, "q() :- A(?x)", logic != "equality") == INCONSISTENT

    explained = 0
    for seed in range(500):
        case = random_case(seed, logic)
        facts = sorted({fact for step in case.steps for fact in step.facts})
        if not is_inconsistent(case.axioms, facts):
            continue
        base.start(" ".join(case.axioms), unique_names=case.unique_names)
        base.kb.update(add=facts)
        for contradiction in (contradictions := base.kb.check()):
            stated = triples(" ".join(contradiction.facts))
            assert set(stated) <= set(facts)
            assert is_inconsistent(contradiction.axioms, stated), (seed, contradiction)
        if (explained := explained + bool(contradictions)) == 5:
            return
    pytest.fail("too few cases were inconsistent")
