"""What only a process of its own can show: signals, pipes, terminals and imports."""

import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

PROFESSORS = "q(?x) :- Professor(?x)"

# Two billion rows, from the example's seven persons.
ENDLESS = f"q({', '.join(f'?x{n}' for n in range(11))}) :- {', '.join(f'Person(?x{n})' for n in range(11))}"


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def sessions(connection, name, condition="true"):
    query = f"SELECT count(*) FROM pg_stat_activity WHERE application_name = %s AND {condition}"
    return connection.execute(query, [name]).fetchone()[0]


def on_terminal(shell, *words):
    ours, theirs = pty.openpty()
    with shell.spawn(*words, stdout=theirs, stderr=theirs, environment={"TERM": "xterm"}) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while piece := terminal.read(4096):
                screen += piece
    assert process.returncode == 0
    return screen.decode().replace("\r\n", "\n")


def test_a_timeout_is_a_limit(shared):
    assert "timeout of 0.3 s" in shared.run("query", ENDLESS, "--timeout", 0.3, status=2).stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_cancels_the_statement_on_the_server(shared, number):
    # The statement waits for our lock, and the server is told not to notice by itself that its client is gone.
    environment = {"PGAPPNAME": shared.name, "PGOPTIONS": "-c client_connection_check_interval=0"}
    with shared.connect() as watcher, shared.connect() as holder, holder.transaction():
        holder.execute(f"LOCK TABLE {shared.name}._edge")
        with shared.spawn("query", "q(?x) :- advisor(?x, alice)", environment=environment) as process:
            wait_until(lambda: sessions(watcher, shared.name, "wait_event_type = 'Lock'"))
            process.send_signal(number)
            assert process.communicate(timeout=30) == (b"", b"interrupted\n")
        assert process.returncode == 128 + number
        wait_until(lambda: not sessions(watcher, shared.name))


def test_a_closed_pipe_is_silent(shared):
    query = "q(?a, ?b, ?c, ?d, ?e) :- Person(?a), Person(?b), Person(?c), Person(?d), Person(?e)"
    with shared.spawn("query", query) as process:
        assert process.stdout.readline() == b"a,b,c,d,e\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait(timeout=30)) == (b"", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_a_failure_with_one_line(shared):
    with open("/dev/full", "w") as full, shared.spawn("export", "--format", "nt", stdout=full) as process:
        assert (process.stderr.read(), process.wait()) == (b"error: [Errno 28] No space left on device\n", 1)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_load_that_is_killed_half_way_changes_nothing(empty, examples, file, is_first):
    empty.run("init", examples / "institute.ttl")
    if not is_first:
        empty.run("load", examples / "data")
    before = empty.rows("export", "--inferred")
    many = file("Professor.csv", "id\n" + "".join(f"p{number}\n" for number in range(300_000)))
    with empty.connect() as watcher:
        with empty.spawn("load", many, environment={"PGAPPNAME": empty.name}) as process:
            wait_until(lambda: sessions(watcher, empty.name, "query ~ '^COPY .*_member'"))
            process.kill()
        assert process.returncode == -signal.SIGKILL
        wait_until(lambda: not sessions(watcher, empty.name))
    assert empty.rows("export", "--inferred") == before
    empty.run("load", examples / "data")
    assert empty.rows("query", PROFESSORS) == ["alice", "bob", "erin"]


def test_an_interrupted_query_in_one_step_leaves_nothing(empty, examples, tmp_path):
    words = ["query", ENDLESS, "--ontology", examples / "institute.ttl", "--data", examples / "data"]
    with empty.spawn(*words, environment={"OBDA_DB": "", "TMPDIR": str(tmp_path)}) as process:
        assert any(b"facts added" in line for line in process.stderr)
        assert list(tmp_path.iterdir())
        process.terminate()
        process.communicate(timeout=30)
    assert (process.returncode, list(tmp_path.iterdir())) == (143, [])


def test_a_terminal_gets_a_progress_bar_a_table_and_no_control_characters(own, file):
    assert "storing" in on_terminal(own, "load", file("name.csv", "id,name\nbob,a\x1b[2Jb\n"))
    query = "q(?n) :- name(bob, ?n)"
    assert on_terminal(own, "query", query) == "n\n-----------\na\\u001b[2Jb\n(1 row)\n"
    assert on_terminal(own, "query", query, "--format", "csv") == "n\na\\u001b[2Jb\n"
    assert own.run("query", query).stdout == "n\na\x1b[2Jb\n"


def test_a_pipe_gets_utf_8_and_a_query_imports_nothing_heavy(shared):
    environment = {"PYTHONPROFILEIMPORTTIME": "1", "PYTHONIOENCODING": "ascii"}
    answers, profile = shared.spawn("query", "q(?n) :- name(zoe, ?n)", environment=environment).communicate()
    assert answers == "n\nZoë\n".encode()
    imported = {line.rpartition("|")[2].strip() for line in profile.decode().splitlines()}
    assert "psycopg" in imported
    assert not imported & {"rich", "rdflib", "sqlalchemy", "alembic", "pyoxigraph", "obda.read.facts"}


def test_the_server_stays_up_between_start_and_stop(empty, tmp_path):
    assert "start it with `obda db start`" in empty.refuses("db", "url", "--db", tmp_path, status=1)
    try:
        url = empty.run("db", "start", "--db", tmp_path).stdout
        assert empty.run("db", "url", "--db", tmp_path).stdout == url
        empty.run("drop", "--db", url.strip())
    finally:
        assert empty.run("db", "stop", "--db", tmp_path).output == ""
    empty.refuses("drop", "--db", url.strip(), status=1)


def test_the_demo_answers_through_an_anonymous_element(examples):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    demo = subprocess.run(
        ["bash", examples / "demo.sh"], env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert demo.returncode == 0, demo.stderr
    advised = demo.stdout.partition("Professor(?y)' --format table\n")[2].splitlines()[2:6]
    assert sorted(advised) == ["(3 rows)", "carol", "dan", "zoe"]
    assert not Path(demo.stdout.partition("host=")[2].partition("&")[0]).exists()
