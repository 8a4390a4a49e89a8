import pytest

from obda.read.facts import ReadLog
from tests.read.facts.reading import read


@pytest.fixture
def log():
    return ReadLog()


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(save, log):
    """The facts of a file with this name and content."""
    return lambda name, content, **options: read(save(name, content), log=log, **options)
