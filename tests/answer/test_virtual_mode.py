"""Virtual mode in PostgreSQL: plain views over the asserted facts, and the three classes of SQL."""

import logging
import random

import pytest

import obda
from obda.compile import arms
from obda.rewrite import datalog
from tests.oracle import certain_answers, ontology_text
from tests.rewrite.notation import axioms, path, tree
from tests.rewrite.tboxes import random_abox, random_query, random_tbox, seeds

A = "q(?x) :- A(?x)"

STACK = "∃r.C ⊑ B; ∃s.B ⊑ A; ∃t.B ⊑ D; E ⊑ C"


def start(base, tbox, facts=()):
    if base.sql("SELECT to_regclass('kb.assertion') IS NOT NULL") == {True}:
        base.sql("DELETE FROM kb.assertion")
    base.kb.init(base.file("ontology.ofn", ontology_text(tbox)), mode="virtual")
    base.kb.update(add=facts)


def views_below(base, view):
    """The views of derived predicates that it reads. A public view is a front for one that does."""
    used = base.sql(
        """SELECT DISTINCT used.relname::text FROM pg_rewrite rule
        JOIN pg_depend ON objid = rule.oid JOIN pg_class used ON used.oid = refobjid AND used.relkind = 'v'
        WHERE ev_class = %s::regclass AND used.oid <> ev_class""",
        f'{base.name}."{view}"',
    )
    return views_below(base, *used - {"_gate"}) if "_gate" in used else used


def compare_with_the_chase(base, chosen):
    for seed in chosen:
        tbox, rng = random_tbox(seed), random.Random(seed)
        query = random_query(rng, tbox)
        facts = random_abox(rng, tbox, query, 40)
        start(base, tbox.axioms, facts)
        for asked in (A, str(query)):
            assert set(base.kb.query(asked)) == certain_answers(tbox.axioms, facts, asked), f"seed {seed}"
        members = {name for (name,) in certain_answers(tbox.axioms, facts, A)}
        assert base.sql('SELECT individual FROM kb."A"') == members, f"seed {seed}"
        canonical = "SELECT element FROM kb.canonical_concept WHERE concept = 'A' AND NOT anonymous"
        assert base.sql(canonical) == members, f"seed {seed}"


def test_answers_and_views_are_right_on_deep_and_bushy_facts(base):
    compare_with_the_chase(base, seeds(12))


@pytest.mark.parametrize("limit", ["MAX_TABLES", "MAX_MODULE"])
@pytest.mark.parametrize(("apart", "grouped_from"), [(0, 1), (0, 1_000), (2, 2)])
def test_a_module_too_large_for_a_table_each_is_one_fixpoint(
    base, monkeypatch, caplog, limit, apart, grouped_from
):
    monkeypatch.setattr(datalog, limit, 0)
    monkeypatch.setattr(datalog, "MAX_APART", apart)
    monkeypatch.setattr(arms, "_GROUPED_FROM", grouped_from)
    compare_with_the_chase(base, seeds(4))
    start(base, axioms(STACK), [("a", "s", "b"), ("b", "r", "c"), ("c", "rdf:type", "E")])
    caplog.clear()
    assert base.members("A") == {"a"}
    assert "rounds times facts" in caplog.text


def test_a_view_of_one_fixpoint_finds_what_comes_into_demand_later(base, monkeypatch):
    monkeypatch.setattr(datalog, "MAX_TABLES", 0)
    start(base, axioms("∃r.A ⊓ B ⊑ A; ∃s.⊤ ⊑ C"))
    base.kb.create_view("saved", "q(?x) :- A(?x), s(root, ?x)")
    base.insert("B(a) r(a, b) B(b) r(b, c) A(c)")
    assert base.sql("SELECT x FROM kb.saved") == set()
    base.insert("s(root, a)")
    assert base.sql("SELECT x FROM kb.saved") == {"a"}
    base.kb.drop_view("saved")


def test_linear_recursion_is_kept_where_unrolling_it_takes_too_many_tables(base, monkeypatch, caplog):
    monkeypatch.setattr(datalog, "MAX_TABLES", 5)
    start(base, axioms("∃r.A ⊑ A; ∃r.∃r.∃r.∃r.⊤ ⊑ A"), path("r", 5, "B"))
    answers = base.kb.query(A)
    assert set(answers) == {("p0",), ("p1",)}
    assert "RECURSIVE" in answers.sql and "rounds times facts" not in caplog.text


def test_past_the_budget_the_recursive_program_answers(base, monkeypatch):
    tbox, facts = axioms("∃r.A ⊑ A; ∃r.∃r.⊤ ⊑ A"), path("r", 3, "B")
    for budget, is_recursive in (datalog.QUERY_BUDGET, False), (0, True):
        monkeypatch.setattr(datalog, "QUERY_BUDGET", budget)
        start(base, tbox, facts)
        answers = base.kb.query(A)
        assert (set(answers), "RECURSIVE" in answers.sql) == ({("p0",), ("p1",)}, is_recursive)


@pytest.mark.parametrize(
    ("tbox", "facts", "recursive", "costly"),
    [
        ("∃r.A ⊑ A; ∃r.⊤ ⊑ A", path("r", 60, "B"), False, False),
        ("∃r.A ⊑ A", path("r", 60, "A"), True, False),
        ("∃r.B ⊓ ∃r.C ⊑ A; A ⊑ B ⊓ C", path("r", 60, "A"), True, False),
        ("∃r.L ⊑ B; ∃s.L ⊑ C; ∃s.C ⊑ C; B ⊓ C ⊑ A; ∃r.A ⊑ B", tree("rs", 5, "L"), True, False),
        ("∃r.A ⊓ ∃s.A ⊑ A", tree("rs", 5, "A")[:-1], True, True),
    ],
)
def test_each_query_gets_the_cheapest_class_of_sql(base, caplog, tbox, facts, recursive, costly):
    start(base, axioms(tbox), facts)
    caplog.clear()
    answers = base.kb.query(A)
    assert set(answers) == certain_answers(axioms(tbox), facts, A) != set()
    assert ("RECURSIVE" in answers.sql) == recursive
    assert ("materialized mode" in caplog.text) == costly


