"""Every axiom is used or reported, and an answer is never silently incomplete."""

import logging
import random

import pytest

import obda
from tests.oracle import INCONSISTENT, certain_answers, random_case

BYSTANDER = "SubClassOf(:Y :Z)"
CHOICE = "SubClassOf(:A ObjectUnionOf(:B :C))"
ADULT = 'DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer)'


def some(role, filler="owl:Thing"):
    return f"ObjectSomeValuesFrom({role} {filler})"


def rule(body, head):
    return f"DLSafeRule(Body({body}) Head({head}))".replace("?x", "Variable(:x)").replace(
        "?y", "Variable(:y)"
    )


# The unused axiom, the rest of the ontology, queries that it could add answers to, and queries that it could not.
KINDS = {
    "union": (CHOICE, "SubClassOf(:B :D)", ["B(?x)", "C(?x)", "D(?x)"], ["A(?x)"]),
    "union of existentials": (
        f"SubClassOf(:A ObjectUnionOf({some(':r')} {some(':s')}))",
        "ObjectPropertyDomain(:r :D)",
        ["r(?x, ?y)", "D(?x)"],
        ["A(?x)"],
    ),
    "complement on the left": ("SubClassOf(ObjectComplementOf(:A) :B)", "", ["A(?x)", "B(?x)"], []),
    "universal on the left": ("SubClassOf(ObjectAllValuesFrom(:r :A) :B)", "", ["B(?x)"], ["A(?x)"]),
    "qualified minimum": ("SubClassOf(ObjectMinCardinality(2 :r :A) :B)", "", ["B(?x)"], []),
    "qualified maximum": (
        "SubClassOf(:A ObjectMaxCardinality(1 :r :B))",
        f"SubClassOf(:A {some(':r', 'ObjectIntersectionOf(:B :C)')})",
        ["C(?x)"],
        ["A(?x)"],
    ),
    "list of members": (
        "SubClassOf(:B ObjectOneOf(:b))",
        f"SubClassOf(:A {some(':r', ':B')})",
        ["B(?x)", "r(?x, b)"],
        ["A(?x)"],
    ),
    "facets": (f"SubClassOf(DataSomeValuesFrom(:age {ADULT}) :B)", "", ["B(?x)"], []),
    "excluded datatype": (
        "DataPropertyRange(:age DataIntersectionOf(xsd:integer DataComplementOf(xsd:negativeInteger)))",
        "",
        [],
        ["age(?x, ?y)"],
    ),
    "rule": (rule("ClassAtom(:A ?x)", "ClassAtom(:B ?x)"), "SubClassOf(:B :C)", ["C(?x)"], ["A(?x)"]),
    "key": ("HasKey(:A () (:id))", "", [], ["A(?x)"]),
    "top property": (f"SubClassOf({some('owl:topObjectProperty', ':A')} :B)", "", ["B(?x)"], []),
    "functional with a subproperty": (
        "FunctionalObjectProperty(:r)",
        f"SubObjectPropertyOf(:s :r) SubClassOf(:A {some(':s')})",
        ["s(?x, b)"],
        ["A(?x)"],
    ),
    "functional with a qualified existential": (
        "FunctionalObjectProperty(:r)",
        f"SubClassOf(:A {some(':r', ':B')})",
        ["B(?x)"],
        ["A(?x)"],
    ),
    "value of an anonymous element": (
        "SubClassOf(:B ObjectHasValue(:s :c))",
        f"SubClassOf(:A {some(':r', ':B')})",
        ["r(?x, ?y), s(?y, c)"],
        ["A(?x)", "s(?x, c)"],
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_an_unused_axiom_is_reported_and_marks_just_the_queries_it_could_affect(base, kind, caplog):
    unused, others, affected, spared = KINDS[kind]
    report = base.start(f"{unused} {others} {BYSTANDER}", "Y(y)")
    (text,) = {item.axiom for item in report.unused}
    assert text.startswith(unused.partition("(")[0])
    assert base.kb.status().unused == report.unused
    for body in affected:
        caplog.clear()
        answers = base.kb.query(f"q(?x) :- {body}")
        assert not answers.complete, body
        assert text in answers.reasons[0] and text in caplog.text
    for body in spared:
        assert base.kb.query(f"q(?x) :- {body}").complete, body
    assert base.members("Z") == {"y"}


AT_LEAST_TWO = "SubClassOf(:A ObjectMinCardinality(2 :r))"

# Axioms, facts, a query and all its certain answers, each of which takes reasoning at the edge of what is supported.
HARD = {
    "counting along an inverse property": (
        f"{AT_LEAST_TWO} InverseObjectProperties(:r :s) SubClassOf(ObjectMinCardinality(2 ObjectInverseOf(:s)) :B)",
        "A(a)",
        "q(?x) :- B(?x)",
        {("a",)},
    ),
    "counting along an equivalent property": (
        f"{AT_LEAST_TWO} EquivalentObjectProperties(:r :s) SubClassOf(ObjectMinCardinality(2 :s) :B)",
        "A(a)",
        "q(?x) :- B(?x)",
        {("a",)},
    ),
    "a value that names an anonymous element": (
        f"SubClassOf(:A {some(':s', ':B')}) SubClassOf(:B ObjectHasValue(:r :c)) InverseFunctionalObjectProperty(:r)",
        "A(a) r(b, c)",
        "q(?x, ?y) :- s(?x, ?y)",
        {("a", "b")},
    ),
    "a value of an individual that only the query names": (
        "SubClassOf(owl:Thing ObjectHasValue(:r :c))",
        "",
        "q(?y) :- r(stranger, ?y)",
        {("c",)},
    ),
    "cases over an unknown truth value": (
        """SubClassOf(:A DataSomeValuesFrom(:p xsd:boolean))
        SubClassOf(DataHasValue(:p "true"^^xsd:boolean) :B) SubClassOf(DataHasValue(:p "false"^^xsd:boolean) :B)""",
        "A(a)",
        "q(?x) :- B(?x)",
        {("a",)},
    ),
    "cases over an unknown number": (
        """SubClassOf(:A DataSomeValuesFrom(:p xsd:integer)) SubClassOf(DataSomeValuesFrom(:p xsd:negativeInteger) :B)
        SubClassOf(DataSomeValuesFrom(:p xsd:nonNegativeInteger) :B)""",
        "A(a)",
        "q(?x) :- B(?x)",
        {("a",)},
    ),
}

HARD_WITHOUT_UNIQUE_NAMES = {
    "a rule that feeds a functional property": (
        "FunctionalObjectProperty(:r) "
        + rule("ObjectPropertyAtom(:s ?x ?y)", "ObjectPropertyAtom(:r ?x ?y)")
        + " Declaration(Class(:B))",
        "r(a, b) s(a, c) B(b)",
        "q(?x) :- B(?x)",
        {("b",), ("c",)},
    ),
    "a choice that ends in a maximum": (
        """SubClassOf(:A ObjectUnionOf(:C :D)) SubClassOf(ObjectUnionOf(:C :D) :E)
        SubClassOf(:E ObjectMaxCardinality(1 :r)) Declaration(Class(:B))""",
        "A(a) r(a, b) r(a, c) B(b)",
        "q(?x) :- B(?x)",
        {("b",), ("c",)},
    ),
    "two values of an anonymous element": (
        f"""SubClassOf(:A {some(":s", ":C")}) FunctionalObjectProperty(:r) Declaration(Class(:B))
        SubClassOf(:C ObjectHasValue(:r :b)) SubClassOf(:C ObjectHasValue(:r :c))""",
        "A(a) B(b)",
        "q(?x) :- B(?x)",
        {("b",), ("c",)},
    ),
    "a key": (
        "HasKey(:A () (:id)) Declaration(Class(:B))",
        "A(b) A(c) id(b, 1) id(c, 1) B(b)",
        "q(?x) :- B(?x)",
        {("b",), ("c",)},
    ),
    "counting": (
        "SubClassOf(ObjectMinCardinality(2 :r) :B)",
        "r(a, b) r(a, c) owl:differentFrom(b, c) r(d, e) r(d, f)",
        "q(?x) :- B(?x)",
        {("a",)},
    ),
}


@pytest.mark.parametrize("case", [*HARD, *HARD_WITHOUT_UNIQUE_NAMES])
def test_answers_are_sound_and_say_so_if_any_are_missing(base, case):
    axioms, facts, query, certain = (HARD | HARD_WITHOUT_UNIQUE_NAMES)[case]
    report = base.start(axioms, facts, unique_names=case in HARD)
    answers = base.kb.query(query)
    assert set(answers) <= certain
    assert set(answers) == certain or (report.unused and not answers.complete)


def disguised(axiom):
    """An inclusion with the same meaning that is not Horn: C ⊑ D becomes C ⊑ (D ⊓ Y) ⊔ (D ⊓ Z), for fresh Y and Z."""
    sides = axiom.removeprefix("SubClassOf(")[:-1]
    cut = next(
        i
        for i, letter in enumerate(sides)
        if letter == " " and sides.count("(", 0, i) == sides.count(")", 0, i)
    )
    choices = (f"ObjectIntersectionOf({sides[cut:]} {name})" for name in (":Y", ":Z"))
    return f"SubClassOf({sides[:cut]} ObjectUnionOf({' '.join(choices)}))"


@pytest.mark.parametrize("logic", ["dllite", "ql", "horn", "nominals", "equality"])
def test_whatever_a_random_unused_axiom_would_have_added_is_marked_as_missing(base, logic):
    flags = set()
    for seed in range(8):
        case = random_case(seed, logic)
        hidden = random.Random(seed).choice(
            [axiom for axiom in case.axioms if axiom.startswith("SubClassOf")]
        )
        axioms = [disguised(axiom) if axiom == hidden else axiom for axiom in case.axioms]
        base.start(" ".join(axioms), unique_names=case.unique_names)
        base.kb.update(add=(facts := case.steps[0].facts))
        for query in [*case.queries, *(f"q(?x) :- {name}(?x)" for name in "ABCDE")]:
            certain = certain_answers(case.axioms, facts, query, case.unique_names)
            if certain != INCONSISTENT:
                answers = base.kb.query(str(query))
                assert set(answers) == certain if answers.complete else set(answers) <= certain, (seed, query)
                flags.add(answers.complete)
    assert flags == {True, False}


def test_the_horn_half_of_an_equivalence_is_used(base):
    report = base.start("EquivalentClasses(:A ObjectUnionOf(:B :C))", "B(b) A(a)")
    assert len(report.unused) == 1
    assert set(base.kb.query("q(?x) :- A(?x)")) == {("a",), ("b",)}


def test_strict_refuses_an_unused_axiom_and_changes_nothing(base):
    base.start(BYSTANDER, "Y(y)")
    with pytest.raises(obda.InputError, match=r"(?s)--strict.*ObjectUnionOf"):
        base.init(CHOICE, strict=True)
    assert base.members("Z") == {"y"}


def test_a_missing_import_marks_every_query_unless_it_is_ignored(base):
    axioms = f"Import(<urn:example:absent>) {BYSTANDER}"
    assert base.start(axioms, "Y(y)").missing_imports == ("urn:example:absent",)
    answers = base.kb.query("q(?x) :- Z(?x)")
    assert list(answers) == [("y",)]
    assert answers.reasons == ("the import urn:example:absent is missing",)
    with pytest.raises(obda.InputError, match="missing import: urn:example:absent"):
        base.init(axioms, strict=True)
    base.init(axioms, strict=True, ignore_imports=True)
    assert base.members("Z") == {"y"}


def test_saving_a_view_that_may_be_incomplete_warns(base, caplog):
    base.start(CHOICE)
    base.kb.create_view("bs", "q(?x) :- B(?x)")
    assert "the view bs may be incomplete" in caplog.text


def test_check_does_not_vouch_for_axioms_that_it_did_not_use(base, caplog):
    base.start(f"DataPropertyRange(:age {ADULT})", "age(kid, 7)")
    with caplog.at_level(logging.WARNING):
        assert base.kb.check() == []
    assert "there may be other contradictions" in caplog.text


def test_counting_is_incomplete_only_once_the_data_has_blank_nodes(fresh):
    fresh.start("SubClassOf(ObjectMinCardinality(2 :r) :B)", "r(a, b) r(a, c)")
    assert fresh.members("B") == {"a"}
    fresh.add("r(d, b) r(d, _:x)")
    answers = fresh.kb.query("q(?x) :- B(?x)")
    assert list(answers) == [("a",)] and not answers.complete
