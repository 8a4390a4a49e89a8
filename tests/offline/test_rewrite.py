"""The SQL of `obda.rewrite`, on plain tables in a schema that has nothing else."""

import random
import uuid

import psycopg
import pytest

import obda
from tests.oracle import INCONSISTENT, certain_answers, ontology_text, random_case
from tests.oracle.ontologies import CLASSES, ROLES
from tests.oracle.syntax import TYPE
from tests.rewrite.notation import axioms, tree
from tests.rewrite.tboxes import random_abox, random_query, random_tbox, seeds


@pytest.fixture
def run(database_url, tmp_path):
    """The rows of a rewriting on some facts. Only the tables of the signature exist."""

    def rows(tbox, query, facts, method="auto", signature=None):
        (path := tmp_path / "ontology.ofn").write_text(ontology_text(tbox))
        rewriting = obda.rewrite(path, str(query), method, signature)
        assert rewriting.complete
        with connection.transaction(force_rollback=True):
            connection.execute(
                f"CREATE SCHEMA {schema}; SET LOCAL search_path = {schema}; SET LOCAL jit = off"
            )
            for name in CLASSES + ROLES if signature is None else signature:
                columns = "member text" if name in CLASSES else "source text, target text"
                connection.execute(f'CREATE TABLE "{name}" ({columns})')
            for subject, predicate, object_ in [*facts, *facts[:2]]:
                name, *row = (object_, subject) if predicate == TYPE else (predicate, subject, object_)
                connection.execute(f'INSERT INTO "{name}" VALUES ({", ".join(["%s"] * len(row))})', row)
            found = connection.execute(rewriting.sql.encode()).fetchall()
        assert len(set(found)) == len(found)
        return {() if row == (True,) else row for row in found if row != (False,)}

    schema = f"test_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(database_url, autocommit=True) as connection:
        yield rows


def test_the_sql_for_el_stands_alone(run):
    for seed in seeds(20):
        tbox, rng = random_tbox(seed), random.Random(seed)
        query = random_query(rng, tbox)
        facts = random_abox(rng, tbox, query, 25)
        found = run(tbox.axioms, query, facts, signature=tbox.signature)
        assert found == certain_answers(tbox.axioms, facts, query), f"seed {seed}"


@pytest.mark.parametrize("method", ["datalog", "inline", "ucq"])
def test_the_sql_for_dl_lite_stands_alone(run, method):
    for seed in seeds(5):
        case = random_case(seed, "ql")
        facts = case.steps[0].facts
        for query in case.queries:
            if (expected := certain_answers(case.axioms, facts, query)) != INCONSISTENT:
                assert run(case.axioms, query, facts, method) == expected, f"seed {seed}: {query}"


@pytest.mark.parametrize(
    ("tbox", "method"),
    [("∃r.A ⊓ ∃s.A ⊑ A", "datalog"), ("∃r.A ⊓ ∃s.B ⊑ A; ∃r.B ⊑ B; A ⊑ C", "datalog"), ("∃r.A ⊑ A", "linear")],
)
def test_recursive_sql_needs_no_function(run, tbox, method):
    facts, query = [*tree("rs", 3, "A")[:-1], ("trrs", TYPE, "B")], "q(?x) :- A(?x)"
    declared = axioms(f"{tbox}; B ⊑ ∃s.⊤")
    assert run(declared, query, facts, method) == certain_answers(declared, facts, query)
