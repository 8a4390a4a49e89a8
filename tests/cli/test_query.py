import json
import uuid

import pytest
from psycopg.conninfo import make_conninfo

PROFESSORS = "q(?x) :- Professor(?x)"
ZOE = "q(?x, ?name, ?budget) :- name(?x, ?name), worksOn(?x, glaciers), budget(glaciers, ?budget)"

DOCUMENTS = {
    "csv": "x,name,budget\nzoe,Zoë,80000\n",
    "tsv": "x\tname\tbudget\nzoe\tZoë\t80000\n",
    "table": "x    name  budget\n---  ----  ------\nzoe  Zoë   80000\n(1 row)\n",
    "json": '{"variables": ["x", "name", "budget"], "complete": true, "reasons": [], "stale": false, '
    '"rows": [\n["zoe", "Zoë", 80000]\n]}\n',
    "sparql-json": '{"head": {"vars": ["x", "name", "budget"]}, "results": {"bindings": [\n'
    '{"x": {"type": "uri", "value": "http://example.org/institute#zoe"}, '
    '"name": {"type": "literal", "value": "Zoë"}, '
    '"budget": {"type": "literal", "value": "80000", "datatype": "http://www.w3.org/2001/XMLSchema#decimal"}}'
    "\n]}}\n",
    "sparql-xml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
    '<head><variable name="x"/><variable name="name"/><variable name="budget"/></head>\n<results>\n'
    '<result><binding name="x"><uri>http://example.org/institute#zoe</uri></binding>'
    '<binding name="name"><literal>Zoë</literal></binding><binding name="budget">'
    '<literal datatype="http://www.w3.org/2001/XMLSchema#decimal">80000</literal></binding></result>\n'
    "</results>\n</sparql>\n",
}


@pytest.mark.parametrize("format", DOCUMENTS)
def test_each_format_has_the_right_bytes(shared, format):
    result = shared.run("query", ZOE, "--format", format)
    assert (result.stdout_bytes, result.stderr) == (DOCUMENTS[format].encode(), "")


def test_csv_is_the_default_away_from_a_terminal(shared):
    assert shared.run("query", ZOE).stdout == DOCUMENTS["csv"]


def test_a_query_is_text_a_file_or_standard_input(shared, examples):
    path = examples / "queries/with-a-professor.txt"
    expected = ["alice", "bob", "carol", "erin"]
    assert shared.rows("query", path) == shared.rows("query", path.read_text()) == expected
    assert shared.rows("query", "-", input=path.read_text()) == expected


def test_no_is_an_answer_and_not_a_failure(shared):
    assert shared.run("query", "q() :- Professor(erin)").stdout == "true\n"
    assert shared.run("query", "q() :- Professor(frank)").stdout == "false\n"


def test_the_printed_sql_stands_alone(shared):
    with shared.connect() as connection:
        rows = connection.execute(shared.run("query", PROFESSORS, "--sql").stdout).fetchall()
    assert sorted(rows) == [("alice",), ("bob",), ("erin",)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["q(?x) :- Profesor(?x)"], "Professor"),
        (["q(?x) :- Professor(?x"], "line 1"),
        (["missing.rq"], "cannot read the query file missing.rq"),
        ([" "], "the query is empty"),
        ([], "Missing argument 'QUERY'"),
        ([PROFESSORS, "--method", "magic"], "there is no method 'magic'"),
        ([PROFESSORS, "--format", "yaml"], "'yaml' is not one of"),
        ([PROFESSORS, "--timeout", "nan"], "--timeout takes"),
        ([PROFESSORS, "--format", "json", "--spreadsheet-safe"], "is for csv and tsv"),
        ([PROFESSORS, "--data", "a.csv"], "--data is for a query in one step, which needs --ontology"),
        ([PROFESSORS, "--no-unique-names"], "--no-unique-names is for a query in one step"),
        ([PROFESSORS, "--kb", "absent"], "there is no knowledge base named absent"),
    ],
)
def test_bad_input_has_status_2_and_a_message(shared, words, message):
    assert message in shared.refuses("query", *words)


def test_formulas_are_disarmed_on_request(own, file):
    own.run("load", file("name.csv", "id,name\nbob,=1+1\n"))
    query = "q(?n) :- name(bob, ?n)"
    assert own.rows("query", query) == ["=1+1"]
    assert own.rows("query", query, "--spreadsheet-safe") == ["'=1+1"]


def test_incomplete_answers_come_with_a_warning_unless_imports_are_ignored(empty, file):
    ontology = file(
        "o.ttl",
        """@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix : <urn:example:> .
        <urn:example:o> a owl:Ontology ; owl:imports <urn:example:absent> . :A a owl:Class . :a a :A .""",
    )
    assert "missing import: urn:example:absent" in empty.run("init", ontology).stdout
    result = empty.run("query", "q(?x) :- A(?x)", "--format", "json")
    assert json.loads(result.stdout)["complete"] is False
    assert "warning: the answers may be incomplete: the import urn:example:absent" in result.stderr
    empty.run("init", ontology, "--ignore-imports")
    assert empty.run("query", "q(?x) :- A(?x)").stderr == ""


def test_a_saved_view_follows_the_facts(own, examples):
    name = own.run("view", "create", "chairs", PROFESSORS).stdout
    assert own.rows("view", "list") == [f"chairs,{PROFESSORS}"]
    own.run("update", "--add", examples / "changes/promotion.csv")
    with own.connect() as connection:
        assert connection.execute(f"SELECT count(*) FROM {name}").fetchone() == (4,)
    own.run("view", "drop", "chairs")
    assert own.rows("view", "list") == []
    assert "chairs" in own.refuses("view", "drop", "chairs")


def test_a_read_only_role_can_ask_but_not_write(shared, examples):
    role = f"reader_{uuid.uuid4().hex[:12]}"
    db = make_conninfo(shared.url, options=f"-c role={role}")
    with shared.connect() as connection:
        if connection.info.parameter_status("is_superuser") != "on":
            pytest.skip("it takes a superuser to make the role")
        connection.execute(f"CREATE ROLE {role}; GRANT USAGE ON SCHEMA {shared.name} TO {role}")
        connection.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA {shared.name} TO {role}")
        try:
            assert shared.rows("query", PROFESSORS, OBDA_DB=db) == ["alice", "bob", "erin"]
            for words in (["check"], ["status"], ["export"], ["load", "--dry-run", examples / "data"]):
                assert shared.run(*words, OBDA_DB=db).stdout == shared.run(*words).stdout
            assert "permission denied" in shared.refuses("load", examples / "changes", status=1, OBDA_DB=db)
        finally:
            connection.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
