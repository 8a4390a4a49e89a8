"""`rewrite` and `analyze` on rule files."""

import pytest
from click.testing import CliRunner

import obda
from obda.cli import main
from tests.rules.tables import PAPER, WITH_PROFESSORS, fill, rows_of

REACHES = "A(?x) :- R(?x, ?y), A(?y) ."
"""Example 4 of the paper."""


def hierarchy(classes, atoms):
    """Theorem 5 (i), along a line of values that may be anonymous."""
    text = "r(?x, ?y), A1(?y) :- A1(?x) ." + "".join(f"A0(?x) :- A{i}(?x) ." for i in range(1, classes))
    return text, "q(?x0) :- " + ", ".join(f"r(?x{i}, ?x{i + 1}), A0(?x{i + 1})" for i in range(atoms))


def test_the_union_for_the_papers_example_is_its_formula_multiplied_out(rules):
    union = obda.rewrite(rules(PAPER), WITH_PROFESSORS, "ucq").rules
    assert "q(?x) :- RA(?x) ." in union
    # An RA, someone who works on a project, and three ways for that work to involve a professor.
    assert sorted(rule.count("(") - 1 for rule in union) == [1, 2, 3, 3, 3]


def test_pieces_are_replaced_together_where_one_alone_is_subsumed(rules):
    union = obda.rewrite(rules("r(?x, ?x) :- A(?x) ."), "q() :- r(?y, ?z), r(?z, ?y)", "ucq").rules
    assert len(union) == 2 and "q() :- A(?v1) ." in union


def test_two_invented_values_are_never_one_nor_a_constant(rules):
    path = rules("t(?x, ?n, ?m) :- A(?x) .")
    for body in ("t(?x, ?y, ?y)", "t(?x, ?x, ?y)", "t(?x, c, ?y)", "t(?y, ?x, ?z)", "t(?x, ?y, ?z), B(?y)"):
        assert "A(" not in obda.rewrite(path, f"q(?x) :- {body}", "ucq").datalog


def test_datalog_and_constants_do_not_multiply_by_a_hierarchy(rules):
    def size(method, classes, atoms):
        text, query = hierarchy(classes, atoms)
        return len(obda.rewrite(rules(text), query, method).rules)

    for method in ("datalog", "constants"):
        assert size(method, classes=40, atoms=4) - size(method, classes=10, atoms=4) == 30
    # Any class at either place, except that A1 at the start or at the first place implies all the rest.
    assert size("ucq", classes=10, atoms=2) == 9 * 10 + 2


def test_a_signature_leaves_out_the_other_tables(rules):
    assert obda.rewrite(rules(PAPER), WITH_PROFESSORS, "ucq", ["RA"]).rules == ("q(?x) :- RA(?x) .",)
    with pytest.raises(obda.InputError, match="the signature has Ar"):
        obda.rewrite(rules(PAPER), WITH_PROFESSORS, signature=["Ar"])


@pytest.mark.parametrize("method", ["datalog", "ucq", "constants", "constants-pe"])
def test_a_rewriting_runs_on_numbers_and_with_no_tables_at_all(schema, rules, method):
    schema.db.execute("CREATE TABLE q AS SELECT 0 UNION SELECT 1 UNION SELECT NULL")
    path, query = rules("r(?x, ?y) :- q(?x) ."), "q(?x) :- r(?x, ?y)"
    rows = rows_of(schema.db, obda.rewrite(path, query, method, ["q"]).sql)
    assert {int(value) for (value,) in rows} == {0, 1}
    assert rows_of(schema.db, obda.rewrite(path, query, method, []).sql) == set()


