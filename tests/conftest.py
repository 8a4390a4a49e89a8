"""Fixtures for every test: a real PostgreSQL, a knowledge base in it, and the corpus."""

import os
import signal
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from hypothesis import settings
from psycopg.conninfo import make_conninfo

import obda
from obda.store import embedded, tables
from tests.driver import driving
from tests.store.released import FORMAT_1, running

settings.register_profile("obda", derandomize=True, deadline=None, database=None)
settings.load_profile("obda")

# A shell ignores these in a background job and under nohup. The commands that tests start would inherit that,
# and could not be interrupted. A handler is not inherited.
for number in signal.SIGINT, signal.SIGHUP:
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def database_url(tmp_path_factory):
    """An embedded server for each worker, unless $OBDA_TEST_DB is a URL or the word `container`."""
    match os.environ.get("OBDA_TEST_DB", ""):
        case "":
            lease = embedded.acquire(tmp_path_factory.mktemp("postgresql"))
            yield lease.url
            lease.release()
        case "container":
            from testcontainers.community.postgres import PostgresContainer

            with PostgresContainer("postgres:18", driver=None) as container:
                yield container.get_connection_url()
        case url:
            yield url


@pytest.fixture(scope="session")
def superuser_url(database_url, tmp_path_factory):
    """For making roles and databases. If the tests run as an ordinary role, this is an embedded server."""
    with psycopg.connect(database_url) as connection:
        is_superuser = connection.info.parameter_status("is_superuser") == "on"
    if is_superuser:
        yield database_url
    else:
        lease = embedded.acquire(tmp_path_factory.mktemp("superuser"))
        yield lease.url
        lease.release()


@pytest.fixture
def admin(superuser_url, tmp_path):
    """A superuser's driver, in a database of this test's own."""
    name = f"test_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(superuser_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            with driving(make_conninfo(superuser_url, dbname=name), tmp_path) as driver:
                yield driver
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def as_if_large(monkeypatch):
    """A class or property gets a table of its own for one fact, or for a few once there are several tables."""
    for arity in tables.LEAST_FACTS:
        monkeypatch.setitem(tables.LEAST_FACTS, arity, 1)


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as executor:
        yield executor


@pytest.fixture
def kb(database_url):
    """A knowledge base of this test's own, not yet initialised."""
    knowledge_base = obda.connect(database_url, kb=f"test_{uuid.uuid4().hex[:12]}")
    yield knowledge_base
    try:
        knowledge_base.drop()
    finally:
        knowledge_base.close()


@pytest.fixture(scope="module")
def base(database_url, tmp_path_factory):
    """A driver for one knowledge base, which the tests of a module share by calling `start`."""
    with driving(database_url, tmp_path_factory.mktemp("base")) as driver:
        yield driver


@pytest.fixture
def fresh(database_url, tmp_path):
    """A driver for a knowledge base of this test's own, not yet initialised."""
    with driving(database_url, tmp_path) as driver:
        yield driver


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """`released(driver)` drives the same knowledge base with the release of format 1."""
    with running(FORMAT_1, tmp_path_factory.mktemp("release")) as as_released:
        yield as_released


@pytest.fixture(scope="session")
def corpus():
    """The folder of published ontologies and benchmarks, which is not part of the repository."""
    folder = os.environ.get("OBDA_CORPUS")
    if not folder:
        pytest.skip("set OBDA_CORPUS to the corpus folder to run this test")
    return Path(folder)
