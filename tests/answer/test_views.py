"""The views of classes, properties and saved queries, and what replacing the ontology does to them."""

import psycopg
import pytest
from psycopg.sql import Identifier

import obda
from obda.store import views
from tests.driver import NAMESPACE, XSD

PROJECTS = """
    SubClassOf(:Professor ObjectSomeValuesFrom(:worksOn :Project)) SubObjectPropertyOf(:leads :worksOn)
    ObjectPropertyDomain(:leads :Professor) DataPropertyRange(:age xsd:int)
"""
BUSY = "q(?who) :- worksOn(?who, ?y), Project(?y)"


def view_names(base):
    return dict(base.sql("SELECT iri, view_name FROM kb.vocabulary"))


def rows(base, view):
    return base.sql(f"TABLE kb.{Identifier(view).as_string()}")


def classes(names):
    return " ".join(f"Declaration(Class({name}))" for name in names)


def test_each_class_and_property_has_a_view_of_its_certain_members(base):
    base.start(PROJECTS, "leads(ann, p) Professor(bob) age(ann, 41)")
    assert base.sql('SELECT individual FROM kb."Professor"') == {"ann", "bob"}
    assert base.sql('SELECT subject, object FROM kb."worksOn"') == {("ann", "p")}
    assert base.sql('TABLE kb."Project"') == set()
    assert base.sql("SELECT subject, object, datatype, language FROM kb.age") == {
        ("ann", "41", XSD + "int", None)
    }
    kinds = {"Professor": "class", "Project": "class", "age": "data property"}
    kinds |= dict.fromkeys(["worksOn", "leads"], "object property")
    listed = base.sql("SELECT iri, kind, view_name FROM kb.vocabulary")
    assert listed == {(NAMESPACE + name, kind, name) for name, kind in kinds.items()}


def test_a_name_that_is_taken_or_too_long_gets_a_stable_suffix(base):
    plain = ["text", "term", "fact", "select", "o'clock", "50%25", "%73", "É", "x" * 63]
    suffixed = ["assertion", "vocabulary", "_member", "pg_class", "x" * 64, "x" * 65, "é" * 40]
    iris = [*(NAMESPACE + name for name in plain + suffixed), "http://example.org/other/text"]
    axioms = classes(f"<{iri}>" for iri in iris)
    base.start(axioms)
    base.kb.update(add=[(f"i{n}", "a", f"<{iri}>") for n, iri in enumerate(iris)])
    names = view_names(base)
    assert [names[iri] for iri in iris[: len(plain)]] == plain
    assert [rows(base, names[iri]) for iri in iris] == [{f"i{n}"} for n in range(len(iris))]
    base.start(PROJECTS)
    base.init(axioms)
    assert view_names(base) == names


def test_one_iri_can_be_a_class_and_a_property(base):
    base.start("Declaration(Class(:pun)) Declaration(ObjectProperty(:pun))", "pun(a) pun(b, c)")
    names = dict(base.sql("SELECT kind, view_name FROM kb.vocabulary"))
    assert (rows(base, names["class"]), rows(base, names["object property"])) == ({"a"}, {("b", "c")})


def test_past_the_limit_views_are_made_on_request(base, monkeypatch):
    monkeypatch.setattr(views, "MAX_VIEWS", 3)
    base.start(classes([":A", ":B", ":C"]) + "SubClassOf(:D :A)", "D(d)")
    assert set(view_names(base).values()) == {None}
    assert base.kb.create_view("a") == base.kb.create_view("A") == "A"
    assert rows(base, "A") == {"d"}


def test_a_replaced_ontology_leaves_neither_its_names_nor_their_number_behind(base, monkeypatch):
    monkeypatch.setattr(views, "MAX_VIEWS", 3)
    base.start(classes([":A", ":B"]))
    base.kb.create_view("saved", "q(?x) :- A(?x)")
    base.init(classes(["ex:A", "ex:C"]))
    assert set(view_names(base).values()) == {"A", "C"}
    base.add("A(a)")
    assert rows(base, "saved") == {"a"}


