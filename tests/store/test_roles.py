"""What readers, writers and owners can do, with the privileges that docs/production.md lists and no others."""

import io

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege

import obda
from tests.driver import MODES, READING

ONTOLOGY = """SubClassOf(:A :B) SubClassOf(ObjectSomeValuesFrom(:r :B) :C) DisjointClasses(:C :E)
    SubClassOf(ObjectIntersectionOf(:C :B) :D) Declaration(DataProperty(:name))"""
FACTS = "A(a) A(b) r(b, a) name(a, Ann)"
OPEN = """SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) :C) :D)"""
VALUES = """DataPropertyRange(:n xsd:integer) SubClassOf(DataSomeValuesFrom(:n xsd:byte) :Small)
    SubClassOf(DataHasValue(:n "1"^^xsd:integer) :One) FunctionalDataProperty(:n) Declaration(DataProperty(:name))
    AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> :B "bee") SubClassOf(:A :B)"""


@pytest.mark.parametrize("mode", MODES)
def test_a_reader_can_query_prove_and_check_before_and_after_a_new_ontology(admin, mode):
    admin.start(ONTOLOGY, FACTS, mode=mode)
    with admin.role(READING) as reader:
        for ontology, new_mode in (
            (ONTOLOGY, mode),
            *((ONTOLOGY + "SubClassOf(:D :New)", other) for other in MODES),
        ):
            admin.init(ontology, new_mode)
            assert reader.members("D") == reader.sql('TABLE kb."D"') == {"b"}
            assert reader.ask("q(?x) :- D(?x)", method="ucq") == {"b"}
            assert "r(b, a)   asserted" in str(reader.kb.prove("q(?x) :- D(?x)", ["b"]))
            assert reader.kb.explain("q(?x) :- D(?x)").plan and reader.kb.status().facts == 4
            reader.kb.export(out := io.StringIO(), inferred=True)
            assert "b,rdf:type,D" in out.getvalue()
        assert reader.sql('TABLE kb."New"') == {"b"}
        admin.init(ONTOLOGY, mode)
        admin.add("E(b)")
        assert [found.facts for found in reader.kb.check()] == [("A(a)", "E(b)", "r(b, a)")]


def test_a_role_that_cannot_read_is_told_what_it_needs(admin):
    admin.start(ONTOLOGY)
    with admin.role(READING) as reader, admin.role() as stranger:
        (name,) = reader.sql("SELECT current_user::text")
        admin.sql(f"REVOKE USAGE ON SCHEMA kb FROM {name}")
        for call in reader.kb.status, stranger.kb.status, stranger.kb.upgrade:
            with pytest.raises(obda.DatabaseError, match="needs USAGE on its schema and SELECT"):
                call()


def test_a_virtual_proof_names_the_privilege_that_it_lacks(admin):
    admin.start(ONTOLOGY, FACTS, mode="virtual")
    admin.sql(f"REVOKE TEMP ON DATABASE {admin.db.info.dbname} FROM PUBLIC")
    with admin.role(READING) as reader:
        assert reader.members("D") == {"b"} and reader.kb.check() == []
        with pytest.raises(obda.DatabaseError, match="privilege TEMP"):
            reader.kb.prove("q(?x) :- D(?x)", ["b"])


@pytest.mark.parametrize("mode", MODES)
def test_a_reader_can_change_and_lock_nothing(admin, mode):
    admin.start(ONTOLOGY, FACTS, mode=mode)
    statements = [
        "INSERT INTO kb.assertion VALUES ('c', 'a', 'A')",
        "DELETE FROM kb.assertion",
        "CALL kb.refresh()",
        "SELECT kb._refresh_as_owner(pg_current_xact_id())",
        "SET search_path = kb; SELECT _refresh_and_warn()",
        "SELECT; LOCK kb._gate",
        "SELECT FROM kb._state FOR SHARE",
    ]
    with admin.role(READING) as reader:
        for statement in statements:
            with pytest.raises(InsufficientPrivilege):
                reader.sql(statement)
        kb = reader.kb
        calls = kb.refresh, kb.drop, kb.load, lambda: reader.add("A(c)"), lambda: kb.refresh(full=True)
        for call in *calls, lambda: reader.init(ONTOLOGY), lambda: kb.create_view("mine", "q() :- A(?x)"):
            with pytest.raises(
                obda.DatabaseError, match=r"permission denied.*for the owner|denied to refresh"
            ):
                call()


def test_a_reader_cannot_borrow_the_owners_rights(admin):
    admin.start(OPEN, "A(a) C(a)")
    admin.kb.create_view("secret", "q(?x) :- r(?x, ?y), D(?y)")
    admin.add("A(b)", refresh=False)
    with admin.role("SELECT ON kb.vocabulary") as stranger:
        stranger.sql("SELECT kb._refresh_as_owner((SELECT NULL::kb._permit WHERE false))")
        with pytest.raises(psycopg.errors.NullValueNotAllowed):
            stranger.sql("SELECT * FROM kb._run_saved_query(gen_random_uuid()) AS saved (x text)")
        stranger.sql(
            """CREATE TEMPORARY VIEW assertion AS SELECT '' AS subject;
            CREATE TRIGGER write INSTEAD OF INSERT ON assertion FOR EACH ROW EXECUTE FUNCTION kb._write_row()"""
        )
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState):
            stranger.sql("INSERT INTO assertion VALUES ('x')")
    assert admin.kb.status().pending == 1


