"""`analyze` beside the definitions of the papers, and on their examples."""

from collections import Counter

import pytest

import obda
from obda.rewrite import complexity
from tests.rewrite import papers
from tests.rewrite.notation import axioms
from tests.rewrite.tboxes import random_tbox, seeds

A = "q(?x) :- A(?x)"

GENETICS = """
    Albinism ⊑ HereditaryDisease
    Person ⊓ ∃hasDisease.HereditaryDisease ⊑ GeneticRiskPatient
    Person ⊓ ∃hasParent.GeneticRiskPatient ⊑ GeneticRiskPatient
"""


def agreement(written, tboxes, decide):
    """The verdicts of the cases that the slow reference could decide, all of which have to be ours."""
    found = Counter()
    for seed, tbox in tboxes.items():
        if allowed := decide(tbox):
            verdict = obda.analyze(written(tbox.axioms), A, tbox.signature).complexity
            assert verdict in allowed, f"seed {seed}\n{tbox}"
            found[verdict] += 1
    return found


def test_the_decomposed_algorithm_agrees_with_plain_backward_chaining(written):
    def decide(tbox):
        return {True: ["AC0"], False: ["NL", "PTIME"], None: []}[papers.backward_chaining(tbox, "A")]

    found = agreement(written, {seed: random_tbox(seed, plain=True) for seed in seeds(60)}, decide)
    assert min(found["AC0"], found["NL"]) >= 10


def test_verdicts_are_those_of_simulating_reachability_and_path_systems(written):
    def decide(tbox):
        return list(filter(None, [papers.trichotomy(tbox, "A")]))

    found = agreement(written, {seed: random_tbox(seed) for seed in seeds(120)}, decide)
    assert min(found["AC0"], found["NL"]) >= 20
    assert found["PTIME"]


@pytest.mark.parametrize(
    ("tbox", "signature", "verdict"),
    [
        # The examples of Hansen, Lutz, Seylan and Wolter, and of Lutz and Sabellek.
        ("∃r.A ⊑ A", None, "NL"),
        ("∃r.A ⊑ A; ∃r.⊤ ⊑ A", None, "AC0"),
        ("∃r.(B1 ⊓ B2) ⊑ A; ∃s.B2 ⊑ B2; B1 ⊑ B2", None, "AC0"),
        ("∃r.A ⊑ B1; ∃s.A ⊑ B2; B1 ⊓ B2 ⊑ A", "A r s", "PTIME"),
        ("∃r.L ⊑ B1; ∃s.L ⊑ B2; ∃s.B2 ⊑ B2; B1 ⊓ B2 ⊑ A; ∃r.A ⊑ B1", "L r s", "NL"),
        # A signature takes away an edge, the facts that a path ends in, or a way around a subclass.
        ("∃r.A ⊓ ∃s.A ⊑ A", "A r", "AC0"),
        ("∃r.A ⊑ A", "r", "AC0"),
        ("∃r.A ⊓ B ⊑ A; C ⊑ B; C ⊑ A", None, "NL"),
        ("∃r.A ⊓ B ⊑ A; C ⊑ B; C ⊑ A", "A C r", "AC0"),
        # One edge is both, and a range or a witness is as good as a deep tree.
        ("∃r.A ⊓ ∃s.A ⊑ A; t ⊑ r; t ⊑ s", None, "PTIME"),
        ("∃r.A ⊓ ∃s.A ⊑ A; t ⊑ r; t ⊑ s", "A t", "NL"),
        ("∃r.A ⊓ ∃s.A ⊑ A; r ⊑ s", None, "NL"),
        ("∃r.A ⊑ A; range r A", None, "AC0"),
        ("B ⊓ ∃r.A ⊑ A; B ⊑ ∃r.A", None, "AC0"),
        ("A ≡ B ⊓ ∃r.C; D ≡ C ⊓ ∃s.A", None, "AC0"),
        ("∃r.B ⊑ A; r ∘ r ⊑ r", None, "NL"),
        # No child takes one of two steps without the other.
        ("∃r.A ⊓ ∃r.B ⊑ A; A ≡ B", None, "NL"),
        ("∃r.B ⊓ ∃r.C ⊑ A; A ⊑ B ⊓ C", "A r", "NL"),
        ("∃r.B ⊓ ∃r.C ⊓ ∃s.B ⊓ ∃s.C ⊑ A; A ⊑ B ⊓ C", "A r s", "PTIME"),
        ("∃r.B ⊓ ∃r.C ⊑ A; ∃r.B ⊓ ∃r.D ⊑ A; A ⊑ B ⊓ C; E ⊑ B ⊓ D", "A E r", "NL"),
    ],
)
def test_concept_queries_have_their_known_complexity(written, tbox, signature, verdict):
    assert obda.analyze(written(axioms(tbox)), A, signature and signature.split()).complexity == verdict


