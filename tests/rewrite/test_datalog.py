"""The programs that `rewrite` prints, run naively beside the chase."""

import random
from collections import Counter

import pytest

import obda
from obda.rewrite import datalog
from obda.rewrite.el import flatten
from tests.driver import triples
from tests.oracle import INCONSISTENT, Query, certain_answers, random_case
from tests.oracle.ontologies import CLASSES, ROLES
from tests.oracle.syntax import TYPE
from tests.rewrite.notation import axioms, path, tree
from tests.rewrite.printed import Program
from tests.rewrite.tboxes import random_abox, random_query, random_tbox, seeds

A = Query(((("?x",), (("A", "?x"),)),))


def assert_right(rewriting, tbox, query, aboxes, place=""):
    program = Program(rewriting)
    assert rewriting.complete
    for facts in aboxes:
        assert program.answers(facts) == certain_answers(tbox, facts, query), f"{place}\n{query}\n{facts}"


def cheapest_class(written, seed, tbox, query):
    """The verdict, once the rewriting has been seen to be in that class and to be right."""
    file, rng, place = written(tbox.axioms), random.Random(seed), f"seed {seed}\n{tbox}"
    complexity = obda.analyze(file, str(query), tbox.signature).complexity
    rewriting = obda.rewrite(file, str(query), signature=tbox.signature)
    program = Program(rewriting)
    shape = "AC0" if not rewriting.recursive else "NL" if program.is_linear else "PTIME"
    assert complexity in (shape, "unknown"), f"{place}\n{query}"
    assert all(map(tbox.allows, program.stored)), place
    aboxes = (random_abox(rng, tbox, query, size) for size in (6, 20, 45))
    assert_right(rewriting, tbox.axioms, query, aboxes, place)
    return complexity


def test_a_concept_query_is_rewritten_into_the_class_of_its_verdict(written):
    found = Counter(cheapest_class(written, seed, random_tbox(seed), A) for seed in seeds(70))
    assert set(found) == {"AC0", "NL", "PTIME"}


def test_a_rooted_query_is_rewritten_into_the_class_of_its_verdict(written):
    found = Counter()
    for seed in seeds(60):
        tbox = random_tbox(seed)
        complexity = cheapest_class(written, seed, tbox, random_query(random.Random(seed), tbox))
        found[complexity, obda.analyze(written(tbox.axioms), str(A), tbox.signature).complexity] += 1
    assert found["AC0", "NL"] and found["NL", "NL"]


@pytest.mark.parametrize("logic", ["dllite", "ql", "elh", "chains", "nominals"])
def test_a_rewriting_for_a_signature_is_right_on_facts_within_it(written, logic):
    for seed in seeds(12):
        case, rng = random_case(seed, logic), random.Random(seed)
        signature = [name for name in CLASSES + ROLES if rng.random() < 0.7]
        facts = [(s, p, o) for s, p, o in case.steps[0].facts if (o if p == TYPE else p) in signature]
        for query in case.queries:
            # The printed program does not test consistency, and has no individuals but those of the facts.
            named = {term for _, body in query.rules for atom in body for term in atom[1:] if term[0] != "?"}
            expected = certain_answers(case.axioms, facts, query)
            if expected != INCONSISTENT and named <= {subject for subject, _, _ in facts}:
                rewriting = obda.rewrite(written(case.axioms), str(query), signature=signature)
                found = Program(rewriting).answers(facts)
                place = f"seed {seed}, {signature}: {query}\n{case.ontology}\n{facts}"
                assert found == expected if rewriting.complete else found <= expected, place


@pytest.mark.parametrize(
    ("tbox", "signature"),
    [
        ("∃r.A ⊓ ∃r.B ⊑ A; A ≡ B", None),
        ("∃r.B ⊓ ∃r.C ⊑ A; A ⊑ B ⊓ C", None),
        ("∃r.B ⊓ ∃r.C ⊑ A; A ⊑ B ⊓ C", ["A", "r"]),
        ("∃s.A ⊓ ∃t.A ⊑ A; r ⊑ s; r ⊑ t", ["A", "r"]),
        ("∃r.B ⊓ ∃r.C ⊓ ∃r.D ⊑ A; A ⊑ B ⊓ C ⊓ D", ["A", "B", "r"]),
    ],
)
@pytest.mark.parametrize("method", ["datalog", "linear"])
def test_a_path_is_followed_where_one_child_has_to_take_several_steps(written, tbox, signature, method):
    program = Program(obda.rewrite(written(axioms(tbox)), str(A), method, signature))
    assert program.is_linear
    assert program.answers(path("r", 6, "A")) == {(f"p{i}",) for i in range(7)}


