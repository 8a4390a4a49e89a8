"""Other people's settings change no result, and a SQLAlchemy Engine is used as it is configured."""

import gc
import io
import re
from contextlib import contextmanager

import psycopg
import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

import obda
from obda.store import objects
from tests.driver import MODES, READING

ODD = {
    "standard_conforming_strings": "off",
    "backslash_quote": "off",
    "array_nulls": "off",
    "transform_null_equals": "on",
    "quote_all_identifiers": "on",
    "client_encoding": "LATIN1",
    "DateStyle": "German,DMY",
    "IntervalStyle": "sql_standard",
    "TimeZone": "Asia/Kathmandu",
    "extra_float_digits": "-5",
    "bytea_output": "escape",
    "xmlbinary": "hex",
    "search_path": "nowhere",
    "default_transaction_isolation": "serializable",
    "check_function_bodies": "off",
    "plan_cache_mode": "force_custom_plan",
    "client_min_messages": "error",
}
VALUES = {
    "double": ["1.5", "0.1", "1.2345678901234567E-7", "1e22", "INF"],
    "float": ["0.1", "16777217"],
    "decimal": ["1.50", "+.5"],
    "dateTime": [
        "2024-01-02T03:04:05.250",
        "2024-01-02T03:04:00",
        "2024-03-04T23:30:15Z",
        "2024-01-02T24:00:00+01:00",
    ],
    "date": ["2024-01-02"],
    "time": ["03:04:05.100"],
    "duration": ["P1Y14M", "PT36H"],
    "hexBinary": ["5c00ff"],
    "base64Binary": ["XAD/"],
    "string": ["Zoë", "a\\b", "it's \\'", "NULL", "line\nbreak", "1 2"],
}
ONTOLOGY = " ".join(
    [
        *(f"DataPropertyRange(:{name} xsd:{name})" for name in VALUES),
        'SubClassOf(DataHasValue(:string "a\\\\b") :Slashed) SubClassOf(DataHasValue(:string "Zoë") :Zoë)',
        "SubClassOf(DataSomeValuesFrom(:decimal xsd:decimal) :A) SubClassOf(:A ObjectSomeValuesFrom(:r :B))",
        'AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> :A "the \\\\ class")',
    ]
)
QUERIES = [
    'q(?x) :- string(?x, "a\\\\b"), Slashed(?x)',
    "q(?x) :- r(?x, ?y), B(?y), Zoë(?x)",
    "q(?x) :- double(?x, 1.2345678901234567E-7)",
    'SELECT ?s { ?x :string ?s FILTER (REGEX(?s, "^\\\\w\\\\\\\\\\\\w$") || REGEX(?s, "\\\\d\\\\s")) }',
    'SELECT (REPLACE(?s, "(\\\\w)\\\\\\\\", "$1/") AS ?t) (ENCODE_FOR_URI(?s) AS ?u) (MD5(?s) AS ?h) { ?x :string ?s }',
    "SELECT (?d / 3 AS ?third) (STR(?d * 2) AS ?twice) (xsd:decimal(?d) AS ?exact) { ?x :double|:float ?d }",
    'SELECT (DAY(?t) AS ?d) (HOURS(?t) AS ?h) (TZ(?t) AS ?z) (?t < "2024-01-02T04:00:00Z"^^xsd:dateTime AS ?b) '
    "{ ?x :dateTime ?t }",
    "SELECT (MAX(?t) AS ?last) (SUM(?d) AS ?sum) { ?x :dateTime ?t ; :decimal ?d }",
    "SELECT ?l ?n { ?c rdfs:label ?l VALUES (?n ?m) { (UNDEF 1) ('NULL' 2) } }",
]


def work(driver, mode):
    """Write each kind of value both ways, and return what each way of reading gives."""
    driver.start(ONTOLOGY, mode=mode)
    rows = [(name, value) for name, values in VALUES.items() for value in values]
    driver.kb.update(add=[("by library", name, value) for name, value in rows])
    for name, value in rows:
        driver.sql("INSERT INTO kb.assertion VALUES ('by SQL', %s, %s)", name, value)
    driver.sql("UPDATE kb.assertion SET object = '2.50' WHERE object = '0.5'; CALL kb.refresh()")
    seen = [driver.sql(f"TABLE kb.{view}") for view in ("assertion", '"Slashed"', '"Zoë"', "canonical_role")]
    for number, query in enumerate(QUERIES):
        answers = driver.kb.query(query)
        driver.kb.create_view(f"saved{number}", query)
        seen += [set(answers), set(driver.db.execute(answers.sql)), driver.sql(f"TABLE kb.saved{number}")]
    driver.kb.export(out := io.StringIO(), "nt", inferred=True)
    return [*seen, sorted(out.getvalue().splitlines()), str(driver.kb.prove(QUERIES[0], ["by SQL"]))]


@pytest.mark.parametrize("mode", MODES)
def test_no_setting_changes_what_is_stored_or_answered(fresh, mode):
    expected = work(fresh, mode)
    fresh.kb.drop()
    with fresh.under(**ODD) as odd:
        assert all(expected) and work(odd, mode) == expected
        odd.kb.drop()
    assert fresh.sql("SELECT to_regnamespace('kb')") == {None}