def test_a_derived_predicate_has_one_view_which_others_share(base):
    start(base, axioms(STACK))
    base.kb.create_view("saved", "q(?x) :- B(?x), D(?y), t(?y, ?z)")
    [of_a], [of_b], [of_d] = (views_below(base, name) for name in "ABD")
    assert views_below(base, of_a) == views_below(base, of_d) == {of_b}
    assert of_b in views_below(base, "saved")
    base.kb.drop_view("saved")


def test_views_follow_each_write_with_no_refresh_and_nothing_derived_is_stored(base):
    start(base, axioms(f"{STACK}; ∃u.A ⊑ A"))
    base.insert("s(a, b) r(b, c) E(c) u(d, a)")
    assert base.sql('SELECT individual FROM kb."A"') == base.members("A") == {"a", "d"}
    assert len(base.stored()) == 4
    base.sql("DELETE FROM kb.assertion WHERE predicate = 'r'")
    assert base.sql('SELECT individual FROM kb."A"') == base.members("A") == set()


def test_the_sql_of_a_query_runs_in_a_read_only_transaction_and_creates_nothing(base):
    start(base, axioms("∃r.A ⊓ ∃s.A ⊑ A; ∃r.A ⊑ B"), tree("rs", 2, "A"))
    objects = "SELECT oid FROM pg_class WHERE relnamespace = 'kb'::regnamespace OR relpersistence = 't'"
    before = base.sql(objects)
    answers = base.kb.query("q(?x) :- B(?x), s(?x, ?y)")
    assert base.sql(objects) == before
    with base.connect() as connection:
        connection.read_only = True
        assert set(connection.execute(answers.sql.encode())) == set(answers) == {("t",), ("tr",), ("ts",)}


def test_twenty_levels_that_are_each_used_twice_are_not_inlined(base):
    start(base, axioms(";".join(f"∃r.A{i} ⊓ ∃s.A{i} ⊑ A{i + 1}" for i in range(20))))
    base.insert("A0(a) r(a, a) s(a, a) r(b, a)")
    assert base.sql('SELECT individual FROM kb."A20"') == base.members("A20") == {"a"}
    assert len(base.sql('EXPLAIN SELECT individual FROM kb."A20"')) < 1_000


def test_check_finds_a_contradiction_at_the_top_of_a_path_and_stores_nothing(base):
    start(base, axioms("∃r.A ⊑ A; A ⊓ B ⊑ ⊥"), path("r", 3, "A"))
    assert base.kb.check() == []
    base.insert("B(p1)")
    [contradiction] = base.kb.check()
    assert set(contradiction.facts) == {"B(p1)", "r(p1, p2)", "r(p2, p3)", "A(p3)"}
    assert (len(contradiction.axioms), len(base.stored())) == (2, 5)
    with pytest.raises(obda.InconsistentError):
        base.kb.query(A)
    base.sql("DELETE FROM kb.assertion WHERE subject = 'p2'")
    assert base.members("A") == {"p3"}


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(?x) :- partOf(?x, ?y), Body(?y)", {"v", "h"}),
        ("q() :- Valve(?x), partOf(?x, ?y), Body(?y)", {()}),
        ("q() :- Body(?x), partOf(?x, ?y)", set()),
        ("q() :- Cusp(?x), partOf(?x, ?y), Body(?y)", {()}),
        ("q() :- partOf(v, ?y), Body(?y)", {()}),
        ("q() :- partOf(stranger, ?y), Body(?y)", set()),
        ("q() :- Cusp(?x), partOf(?x, h)", {()}),
        ("q(?x) :- Heart(?x), partOf(v, ?y), Body(?y)", {"h"}),
    ],
)
def test_a_transitive_property_leads_through_named_and_anonymous_individuals(base, query, expected):
    tbox = (
        "partOf ∘ partOf ⊑ partOf; Heart ⊑ ∃partOf.Chest; Chest ⊑ ∃partOf.Body; Body ⊓ Valve ⊑ ⊥; Cusp ⊑ Part"
    )
    start(base, axioms(tbox))
    base.insert("Cusp(c) partOf(c, v) Valve(v) partOf(v, h) Heart(h)")
    assert base.ask(query) - {"c"} == expected


def test_an_axiom_that_needs_inverse_roles_is_unused_and_named_where_it_matters(base, caplog):
    inverse = "SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) :B) :A)"
    start(base, [inverse, *axioms("∃r.B ⊑ C")], [("b", "r", "a"), ("b", "rdf:type", "B")])
    with caplog.at_level(logging.WARNING):
        answers = base.kb.query(A)
    assert not answers.complete and "ObjectInverseOf" in caplog.text
    assert base.members("B") == {"b"}


def test_a_query_sees_a_contradiction_that_another_client_has_written_since_the_last(base):
    start(base, [*axioms("∃r.C ⊑ B"), "DisjointClasses(:A :B)"])
    base.insert("A(a) r(a, c)")
    assert base.members("A") == base.members("A") == {"a"}
    base.insert("C(c)")
    with pytest.raises(obda.InconsistentError):
        base.kb.query(A)
    base.sql("DELETE FROM kb.assertion WHERE predicate = 'r'")
    assert base.members("A") == {"a"}