def test_a_path_is_followed_where_a_child_takes_two_steps_for_different_reasons(written):
    tbox = axioms("∃r.B ⊓ ∃r.C ⊑ A; A ⊓ D ⊑ B; A ⊓ E ⊑ C; F ⊑ D ⊓ E")
    program = Program(obda.rewrite(written(tbox), str(A), signature=["A", "F", "r"]))
    facts = [*path("r", 20, "A"), *((f"p{i}", TYPE, "F") for i in range(3, 21))]
    assert program.is_linear
    assert program.answers(facts) == {(f"p{i}",) for i in range(2, 21)}


@pytest.mark.parametrize(
    ("tbox", "edges"),
    [
        ("∃r.A ⊑ A; range r A", "r"),
        ("∃r.A ⊑ A; ⊤ ⊑ B; ∃r.B ⊑ A", "r"),
        ("∃r.B ⊑ A; ∃s.A ⊑ B; range r B", "r s"),
        ("∃r.B ⊑ A; ∃s.A ⊑ B; t ⊑ r; range t B; ∃s.⊤ ⊑ B", "t"),
    ],
)
def test_an_edge_is_enough_where_any_individual_at_its_end_will_do(written, tbox, edges):
    rewriting = obda.rewrite(written(axioms(tbox)), str(A))
    assert not rewriting.recursive
    aboxes = [tree(edges.split(), depth, "Other") for depth in (1, 2, 3)]
    assert_right(rewriting, axioms(tbox), A, aboxes)


def test_each_level_of_the_width_hierarchy_is_linear_and_finds_its_bushiest_trees(written):
    """The queries Q_k of Lutz and Sabellek's Theorem 15, whose branching limit is k."""
    tbox = ["⊤ ⊑ A0"]
    for k in range(3):
        tbox += [f"∃{r}.A{k} ⊑ B{r}{k}; ∃{r}.B{r}{k} ⊑ B{r}{k}" for r in "rstu"]
        tbox += [f"Br{k} ⊓ Bs{k} ⊑ A{k + 1}; Bt{k} ⊓ Bu{k + 1} ⊑ A{k + 1}"]
        tbox += [f"∃u.A{k + 1} ⊑ Bu{k + 1}; ∃u.Bu{k + 1} ⊑ Bu{k + 1}"]
        file, query = written(axioms(";".join(tbox))), f"q(?x) :- A{k + 1}(?x)"
        assert obda.analyze(file, query, list("rstu")).complexity == "NL"
        program = Program(obda.rewrite(file, query, signature=list("rstu")))
        assert program.is_linear
        for facts in (tree("rs", k + 1, "A0"), tree("rs", k, "A0"), tree("rstu", k + 1, "A0")):
            edges = [fact for fact in facts if fact[1] != TYPE]
            assert program.answers(edges) == certain_answers(axioms(";".join(tbox)), edges, query)


@pytest.mark.parametrize(
    ("atoms", "facts"),
    [
        ("r(?x, ?x), E(?x)", "r(a, a) E(a)"),
        ("r(?x, ?y), r(?y, ?x), E(?y)", "r(a, b) r(b, a) E(b)"),
        ("r(?x, ?y), r(?y, ?z), r(?z, ?w), E(?w)", "r(a, b) r(b, c) r(c, d) E(d)"),
    ],
)
def test_a_proof_may_follow_the_edges_that_match_the_query_and_go_round_its_cycles(written, atoms, facts):
    tbox = axioms("∃s.B3 ⊑ B3; E ⊑ B3; ∃r.B3 ⊑ B2; ∃r.B2 ⊑ B1; ∃r.B1 ⊑ A")
    rewriting = obda.rewrite(written(tbox), f"q(?x) :- A(?x), {atoms}")
    assert not rewriting.recursive
    assert Program(rewriting).answers(triples(facts)) == {("a",)}


def test_cycles_that_stay_on_one_individual_need_no_recursion(written):
    for seed in seeds(12):
        rng, names = random.Random(seed), [*CLASSES, "F", "G"]
        tbox = axioms(";".join("{} ⊓ {} ⊑ {}".format(*rng.sample(names, 3)) for _ in range(12)) + "; A ⊑ Z")
        rewriting = obda.rewrite(written(tbox), str(A))
        assert not rewriting.recursive
        facts = [(f"i{n}", TYPE, name) for n in range(128) for bit, name in enumerate(names) if n >> bit & 1]
        assert_right(rewriting, tbox, A, [facts], f"seed {seed}")


def test_the_papers_linear_program_is_right_wherever_the_query_is_not_ptime(written):
    rewritten = 0
    for seed in seeds(16):
        tbox, rng = random_tbox(seed), random.Random(seed)
        try:
            rewriting = obda.rewrite(file := written(tbox.axioms), str(A), "linear", tbox.signature)
        except obda.Error as error:
            is_hard = obda.analyze(file, str(A), tbox.signature).complexity == "PTIME"
            assert ("PTIME-complete" if is_hard else "over 100,000 rules") in str(error)
            continue
        program = Program(rewriting)
        assert all(sum(name.startswith("types") for name, _ in body) <= 1 for _, body, _ in program.rules)
        if len(program.rules) < 2_000:
            aboxes = (random_abox(rng, tbox, A, size) for size in (3, 7))
            assert_right(rewriting, tbox.axioms, A, aboxes, f"seed {seed}\n{tbox}")
            rewritten += 1
    assert rewritten >= 8


