"""`obda query --rules`, over tables and views that are there already."""

import json

import pytest

from tests.rules.tables import PAPER, WITH_PROFESSORS, fill

METHODS = ["datalog", "ucq", "constants", "constants-pe"]


@pytest.fixture
def institute(schema):
    """Nothing is quoted, so PostgreSQL folds the names. Three predicates have no table."""
    schema.db.execute("""
        CREATE TABLE staff (name text, post text);
        INSERT INTO staff VALUES ('ck', 'ra'), ('gg', 'professor');
        CREATE VIEW RA AS SELECT name FROM staff WHERE post = 'ra';
        CREATE MATERIALIZED VIEW Professor AS SELECT name FROM staff WHERE post = 'professor';
        CREATE TABLE worksOn (gone int, who varchar(20), what text);
        ALTER TABLE worksOn DROP COLUMN gone;
        INSERT INTO worksOn VALUES ('ann', 'e'), ('gg', 'e'), ('bob', 'f'), ('ann', 'e');
    """)
    return schema


@pytest.mark.parametrize("method", METHODS)
def test_tables_and_views_are_read_and_a_derived_predicate_needs_none(institute, rules, method):
    answers = institute.answers(WITH_PROFESSORS, "--rules", rules(PAPER), "--method", method)
    assert answers == {("ck",), ("ann",), ("gg",)}


def test_the_sql_stands_alone_and_sees_later_rows(institute, rules):
    sql = institute.query(WITH_PROFESSORS, "--rules", rules(PAPER), "--sql").stdout
    institute.db.execute("INSERT INTO staff VALUES ('zoe', 'ra'); SET search_path = ''")
    assert sorted(institute.db.execute(sql)) == [("ann",), ("ck",), ("gg",), ("zoe",)]


def test_several_files_are_one_set_of_rules(institute, rules):
    first, second = rules("RA(?x) -> Staff_(?x) .", "a.st-tgds.txt"), rules("Staff_(?x) -> Person(?x) .", "b")
    assert institute.answers("q(?x) <- Person(?x) .", "--rules", first, second) == {("ck",)}


def test_every_missing_table_and_wrong_number_of_columns_is_named(institute, rules):
    path = rules("Person(?x) :- staff(?x) . Person(?x) :- Profesor(?x) . Other(?x) :- Unrelated(?x) .")
    message = institute.query("q(?x) :- Person(?x)", "--rules", path, status=2).stderr
    assert f"staff has 1 argument, but the table {institute.name}.staff has 2 columns (name, post)" in message
    assert "there is no table or view Profesor" in message and "did you mean professor" in message
    assert "Unrelated" not in message


def test_case_decides_between_tables(schema, rules):
    fill(schema.db, {"emp": 1, "Emp": 1, "person": 2}, [("emp", "a"), ("Emp", "b"), ("person", "c", "Cy")])
    path = rules("Person(?x) :- person(?x, ?name) .")
    assert schema.answers("q(?x) :- Emp(?x)", "--rules", path) == {("b",)}
    assert schema.answers("q(?x) :- Person(?x)", "--rules", path) == {("c",)}
    assert "could be the table Emp or emp" in schema.query("q() :- EMP(?x)", "--rules", path, status=2).stderr


def test_a_name_may_have_a_schema_or_need_quotes(schema, rules):
    schema.db.execute("""CREATE TABLE "a ""b"" %s" AS SELECT 'it''s 100%'; CREATE TABLE t AS SELECT '<x>'""")
    path = rules(f"""p(?x) :- 'a "b" %s'(?x) . p(?x) :- {schema.name}.t(?x) .""")
    assert schema.answers("q(?x) :- p(?x)", "--rules", path) == {("it's 100%",), ("<x>",)}
    assert schema.answers("""q() :- p("it's 100%")""", "--rules", path) == {()}


def test_a_violated_constraint_is_named_with_an_example(institute, rules):
    path = rules(PAPER + ":- RA(?x), Professor(?x) .\nworksOn(?x, ?y), Project(?y), staff(?x, retired) -> .")
    assert institute.answers("q(?x) :- RA(?x)", "--rules", path) == {("ck",)}
    institute.db.execute("INSERT INTO staff VALUES ('ck', 'retired')")
    failed = institute.query("q(?x) :- RA(?x)", "--rules", path, status=3)
    assert failed.stdout == ""
    assert "line 7), as with ?x = ck\n" in failed.stderr and "line 6" not in failed.stderr
    allowed = institute.query("q(?x) :- RA(?x)", "--rules", path, "--allow-inconsistent")
    assert allowed.stdout == "x\nck\n" and "ignore the negative constraints" in allowed.stderr


