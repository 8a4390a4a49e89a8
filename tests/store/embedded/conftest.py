"""Server folders, and users of them in other processes."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import pytest

from obda.store import embedded

USER = """
import sys, pathlib
from obda.store import embedded
print(embedded.acquire(pathlib.Path(sys.argv[1])).url, flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """A stopped server's folder. Copying it is quicker than initdb."""
    folder = tmp_path_factory.mktemp("template")
    embedded.acquire(folder).release()
    return folder


@pytest.fixture
def new_folder(tmp_path_factory):
    """Make the path of a folder that does not exist yet. Whatever is started there is cleared away."""
    folders = []

    def make(name="db"):
        folders.append(tmp_path_factory.mktemp("e") / name)
        return folders[-1]

    yield make
    for folder in folders:
        embedded.stop(folder)
        for salt in folder.glob("obda-server/socket-salt"):
            for socket_folder in Path("/tmp").glob(f"obda-{salt.read_text()}????????"):
                shutil.rmtree(socket_folder)
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def folder(new_folder, template):
    return shutil.copytree(template, new_folder())


@pytest.fixture
def user():
    """Start a process that prints the URL of a folder, and uses its server until its input ends."""
    processes = []

    def start(folder):
        command = [sys.executable, "-c", USER, folder]
        processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture(scope="session")
def sql():
    """Run a statement in a session of its own, and return its first value, if it has one."""

    def run(url, statement):
        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    return run


@pytest.fixture(scope="session")
def postmaster():
    return lambda folder: psutil.Process(
        int((folder / "obda-server/data/postmaster.pid").read_bytes().split()[0])
    )


@pytest.fixture(scope="session")
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait


@pytest.fixture(scope="session")
def has_ended():
    def check(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return check