@pytest.mark.parametrize("mode", MODES)
def test_a_write_that_no_trigger_would_see_is_refused(admin, mode):
    admin.start("SubClassOf(:A :B)", "A(a)", mode=mode)
    with admin.under(session_replication_role="replica") as replica:
        for write in (
            "INSERT INTO kb.assertion VALUES ('b', 'a', 'A')",
            "INSERT INTO kb.assertion (subject, predicate, object, language) VALUES ('b', 'name', 'B', 'en')",
            "UPDATE kb.assertion SET subject = 'b'",
            "DELETE FROM kb.assertion WHERE subject = 'a'",
        ):
            with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="session_replication_role"):
                replica.sql(write)
        replica.add("A(c) Novel(c)")
        assert replica.sql("SELECT subject FROM kb.assertion") == replica.members("B") == {"a", "c"}


def test_no_routine_has_a_backslash_that_a_session_could_read_in_another_way():
    """PL/pgSQL is parsed by each session that calls it."""
    bodies = [body for script in objects.scripts() for body in script.split("$$")[1::2]]
    tokens = re.compile(r"--.*|\bE'(?:[^'\\]|\\.|'')*'|('(?:[^']|'')*')")
    literals = [literal for body in bodies for literal in tokens.findall(body)]
    assert len(literals) > 100 and [literal for literal in literals if "\\" in literal] == []


DRIVERS = ["psycopg", "psycopg2", "pg8000"]


@contextmanager
def engine_for(driver, name, database=None, **options):
    """Its URL leads to `database`, or else to that of the driver."""
    given = conninfo_to_dict(driver.kb.url)
    host, port = given.get("host", ""), int(given.get("port", 5432))
    where = {"host": host, "port": port}
    if host.startswith("/"):
        where = {"query": {"host": host}, "port": port}
        if name == "pg8000":
            options.setdefault("connect_args", {})["unix_sock"] = f"{host}/.s.PGSQL.{port}"
    url = sqlalchemy.URL.create(
        f"postgresql+{name}",
        given["user"],
        given.get("password"),
        database=database or given["dbname"],
        **where,
    )
    engine = sqlalchemy.create_engine(url, **options)
    try:
        yield engine
    finally:
        engine.dispose()


def write_and_read(engine, driver):
    with obda.connect(engine, kb=driver.name) as kb:
        gc.collect()
        kb.update(add=("Zoë→", "a", "A"))
        assert set(kb.query("q(?x) :- B(?x)")) == {("Zoë→",)}
        with obda.connect(kb.url, kb=driver.name) as again:
            assert again.status().facts == 1
    assert driver.members("B") == {"Zoë→"}


@pytest.mark.parametrize("name", DRIVERS)
def test_an_engine_serves_as_the_database_and_its_pool_is_left_as_it_was(base, name):
    base.start("SubClassOf(:A :B)")
    with engine_for(base, name) as engine:
        write_and_read(engine, base)
        with engine.connect() as connection:
            assert not connection.connection.autocommit
            assert connection.exec_driver_sql("SHOW search_path").scalar() == '"$user", public'


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("psycopg", {"client_encoding": "latin1"}),
        ("psycopg2", {"client_encoding": "latin1"}),
        ("psycopg", {"prepare_threshold": None, "cursor_factory": psycopg.ClientCursor}),
    ],
)
def test_how_an_engines_connections_talk_changes_nothing(base, name, arguments):
    base.start("SubClassOf(:A :B)")
    with engine_for(base, name, connect_args=arguments) as engine:
        if name == "psycopg":
            sqlalchemy.event.listen(
                engine, "checkout", lambda made, *_: setattr(made, "row_factory", dict_row)
            )
        write_and_read(engine, base)


@pytest.mark.parametrize("name", ["psycopg", "psycopg2"])
def test_an_engine_leads_to_the_database_of_its_connect_args(admin, name):
    admin.start("SubClassOf(:A :B)")
    with engine_for(admin, name, "postgres", connect_args={"dbname": admin.db.info.dbname}) as engine:
        write_and_read(engine, admin)


def test_an_engine_that_cannot_be_followed_is_refused(admin):
    with (
        engine_for(admin, "pg8000", "postgres", connect_args={"database": admin.db.info.dbname}) as engine,
        pytest.raises(obda.InputError, match="does not connect where its URL says"),
    ):
        obda.connect(engine)
    with pytest.raises(obda.InputError, match="PostgreSQL"):
        obda.connect(sqlalchemy.create_engine("sqlite://"))


@pytest.mark.parametrize("name", DRIVERS)
@pytest.mark.parametrize("restriction", ["role", "read-only"])
def test_what_an_engine_restricts_stays_restricted(admin, name, restriction):
    admin.start("SubClassOf(:A :B)", "A(a)")
    options = {"execution_options": {"postgresql_readonly": True}} if restriction == "read-only" else {}
    with admin.role(READING) as reader, engine_for(admin, name, **options) as engine:
        if restriction == "role":
            (role,) = reader.sql("SELECT current_user::text")
            sqlalchemy.event.listen(
                engine, "connect", lambda made, _: made.cursor().execute(f"SET ROLE {role}")
            )
        with obda.connect(engine, kb=admin.name) as kb:
            assert set(kb.query("q(?x) :- B(?x)")) == {("a",)}
            with pytest.raises(obda.DatabaseError, match=r"permission denied|read-only"):
                kb.update(add=("b", "a", "A"))
