"""`kb.assertion` gives what a plain table gives, alone and beside other writers."""

import psycopg
import pytest
from psycopg import IsolationLevel
from psycopg.errors import SerializationFailure

from tests.driver import MODES, driving, eventually, triples

ONTOLOGY = "SubClassOf(:A :B) SubClassOf(ObjectSomeValuesFrom(:r :A) :C) DataPropertyRange(:n xsd:integer)"
FACTS = "n(x, 1) n(x, 2) n(x, 3) n(y, 100) r(a, b) r(b, a) A(a)"
LEVELS = [IsolationLevel.READ_COMMITTED, IsolationLevel.REPEATABLE_READ, IsolationLevel.SERIALIZABLE]

# Rows are compared as sets, so repeated ones count as one.
TABLE = "CREATE TABLE kb.plain (subject text, predicate text, object text)"


def add(number, where):
    return f"UPDATE kb.assertion SET object = (object::int + {number})::text WHERE {where}"


@pytest.fixture(scope="module", params=MODES)
def each_mode(request, database_url, tmp_path_factory):
    with driving(database_url, tmp_path_factory.mktemp("writers")) as driver:
        driver.init(ONTOLOGY, request.param)
        driver.sql(TABLE)
        yield driver


@pytest.fixture
def store(each_mode):
    each_mode.sql("DELETE FROM kb.assertion; TRUNCATE kb.plain")
    each_mode.add(FACTS)
    each_mode.sql("INSERT INTO kb.plain SELECT subject, predicate, object FROM kb.assertion")
    return each_mode


def on(table, statement):
    return statement.replace("kb.assertion", f"kb.{table}")


def facts(store, table="assertion"):
    store.sql("CALL kb.refresh()")
    return store.sql(f"SELECT subject, predicate, object FROM kb.{table}")


def changed(store, statement, connection):
    return connection.execute(statement.replace("kb.", f"{store.name}.")).rowcount


def race(store, pool, table, level, first, second):
    """The second statement begins before the first is committed. Returns how many rows it changed, or its error."""
    with store.connect() as one, store.connect() as other:
        other.isolation_level = level
        changed(store, on(table, first), one)
        later = pool.submit(changed, store, on(table, second), other)
        eventually(lambda: later.done() or store.waiting())
        one.commit()
        if error := later.exception():
            other.rollback()
        return type(error) if error else later.result()


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "statement",
    [
        add(1, "predicate = 'n'"),
        add(-1, "predicate = 'n'"),
        "UPDATE kb.assertion SET object = '2' WHERE predicate = 'n'",
        "UPDATE kb.assertion SET subject = object, object = subject WHERE predicate = 'r'",
        "UPDATE kb.assertion SET subject = subject",
        "UPDATE kb.assertion SET object = '7' FROM generate_series(1, 3) WHERE subject = 'y'",
        """WITH gone AS (DELETE FROM kb.assertion WHERE predicate = 'n' RETURNING *)
            INSERT INTO kb.assertion SELECT subject, predicate, (object::int + 1)::text FROM gone""",
        "WITH gone AS (DELETE FROM kb.assertion) INSERT INTO kb.assertion VALUES ('a', 'r', 'b')",
        f"WITH moved AS ({add(1, 'predicate = $$n$$')}) DELETE FROM kb.assertion WHERE predicate = 'r'",
    ],
)
def test_a_statement_never_removes_what_it_has_made_of_another_row(store, statement, level):
    with store.connect() as writer:
        writer.isolation_level = level
        assert changed(store, statement, writer) == changed(store, on("plain", statement), writer)
    assert facts(store) == facts(store, "plain")


