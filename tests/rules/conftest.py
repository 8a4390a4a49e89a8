import pytest

from tests.rules.tables import own_schema


@pytest.fixture
def rules(tmp_path):
    """Writes a rule file."""

    def write(text, name="ontology.rules"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def schema(database_url):
    with own_schema(database_url) as own:
        yield own
