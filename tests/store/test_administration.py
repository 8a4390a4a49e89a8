"""What is done to any database: dumps, publications, renamed schemas and connection poolers."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import obda
from obda.store.embedded import launch
from tests.driver import MODES, driving, eventually

ONTOLOGY = (
    "SubClassOf(:A :B) SubClassOf(:B ObjectSomeValuesFrom(:r :C)) SubClassOf(ObjectSomeValuesFrom(:r :B) :D)"
)
OPEN = f"{ONTOLOGY} SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:r) :D) :E)"
KINDS = [*((ONTOLOGY, mode) for mode in MODES), (OPEN, "materialized")]

pytestmark = pytest.mark.usefixtures("as_if_large")

each_kind = pytest.mark.parametrize(("ontology", "mode"), KINDS, ids=[*MODES, "new witnesses"])
each_format = pytest.mark.parametrize("by_release", [False, True], ids=["this release", "format 1"])


def start(driver, ontology, mode):
    driver.start(ontology, "A(a)", mode=mode)
    driver.kb.refresh(full=True)
    driver.kb.create_view("saved", "q(?x) :- r(?x, ?y), C(?y)")
    driver.insert("A(b)")


def work(driver, ontology, mode):
    """Every kind of write, and in the end a drop that leaves nothing."""
    assert driver.kb.status().pending == (mode == "materialized")
    driver.insert("r(c, b)")
    driver.sql("UPDATE kb.assertion SET subject = 'd' WHERE subject = 'a'; CALL kb.refresh()")
    driver.kb.update(add=("e", "a", "A"), remove=("d", "a", "A"))
    assert driver.sql("TABLE kb.saved") == driver.members("B") == {"b", "e"}
    driver.kb.refresh(full=True)
    driver.init(f"{ontology} SubClassOf(:D :A)", mode)
    assert driver.sql("TABLE kb.saved") == driver.sql('TABLE kb."B"') == {"b", "c", "e"}
    driver.kb.drop_view("saved")
    driver.kb.drop()
    assert driver.sql("SELECT relname FROM pg_class WHERE relnamespace = to_regnamespace('kb')") == set()


def run(program, *arguments, **options):
    command = [launch.binary(program), *arguments]
    return subprocess.run(command, check=True, timeout=60, stdout=subprocess.PIPE, **options).stdout


@each_kind
@each_format
@pytest.mark.parametrize(
    "options", [[], ["--no-comments", "--no-owner", "--no-privileges"]], ids=["whole", "bare"]
)
def test_a_dump_restores_with_its_pending_changes(fresh, request, by_release, options, ontology, mode):
    start(request.getfixturevalue("released")(fresh) if by_release else fresh, ontology, mode)
    dump = run("pg_dump", "-Fc", "-n", fresh.name, fresh.kb.url)
    fresh.sql("DROP SCHEMA kb CASCADE")
    script = run("pg_restore", *options, "-f", "-", input=dump)
    # Servers before 17 lack this setting.
    script = script.replace(b"SET transaction_timeout = 0;", b"")
    run("psql", "-Xq1", "-v", "ON_ERROR_STOP=1", fresh.kb.url, input=script)
    work(fresh, ontology, mode)


@each_kind
@each_format
def test_everything_works_under_a_publication_of_all_tables(admin, request, by_release, ontology, mode):
    publish = "CREATE PUBLICATION everything FOR ALL TABLES"
    if by_release:
        start(request.getfixturevalue("released")(admin), ontology, mode)
        admin.sql(publish)
    else:
        admin.sql(publish)
        start(admin, ontology, mode)
    work(admin, ontology, mode)


@each_kind
@each_format
def test_the_next_command_repairs_a_renamed_schema(fresh, request, caplog, by_release, ontology, mode):
    start(request.getfixturevalue("released")(fresh) if by_release else fresh, ontology, mode)
    with driving(fresh.kb.url, fresh.folder) as renamed:
        fresh.sql(f"ALTER SCHEMA kb RENAME TO {renamed.name}")
        with pytest.raises(obda.InputError, match="there is no knowledge base"):
            fresh.kb.status()
        work(renamed, ontology, mode)
    assert len(caplog.messages) == 1 and ("upgraded" if by_release else "repaired") in caplog.text


@each_kind
def test_no_write_goes_to_the_knowledge_base_that_took_the_old_name(fresh, ontology, mode):
    start(fresh, ontology, mode)
    with driving(fresh.kb.url, fresh.folder) as renamed:
        renamed.db = fresh.db  # It has its plans from before.
        fresh.sql(f"ALTER SCHEMA kb RENAME TO {renamed.name}")
        fresh.init(ontology, mode)
        fresh.insert("A(other)")
        for write in (
            "INSERT INTO kb.assertion VALUES ('c', 'a', 'A')",
            "DELETE FROM kb.assertion",
            "CALL kb.refresh()",
        ):
            with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="obda upgrade"):
                renamed.sql(write)
        assert renamed.sql("SELECT subject FROM kb.assertion") == {"a", "b"} >= renamed.sql('TABLE kb."B"')
        work(renamed, ontology, mode)
        assert fresh.sql("SELECT subject FROM kb.assertion") == {"other"}
        assert fresh.kb.status().pending == (mode == "materialized")


def test_two_schemas_that_swap_names_during_a_command_both_stay_as_they_were(fresh, pool):
    fresh.start(ONTOLOGY, "A(blue)")
    with driving(fresh.kb.url, fresh.folder) as green, fresh.connect() as slow, fresh.under() as writer:
        green.start(ONTOLOGY, "A(green)")
        fresh.sql("SELECT FROM kb._state FOR UPDATE", on=slow)
        writing = pool.submit(writer.add, "A(new)")
        eventually(fresh.waiting)
        fresh.sql(
            f"""ALTER SCHEMA kb RENAME TO {fresh.name}_; ALTER SCHEMA {green.name} RENAME TO kb;
            ALTER SCHEMA {fresh.name}_ RENAME TO {green.name}"""
        )
        slow.commit()
        try:
            writing.result()
        except obda.DatabaseError:
            writer.add("A(new)")
        assert (fresh.members("B"), green.members("B")) == ({"green", "new"}, {"blue"})


def is_listening(path):
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


@pytest.fixture
def pooled(fresh):
    """The same knowledge base through PgBouncer in transaction mode, whose clients take turns at two connections."""
    if (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")) is None:
        pytest.skip("this test needs pgbouncer")
    target = {name: value for name, value in conninfo_to_dict(fresh.kb.url).items() if name != "options"}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\npooled = {make_conninfo(**target)}\n[pgbouncer]\nunix_socket_dir = {folder}\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        command = [program, "--quiet", str(folder / "pgbouncer.ini")]
        if os.geteuid() == 0:
            command = launch._script("unprivileged.py", str(folder), *command)
        stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        eventually(lambda: is_listening(folder / ".s.PGSQL.6432"))
        driver = stack.enter_context(
            driving(f"host={folder} port=6432 dbname=pooled", fresh.folder, fresh.name)
        )
        driver.db.prepare_threshold = None
        with driver.db.transaction(), closing(driver.connect()) as second:
            second.execute("SELECT")
        yield driver


@each_kind
def test_everything_works_behind_a_pooler(pooled, ontology, mode):
    start(pooled, ontology, mode)
    with obda.connect(pooled.kb.url, kb=pooled.name) as other:
        for kb in (other, pooled.kb) * 3:
            assert ("a",) in set(kb.query("q(?x) :- B(?x)")) and "A(a)" in str(
                kb.prove("q(?x) :- B(?x)", ["a"])
            )
    work(pooled, ontology, mode)


def test_watch_misses_no_write_behind_a_pooler(pooled):
    pooled.start(ONTOLOGY)
    command = [sys.executable, "-m", "obda", "refresh", "--watch", "--db", pooled.kb.url, "--kb", pooled.name]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as watcher:
        try:
            assert watcher.stderr.readline() == "refreshed\n"
            for name in "abcde":
                pooled.insert(f"A({name})")
                assert watcher.stderr.readline() == "refreshed\n" and name in pooled.sql('TABLE kb."B"')
        finally:
            watcher.terminate()
