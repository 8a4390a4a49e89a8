"""The command line on the example, in this process and in others."""

import os
import subprocess
import sys
import uuid
from pathlib import Path

import psycopg
import pytest
from click.testing import CliRunner

import obda
from obda.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Shell:
    """Runs `obda` with one knowledge base in its environment."""

    def __init__(self, url, name):
        self.url, self.name = url, name
        self.environment = {"OBDA_DB": url, "OBDA_KB": name}

    def run(self, *words, status=0, input=None, **environment):
        arguments = [str(word) for word in words]
        result = CliRunner().invoke(
            main, arguments, input, {**self.environment, **environment}, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    def refuses(self, *words, status=2, **environment):
        """The message of a command that fails with no result."""
        result = self.run(*words, status=status, **environment)
        assert result.stdout == ""
        return result.stderr

    def rows(self, *words, **options):
        return sorted(self.run(*words, **options).stdout.splitlines()[1:])

    def spawn(self, *words, environment=None, **streams):
        return subprocess.Popen(
            [sys.executable, "-m", "obda", *map(str, words)],
            env={**os.environ, **self.environment, **(environment or {})},
            **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        )

    def connect(self):
        return psycopg.connect(self.url, autocommit=True)


def new_shell(url):
    shell = Shell(url, f"test_{uuid.uuid4().hex[:12]}")
    yield shell
    with obda.connect(url, shell.name) as kb:
        kb.drop()


def load_example(shell):
    shell.run("init", EXAMPLES / "institute.ttl")
    shell.run("load", EXAMPLES / "data")


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def empty(database_url):
    """With no knowledge base yet."""
    yield from new_shell(database_url)


@pytest.fixture
def own(empty):
    """With the example loaded, for a test that changes it."""
    load_example(empty)
    return empty


@pytest.fixture(scope="session")
def shared(database_url):
    """With the example loaded, for the tests that leave it as it is."""
    for shell in new_shell(database_url):
        load_example(shell)
        yield shell


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
