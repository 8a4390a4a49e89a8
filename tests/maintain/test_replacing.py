"""`init` beside readers and writers: they wait, and then go on or are told to retry."""

import threading
from itertools import cycle, product

import psycopg
import pytest
from psycopg import IsolationLevel
from psycopg.errors import SerializationFailure

import obda
from tests.driver import MODES, eventually

BOTH = "SubClassOf(ObjectSomeValuesFrom(:r :B) :C) SubClassOf(ObjectIntersectionOf(:C :B) :D)"
FIRST = f"{BOTH} SubClassOf(:A :B)"
SECOND = f"{BOTH} SubClassOf(:A :Middle) SubClassOf(:Middle :B)"
FACTS = "A(a) A(b) r(b, a)"
SAVED = "q(?x) :- r(?x, ?y), B(?y)"

# Each gives b alone, under either ontology.
READS = [
    'TABLE kb."D"',
    "TABLE kb.saved",
    "TABLE kb.mine",
    'SELECT individual FROM kb."C" JOIN kb."B" USING (individual)',
    'SELECT individual FROM kb."B" JOIN kb."C" USING (individual)',
    "SELECT element FROM kb.canonical_concept WHERE concept = 'D'",
    "SELECT subject FROM kb.assertion WHERE predicate = 'r'",
    "SELECT subject FROM kb.vocabulary, kb.canonical_role WHERE view_name = role",
]


def start(driver, mode):
    driver.start(FIRST, FACTS, mode=mode)
    driver.kb.create_view("saved", SAVED)
    driver.sql('CREATE VIEW kb.mine AS TABLE kb.saved INTERSECT TABLE kb."D"')


def test_readers_who_never_pause_get_every_answer_while_the_ontology_and_the_mode_change(fresh, pool):
    def read(ask):
        count = 0
        while not done.is_set():
            assert ask() == {"b"}
            count += 1
        return count

    def in_transactions(connection, reads):
        def ask():
            with connection.transaction():
                return fresh.sql(next(reads), on=connection) & fresh.sql(next(reads), on=connection)

        return ask

    start(fresh, "materialized")
    done = threading.Event()
    with fresh.under() as other, fresh.connect(autocommit=True) as one, fresh.connect(autocommit=True) as two:
        asks = [in_transactions(one, cycle(READS)), in_transactions(two, cycle(READS[::-1]))]
        readers = [pool.submit(read, ask) for ask in (*asks, lambda: other.members("D"))]
        try:
            for mode, ontology in product(MODES[::-1], (SECOND, FIRST)):
                fresh.init(ontology, mode)
                fresh.kb.refresh(full=True)
        finally:
            done.set()
        assert all(reader.result() for reader in readers)


@pytest.mark.parametrize(("old", "new"), list(product(MODES, MODES)))
def test_those_who_arrive_during_init_wait_and_answer(fresh, pool, old, new):
    start(fresh, old)
    with fresh.connect() as early, fresh.under() as owner, fresh.under() as late, fresh.under() as writer:
        fresh.sql(READS[0], on=early)
        replacing = pool.submit(owner.init, SECOND, new)
        eventually(fresh.waiting)
        arrivals = [pool.submit(late.members, "D"), pool.submit(late.sql, READS[2])]
        writing = pool.submit(writer.insert, "Middle(c)")
        eventually(lambda: fresh.sql("SELECT count(*) >= 4 FROM pg_locks WHERE NOT granted") == {True})
        assert fresh.sql(READS[1], on=early) == {"b"}
        early.commit()
        assert replacing.result().mode == new
        assert [arrival.result() for arrival in arrivals] == [{"b"}, {"b"}]
        writing.result()
    fresh.kb.refresh()
    assert fresh.members("B") == {"a", "b", "c"} and not writer.notices


def test_a_view_that_has_to_go_or_to_change_its_columns_is_locked_without_a_deadlock(fresh, pool):
    fresh.start("Declaration(Class(:Gone)) Declaration(ObjectProperty(:p)) Declaration(Class(:A))", "A(a)")
    with fresh.connect() as early, fresh.under() as owner, fresh.under() as one, fresh.under() as two:
        fresh.sql('TABLE kb."A"', on=early)
        replacing = pool.submit(owner.init, "Declaration(DataProperty(:p)) Declaration(Class(:A))")
        eventually(fresh.waiting)
        readers = [pool.submit(one.sql, 'TABLE kb."Gone"'), pool.submit(two.sql, "SELECT subject FROM kb.p")]
        eventually(lambda: fresh.waiting() == 3)
        early.commit()
        replacing.result()
        assert [reader.result() for reader in readers] == [set(), set()]
    assert fresh.sql("SELECT view_name FROM kb.vocabulary") == {"A", "p"}
    assert fresh.sql("SELECT datatype FROM kb.p") == set()


@pytest.mark.parametrize("held", ['kb."B"', "kb._edge"])
@pytest.mark.parametrize(
    "command",
    [lambda d: d.init(SECOND), lambda d: d.kb.refresh(full=True), lambda d: d.kb.drop()],
    ids=["init", "full refresh", "drop"],
)
def test_the_users_lock_timeout_ends_the_wait_and_nothing_changes(base, command, held):
    base.start(FIRST, FACTS)
    with base.connect() as reader, base.under(lock_timeout="100ms") as hurried:
        base.sql(f"TABLE {held}", on=reader)
        with pytest.raises(obda.DatabaseError, match=r"lock.timeout"):
            command(hurried)
    assert base.members("D") == {"b"} and "Middle" not in base.sql("SELECT view_name FROM kb.vocabulary")


def test_one_who_takes_the_tables_in_another_order_is_let_through(base, pool):
    base.start(FIRST, FACTS)
    with base.connect() as dump, base.under() as owner:
        base.sql("LOCK kb._edge IN ACCESS SHARE MODE", on=dump)
        replacing = pool.submit(owner.init, SECOND)
        eventually(base.waiting)
        assert base.sql(READS[0], on=dump) == {"b"}
        dump.commit()
        replacing.result()


@pytest.mark.parametrize("level", [IsolationLevel.REPEATABLE_READ, IsolationLevel.SERIALIZABLE])
@pytest.mark.parametrize(("old", "new"), list(product(MODES, MODES)))
def test_a_writer_whose_snapshot_is_older_than_an_init_is_told_to_retry(base, old, new, level):
    writes = (
        "INSERT INTO kb.assertion VALUES ('a', 'r', 'a')",
        "DELETE FROM kb.assertion",
        "CALL kb.refresh()",
    )
    base.start(FIRST, FACTS, mode=old)
    with base.connect() as writer:
        writer.isolation_level = level
        writer.execute("SELECT 1")
        base.init(SECOND, new)
        for write in writes:
            with pytest.raises(SerializationFailure), writer.transaction():
                base.sql(write, on=writer)


@pytest.mark.parametrize(("old", "new"), list(product(MODES, MODES)))
@pytest.mark.parametrize("ontology", [FIRST, BOTH], ids=["the same", "another"])
def test_a_reader_whose_snapshot_is_older_gets_its_answers_or_is_told_to_retry(fresh, old, new, ontology):
    start(fresh, old)
    told = set()
    with fresh.connect() as reader:
        reader.isolation_level = IsolationLevel.REPEATABLE_READ
        reader.execute("SELECT 1")
        fresh.init(ontology, new)
        for read in READS:
            try:
                with reader.transaction():
                    assert fresh.sql(read, on=reader) == {"b"}
            except psycopg.errors.SerializationFailure:
                told.add(read)
    unchanged = old == new and (ontology == FIRST or new == "materialized")
    assert bool(told) != unchanged
