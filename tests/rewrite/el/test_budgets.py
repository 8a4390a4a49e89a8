"""Small inputs on which the analysis would run for minutes or for ever. Each ends in a refusal or a fallback."""

import random

import pytest

import obda
from obda.rewrite import complexity, datalog
from obda.rewrite.el import flatten, linear, unroll
from tests.driver import triples
from tests.rewrite.notation import axioms
from tests.rewrite.printed import Program

A = "q(?x) :- A(?x)"


def path(length):
    return ", ".join(f"r(?x{i}, ?x{i + 1})" for i in range(length))


# Each of 24 conjuncts can be given in two ways, so the least types are 2²⁴.
CHOICES = (
    ";".join(
        [
            "∃r.A ⊓ " + " ⊓ ".join(f"B{i}" for i in range(24)) + " ⊑ A",
            *(f"{way}{i} ⊑ B{i}" for way in "CD" for i in range(24)),
        ]
    ),
    A,
    ["A", "r", *(f"{way}{i}" for way in "CD" for i in range(24))],
)

# Each of nine atoms matches twelve properties, so the skeletons are 12⁹.
SKELETONS = (
    ";".join(["∃r.A ⊑ A; ∃r.E ⊑ A", *(f"r{i} ⊑ r" for i in range(12))]),
    f"q(?x0, ?x9) :- A(?x0), E(?x1), {path(9)}",
    ["A", "E", *(f"r{i}" for i in range(12))],
)

SPLITTINGS = ("∃r.A ⊑ A; ∃r.E ⊑ A", f"q(?x0, ?x1) :- A(?x0), E(?x1), {path(40)}", None)

# A child can take any set of 20 steps, and the query is NL.
BUNDLES = (
    ";".join(
        [
            " ⊓ ".join(f"∃r.B{i}" for i in range(20)) + " ⊑ A",
            *(f"A ⊓ D{i} ⊑ B{i}; F ⊑ D{i}" for i in range(20)),
        ]
    ),
    A,
    ["A", "F", "r"],
)


@pytest.fixture(autouse=True)
def small_budgets(monkeypatch):
    """What is tested is that each loop pays, which a small budget shows sooner."""
    monkeypatch.setattr(complexity, "ANALYSIS_BUDGET", 300_000)
    for module in (datalog, linear):
        monkeypatch.setattr(module, "REWRITING_BUDGET", 300_000)


@pytest.mark.parametrize("case", [CHOICES, SKELETONS, SPLITTINGS], ids=["types", "skeletons", "splittings"])
def test_an_analysis_that_cannot_end_leaves_the_recursive_program(written, case):
    tbox, query, signature = case
    file = written(axioms(tbox))
    assert obda.analyze(file, query, signature).complexity == "unknown"
    assert obda.rewrite(file, query, signature=signature).recursive
    with pytest.raises(obda.Error, match=r"no finite union.*--method datalog"):
        obda.rewrite(file, query, "ucq", signature)


@pytest.mark.parametrize("case", [CHOICES, BUNDLES], ids=["types", "bundles"])
def test_the_method_linear_is_refused_when_its_search_is_past_the_budget(written, case):
    tbox, query, signature = case
    with pytest.raises(obda.Error, match="within the budget; use --method datalog"):
        obda.rewrite(written(axioms(tbox)), query, "linear", signature)


def test_a_hierarchy_that_flattens_into_quadratically_many_rules_is_left_as_it_is_stated(
    written, monkeypatch
):
    monkeypatch.setattr(flatten, "_BUDGET", 0)
    tbox = ";".join(["C0 ⊑ A", *(f"C{i + 1} ⊑ C{i}; ∃r{i}.C{i + 1} ⊑ C{i}" for i in range(200))])
    rewriting = obda.rewrite(written(axioms(tbox)), A)
    assert len(rewriting.rules) < 4 * 200
    assert Program(rewriting).answers(triples("r3(a, b) C9(b) r9(c, d) C3(d)")) == {("a",), ("b",), ("d",)}


def test_a_deep_hierarchy_is_still_flattened_for_its_top(written):
    tbox = ";".join(["C0 ⊑ A", *(f"C{i + 1} ⊑ C{i}" for i in range(3_000))])
    assert {head for (head, _), _, _ in Program(obda.rewrite(written(axioms(tbox)), A)).rules} == {
        "q",
        "certain_A",
    }


def test_the_local_cycles_of_a_program_share_one_budget(written, monkeypatch):
    monkeypatch.setattr(unroll, "_LOCAL_BUDGET", 1_000 * unroll.RULE)

    def rewriting(cycles):
        rng = random.Random(0)
        rules = [rng.sample(range(10), 3) for _ in range(25)]
        tbox = [f"K{k}x{a} ⊓ K{k}x{b} ⊑ K{k}x{c}" for k in range(cycles) for a, b, c in rules]
        return obda.rewrite(written(axioms(";".join([*tbox, *(f"∃r.K{k}x0 ⊑ A" for k in range(cycles))]))), A)

    assert not rewriting(1).recursive
    many = rewriting(20)
    assert many.recursive and len(many.rules) < 2_000


def test_a_long_tree_gets_a_verdict(written):
    file = written(axioms("∃r.B ⊓ B ⊑ A"))
    assert obda.analyze(file, f"q(?x0) :- A(?x499), {path(499)}").complexity == "AC0"