@pytest.mark.parametrize("step", [1, -1])
def test_a_statement_inside_another_leaves_its_rows_alone_and_sees_its_own(store, step):
    for table in "assertion", "plain":
        function = f"""CREATE OR REPLACE FUNCTION kb.noting(n int) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
            INSERT INTO kb.assertion VALUES ('log', 'n', n), ('scratch', 'n', n);
            DELETE FROM kb.assertion WHERE subject = 'scratch';
            RETURN n + {step};
        END $$"""
        store.sql(on(table, function))
        store.sql(on(table, "UPDATE kb.assertion SET object = kb.noting(object::int) WHERE subject = 'x'"))
    assert facts(store) == facts(store, "plain") > {("log", "n", "3"), ("x", "n", str(2 + 2 * step))}


def test_a_merge_whose_row_is_deleted_meanwhile_is_told_to_retry(store, pool):
    if store.db.info.server_version < 170000:
        pytest.skip("a view takes MERGE from PostgreSQL 17 on")
    merge = """MERGE INTO kb.assertion USING (SELECT 'y' AS who) AS new ON subject = who
        WHEN MATCHED THEN UPDATE SET object = '7' WHEN NOT MATCHED THEN INSERT VALUES (who, 'n', '7')"""
    delete = "DELETE FROM kb.assertion WHERE subject = 'y'"
    assert race(store, pool, "assertion", LEVELS[0], delete, merge) is SerializationFailure
    store.sql(merge)
    assert ("y", "n", "7") in facts(store)


RACES = {
    "two increments": (add(1, "subject = 'y'"), add(10, "subject = 'y'")),
    "two shifts of many rows": (add(1, "subject = 'x'"), add(10, "predicate = 'n'")),
    "after two statements": (
        f"{add(1, 'subject = $$y$$')}; {add(1, 'subject = $$y$$')}",
        add(10, "subject = 'y'"),
    ),
    "compare and swap": (add(1, "object = '100'"), add(10, "object = '100'")),
    "moved out of reach": (
        "UPDATE kb.assertion SET subject = 'z' WHERE subject = 'y'",
        add(10, "subject = 'y'"),
    ),
    "update of a deleted row": ("DELETE FROM kb.assertion WHERE subject = 'y'", add(10, "predicate = 'n'")),
    "delete of an updated row": (add(1, "subject = 'y'"), "DELETE FROM kb.assertion WHERE subject = 'y'"),
    "two deletes": ("DELETE FROM kb.assertion WHERE subject = 'x'", "DELETE FROM kb.assertion"),
    "a class": (
        "UPDATE kb.assertion SET object = 'C' WHERE object = 'A'",
        "UPDATE kb.assertion SET subject = 'c' WHERE predicate = 'rdf:type'",
    ),
    "different rows": (add(1, "subject = 'y'"), add(10, "subject = 'x'")),
}


@pytest.mark.parametrize("refreshing", ["", "; CALL kb.refresh()"])
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", RACES)
def test_two_writers_of_one_row_fare_as_on_a_table(store, pool, name, level, refreshing):
    first, second = RACES[name]
    outcomes = [
        race(store, pool, table, level, first + refreshing, second) for table in ("assertion", "plain")
    ]
    assert outcomes[0] == outcomes[1]
    assert facts(store) == facts(store, "plain")


def test_an_update_whose_plan_cannot_look_again_is_told_to_retry(store, pool):
    second = add(10, "subject IN (SELECT min(subject) FROM kb.assertion WHERE object = '100')")
    outcome = race(store, pool, "assertion", IsolationLevel.READ_COMMITTED, add(1, "subject = 'y'"), second)
    assert outcome is SerializationFailure
    assert store.sql("SELECT object FROM kb.assertion WHERE subject = 'y'") == {"101"}


def test_no_increment_of_many_is_lost(store, pool):
    def count_up():
        with store.connect(autocommit=True) as writer:
            return sum(changed(store, add(1, "subject = 'y'"), writer) for _ in range(25))

    counting = [pool.submit(count_up) for _ in range(4)]
    while not all(future.done() for future in counting):
        store.sql("CALL kb.refresh()")
    assert [future.result() for future in counting] == [25] * 4
    assert store.sql("SELECT object FROM kb.assertion WHERE subject = 'y'") == {"200"}


