import csv
import io
import json
from itertools import count, islice

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from obda.errors import InputError
from obda.logic.terms import LANGUAGE_STRING, XSD, Literal
from obda.write.results import FORMATS, Results, text, visible, write_results

NS = "http://example.org/n#"
ROWS = [
    ("Zoë Ng", Literal("042", XSD + "integer")),
    ("<mailto:a@example.org>", Literal('a,"b"\r\n<c>&', LANGUAGE_STRING, "en")),
    ("_:b1", None),
]


def written(variables, rows, format, is_ask=False, **options):
    return "".join(write_results(Results(variables, rows, NS, is_ask=is_ask), format, **options))


def test_csv_quotes_only_what_needs_it():
    assert written("xy", ROWS, "csv") == 'x,y\nZoë Ng,042\nmailto:a@example.org,"a,""b""\r\n<c>&"\n_:b1,\n'


def test_tsv_leaves_commas_alone():
    assert written("xy", [("a,b", "c\td")], "tsv") == 'x\ty\na,b\t"c\td"\n'


def test_a_lone_empty_cell_is_no_empty_line():
    assert written("x", [(Literal(""),), (None,)], "csv") == 'x\n""\n""\n'


names = st.text('ab,\t"\r\n<> é', min_size=1, max_size=3)
cells = names | st.none() | st.builds(Literal, st.text(st.characters(min_codepoint=1, codec="utf-8")))


@given(st.lists(st.tuples(names, names)) | st.lists(st.tuples(cells, cells)), st.sampled_from(",\t"))
def test_any_rows_are_read_back_as_they_were(rows, delimiter):
    document = written("xy", rows, "csv" if delimiter == "," else "tsv")
    read = csv.reader(io.StringIO(document, newline=""), delimiter=delimiter)
    assert list(read) == [["x", "y"], *([text(cell) for cell in row] for row in rows)]


@pytest.mark.parametrize(
    ("cell", "line"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" +A1", "' +A1"),
        ("-1+A1", "'-1+A1"),
        ("\tx", '"\'\tx"'),
        ("a;=1", '"a;=1"'),
        ("-1.5E3", "-1.5E3"),
        ("a=b", "a=b"),
    ],
)
def test_safe_csv_disarms_formulas_and_keeps_numbers(cell, line):
    assert written("x", [(cell,)], "csv", spreadsheet_safe=True) == f"x\n{line}\n"


def test_a_table_aligns_wide_characters_and_escapes_control_characters():
    rows = [("東京", Literal("a\nb")), ("e\u0301", Literal("\x1b[2J"))]
    assert written(["city", "y"], rows, "table").splitlines() == [
        "city  y",
        "----  ---------",
        "東京  a\\nb",
        "e\u0301     \\u001b[2J",
        "(2 rows)",
    ]


def test_a_table_never_cuts_a_cell_that_comes_late():
    lines = written("xy", [("a", "b")] * 2_000 + [("a longer one", "c")], "table").splitlines()
    assert lines[-2:] == ["a longer one  c", "(2,001 rows)"]


@pytest.mark.parametrize(
    ("lexical", "datatype", "expected"),
    [
        ("+042", "integer", "42"),
        ("123456789012345678901234567890", "integer", "123456789012345678901234567890"),
        (".10000000000000000001", "decimal", "0.10000000000000000001"),
        ("1.5E2", "double", "150.0"),
        ("INF", "double", '"INF"'),
        ("1", "boolean", "true"),
        ("many", "integer", '"many"'),
        ("2024-03-25", "date", '"2024-03-25"'),
        ("7", "string", '"7"'),
    ],
)
def test_json_has_numbers_and_truth_values_with_no_digit_lost(lexical, datatype, expected):
    assert written("x", [(Literal(lexical, XSD + datatype),)], "json").splitlines()[1] == f"[{expected}]"