@pytest.mark.parametrize(
    ("query", "verdict"),
    [
        ("q(?x) :- GeneticRiskPatient(?x)", "NL"),
        ("q(?x) :- GeneticRiskPatient(?x), hasDisease(?x, ?y), Albinism(?y)", "AC0"),
        ("q(?x, ?y) :- GeneticRiskPatient(?x), hasDisease(?x, ?y), Albinism(?y)", "AC0"),
        ("q(?x, ?y) :- GeneticRiskPatient(?x), hasDisease(?x, ?y)", "NL"),
        ("q(?y) :- GeneticRiskPatient(alice), hasDisease(alice, ?y), Albinism(?y)", "AC0"),
        ("q(?x, ?z) :- GeneticRiskPatient(?x), hasDisease(?x, ?y), hasDisease(?z, ?y), Albinism(?y)", "AC0"),
        ("q(?x, ?z) :- GeneticRiskPatient(?z), hasDisease(?x, ?y), hasDisease(?z, ?y), Person(?x)", "NL"),
        ("q() :- Person(?x), hasDisease(?x, ?y), HereditaryDisease(?y)", "AC0"),
    ],
)
def test_the_other_atoms_of_a_query_can_make_its_recursion_needless(written, query, verdict):
    assert obda.analyze(written(axioms(GENETICS)), query).complexity == verdict


@pytest.mark.parametrize(
    ("causes", "others"),
    [
        ("∃r.A ⊑ A", "∃s.B ⊑ A; C ⊑ B"),
        ("∃r.B ⊑ C; C ⊑ B", "∃s.B ⊑ A; D ⊑ C; ∃t.E ⊑ E"),
        ("∃r.A ⊑ B; ∃s.A ⊑ C; B ⊓ C ⊑ A", "∃t.D ⊑ D; D ⊑ A"),
        ("∃r.B ⊑ C; C ⊑ ∃s.D; ∃s.D ⊑ B", "B ⊑ A; E ⊑ ∃s.D"),
        ("∃r.A ⊓ ∃r.C ⊑ A", "A ≡ C; ∃s.E ⊑ A"),
    ],
)
def test_the_causes_are_the_axioms_on_the_cycle(written, causes, others):
    found = obda.analyze(written(axioms(f"{causes}; {others}")), A)
    assert set(found.causes) == {axiom.replace(":", "") for axiom in axioms(causes)}


def test_without_a_query_each_class_has_its_own_verdict(written):
    analysis = obda.analyze(written(axioms("∃r.A ⊑ A; ∃r.B ⊓ ∃s.B ⊑ B; ∃r.C ⊑ D; A ⊑ E")))
    verdicts = {name: found.complexity for name, found in analysis.classes.items()}
    assert verdicts == {"A": "NL", "B": "PTIME", "C": "AC0", "D": "AC0", "E": "NL"}
    assert analysis.complexity == "PTIME"


@pytest.mark.parametrize("name", ["fbbi", "nbo"])
def test_every_class_of_a_published_ontology_is_decided_and_each_recursion_has_a_cause(corpus, name):
    classes = obda.analyze(corpus / f"obo/{name}.owl").classes.values()
    assert {(found.complexity, bool(found.causes)) for found in classes} == {("AC0", False), ("NL", True)}


def test_axioms_outside_el_are_left_out_and_named(written):
    inverse = "SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) :A) :A)"
    analysis = obda.analyze(written([inverse, *axioms("∃r.B ⊓ B ⊑ A")]), A)
    assert analysis.complexity == "AC0"
    assert ["ObjectInverseOf" in axiom for axiom in analysis.ignored] == [True]


def test_a_range_that_only_a_chain_passes_on_is_outside_el_and_named(written):
    assert not obda.analyze(written(axioms("r ∘ r ⊑ r; range r A")), A).ignored
    assert "ObjectPropertyRange(r A)" in obda.analyze(written(axioms("r ∘ s ⊑ r; range r A")), A).ignored


def test_past_the_budget_only_what_looks_recursive_is_unknown(written, monkeypatch):
    monkeypatch.setattr(complexity, "ANALYSIS_BUDGET", 1)
    analysis = obda.analyze(written(axioms("∃r.A ⊓ B ⊑ A; ∃r.C ⊑ D")))
    assert {name for name, found in analysis.classes.items() if found.complexity != "AC0"} == {"A"}
    assert analysis.complexity == "unknown"