def test_other_rules_are_tried_and_refused_past_the_budget(rules):
    path = rules(REACHES)
    assert obda.rewrite(path, "q() :- A(?x)").rules == ("q() :- A(?x) .",)
    assert obda.analyze(path, "q() :- A(?x)").complexity == "AC0"
    # Here the whole has a rewriting, and its part A(?y) has none.
    looped = rules(REACHES + "A(?x) :- R(?x, ?x) .", "looped.rules")
    assert obda.rewrite(looped, "q(?y) :- A(?y), R(?y, ?y)").rules == ("q(?y) :- R(?y, ?y) .",)
    assert obda.analyze(path, "q(?x) :- A(?x)").complexity == "unknown"
    for method in ("datalog", "ucq", "constants"):
        with pytest.raises(obda.LimitError, match=r"not sticky: \?y is joined on .* line 1"):
            obda.rewrite(path, "q(?x) :- A(?x)", method)


@pytest.mark.parametrize("method", ["constants", "constants-pe"])
def test_a_lowered_bound_gives_the_answers_within_it_and_says_so(schema, rules, method):
    fill(schema.db, {"A": 1, "R": 2}, [("A", "a"), ("R", "b", "a"), ("R", "c", "b"), ("R", "d", "c")])
    rewriting = obda.rewrite(rules(REACHES), "q(?x) :- A(?x)", f"{method}:2")
    assert rows_of(schema.db, rewriting.sql) == {("a",), ("b",), ("c",)}
    assert not rewriting.complete and "bounded by 2" in rewriting.reasons[0]
    assert obda.rewrite(rules(PAPER), WITH_PROFESSORS, f"{method}:99").complete


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("constants:many", "has to be a number"),
        ("constants:9999", "too large to build"),
        ("inline", "use --method datalog"),
    ],
)
def test_a_method_that_cannot_be_used_says_why(rules, method, message):
    with pytest.raises(obda.InputError, match=message):
        obda.rewrite(rules(REACHES), "q(?x) :- A(?x)", method)


@pytest.mark.parametrize(
    ("text", "profile", "remark"),
    [
        (
            PAPER + ":- RA(?x), involves(?x, ?y), Project(?y) .",
            "linear, sticky, acyclic",
            "1 negative constraint",
        ),
        (
            "r(?x, ?y) :- A(?x), r(?y, ?z) .",
            "sticky",
            "linear: no, the body has 2 atoms in r(?x, ?y) :- A(?x)",
        ),
        ("r(?x, ?n) :- r(?y, ?x) . r(?n, ?m) :- r(?x, ?x) .", "linear", "sticky: no, ?x is joined on"),
        (
            "t(?x, ?y, ?z) :- r(?x, ?y), r(?y, ?z) .\nr(?x, ?z) :- t(?x, ?y, ?z) .",
            "unrestricted",
            "sticky: no, ?y is joined on and then dropped by a later rule in t(?x, ?y, ?z) :-",
        ),
    ],
)
def test_analyze_names_the_rule_and_variable_that_break_a_class(rules, text, profile, remark):
    analysis = obda.analyze(rules(text))
    assert analysis.profile == f"{profile} rules" and remark in str(analysis)
    assert analysis.complexity == ("unknown" if profile == "unrestricted" else "AC0")


def test_a_knowledge_base_refuses_a_rule_file_and_names_the_command_for_it(kb, rules):
    with pytest.raises(obda.InputError, match="--rules FILE"):
        kb.init(rules(PAPER))


def test_the_commands_take_rule_files_and_dialects(rules):
    def run(*words):
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        return result.exit_code, result.output

    path = rules("RA(?x) -> Staff(?x) .", "deep.t-tgds.txt")
    assert "linear: yes\nsticky: yes" in run("analyze", path)[1]
    assert "q(?x) :- RA(?x) ." in run("rewrite", path, "q(?x) :- Staff(?x)", "--method", "ucq")[1]
    assert "`RA`" in run("rewrite", path, "q(?x) :- Staff(?x)", "--format", "sql", "--dialect", "Spark")[1]
    assert run("rewrite", path, "q() :- RA(?x)", "--dialect", "oracle")[0] == 2
    assert run("rewrite", path, "q() :- RA(?x)", "--dialect", "spark", "--format", "datalog")[0] == 2
    assert run("rewrite", path.with_name("missing.rules"), "q() :- RA(?x)")[0] == 2