@pytest.mark.parametrize("name", ["busy", "a \"b\" %s {0} \\ 'c'", "é" * 31])
def test_a_saved_view_stays_right_as_the_facts_change(base, name):
    base.start(PROJECTS, "Professor(ann)")
    base.kb.create_view(name, BUSY)
    assert base.kb.views() == {name: BUSY}
    base.insert("worksOn(bob, p) Project(p)")
    base.sql("DELETE FROM kb.assertion WHERE subject = 'ann'; CALL kb.refresh()")
    assert rows(base, name) == {"bob"}
    base.kb.drop_view(name)
    with pytest.raises(psycopg.errors.UndefinedTable):
        rows(base, name)


def test_a_saved_view_finds_constants_and_names_that_come_later(base):
    base.start(PROJECTS)
    base.kb.create_view("later", f"ASK {{ <{NAMESPACE}newcomer> a <{NAMESPACE}Guest> }}")
    assert rows(base, "later") == {False}
    base.add("Guest(newcomer)")
    assert rows(base, "later") == {True}


def test_a_bad_view_name_is_refused(base):
    base.start(PROJECTS)
    for name in "", "x" * 64, "_mine", "pg_class", "a\0", "Professor", "assertion":
        with pytest.raises(obda.InputError, match="name"):
            base.kb.create_view(name, BUSY)
    with pytest.raises(obda.InputError, match="no query is saved"):
        base.kb.drop_view("Professor")


def test_a_new_ontology_keeps_the_facts_and_rebuilds_the_saved_views(base):
    base.start(PROJECTS, "Professor(ann) Student(bob) age(ann, 41)")
    base.insert("Student(cy)")
    base.kb.create_view("busy", BUSY)
    facts = base.sql("TABLE kb.assertion")
    base.init("SubClassOf(:Student ObjectSomeValuesFrom(:worksOn :Project))")
    assert base.sql("TABLE kb.assertion") == facts
    assert base.sql("SELECT who FROM kb.busy") == {"bob", "cy"}
    assert rows(base, "Professor") == {"ann"}


@pytest.mark.parametrize(
    "axioms",
    [PROJECTS + classes(["ex:Project"]), "Declaration(ObjectProperty(:worksOn))"],
    ids=["ambiguous", "gone"],
)
def test_a_saved_view_that_cannot_be_built_is_reported_and_nothing_changes(base, axioms):
    base.start(PROJECTS, "Professor(ann)")
    base.kb.create_view("busy", BUSY)
    with pytest.raises(obda.InputError, match=r"(?s)obda view drop.*busy: .*Project"):
        base.init(axioms)
    assert base.ask(BUSY) == rows(base, "busy") == {"ann"}


def test_a_saved_view_that_the_user_has_described_or_dropped_is_rebuilt(base):
    base.start(PROJECTS, "Professor(ann) Student(bob)")
    base.kb.create_view("described", BUSY)
    base.kb.create_view("dropped", BUSY)
    base.sql("COMMENT ON VIEW kb.described IS 'Who is busy.'; DROP VIEW kb.dropped")
    base.init("SubClassOf(:Student ObjectSomeValuesFrom(:worksOn :Project))")
    assert rows(base, "described") == rows(base, "dropped") == {"bob"}
    assert base.sql("SELECT obj_description('kb.described'::regclass, 'pg_class')") == {"Who is busy."}


def test_a_view_of_the_users_in_the_place_of_ours_is_reported_and_left_alone(fresh, caplog):
    fresh.start(PROJECTS, "Professor(ann)")
    fresh.kb.create_view("busy", BUSY)
    fresh.sql("DROP VIEW kb.busy; CREATE VIEW kb.busy AS SELECT 'mine'")
    fresh.init(PROJECTS + "SubClassOf(:Student :Professor)")
    assert "the view busy is not kept right" in caplog.text
    fresh.kb.drop()
    assert rows(fresh, "busy") == {"mine"}


def test_an_ontology_that_stored_facts_do_not_fit_is_refused(base):
    base.start(PROJECTS, "age(ann, 41)")
    with pytest.raises(obda.InputError, match="makes age an object property"):
        base.init("Declaration(ObjectProperty(:age))")
    assert base.ask("q(?n) :- age(ann, ?n)") == {41}