@pytest.mark.parametrize(
    ("tbox", "query", "method", "message"),
    [
        ("∃r.A ⊓ ∃s.A ⊑ A", str(A), "linear", "PTIME-complete"),
        ("∃r.A ⊑ A", "q(?x) :- A(?x), r(?x, ?y)", "linear", "a query such as"),
        ("∃r.A ⊑ A", str(A), "ucq", "no finite union"),
        ("∃r.A ⊑ A", str(A), "inline", "is for DL-Lite"),
    ],
)
def test_a_method_that_does_not_apply_names_one_that_does(written, tbox, query, method, message):
    with pytest.raises(obda.Error, match=f"{message}.*--method datalog"):
        obda.rewrite(written(axioms(tbox)), query, method)


def test_the_union_for_a_query_that_only_looks_recursive_is_minimal(written):
    file = written(axioms("∃r.(B1 ⊓ B2) ⊑ A; ∃s.B2 ⊑ B2; B1 ⊑ B2"))
    bodies = [
        sorted(name for name, _ in body) for _, body, _ in Program(obda.rewrite(file, str(A), "ucq")).rules
    ]
    assert sorted(bodies) == [["A"], ["B1", "r"]]


def test_a_union_of_a_hundred_million_queries_is_refused_without_being_built(written):
    file = written(axioms(";".join(f"C{i}x{j} ⊑ C{i}" for i in range(8) for j in range(9))))
    query = "q(?x) :- " + ", ".join(f"C{i}(?x)" for i in range(8))
    with pytest.raises(obda.Error, match=r"over 5,000 conjunctive queries; use --method datalog"):
        obda.rewrite(file, query, "ucq")
    assert len(obda.rewrite(file, query).rules) == 81


def test_a_conjunct_does_not_read_the_subclasses_of_the_class_that_asks_for_it(written):
    tbox = axioms("A ≡ B ⊓ ∃r.C; D ⊑ A; E ⊑ D")
    rewriting = obda.rewrite(written(tbox), str(A))
    bodies = sorted(sorted(name for name, _ in body) for _, body, _ in Program(rewriting).rules)
    assert bodies == [["A"], ["B", "C", "r"], ["D"], ["E"], ["certain_A"]]
    assert_right(rewriting, tbox, A, [triples("B(a) r(a, b) C(b) E(c) B(d)")])


def test_rewritings_under_defined_classes_are_right(written):
    for seed in seeds(40):
        rng, names = random.Random(seed), [*CLASSES, "F", "G"]
        shapes = ["{} ≡ {} ⊓ ∃r.{}", "{} ≡ {} ⊓ ∃s.{}", "{} ≡ {} ⊓ {}", "{1} ⊑ {0}", "{1} ⊓ {2} ⊑ {0}"]
        heads = ["A", *rng.choices(names, k=5)]
        tbox = axioms(";".join(rng.choice(shapes).format(head, *rng.sample(names, 2)) for head in heads))
        declared = [*tbox, *(f"Declaration(Class(:{name}))" for name in names)]
        facts = [(f"i{n}", TYPE, name) for n in range(25) for name in rng.sample(names, 2)]
        facts += [(f"i{rng.randrange(25)}", rng.choice("rs"), f"i{rng.randrange(25)}") for _ in range(35)]
        assert_right(obda.rewrite(written(declared), str(A)), tbox, A, [facts], f"seed {seed}")


def test_past_the_budget_for_flattening_the_rules_as_stated_are_right(written, monkeypatch):
    for name in ("_BUDGET", "_FOR_EACH_RULE", "_FOR_EACH_GOAL"):
        monkeypatch.setattr(flatten, name, 0)
    for seed in seeds(25):
        tbox, rng = random_tbox(seed), random.Random(seed)
        query = random_query(rng, tbox)
        rewriting = obda.rewrite(written(tbox.axioms), str(query), signature=tbox.signature)
        assert_right(rewriting, tbox.axioms, query, [random_abox(rng, tbox, query, 20)], f"seed {seed}")


@pytest.mark.parametrize("budget", [0, 300, 1_000, 3_000, 10_000])
def test_past_the_budget_a_rewriting_is_still_right(written, monkeypatch, budget):
    monkeypatch.setattr(datalog, "REWRITING_BUDGET", budget)
    for seed in seeds(8):
        tbox, rng = random_tbox(seed), random.Random(seed)
        query = random_query(rng, tbox)
        rewriting = obda.rewrite(written(tbox.axioms), str(query), signature=tbox.signature)
        assert_right(rewriting, tbox.axioms, query, [random_abox(rng, tbox, query, 20)], f"seed {seed}")
