"""Random ontologies, facts, updates and queries: PostgreSQL has to agree with the naive chase."""

import os

import psycopg
import pytest

import obda
from tests.oracle import INCONSISTENT, certain_answers, random_case

SEEDS = range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", 20)))


def ask(kb, query, method):
    try:
        answers = kb.query(str(query), method)
    except obda.InconsistentError:
        return INCONSISTENT, True
    except obda.Error as error:
        # Only a query that needs recursion has no union.
        if method != "ucq" or "no finite union" not in str(error):
            raise
        answers = kb.query(str(query), "datalog")
        assert "RECURSIVE" in answers.sql
    assert len(set(answers)) == len(answers)
    return set(answers), answers.complete


def play(kb, tmp_path, case, mode):
    """Yield each step of a case once it has been applied, and leave no facts behind."""
    path = tmp_path / "case.ofn"
    path.write_text(case.ontology)
    kb.init(path, mode=mode, unique_names=case.unique_names)
    for step in case.steps:
        kb.update(add=step.add, remove=step.remove)
        yield step
    updated = stored_state(kb)
    kb.refresh(full=True)
    assert stored_state(kb) == updated, case.ontology
    kb.update(remove=case.steps[-1].facts)


def stored_state(kb):
    with psycopg.connect(kb.url, options=f"-c search_path={kb._session.name}") as db:
        members = db.execute("SELECT concept, individual, rank = 0 FROM _member").fetchall()
        edges = db.execute("SELECT role, subject, object, rank = 0 FROM _edge").fetchall()
    return set(members), set(edges)


def compare(kb, tmp_path, logic, mode, methods, seeds=SEEDS):
    """Return the share of answers that were marked incomplete. Those too have to be sound."""
    flags = []
    for seed in seeds:
        case = random_case(seed, logic)
        for step in play(kb, tmp_path, case, mode):
            for query in case.queries:
                expected = certain_answers(case.axioms, step.facts, query, case.unique_names)
                for method in methods:
                    got, complete = ask(kb, query, method)
                    place = f"seed {seed}, {method}: {query}\n{case.ontology}\n{step.facts}"
                    flags.append(not complete)
                    if complete:
                        assert got == expected, place
                    elif expected != INCONSISTENT:
                        assert got <= expected, place
    return sum(flags) / len(flags)


@pytest.mark.parametrize("logic", ["dllite", "ql", "el", "elh", "horn", "equality"])
def test_materialized_answers_are_the_certain_ones(kb, tmp_path, logic):
    assert compare(kb, tmp_path, logic, "materialized", ["combined"]) == 0


@pytest.mark.parametrize(
    ("logic", "methods"),
    [
        ("dllite", ["datalog", "inline"]),
        ("ql", ["datalog", "inline", "ucq"]),
        ("el", ["datalog", "ucq"]),
        ("elh", ["datalog"]),
    ],
)
def test_virtual_answers_are_the_certain_ones(kb, tmp_path, logic, methods):
    assert compare(kb, tmp_path, logic, "virtual", methods) == 0


@pytest.mark.parametrize(
    ("logic", "methods"), [("ql", ["datalog", "inline", "ucq"]), ("elh", ["datalog", "ucq"])]
)
def test_the_methods_that_read_asserted_facts_work_in_materialized_mode_too(kb, tmp_path, logic, methods):
    assert compare(kb, tmp_path, logic, "materialized", methods, SEEDS[::4]) == 0


@pytest.mark.parametrize("logic", ["chains", "nominals", "inverse-chains"])
def test_virtual_answers_are_certain_or_say_that_some_may_be_missing(kb, tmp_path, logic):
    assert compare(kb, tmp_path, logic, "virtual", ["datalog"]) < 0.9


@pytest.mark.parametrize("logic", ["chains", "nominals", "inverse-chains"])
def test_materialized_answers_are_certain_or_say_that_some_may_be_missing(kb, tmp_path, logic):
    assert compare(kb, tmp_path, logic, "materialized", ["combined"]) < 0.5
