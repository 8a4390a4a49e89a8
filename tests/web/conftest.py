"""One server for most tests. Each replaces the ontology and the facts under it, through `served.start`."""

import pytest

from tests.driver import driving
from tests.web.serving import serving


@pytest.fixture(scope="session")
def served(database_url, tmp_path_factory):
    with driving(database_url, tmp_path_factory.mktemp("served")) as driver:
        driver.start("Declaration(Class(:A))")
        yield driver


@pytest.fixture(scope="session")
def server(served, tmp_path_factory):
    options = [
        "--max-rows",
        20_000,
        "--allow-origin",
        "https://friend.example",
        "--allow-host",
        "proxy.example",
    ]
    with serving(served.kb.url, served.name, tmp_path_factory.mktemp("server"), *options) as server:
        yield server
