import gzip
from datetime import date
from decimal import Decimal

import pytest
import rdflib

from obda.errors import InputError
from obda.logic.facts import Fact
from obda.logic.terms import XSD, Literal
from obda.read.facts import ReadLog, total_bytes
from tests.read.facts.reading import NS, read

UNI = rdflib.Namespace(NS)


def test_a_folder_gives_its_data_files_and_notes_the_others(save, log, tmp_path):
    save("A.csv", "x\n")
    save("more/worksOn.tsv.gz", gzip.compress(b"x\tp1\n"))
    save("more/facts.nt", f"<{NS}x> <{NS}advisor> <{NS}y> .\n")
    for other in ("README.txt", ".Student.csv", "~$Student.xlsx"):
        save(other, "id\ns1\n")
    (tmp_path / "more" / "loop").symlink_to(tmp_path)
    assert read(tmp_path, log=log) == {("A", "x"), ("worksOn", "x", "p1"), ("advisor", "x", "y")}
    assert sum("skipped" in note for note in log.notes) == 3


def test_progress_adds_up_to_the_size_on_disk(save, tmp_path):
    text = "".join(f"s{n},{n}.125\n" for n in range(20_000))
    files = [
        save("salary.csv", text),
        save("weight.csv.gz", gzip.compress(text.encode())),
        save("x.nt", "#\n"),
    ]
    counts = []
    read(tmp_path, log=ReadLog(on_bytes=counts.append))
    assert sum(counts) == total_bytes([tmp_path, ("a", "a", "A")]) == sum(f.stat().st_size for f in files)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone.csv", "no such file"), ("", "has no data file"), ("A.xls", "not a kind of data")],
)
def test_a_path_without_facts_is_refused(save, tmp_path, name, cause):
    save("A.xls", "x")
    with pytest.raises(InputError, match=cause):
        read(str(tmp_path / name))


@pytest.mark.parametrize(
    ("triple", "fact"),
    [
        (("x", "a", "Student"), ("Student", "x")),
        ((" x", "works on", ":p1"), ("worksOn", "x", "p1")),
        (("x", "age", "+01"), ("age", "x", "1", "integer")),
        (("x", "age", 2**70), ("age", "x", str(2**70), "integer")),
        (("x", "salary", 1.234), ("salary", "x", "1.234", "decimal")),
        (("x", "weight", Decimal(150)), ("weight", "x", "1.5E2", "double")),
        (("x", "seen", date(2024, 1, 2)), ("seen", "x", "2024-01-02T00:00:00", "dateTime")),
        (("x", "remark", True), ("remark", "x", "true", "boolean")),
        ((UNI.x, rdflib.RDF.type, UNI.Student), ("Student", "x")),
        ((rdflib.BNode("b"), UNI.name, rdflib.Literal(" y", lang="EN")), ("name", "_:b", " y", "en")),
        (Fact(NS + "A", NS + "x"), ("A", "x")),
        (Fact(NS + "age", "_:b", Literal("01", XSD + "int")), ("age", "_:b", "01", "int")),
    ],
)
def test_a_triple_is_read_like_a_row(triple, fact):
    assert read(triple) == {fact}


@pytest.mark.parametrize(
    ("triple", "cause"),
    [
        (("x", "worksOn"), "is not .subject, predicate, object."),
        (("x", "worksOn", 7), "worksOn takes an individual"),
        (("x", "name", UNI.y), "name is a data property"),
        (("x", "age", 1.5), "expected a whole number"),
        (("x", "age", None), "NoneType is not"),
        ((7, "age", 1), "cannot be a subject"),
        (("x", "name", "\0"), "NUL"),
        (("x", "name", "\ud800"), "surrogate"),
        (("", "a", "A"), "is empty"),
    ],
)
def test_a_bad_triple_is_refused_by_its_number(triple, cause):
    with pytest.raises(InputError, match=f"triple 2: .*{cause}"):
        read(("x", "a", "A"), triple)


def test_a_graph_is_read_like_an_rdf_file():
    graph = rdflib.Graph()
    graph.add((UNI.x, UNI.advisor, rdflib.BNode("b")))
    graph.add((UNI.x, UNI.age, rdflib.Literal(7)))
    graph.add((UNI.A, rdflib.RDF.type, rdflib.OWL.Class))
    assert read(graph) == {("advisor", "x", "_:b"), ("age", "x", "7", "integer")}


def test_anything_else_is_no_source():
    with pytest.raises(InputError, match="is no source of facts"):
        read(7)
