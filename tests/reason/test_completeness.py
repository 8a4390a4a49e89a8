"""The flags: `complete` for paths, hierarchies and unknown values, and `consistency_proven`."""

import pytest
from click.testing import CliRunner

from obda.answer.taxonomy import read_taxonomy
from obda.api.knowledge_base import session_of
from obda.cli import main
from tests.driver import MODES, NAMESPACE

both_modes = pytest.mark.parametrize("mode", MODES)

VALVES = """SubClassOf(:Valve ObjectSomeValuesFrom(:inside :Plant))
    SubClassOf(:Plant ObjectSomeValuesFrom(:inside :Site)) Declaration(ObjectProperty(:beside))"""


def outcome(driver, query, **options):
    answers = driver.kb.query(query, **options)
    return sorted(row[0] if len(row) == 1 else row for row in answers), answers.complete


@both_modes
@pytest.mark.parametrize(
    ("pattern", "rows", "complete"),
    [
        ("?x :inside|:beside [ a :Plant ]", ["v", "w"], True),
        ("?x (:inside/:inside)|:beside [ a :Site ]", ["v"], True),
        ("?x :beside?/:inside? [ a :Plant ]", ["p", "v", "w"], True),
        ("?x !:beside [ a :Site ]", ["p"], True),
        ("?x (:inside/^:inside)|:beside :v", ["v"], True),
        ("?x :inside+ []", ["p", "v"], True),
        ("?x :beside+ [ a :Plant ]", ["w"], True),
        ("?x :inside* :p", ["p"], True),
        ("?x :inside+ [ a :Plant ]", ["v"], False),
        ("?x (:inside|^:inside)+ :v", [], False),
    ],
)
def test_a_path_finds_anonymous_elements_or_says_that_it_may_not(base, mode, pattern, rows, complete):
    base.start(VALVES, "Valve(v) beside(w, p) Plant(p)", mode=mode)
    assert outcome(base, f"SELECT ?x {{ {pattern} }}") == (rows, complete)


@both_modes
@pytest.mark.parametrize(
    ("pattern", "is_found", "complete"),
    [
        (":v (:inside/a)|:beside :Plant", True, True),
        (":v (:inside/a)? :Green", True, True),
        (":v (:inside/!:beside)|:beside :Plant", True, True),
        (":Plant (^a/a)|:beside :Green", True, True),
        (":Plant (^a/^:inside)|:beside :v", True, True),
        (":v (:inside|a)+ :Plant", False, False),
        (":v (:inside/:at)|:beside :home", False, False),
        (":v (:inside|:at)+ :home", False, False),
        (":v (:inside/:size)|:beside 2", False, False),
        (":v (a|:beside)+ :Plant", False, True),
        ("[] !:size 3", False, True),
    ],
)
def test_a_path_can_leave_anonymous_elements_by_a_class_or_a_value(base, mode, pattern, is_found, complete):
    values = "SubClassOf(:Site ObjectHasValue(:at :far)) SubClassOf(:Plant ObjectHasValue(:at :home))"
    values += ' SubClassOf(:Plant DataHasValue(:size "2"^^xsd:integer))'
    has_value = any(name in pattern for name in (":at", ":size)"))
    axioms = f"{VALVES} SubClassOf(:Plant :Green) Declaration(DataProperty(:size)) {values * has_value}"
    base.start(axioms, "Valve(v)", mode=mode)
    assert outcome(base, f"ASK {{ {pattern} }}") == ([()] * is_found, complete)


def test_paths_with_too_many_readings_are_matched_on_named_individuals_and_marked(base):
    base.start(VALVES, "Valve(v) beside(u, v) beside(v, w) beside(w, p) Plant(p)")
    assert outcome(base, "SELECT DISTINCT ?x { ?x !a/!a/!:inside/!a? [ a :Plant ] }") == (["u"], False)


@both_modes
def test_repeating_a_transitive_property_loses_nothing(base, mode):
    base.start(f"{VALVES} TransitiveObjectProperty(:inside)", "Valve(v)", mode=mode)
    assert base.ask("SELECT ?x { ?x :inside+ [ a :Site ] }") == {"v"}


def test_an_alternative_keeps_the_multiplicities_of_named_matches(base):
    base.start(VALVES, "Valve(v) inside(w, p) beside(w, p) Plant(p)")
    assert outcome(base, "SELECT ?x { ?x :inside|:beside [ a :Plant ] }") == (["v", "w", "w"], True)


