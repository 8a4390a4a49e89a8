"""Rewritings of OWL ontologies for other engines. Spark itself runs in bench/spark.py."""

import os
import re

import duckdb
import pytest
import sqlglot

import obda
from obda.compile import arms
from tests.oracle import INCONSISTENT, certain_answers, ontology_text, random_case
from tests.rules.tables import fill, rows_of

SEEDS = range(int(os.environ.get("OBDA_SEEDS", 4)))

LINEAR = "SubClassOf(ObjectSomeValuesFrom(:r :A) :A)"
GENERAL = "SubClassOf(ObjectIntersectionOf(ObjectSomeValuesFrom(:r :A) ObjectSomeValuesFrom(:s :A)) :A)"


@pytest.fixture
def db():
    with duckdb.connect(config={"threads": 1}) as connection:
        yield connection


@pytest.fixture
def written(tmp_path):
    def write(text, name="ontology.ofn"):
        (path := tmp_path / name).write_text(text)
        return path

    return write


@pytest.mark.parametrize("logic", ["dllite", "elh"])
def test_duckdb_gives_the_certain_answers(db, written, logic):
    answered = 0
    for case in (random_case(seed, logic) for seed in SEEDS):
        triples = case.steps[0].facts
        facts = [(o, s) if p == "rdf:type" else (p, s, o) for s, p, o in triples]
        for query in case.queries:
            if (expected := certain_answers(case.axioms, triples, query, unique_names=True)) != INCONSISTENT:
                sql = obda.rewrite(written(case.ontology), str(query), dialect="duckdb").sql
                tables = {
                    name: len(columns.split())
                    for name, columns in re.findall(r'"(\w+)" AS \w+\((.*?)\)', sql)
                }
                fill(db, tables, [fact for fact in facts if fact[0] in tables])
                assert rows_of(db, sql) == expected, f"{query}\n{case.ontology}\n{triples}"
                answered += bool(expected)
    assert answered > len(SEEDS)


@pytest.mark.parametrize(("axiom", "expected"), [(LINEAR, "abcd"), (GENERAL, "abc")])
@pytest.mark.parametrize("grouped_from", [1, 4])
def test_duckdb_follows_recursion_around_a_cycle_and_spark_is_refused(
    db, written, monkeypatch, axiom, expected, grouped_from
):
    monkeypatch.setattr(arms, "_GROUPED_FROM", grouped_from)
    edges = [("r", *pair) for pair in ("ba", "cb", "dc", "ad")] + [
        ("s", *pair) for pair in ("ba", "cb", "de")
    ]
    fill(db, {"A": 1, "r": 2, "s": 2}, [("A", "a"), *edges])
    path, query = written(ontology_text([axiom])), "q(?x) :- A(?x)"
    assert rows_of(db, obda.rewrite(path, query, dialect="duckdb").sql) == {(name,) for name in expected}
    with pytest.raises(obda.InputError, match=r"recursive, and Spark.*--dialect postgresql or duckdb"):
        _ = obda.rewrite(path, query, dialect="spark").sql


@pytest.mark.parametrize("dialect", ["duckdb", "spark"])
def test_names_and_constants_are_quoted_as_the_engine_reads_them(written, dialect):
    path = written(r"""p(?x) :- hr.order(?x, "it's a \\") . p(?x) :- 'a `"b'(?x) .""", "a.rules")
    tree = sqlglot.parse_one(obda.rewrite(path, "q(?x) :- p(?x)", dialect=dialect).sql, dialect)
    assert {("hr", "order"), ("", 'a `"b')} <= {(t.db, t.name) for t in tree.find_all(sqlglot.exp.Table)}
    assert [literal.this for literal in tree.find_all(sqlglot.exp.Literal)] == ["it's a \\"]


def test_names_that_differ_only_in_case_are_refused_where_they_are_one_table(written):
    path = written("Person(?x) :- person(?x, ?name) .", "a.rules")
    assert '"person"' in obda.rewrite(path, "q(?x) :- Person(?x)").sql
    with pytest.raises(obda.InputError, match="would share a table"):
        _ = obda.rewrite(path, "q(?x) :- Person(?x)", dialect="duckdb").sql
    assert "`person`" in obda.rewrite(path, "q(?x) :- Person(?x)", signature=["person"], dialect="spark").sql
