"""Fixtures for every test: a real PostgreSQL, a knowledge base in it, and the corpus."""

import os
import signal
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

import obda
from obda.store import embedded
from tests.api.driver import driving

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
def corpus():
    """The folder of published ontologies and benchmarks, which is not part of the repository."""
    folder = os.environ.get("OBDA_CORPUS")
    if not folder:
        pytest.skip("set OBDA_CORPUS to the corpus folder to run this test")
    return Path(folder)