CHEESE = """SubClassOf(:Stilton ObjectHasValue(:madeIn :england)) SubClassOf(:Blue :Stilton)
    SubClassOf(ObjectSomeValuesFrom(:madeIn ObjectSomeValuesFrom(:in :Continent)) :Traceable)
    SubClassOf(:Traceable :Known) SubClassOf(ObjectSomeValuesFrom(:madeIn :Myth) owl:Nothing)"""


@both_modes
@pytest.mark.parametrize("method", ["auto", "datalog"])
def test_the_class_hierarchy_follows_the_facts_about_a_value(base, mode, method):
    def above():
        return base.ask("SELECT ?c { :Blue rdfs:subClassOf ?c }", method=method)

    base.start(CHEESE, "in(england, europe)", mode=mode)
    assert above() == {"Blue", "Stilton"}
    base.add("Continent(europe)")
    assert above() == {"Blue", "Stilton", "Traceable", "Known"}
    assert base.ask("SELECT ?c { ?c rdfs:subClassOf :Known }", method=method) == above()
    assert ("Blue", "Known") in base.ask("SELECT ?s ?o { ?s ?p ?o }", method=method)
    base.remove("in(england, europe)")
    assert above() == {"Blue", "Stilton"}
    base.add("Myth(england)")
    assert base.ask("ASK { :Blue rdfs:subClassOf owl:Nothing }", method=method)


@both_modes
def test_the_page_shows_such_a_hierarchy_too(base, mode):
    def parents():
        with session_of(base.kb).reading() as tx:
            levels = read_taxonomy(tx, 1).below.items()
        return {parent for parent, level in levels if any(e.iri.endswith("#Stilton") for e in level)}

    base.start(CHEESE, "in(england, europe)", mode=mode)
    assert parents() == {None}
    base.add("Continent(europe)")
    assert parents() == {NAMESPACE + "Traceable"}


def test_a_saved_view_of_such_a_hierarchy_is_sound_and_says_what_it_lacks(base, caplog):
    base.start(CHEESE, "in(england, europe) Continent(europe)")
    base.kb.create_view("above", "SELECT ?c { :Blue rdfs:subClassOf ?c }")
    assert (
        base.sql("TABLE kb.above") == {"Blue", "Stilton"}
        and "the view above may be incomplete" in caplog.text
    )


def has(name, value):
    return f"DataHasValue(:{name} {value})"


ONE, ALSO_ONE, TWO = '"1"^^xsd:int', '"1.0"^^xsd:decimal', '"2"^^xsd:int'
TRUTHS = '"true"^^xsd:boolean', '"false"^^xsd:boolean'

