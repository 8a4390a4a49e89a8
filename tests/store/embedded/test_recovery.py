"""What a crash leaves behind does not keep the next user out."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import psycopg
import pytest

from obda.errors import DatabaseError
from obda.store import embedded
from obda.store.embedded.launch import _postgres_command


def test_a_killed_postmaster_is_replaced_though_a_busy_backend_lives_on(
    folder, sql, postmaster, eventually, has_ended
):
    url = embedded.start(folder)
    sql(url, "CREATE TABLE t AS SELECT 7")
    with ThreadPoolExecutor(1) as pool, psycopg.connect(url, autocommit=True) as connection:
        backend = psutil.Process(connection.info.backend_pid)
        connection.execute("SET client_connection_check_interval = 0; SET statement_timeout = '90s'")
        spinning = pool.submit(connection.execute, "DO $$ BEGIN LOOP END LOOP; END $$")
        eventually(lambda: sql(url, f"SELECT state FROM pg_stat_get_activity({backend.pid})") == "active")
        server = postmaster(folder)
        server.kill()
        eventually(lambda: has_ended(server))
        assert embedded.running_url(folder) is None
        assert not has_ended(backend)

        assert embedded.start(folder) == url
        assert has_ended(backend)
        assert isinstance(spinning.exception(), psycopg.OperationalError)
    assert sql(url, "TABLE t") == 7


def test_a_server_that_recovers_from_a_killed_backend_is_waited_for(folder, sql, eventually):
    url = embedded.start(folder)
    with psycopg.connect(url) as connection:
        psutil.Process(connection.info.backend_pid).kill()
        eventually(lambda: "reinitializing" in (folder / "obda-server/server.log").read_text())
    lease = embedded.acquire(folder)
    assert sql(lease.url, "SELECT 1") == 1
    lease.release()


@pytest.mark.parametrize(
    "text",
    ["", "nonsense", f"{os.getpid()}\n/x\n0\n5432\n\n\n0 0\nready   \n"],
    ids=["empty", "garbled", "reused"],
)
def test_stale_pid_files_are_ignored(folder, sql, text):
    (folder / "obda-server/data/postmaster.pid").write_text(text)
    (folder / "obda-server/.s.PGSQL.5432.lock").write_text(text)
    assert embedded.stop(folder) is False
    assert sql(embedded.start(folder), "SELECT 1") == 1


def test_a_first_start_that_was_killed_is_redone(new_folder, user, sql, eventually):
    folder = new_folder()
    process = user(folder)
    eventually(lambda: any(folder.glob("obda-server/initdb-*/PG_VERSION")))
    process.kill()
    assert sql(embedded.start(folder), "SELECT 1") == 1


def test_the_next_user_stops_a_server_whose_keeper_was_killed(
    folder, user, postmaster, eventually, has_ended
):
    process = user(folder)
    process.stdout.readline()
    server = postmaster(folder)
    keeper = server.parent()
    keeper.kill()
    eventually(lambda: has_ended(keeper))
    process.kill()
    process.wait()
    lease = embedded.acquire(folder)
    assert postmaster(folder) == server
    lease.release()
    assert embedded.running_url(folder) is None


def test_a_server_that_lost_its_socket_is_restarted(folder, sql):
    embedded.start(folder)
    host = psycopg.conninfo.conninfo_to_dict(embedded.running_url(folder))["host"]
    os.unlink(f"{host}/.s.PGSQL.5432")
    assert sql(embedded.start(folder), "SELECT 1") == 1


def test_the_server_of_a_deleted_folder_leaves_its_successor_untouched(
    folder, template, sql, postmaster, eventually, has_ended
):
    lease = embedded.acquire(folder)
    old = postmaster(folder)
    shutil.rmtree(folder)
    shutil.copytree(template, folder)
    lease.release()
    eventually(lambda: has_ended(old))
    control = "obda-server/data/global/pg_control"
    assert (folder / control).read_bytes() == (template / control).read_bytes()
    assert sql(embedded.start(folder), "SELECT 1") == 1


def test_a_folder_moved_while_its_server_ran_keeps_its_data(
    folder, new_folder, sql, postmaster, eventually, has_ended
):
    sql(embedded.start(folder), "CREATE TABLE t AS SELECT 7")
    old = postmaster(folder)
    moved = folder.rename(new_folder())
    eventually(lambda: has_ended(old))
    assert sql(embedded.start(moved), "TABLE t") == 7


def test_a_server_started_by_hand_is_left_alone(folder, eventually):
    data = folder / "obda-server/data"
    command = _postgres_command("postgres", data, "--listen_addresses=", "--unix_socket_directories=.")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            eventually((data / ".s.PGSQL.5432").exists)
            with pytest.raises(DatabaseError, match=rf"(process|PID) {server.pid}\b"):
                embedded.acquire(folder)
            assert (data / "postmaster.pid").exists()
        finally:
            server.terminate()


def test_a_failed_start_gives_the_cause_from_the_log(folder):
    (folder / "obda-server/data/postgresql.auto.conf").write_text("shared_preload_libraries = 'absent'\n")
    with pytest.raises(DatabaseError, match=r'did not start: could not access file "absent".*server\.log'):
        embedded.acquire(folder)