@pytest.mark.parametrize("grant", ["INSERT", "DELETE", "UPDATE (object)"])
def test_any_right_to_write_is_the_right_to_refresh(admin, grant):
    admin.start(ONTOLOGY)
    with admin.role(f"{grant} ON kb.assertion") as writer:
        for name, refresh in ("c", lambda: writer.sql("CALL kb.refresh()")), ("d", writer.kb.refresh):
            admin.insert(f"A({name})")
            refresh()
            assert name in admin.members("B")
        with pytest.raises(obda.DatabaseError, match="for the owner"):
            writer.kb.refresh(full=True)


def test_a_writer_is_told_that_new_witnesses_take_the_owner(admin, caplog):
    admin.start(OPEN, "A(a)")
    with admin.role("INSERT ON kb.assertion", READING) as writer:
        writer.insert("C(a)")
        writer.kb.refresh()
        assert 'Run "obda refresh" as its owner' in caplog.text and writer.kb.status().stale


def test_a_writers_function_can_refresh_for_whoever_may_call_it(admin):
    admin.start(ONTOLOGY)
    with admin.role("INSERT ON kb.assertion", "CREATE ON SCHEMA kb") as writer, admin.role() as caller:
        writer.sql(
            """CREATE PROCEDURE kb.enrol(who text) LANGUAGE plpgsql SECURITY DEFINER
            AS $$ BEGIN INSERT INTO kb.assertion VALUES (who, 'a', 'A'); CALL kb.refresh(); END $$"""
        )
        caller.sql("CALL kb.enrol('c')")
    assert admin.members("B") == {"c"}


@pytest.mark.parametrize("mode", MODES)
def test_a_writer_needs_rights_on_the_public_views_alone_and_keeps_them_under_a_new_ontology(admin, mode):
    admin.start(ONTOLOGY, "A(a)")
    grants = "ALL ON kb.assertion", 'SELECT ON kb."B", kb.canonical_concept', "SELECT (subject) ON kb.name"
    with admin.role(*grants) as writer:
        admin.init("SubClassOf(:A :B) SubClassOf(:B ObjectSomeValuesFrom(:name :C)) SubClassOf(:D :B)", mode)
        writer.insert("D(b) Unknown(b) name(b, b)")
        writer.sql("UPDATE kb.assertion SET subject = 'c' WHERE subject = 'a'; CALL kb.refresh()")
        assert writer.sql('TABLE kb."B"') == {"b", "c"}
        assert writer.sql("SELECT concept FROM kb.canonical_concept WHERE anonymous") == {"C"}
        assert writer.sql("SELECT subject FROM kb.name") == {"b"}
        with pytest.raises(InsufficientPrivilege):
            writer.sql('TABLE kb."D"')


SAVED = [
    "q(?x) :- Small(?x)",
    "q(?x) :- One(?x)",
    "q(?x) :- owl:Nothing(?x)",
    "SELECT ?x ?n { VALUES ?x { :a :nobody } OPTIONAL { ?x :name ?n } }",
    'SELECT ?x { BIND(CONCAT("An", "n") AS ?n) ?x :name ?n }',
    "SELECT ?x { ?x :name ?n FILTER (STRLEN(?n) > 1 && ?x != :b) }",
    'SELECT ?x { { BIND(IRI(CONCAT(STR(:), "a%20b")) AS ?x) } UNION { ?x a :B } }',
    "SELECT ?c { :A rdfs:subClassOf ?c }",
    "SELECT ?c { ?c rdfs:label ?l }",
    "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
    "CONSTRUCT { ?x :is ?c } { ?x a ?c }",
]


@pytest.mark.parametrize(
    ("ontology", "mode", "queries"),
    [*((VALUES, mode, SAVED) for mode in MODES), (OPEN, "materialized", ["q(?x) :- r(?x, ?y), D(?y)"])],
    ids=[*MODES, "new witnesses"],
)
def test_a_grant_on_one_view_is_enough_to_read_it(admin, ontology, mode, queries):
    admin.start(ontology, "A(a) C(a) name(a, Ann) n(a, 1) n(a, 2)", mode=mode)
    views = [admin.kb.create_view(f"saved{number}", query) for number, query in enumerate(queries)]
    views += [
        *admin.sql("SELECT view_name FROM kb.vocabulary"),
        "canonical_concept",
        "canonical_role",
        "assertion",
    ]
    with admin.role(*(f'SELECT ON kb."{view}"' for view in views)) as reader:
        for view in views:
            assert reader.sql(f'TABLE kb."{view}"') == admin.sql(f'TABLE kb."{view}"')
    assert all(admin.sql(f"TABLE kb.{view}") for view in views[: len(queries)])


def test_what_a_superuser_adds_belongs_to_the_owner(admin):
    admin.sql("CREATE SCHEMA kb")
    with admin.role("CREATE ON SCHEMA kb") as owner:
        owner.start(ONTOLOGY, FACTS)
        admin.init(ONTOLOGY + "SubClassOf(:D :New)", "virtual")
        admin.kb.create_view("saved", "q(?x) :- New(?x)")
        owner.init(ONTOLOGY + "SubClassOf(:A :New)", "virtual")
        assert owner.sql("TABLE kb.saved") == {"a", "b"}
        owner.kb.drop()
        assert admin.sql("SELECT relname FROM pg_class WHERE relnamespace = 'kb'::regnamespace") == set()
