"""Writers lose nothing, readers see one state, and a crash leaves the last committed one."""

import subprocess
import sys
from contextlib import suppress

import psutil
import psycopg
import pytest

import obda
from obda.store import embedded
from tests.driver import Driver, eventually, triples

ONTOLOGY = "SubClassOf(ObjectIntersectionOf(:A :B) :C) SubClassOf(ObjectSomeValuesFrom(:r :C) :C)"

HALF_A_LOAD = """
import sys, obda
from obda.store import refresh

def refresh_and_hang(connection, refresh=refresh.apply_changes):
    refresh(connection)
    print("uncommitted", flush=True)
    sys.stdin.read()

refresh.apply_changes = refresh_and_hang
obda.connect(sys.argv[1], kb=sys.argv[2]).load(("b", "r", "a"), ("b", "a", "Novel"))
"""


def elsewhere(base, call):
    with obda.connect(base.kb.url, kb=base.name) as kb:
        return call(kb)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("refresh_between", [False, True])
def test_writers_lose_nothing_whichever_commits_first(base, order, refresh_between):
    base.start(ONTOLOGY, "r(b, a) r(c, a)")
    with base.connect() as first, base.connect() as second:
        base.insert("A(a)", on=first)
        base.insert("B(a)", on=second)
        base.sql("DELETE FROM kb.assertion WHERE subject = 'c'", on=first)
        for writer in order:
            (first, second)[writer].commit()
            if refresh_between:
                base.sql("CALL kb.refresh()")
    base.sql("CALL kb.refresh()")
    assert base.members("C") == {"a", "b"}


def test_two_transactions_that_each_refresh_see_each_others_facts(base, pool):
    base.start(ONTOLOGY, "r(b, a)")
    with base.connect() as first, base.connect() as second:
        base.insert("A(a)", on=first)
        base.insert("B(a)", on=second)
        base.sql("CALL kb.refresh()", on=first)
        later = pool.submit(base.sql, "CALL kb.refresh()", on=second)
        eventually(base.waiting)
        first.commit()
        later.result()
    assert base.members("C") == {"a", "b"}


def test_two_writers_of_one_new_individual_mean_the_same_one(base, pool):
    base.start(ONTOLOGY)
    with base.connect() as first:
        base.insert("A(newcomer)", on=first)
        second = pool.submit(elsewhere, base, lambda kb: kb.update(add=triples("B(newcomer)")))
        eventually(base.waiting)
    assert second.result().added == 1
    assert base.members("C") == {"newcomer"}


@pytest.mark.parametrize("write", ["CALL kb.refresh()", "INSERT INTO kb.assertion VALUES ('gone', 'a', 'C')"])
def test_a_writer_with_an_old_snapshot_is_told_to_retry(base, write):
    base.start(ONTOLOGY, "A(gone)")
    base.remove("A(gone)")
    with base.connect() as old:
        old.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        old.execute("SELECT 1")
        base.kb.refresh(full=True)
        with pytest.raises(psycopg.errors.SerializationFailure):
            base.sql(write, on=old)


def test_two_first_loads_at_once_take_turns(fresh, pool):
    fresh.init(ONTOLOGY)
    with fresh.connect() as reader:
        fresh.sql('TABLE kb."C"', on=reader)
        loads = [pool.submit(elsewhere, fresh, lambda kb, c=c: kb.load(("a", "a", c))) for c in "AB"]
        eventually(lambda: fresh.waiting() == 2)
    assert [load.result().added for load in loads] == [1, 1]
    assert fresh.members("C") == {"a"}


def test_a_reader_is_not_blocked_by_a_refresh_and_sees_the_state_before_or_after(base):
    base.start(ONTOLOGY, "C(a) r(b, a)")
    with base.connect() as writer:
        base.insert("C(c) r(d, c)", on=writer)
        base.sql("DELETE FROM kb.assertion WHERE subject = 'a'; CALL kb.refresh()", on=writer)
        assert base.ask("q(?x) :- C(?x)", timeout=30) == base.sql('TABLE kb."C"') == {"a", "b"}
    assert base.members("C") == {"c", "d"}


