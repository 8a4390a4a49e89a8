"""The W3C's tests of SPARQL 1.0 and 1.1. docs/sparql.md gives the counts that are asserted here."""

import re
from collections import Counter

import pyoxigraph
import pytest

import obda
from obda.logic.vocabulary import Vocabulary
from obda.read.query import read_any_query
from tests.sparql import w3c

REFUSED = {
    "sparql10/graph/dawg-graph-04": "GRAPH",
    "sparql11/functions/bnode01": "BNODE with an argument",
    "sparql11/functions/sha1-01": "SHA1",
    "sparql11/functions/sha1-02": "SHA1",
}
DIFFERING = {
    # Its data declares `:p a rdf:Property`, and a data file gives only facts.
    "sparql10/algebra/join-combo-1": "1 of 2 rows",
    # These expect a pattern to tell 1 from 01, and 1.0e0 from 1.00e0, which are one value each under OWL 2.
    "sparql10/expr-equals/eq-graph-1": "3 of 2 rows",
    "sparql10/expr-equals/eq-graph-2": "3 of 1 rows",
    "sparql10/open-world/open-eq-01": "2 of 0 rows",
}

_ONTOLOGY = "Prefix(:=<http://example.org/>) Ontology(<http://example.org/o> Declaration(Class(:Unused)))"


@pytest.fixture(scope="module")
def root(corpus):
    return corpus / "w3c-sparql"


def text_of(query, root):
    return f"BASE <{w3c.iri_of(query, root)}> {query.read_text(encoding='utf-8')}"


def outcome(kb, case, root):
    text = text_of(case.query, root)
    try:
        answers = kb.query(text)
    except obda.InputError as error:
        refusal = re.fullmatch(r"(?:line \d+, column \d+: )?(.*?) is not supported.*", str(error))
        return refusal[1] if refusal else str(error)
    found, expected = w3c.found_rows(answers), w3c.expected_rows(case, root)
    if case.any_cardinality:
        expected = list({frozenset(row.items()): row for row in expected}.values())
    ordered = bool(re.search(r"(?i)order\s+by[^}]*$", text))
    agrees = w3c.canonical(found, ordered=ordered) == w3c.canonical(expected, ordered=ordered)
    return "passed" if agrees and answers.complete else f"{len(found)} of {len(expected)} rows"


def test_each_evaluation_test_without_named_graphs_passes_or_is_refused_by_name(root, fresh):
    fresh.kb.init(fresh.file("empty.ofn", _ONTOLOGY), mode="virtual")
    outcomes, loaded = {}, None
    for case in sorted(w3c.cases(root), key=lambda case: case.data):
        if case.has_named_graphs:
            continue
        if case.data != loaded:
            fresh.sql("DELETE FROM kb.assertion")
            triples = [triple for path in case.data for triple in w3c.Graph(path, root).triples]
            pyoxigraph.serialize(triples, path := fresh.folder / "data.nt")
            fresh.kb.update(add=[path] if triples else [])
            loaded = case.data
        outcomes[case.name] = outcome(fresh.kb, case, root)
    assert {name: result for name, result in outcomes.items() if result != "passed"} == REFUSED | DIFFERING
    assert len(outcomes) == 468


def test_each_syntax_test_is_read_or_rejected_as_the_standard_says(root):
    vocabulary, outcomes = Vocabulary(w3c.BASE, {}, ()), Counter()
    for name, kind, test, manifest in w3c.entries(root):
        if kind not in ("PositiveSyntaxTest11", "NegativeSyntaxTest11"):
            continue
        try:
            read_any_query(
                text_of(w3c.path_of(manifest.one(test, w3c.MF + "action"), root), root), vocabulary
            )
            result = "read"
        except obda.InputError as error:
            result = "refused" if "is not supported" in str(error) else "rejected"
        outcomes[kind[:8], result] += 1
        assert result != ("rejected" if kind.startswith("Positive") else "read"), name
    assert outcomes == {
        ("Positive", "read"): 61,
        ("Positive", "refused"): 2,
        ("Negative", "rejected"): 39,
        ("Negative", "refused"): 1,
    }