def test_json_says_why_answers_may_be_missing():
    results = Results(["x", "y"], [("007", None)], NS, incomplete=["an axiom"], stale=True)
    assert json.loads("".join(write_results(results, "json"))) == {
        "variables": ["x", "y"],
        "complete": False,
        "reasons": ["an axiom"],
        "stale": True,
        "rows": [["007", None]],
    }


def parsed(variables, rows, syntax, **options):
    document = written(variables, rows, f"sparql-{syntax}", **options)
    return rdflib.query.Result.parse(io.BytesIO(document.encode()), format=syntax)


@pytest.mark.parametrize("syntax", ["json", "xml"])
class TestSparqlResults:
    def test_rdflib_reads_every_kind_of_term(self, syntax):
        assert [tuple(row) for row in parsed("xy", ROWS, syntax)] == [
            (rdflib.URIRef(NS + "Zoë%20Ng"), rdflib.Literal("042", datatype=rdflib.XSD.integer)),
            (rdflib.URIRef("mailto:a@example.org"), rdflib.Literal('a,"b"\r\n<c>&', lang="en")),
            (rdflib.BNode("b1"), None),
        ]

    @pytest.mark.parametrize("size", [0, 1, 1_000, 1_001])
    def test_no_row_is_lost_between_chunks(self, syntax, size):
        assert len(parsed("x", [(f"i{n}",) for n in range(size)], syntax)) == size

    @pytest.mark.parametrize("holds", [True, False])
    def test_yes_or_no_is_a_boolean(self, syntax, holds):
        assert parsed("", [()] * holds, syntax, is_ask=True).askAnswer is holds

    @pytest.mark.parametrize("size", [0, 1, 2])
    def test_solutions_with_no_variable_are_rows(self, syntax, size):
        result = parsed("", [()] * size, syntax)
        assert (result.type, len(result.bindings)) == ("SELECT", size)


def test_yes_or_no_is_one_word_in_the_plain_formats():
    assert {written("", [()], format, is_ask=True) for format in ("table", "csv", "tsv")} == {"true\n"}
    assert written("", [], "csv", is_ask=True) == "false\n"
    assert json.loads(written("", [], "json", is_ask=True))["boolean"] is False


def test_solutions_with_no_variable_are_empty_rows_in_the_plain_formats():
    assert written("", [(), ()], "csv") == "\n\n\n"
    assert written("", [(), ()], "table") == "(2 rows)\n"
    assert json.loads(written("", [(), ()], "json"))["rows"] == [[], []]


def test_xml_refuses_a_character_that_it_cannot_hold():
    with pytest.raises(InputError, match=r"U\+001B.*sparql-json"):
        written("x", [(Literal("\x1b"),)], "sparql-xml")


@pytest.mark.parametrize("format", FORMATS)
def test_rows_are_written_before_the_last_has_come(format):
    endless = ((f"i{number}",) for number in count())
    assert "i1500" in "".join(islice(write_results(Results("x", endless, NS), format), 3))


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="choose one of table, csv"):
        written("x", [], "yaml")


def test_visible_escapes_what_could_rewrite_a_screen():
    assert visible("é\x9b\u202e\udcff\r\n", keep="\n") == "é\\u009b\\u202e\\udcff\\r\n"


@pytest.mark.parametrize("format", ["nt", "ttl"])
def test_a_graph_of_many_chunks_reads_back_as_its_triples(format):
    space = "http://example.org/u#"
    rows = [("Zoë Ng", "knows", f"_:b{number}") for number in range(1500)]
    rows.append(("<mailto:a@example.org>", "urn:x:says", Literal('"hi"\n', LANGUAGE_STRING, "en")))
    document = "".join(write_results(Results(("subject", "predicate", "object"), rows, space), format))
    graph = rdflib.Graph().parse(data=document, format=format)
    assert len(set(graph.objects(rdflib.URIRef(space + "Zoë%20Ng"), rdflib.URIRef(space + "knows")))) == 1500
    assert list(graph.objects(rdflib.URIRef("mailto:a@example.org"))) == [rdflib.Literal('"hi"\n', "en")]