def test_a_constraint_may_be_violated_by_anonymous_values_alone(institute, rules):
    path = rules(PAPER + ":- isManagedBy(?p, ?m) .")
    assert "line 6)\n" in institute.query("q() :- RA(?x)", "--rules", path, status=3).stderr


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(?x) :- emp(?x, ?d)", {("ann",), ("bob",), ("cy",)}),
        ("q(?d) :- Dept(?d)", {("sales",)}),
        ("q(?x) :- emp(?x, ?d), Dept(?d)", {("ann",), ("bob",), ("cy",)}),
        ("q(?y) :- emp(ann, ?d), emp(?y, ?d)", {("ann",)}),
        ("q() :- emp(ann, sales)", set()),
    ],
)
def test_null_is_an_unknown_value_that_equals_only_itself(schema, rules, method, query, expected):
    fill(schema.db, {"emp": 2}, [("emp", "ann", None), ("emp", "bob", None), ("emp", "cy", "sales")])
    path = rules("Dept(?d) :- emp(?x, ?d) .")
    assert schema.answers(query, "--rules", path, "--method", method) == expected


@pytest.mark.parametrize("method", METHODS)
def test_columns_are_compared_in_their_common_type_or_else_as_text(schema, rules, method):
    schema.db.execute("""
        CREATE TABLE small AS SELECT 7::smallint;     CREATE TABLE exact AS SELECT 7.00::numeric;
        CREATE TABLE code AS SELECT '7'::text;        CREATE TABLE document AS SELECT '[1]'::json;
        CREATE TABLE padded AS SELECT 'ab'::char(5);  CREATE TABLE day AS SELECT date '2020-01-02', NULL::int;
    """)
    path = rules(
        "level(3) :- small(?x) . level(?x) :- small(?x) . any(none) :- small(?x) . any(?x) :- small(?x)"
    )
    expected = {
        "q() :- small(?x), exact(?x)": {()},
        "q(?x) :- small(?x), code(?x)": {("7",)},
        "q(?x) :- level(?x)": {("3",), ("7",)},
        "q() :- level(03), level(007)": {()},
        "q(?x) :- any(?x)": {("none",), ("7",)},
        "q() :- small(seven)": set(),
        "q(?x) :- document(?x)": {("[1]",)},
        "q() :- padded(ab)": {()},
        'q(?d) :- day(?d, ?n), day("2020-1-2", ?n)': {("2020-01-02",)},
    }
    assert {q: schema.answers(q, "--rules", path, "--method", method) for q in expected} == expected


def test_json_keeps_numbers_and_says_what_is_incomplete(schema, rules):
    schema.db.execute("CREATE TABLE t AS SELECT 1 AS a, 2.5 AS b, true AS c, '' AS d")
    path = rules("r(?a, ?n) :- t(?a, ?b, ?c, ?d) .")

    def ask(query, *more):
        return json.loads(schema.query(query, "--rules", path, "--format", "json", *more).stdout)

    assert ask("q(?a, ?b, ?c, ?d) :- t(?a, ?b, ?c, ?d)")["rows"] == [[1, 2.5, True, ""]]
    bounded = ask("q(?a) :- r(?a, ?n)", "--method", "constants:0")
    assert (bounded["rows"], bounded["complete"]) == ([], False)
    assert ask("q(?a) :- r(?a, ?n)", "--method", "constants:1")["complete"]


def test_a_slow_view_is_cancelled_at_the_timeout(schema, rules):
    schema.db.execute("CREATE VIEW slow AS SELECT pg_sleep(60)::text")
    failed = schema.query("q(?x) :- slow(?x)", "--rules", rules(""), "--timeout", 0.3, status=2)
    assert "timeout" in failed.stderr


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--kb", "other"], "--kb does not go with --rules"),
        (["--ontology", "a.owl"], "--ontology does not go with --rules"),
        (["--method", "combined"], "use --method datalog"),
    ],
)
def test_what_is_for_knowledge_bases_is_refused(institute, rules, more, message):
    assert message in institute.query("q(?x) :- RA(?x)", "--rules", rules(PAPER), *more, status=2).stderr
