import pytest

from tests.oracle import ontology_text


@pytest.fixture
def written(tmp_path):
    """Writes axioms in functional syntax to a file."""

    def write(axioms):
        (path := tmp_path / "ontology.ofn").write_text(ontology_text(axioms))
        return path

    return write
