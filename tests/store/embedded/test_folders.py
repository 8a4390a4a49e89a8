"""Which folders can hold a server, and what that server is like."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

from obda.errors import InputError
from obda.store import embedded
from obda.store.embedded.launch import binary

AWKWARD = 'Zoë\'s "data", 100% $HOME `id` a\\b/' + "/".join(["long " * 30] * 4)


def socket_folder(url):
    return Path(conninfo_to_dict(url)["host"])


def test_any_path_gives_a_stable_url_that_psql_accepts(new_folder):
    folder = new_folder(AWKWARD)
    url = embedded.start(folder)
    assert subprocess.check_output([binary("psql"), "-XAtc", "SELECT 1", url]) == b"1\n"
    embedded.stop(folder)
    assert embedded.start(folder) == url


def test_a_copy_of_a_folder_is_another_server(new_folder, sql):
    original = new_folder("a b")
    embedded.acquire(original).release()
    copy = shutil.copytree(original, new_folder("a b"))
    sql(embedded.start(original), "CREATE TABLE t ()")
    assert sql(embedded.start(copy), "SELECT to_regclass('t')") is None


def test_a_socket_folder_that_is_not_private_is_not_used(new_folder, template, sql):
    folder = shutil.copytree(template, new_folder("a b"))
    taken = socket_folder(embedded.start(folder))
    embedded.stop(folder)
    taken.chmod(0o777)
    url = embedded.start(folder)
    taken.rmdir()
    assert socket_folder(url).stat().st_mode & 0o777 == 0o700
    assert sql(url, "SELECT 1") == 1


def test_the_server_listens_on_a_private_socket_only(folder, sql):
    (folder / "obda-server").chmod(0o755)
    (folder / "obda-server/data/postgresql.auto.conf").write_text("listen_addresses = 'localhost'\n")
    url = embedded.start(folder)
    assert sql(url, "SHOW listen_addresses") == ""
    assert socket_folder(url).stat().st_mode & 0o777 == 0o700


def test_text_is_unicode_in_code_point_order_whatever_the_environment(new_folder, sql, monkeypatch):
    for name, value in {"LC_ALL": "tr_TR.ISO-8859-9", "PGPORT": "1", "PGDATA": "/absent"}.items():
        monkeypatch.setenv(name, value)
    url = embedded.start(new_folder())
    assert sql(url, "SHOW server_encoding") == "UTF8"
    assert sql(url, "SELECT string_agg(x, '' ORDER BY x) FROM unnest('{é,a,Z,𝔸}'::text[]) x") == "Zaé𝔸"
    assert sql(url, "SELECT upper('zoë i')") == "ZOË I"


def test_settings_are_durable_renewed_at_each_start_and_open_to_alter_system(folder, sql):
    (folder / "obda-server/data/postgresql.conf").write_text("fsync = off\n")
    (folder / "obda-server/data/postgresql.auto.conf").write_text("work_mem = '7MB'\n")
    url = embedded.start(folder)
    expected = {"fsync": "on", "synchronous_commit": "on", "wal_level": "minimal", "work_mem": "7MB"}
    assert {name: sql(url, f"SHOW {name}") for name in expected} == expected


def test_a_folder_with_other_files_is_refused_and_left_untouched(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    before = tmp_path.stat()
    with pytest.raises(InputError, match=r"not empty.*thesis\.tex"):
        embedded.acquire(tmp_path)
    assert os.listdir(tmp_path) == ["thesis.tex"]
    assert (tmp_path.stat().st_mode, tmp_path.stat().st_mtime_ns) == (before.st_mode, before.st_mtime_ns)


@pytest.mark.parametrize("name", ["file", "file/db"])
def test_a_file_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot hold the embedded server"):
        embedded.acquire(tmp_path / name)


@pytest.mark.parametrize("name", ["a\nb", "/".join(["x" * 200] * 5)], ids=["line break", "too long"])
def test_a_path_that_postgresql_cannot_use_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="at most 900 bytes and no line break"):
        embedded.acquire(tmp_path / name)
    assert os.listdir(tmp_path) == []


def test_another_major_version_is_refused(folder):
    (folder / "obda-server/data/PG_VERSION").write_text("17\n")
    with pytest.raises(InputError, match=r"data of PostgreSQL 17.*embeds PostgreSQL 18"):
        embedded.acquire(folder)


def test_windows_is_told_to_use_a_url(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Give the URL"):
        patch.setattr(sys, "platform", "win32")
        embedded.acquire(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_DATA_HOME is a convention of Linux")
def test_the_default_folder_is_in_the_data_folder_of_the_user(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert embedded.default_folder() == tmp_path / "obda" / "postgresql"