# Axioms, facts, a triple that follows, and whether it has to be found.
SUBSUMPTIONS = {
    "equal literals": (
        f"SubClassOf(:A {has('d', ONE)}) SubClassOf({has('d', ALSO_ONE)} :B)",
        "",
        ":A rdfs:subClassOf :B",
        True,
    ),
    "a value outside its range": (
        f"SubClassOf(:A {has('d', ONE)}) DataPropertyRange(:d xsd:string)",
        "",
        ":A rdfs:subClassOf :B",
        True,
    ),
    "two values of a functional property": (
        f"SubClassOf(:A {has('d', ONE)}) SubClassOf(:A {has('d', TWO)}) FunctionalDataProperty(:d)",
        "",
        ":A rdfs:subClassOf :B",
        False,
    ),
    "a value with one predecessor": (
        "SubClassOf(:A ObjectHasValue(:r :o)) InverseFunctionalObjectProperty(:r)",
        "r(b, o) B(b)",
        ":A rdfs:subClassOf :B",
        False,
    ),
    "what a member would do to its value": (
        "SubClassOf(:A ObjectHasValue(:r :o)) ObjectPropertyRange(:r :C) "
        "SubClassOf(ObjectSomeValuesFrom(:s :C) :D) DisjointClasses(:D :E)",
        "s(b, o) E(b)",
        ":A rdfs:subClassOf :B",
        False,
    ),
    "two edges to one value": (
        "SubClassOf(:A ObjectHasValue(:r :o)) SubClassOf(:A ObjectHasValue(:s :o)) ObjectPropertyRange(:r :C) "
        "ObjectPropertyRange(:s :D) DisjointClasses(:C :D)",
        "",
        ":A rdfs:subClassOf :B",
        False,
    ),
    "a property with only one value": (
        "FunctionalObjectProperty(:r) ObjectPropertyDomain(:r ObjectHasValue(:r :o)) "
        "ObjectPropertyDomain(:r ObjectHasValue(:t :o))",
        "",
        ":r rdfs:subPropertyOf :t",
        False,
    ),
    "a property that can only be a loop": (
        "FunctionalObjectProperty(:r) ObjectPropertyDomain(:r ObjectHasSelf(:r)) ReflexiveObjectProperty(:t)",
        "",
        ":r rdfs:subPropertyOf :t",
        False,
    ),
    "a property between two individuals": (
        "ObjectPropertyDomain(:r ObjectOneOf(:a)) ObjectPropertyRange(:r ObjectOneOf(:b))",
        "t(a, b)",
        ":r rdfs:subPropertyOf :t",
        False,
    ),
    "a class of one individual": ("SubClassOf(:A ObjectOneOf(:b))", "B(b)", ":A rdfs:subClassOf :B", False),
    "a property with every value": (
        "DataPropertyRange(:d xsd:boolean) "
        + " ".join(f"DataPropertyDomain(:d {has('e', truth)})" for truth in TRUTHS),
        "",
        ":d rdfs:subPropertyOf :e",
        False,
    ),
    "a union": (
        "SubClassOf(:A ObjectUnionOf(:C :D)) SubClassOf(ObjectUnionOf(:C :D) :B)",
        "",
        ":A rdfs:subClassOf :B",
        False,
    ),
    "an empty property": (
        "ObjectPropertyDomain(:r :A) ObjectPropertyDomain(:r ObjectComplementOf(:A))",
        "",
        ":r rdfs:subPropertyOf :t",
        True,
    ),
    "a property that a value makes empty": (
        "ObjectPropertyDomain(:r ObjectHasValue(:s :o)) SubClassOf(ObjectSomeValuesFrom(:s :C) owl:Nothing)",
        "C(o)",
        ":r rdfs:subPropertyOf :t",
        True,
    ),
    "a reflexive link": (
        "ReflexiveObjectProperty(:s) SubObjectPropertyOf(ObjectPropertyChain(:r :s) :t)",
        "",
        ":r rdfs:subPropertyOf :t",
        False,
    ),
    "a chain that doubles back": (
        "SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:r) :r) :t)",
        "",
        ":r rdfs:subPropertyOf :t",
        False,
    ),
}


@both_modes
@pytest.mark.parametrize("name", SUBSUMPTIONS)
def test_a_subsumption_is_found_or_the_answer_is_marked(base, mode, name):
    axioms, facts, triple, is_found = SUBSUMPTIONS[name]
    base.start(f"{axioms} Declaration(Class(:B)) Declaration(ObjectProperty(:t))", facts, mode=mode)
    assert outcome(base, f"ASK {{ {triple} }}") == ([()] * is_found, is_found)


def test_a_hierarchy_is_complete_where_no_unused_axiom_leads(base):
    base.start(
        "SubClassOf(:A ObjectUnionOf(:C :D)) SubClassOf(:A :B) TransitiveObjectProperty(:r) SubObjectPropertyOf(:s :r)"
    )
    assert base.ask("SELECT ?c { ?c rdfs:subClassOf :B }") == {"A", "B"}
    assert base.ask("SELECT ?p { ?p rdfs:subPropertyOf :r }") == {"r", "s"}


BOOLEAN = "SubClassOf(:A DataSomeValuesFrom(:d xsd:boolean))"