@pytest.mark.parametrize(
    "adding",
    [lambda store: store.insert("A(a)", on=store.db), lambda store: store.add("A(a)")],
    ids=["sql", "library"],
)
def test_adding_a_fact_waits_for_whoever_is_removing_it(store, pool, adding):
    with store.connect() as remover, store.under() as other:
        store.sql("DELETE FROM kb.assertion WHERE object = 'A'", on=remover)
        later = pool.submit(adding, other)
        eventually(store.waiting)
        remover.commit()
        later.result()
    assert ("a", "rdf:type", "A") in facts(store)


@pytest.mark.parametrize("level", LEVELS[:2])
def test_writers_who_add_a_fact_that_is_there_do_not_take_turns(store, level):
    with store.connect() as one, store.connect() as other:
        for writer in one, other:
            writer.isolation_level = level
            writer.execute("SET lock_timeout = '20s'")
            store.insert("A(a)", on=writer)
    assert not store.kb.status().stale


@pytest.mark.parametrize("level", LEVELS[1:])
@pytest.mark.parametrize(
    "write", [add(10, "subject = 'y'"), "INSERT INTO kb.assertion VALUES ('y', 'n', '100')"]
)
def test_an_old_snapshot_cannot_write_a_fact_that_the_library_has_removed(store, level, write):
    with store.connect() as old:
        old.isolation_level = level
        old.execute("SELECT 1")
        store.remove("n(y, 100)")
        with pytest.raises(SerializationFailure):
            store.sql(write, on=old)


def test_a_refresh_and_a_writer_neither_wait_for_nor_fail_each_other(store):
    store.insert("n(z, 1)")
    with store.connect() as old, store.connect() as refresher:
        old.isolation_level = IsolationLevel.REPEATABLE_READ
        old.execute("SET lock_timeout = '20s'; SELECT 1")
        store.sql("CALL kb.refresh()", on=refresher)
        store.sql(add(1, "subject = 'y'"), on=old)
        refresher.commit()
        store.sql(add(1, "subject = 'z'"), on=old)
        store.sql("CALL kb.refresh()")
    assert facts(store) >= {("y", "n", "101"), ("z", "n", "2")}


def test_writers_who_bring_two_new_names_in_opposite_orders_deadlock_and_one_goes_on(store, pool):
    with store.connect() as one, store.connect() as other:
        store.insert(f"A(p{id(one)})", on=one)
        store.insert(f"B(q{id(one)})", on=other)
        writes = [
            pool.submit(store.insert, f"A(q{id(one)})", on=one),
            pool.submit(store.insert, f"B(p{id(one)})", on=other),
        ]
        errors = {type(write.exception()) for write in writes}
    assert errors == {psycopg.errors.DeadlockDetected, type(None)}
    assert len(facts(store)) == len(triples(FACTS)) + 2


def test_a_trigger_of_the_users_sees_the_whole_statement_and_may_refresh(fresh):
    fresh.start(ONTOLOGY)
    fresh.sql(
        """CREATE FUNCTION kb.follow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN CALL kb.refresh(); RETURN NULL; END';
        CREATE TRIGGER "Always" AFTER INSERT OR UPDATE OR DELETE ON kb.assertion EXECUTE FUNCTION kb.follow()"""
    )
    fresh.insert("A(a)")
    assert fresh.members("B") == {"a"}


def test_claims_are_forgotten_once_no_snapshot_needs_them(admin):
    def claims_after_a_write():
        admin.insert("A(c)")
        return admin.sql("SELECT count(*) FROM kb._claim")

    admin.start(ONTOLOGY, "A(a) A(b)")
    with admin.connect() as old:
        old.isolation_level = IsolationLevel.REPEATABLE_READ
        old.execute("SELECT 1")
        admin.remove("A(a) A(b)")
        admin.sql("UPDATE kb._claim SET taken = taken - interval '1 hour'")
        assert claims_after_a_write() == {2}
    eventually(lambda: claims_after_a_write() == {0})
