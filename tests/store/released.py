"""An earlier release, taken from the git history and run in a process of its own."""

import copy
import io
import pickle
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

import obda

FORMAT_1 = "833a401"

_SERVE = """
import os, pickle, sys, obda
assert obda.__file__.startswith(os.getcwd())
while sys.stdin.buffer.peek():
    url, name, method, arguments, options = pickle.load(sys.stdin.buffer)
    try:
        with obda.connect(url, kb=name) as kb:
            result = getattr(kb, method)(*arguments, **options)
        reply = None, getattr(result, "sql", None)
    except obda.Error as error:
        reply = str(error), None
    pickle.dump(reply, sys.stdout.buffer)
    sys.stdout.flush()
"""


class ReleasedKnowledgeBase:
    """Has the methods of the release's KnowledgeBase. A query returns its SQL, and the others nothing."""

    def __init__(self, process, url, name):
        self._process, self.url, self._name = process, url, name

    def __getattr__(self, method):
        return partial(self._call, method)

    def _call(self, method, *arguments, **options):
        pickle.dump((self.url, self._name, method, arguments, options), self._process.stdin)
        self._process.stdin.flush()
        error, sql = pickle.load(self._process.stdout)
        if error:
            raise obda.Error(error)
        return sql


@contextmanager
def running(commit, folder):
    """Yields a function from a driver to one that has the release do its work, on the same knowledge base."""
    archive = ["git", "archive", commit, "obda", "sql", "migrations"]
    try:
        content = subprocess.run(
            archive, cwd=Path(__file__).parents[2], capture_output=True, check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this takes release {commit} from the git history, which is not here")
    with tarfile.open(fileobj=io.BytesIO(content)) as files:
        files.extractall(folder, filter="data")
    for package in "sql", "migrations":
        (folder / package).rename(folder / "obda" / f"_{package}")

    def as_released(driver):
        released = copy.copy(driver)
        released.kb = ReleasedKnowledgeBase(process, driver.kb.url, driver.name)
        return released

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _SERVE], cwd=folder, **pipes) as process:
        yield as_released
