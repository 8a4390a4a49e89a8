"""`rewrite` and `analyze` on OWL ontologies, with no database to reach."""

import pytest

from tests.cli.conftest import Shell
from tests.oracle import ontology_text
from tests.rewrite.notation import axioms

RISK = "q(?x) :- AtRisk(?x)"


@pytest.fixture
def shell(tmp_path):
    yield Shell(str(tmp_path / "server"), "kb")
    assert not (tmp_path / "server").exists()


@pytest.fixture
def genetics(file):
    tbox = "Albinism ⊑ Hereditary; ∃hasDisease.Hereditary ⊑ AtRisk; ∃hasParent.AtRisk ⊑ AtRisk"
    return file("genetics.ofn", ontology_text(axioms(tbox)))


def test_rewrite_prints_datalog_for_the_signature(shell, genetics):
    printed = shell.run("rewrite", genetics, RISK, "--signature", "Albinism, hasDisease", "--method", "ucq")
    assert printed.stdout == "q(?x) :- hasDisease(?x, ?v1), Albinism(?v1) .\n".replace("?v1", "?v2")
    assert printed.stderr == ""


def test_rewrite_prints_sql_that_recurses_only_if_the_signature_needs_it(shell, genetics):
    assert shell.run("rewrite", genetics, "-", "--format", "sql", input=RISK).stdout.startswith(
        "WITH RECURSIVE"
    )
    narrow = ["--signature", "Albinism", "--signature", "hasDisease"]
    assert "RECURSIVE" not in shell.run("rewrite", genetics, RISK, "--format", "sql", *narrow).stdout


def test_rewrite_warns_of_an_axiom_that_it_cannot_use(shell, file):
    ontology = file("union.ofn", ontology_text(["SubClassOf(:Parent ObjectUnionOf(:AtRisk :Safe))"]))
    printed = shell.run("rewrite", ontology, RISK)
    assert "AtRisk(?x)" in printed.stdout
    assert "may be incomplete" in printed.stderr and "ObjectUnionOf" in printed.stderr


def test_analyze_shows_the_verdict_and_its_cause(shell, genetics):
    assert shell.run("analyze", genetics, RISK).stdout.splitlines() == [
        "profile: EL",
        "complexity: NL (it needs linear recursion)",
        "  recursion through: SubClassOf(ObjectSomeValuesFrom(hasParent AtRisk) AtRisk)",
    ]
    assert "AC0" in shell.run("analyze", genetics, RISK, "--signature", "AtRisk,hasDisease").stdout


def test_analyze_without_a_query_reports_on_every_class(shell, genetics):
    lines = shell.run("analyze", genetics).stdout.splitlines()
    assert "classes: 2 AC0, 1 NL, 0 PTIME, 0 unknown" in lines
    assert {"AC0     Albinism", "AC0     Hereditary", "NL      AtRisk"} <= set(lines)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rewrite", RISK, "--method", "ucq"], "--method datalog"),
        (["rewrite", RISK, "--method", "combined"], "needs a knowledge base"),
        (["rewrite", RISK, "--method", "quick"], "there is no method"),
        (["rewrite", RISK, "--signature", "Albinizm"], "Albinism"),
        (["analyze", RISK, "--signature", ","], "separated by commas"),
        (["analyze", "q(?x) :- AtRisc(?x)"], "AtRisk"),
    ],
)
def test_bad_input_gets_one_error_that_says_what_to_do(shell, genetics, words, message):
    assert message in shell.refuses(words[0], genetics, *words[1:])