# Axioms, the queries that the few values could add answers to, and those that they could not.
FEW_VALUES = {
    "one unknown truth value": (
        f"""{BOOLEAN} SubClassOf({has("d", '"true"^^xsd:boolean')} :B)""",
        ["d(?x, true) . q(?x) :- d(?x, false)", "d(?x, ?v), d(?y, ?v), r(?x, ?y)"],
        ["d(?x, ?v)", "B(?x)", "owl:Nothing(?x)"],
    ),
    "both truth values": (
        f"""SubClassOf(:A DataMinCardinality(2 :d)) DataPropertyRange(:d xsd:boolean)
        SubClassOf({has("d", '"true"^^xsd:boolean')} :B)""",
        ["B(?x)"],
        ["A(?x)", "owl:Nothing(?x)"],
    ),
    "three truth values": (
        "SubClassOf(:A DataMinCardinality(3 :d)) DataPropertyRange(:d xsd:boolean)",
        ["owl:Nothing(?x)"],
        ["A(?x)"],
    ),
    "only zero": (
        f"""SubClassOf(:A DataSomeValuesFrom(:d xsd:nonNegativeInteger)) DataPropertyRange(:d xsd:nonPositiveInteger)
        SubClassOf({has("d", '"0"^^xsd:integer')} :B)""",
        ["B(?x)", "d(?x, 0)"],
        ["A(?x)"],
    ),
    "zero or more": (
        f"""SubClassOf(:A DataSomeValuesFrom(:d xsd:nonNegativeInteger)) SubClassOf({has("d", '"0"^^xsd:int')} :B)
        SubClassOf(DataSomeValuesFrom(:d xsd:positiveInteger) :B)""",
        ["B(?x)"],
        ["A(?x)"],
    ),
    "any number": (
        f"SubClassOf(:A DataSomeValuesFrom(:d xsd:int)) SubClassOf({has('d', ONE)} :B)",
        [],
        ["B(?x)", "d(?x, 0)", "d(?x, ?v), d(?y, ?v)"],
    ),
}


@both_modes
@pytest.mark.parametrize("name", FEW_VALUES)
def test_a_datatype_with_few_values_marks_just_what_cases_could_add_to(base, mode, name):
    axioms, affected, spared = FEW_VALUES[name]
    base.start(f"{axioms} Declaration(ObjectProperty(:r))", "A(a)", mode=mode)
    for body in (*affected, *spared):
        assert base.kb.query(f"q(?x) :- {body}").complete == (body in spared), body


PROVEN = {
    "SubClassOf(:A :B) DisjointClasses(:B :C)": True,
    "SubClassOf(:A ObjectUnionOf(:B :C))": True,
    "SubClassOf(:A ObjectUnionOf(:B :C)) DisjointClasses(:B :D)": False,
    "SubClassOf(:A ObjectSomeValuesFrom(:r :B)) FunctionalObjectProperty(:r) DisjointClasses(:B :C)": False,
    "SubClassOf(:A ObjectOneOf(:b :c))": False,
    "SubClassOf(:A ObjectMaxCardinality(1 :r :B))": False,
    "HasKey(:A () (:d))": False,
    "SubObjectPropertyOf(owl:topObjectProperty owl:bottomObjectProperty) Declaration(Class(:A))": False,
    "DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head(ClassAtom(:B Variable(:x))))": True,
    "DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head(ClassAtom(ObjectComplementOf(:B) Variable(:x))))": False,
    "Import(<urn:example:absent>) Declaration(Class(:A))": False,
}


@both_modes
@pytest.mark.parametrize("axioms", PROVEN)
def test_consistency_is_proven_unless_something_unused_could_hide_a_contradiction(base, mode, axioms):
    reports = base.start(axioms, mode=mode), base.add("A(a)"), base.kb.status()
    for report in reports:
        assert (report.consistent, report.consistency_proven) == (True, PROVEN[axioms])
        assert ("not proven" in str(report)) != PROVEN[axioms]
    assert base.kb.query("q(?x) :- owl:Nothing(?x)").complete == PROVEN[axioms]


@pytest.mark.parametrize("command", ["load", "update --add", "check", "status"])
def test_each_command_says_in_one_line_that_consistency_is_not_proven(base, command):
    base.start("SubClassOf(:A ObjectOneOf(:b :c))")
    files = [str(base.file("A.csv", "a\n"))] * (command not in ("check", "status"))
    result = CliRunner().invoke(main, [*command.split(), *files, "--db", base.kb.url, "--kb", base.name])
    assert result.exit_code == 0 and result.output.count("not proven") == 1


def test_consistency_is_not_proven_of_contradictory_or_unrefreshed_facts(base):
    base.start("DisjointClasses(:A :B)", "A(a)")
    assert not base.add("B(a)", refresh=False).consistency_proven and not base.kb.status().consistency_proven
    base.kb.refresh()
    assert not base.kb.status().consistent and not base.kb.status().consistency_proven