def test_an_update_does_not_wait_for_a_reader_who_keeps_their_snapshot(base, pool):
    base.start(ONTOLOGY, "C(a)")
    with base.connect() as reader:
        reader.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        assert base.sql('TABLE kb."C"', on=reader) == {"a"}
        pool.submit(elsewhere, base, lambda kb: kb.load(triples("r(b, a) Novel(b)"))).result(timeout=30)
        assert base.sql('TABLE kb."C"', on=reader) == {"a"}
    assert base.members("C") == {"a", "b"}


def test_a_new_witness_does_not_wait_for_the_readers_of_a_saved_view(base, pool):
    base.start("SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:C ObjectAllValuesFrom(:r :D))", "A(a)")
    base.kb.create_view("saved", "q(?x) :- r(?x, ?y), D(?y)")
    with base.connect() as reader:
        base.sql("TABLE kb.saved", on=reader)
        pool.submit(elsewhere, base, lambda kb: kb.update(add=triples("C(a)"))).result(timeout=30)
    assert base.sql("TABLE kb.saved") == {"a"}


def half_a_load(driver):
    command = [sys.executable, "-c", HALF_A_LOAD, driver.kb.url, driver.name]
    client = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert client.stdout.readline() == "uncommitted\n"
    return client


def test_a_client_killed_during_the_first_load_leaves_no_trace(fresh):
    fresh.init(ONTOLOGY + "ClassAssertion(:C :a)")
    before = fresh.stored()
    with half_a_load(fresh) as client:
        client.kill()
    assert fresh.stored() == before
    assert fresh.kb.load(triples("r(c, a)")).added == 1
    assert fresh.members("C") == {"a", "c"}


def kill_server(driver):
    server = psutil.Process(driver.db.info.backend_pid).parent()
    for process in [server, *server.children()]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


@pytest.fixture
def crashing(tmp_path):
    """A driver on a server of its own."""
    try:
        driver = Driver(tmp_path / "db", tmp_path, "crashing")
        with driver.kb, driver.db:
            yield driver
    finally:
        embedded.stop(tmp_path / "db")


def test_a_killed_server_comes_back_with_the_last_committed_state(crashing):
    crashing.start(ONTOLOGY, "C(a)")
    crashing.insert("r(c, a)")
    with half_a_load(crashing) as client:
        kill_server(crashing)
        client.kill()
    with pytest.raises(obda.DatabaseError):
        crashing.kb.status()
    assert list(crashing.kb.query("q(?x) :- C(?x)")) == [("a",)]
    crashing.kb.refresh()
    assert crashing.members("C") == {"a", "c"}


def test_a_crash_right_after_the_first_load_gives_no_id_a_second_time(crashing):
    crashing.init(ONTOLOGY + "ClassAssertion(:A :first)")
    crashing.kb.load(triples("A(a) A(b) Early(a)"))
    crashing.insert("A(c)")
    kill_server(crashing)
    with pytest.raises(obda.DatabaseError):
        crashing.kb.status()
    crashing.add("B(d) Late(d)")
    with crashing.connect(autocommit=True) as db:
        crashing.insert("B(e)", on=db)
    crashing.kb.refresh()
    assert (crashing.members("B"), crashing.members("Late"), crashing.members("C")) == (
        {"d", "e"},
        {"d"},
        set(),
    )


@pytest.mark.parametrize(
    ("sequence", "write"),
    [
        ("_term_blocks", lambda base: base.add("B(new)")),
        ("_term_blocks", lambda base: base.remove("A(new)")),
        ("_term_ids", lambda base: base.insert("B(new)")),
        ("_predicate_ids", lambda base: base.add("Novel(b)")),
    ],
)
def test_a_sequence_that_has_gone_back_fails_the_write_until_a_full_refresh(fresh, sequence, write):
    fresh.init(ONTOLOGY)
    [before] = fresh.sql(f"SELECT last_value FROM kb.{sequence}")
    fresh.add("A(a) Early(a)")
    fresh.insert("A(b)")
    facts = fresh.sql("TABLE kb.assertion")
    fresh.sql(f"SELECT setval('kb.{sequence}', {before})")
    with pytest.raises(
        (obda.DatabaseError, psycopg.errors.UniqueViolation), match=r"gone back|duplicate key"
    ):
        write(fresh)
    fresh.kb.refresh(full=True)
    write(fresh)
    fresh.kb.refresh()
    assert fresh.sql("TABLE kb.assertion") >= facts and fresh.members("C") == set()
