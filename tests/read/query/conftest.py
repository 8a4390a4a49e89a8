import pytest

from obda.logic.terms import XSD
from obda.logic.vocabulary import Entity, Vocabulary
from obda.read.query import read_query

EX = "http://example.org/u#"
OTHER = "http://example.org/other/"


@pytest.fixture(scope="session")
def vocabulary():
    classes = ["A", "B", "Professor", "Time-Dependent-Relation", "v1.2", "छात्र", "Twin", "select"]
    entities = (
        *(Entity(EX + name, "class") for name in classes),
        *(Entity(EX + name, "object property") for name in ("r", "s", "advisor")),
        Entity(OTHER + "Twin", "class"),
        Entity(OTHER + "C1", "class", ("B",)),
        Entity(OTHER + "BFO_50", "object property", ("part of",)),
        Entity(EX + "name", "data property"),
        Entity(EX + "age", "data property", datatype=XSD + "int"),
        Entity(EX + "code", "data property", datatype=XSD + "string"),
        Entity(EX + "related", "property"),
    )
    return Vocabulary(EX, {"other": OTHER}, entities)


@pytest.fixture
def read(vocabulary):
    return lambda text: read_query(text, vocabulary)


@pytest.fixture
def bodies(read):
    """The body of each branch as text, with the default namespace left out."""

    def show(atom):
        return f"{atom.predicate}({', '.join(map(str, atom.terms))})".replace(EX, "")

    return lambda text: [", ".join(map(show, branch.atoms)) for branch in read(text).branches]
