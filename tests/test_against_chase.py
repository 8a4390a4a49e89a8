"""Random ontologies, facts, updates and queries: PostgreSQL has to agree with the naive chase."""

import os
from itertools import product

import psycopg
import pytest

import obda
from obda.compile import arms
from obda.rewrite import datalog
from tests.driver import MODES
from tests.oracle import INCONSISTENT, LOGICS, certain_answers, random_case

SEEDS = range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", 10)))


# With the default seeds, how many of a family's 40 queries are marked incomplete in each mode. The others have none.
INCOMPLETE = {
    "horn": {"virtual": 26},
    "nominals": {"materialized": 9, "virtual": 30},
    "chains": {"materialized": 8, "virtual": 8},
    "inverse-chains": {"materialized": 11, "virtual": 29},
}

# Why a method may refuse. Where a family is not listed, it has to answer.
REFUSALS = {
    "is for DL-Lite": set(LOGICS) - {"dllite", "ql"},
    "no finite union": set(LOGICS) - {"dllite", "ql"},
    "reads asserted facts": {"horn", "nominals", "inverse-chains", "equality"},
}


def ask(kb, query, method, logic):
    """The rows and whether they are complete, or None for a refusal."""
    try:
        answers = kb.query(str(query), method)
    except obda.InconsistentError:
        return INCONSISTENT, True
    except obda.InputError as error:
        assert any(why in str(error) and logic in logics for why, logics in REFUSALS.items()), (method, query)
        if "no finite union" in str(error):
            assert "RECURSIVE" in kb.query(str(query), "datalog", allow_inconsistent=True).sql
        return None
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


@pytest.mark.parametrize(
    ("logic", "mode"), [pair for pair in product(LOGICS, MODES) if pair != ("equality", "virtual")]
)
def test_own_tables_and_small_slices_change_no_stored_fact_and_no_answer(fresh, as_if_large, logic, mode):
    fresh.init("")
    fresh.slice_finely()
    for seed in SEEDS[::4]:
        case = random_case(seed, logic)
        for number, step in enumerate(play(fresh.kb, fresh.folder, case, mode)):
            if not number:
                fresh.kb.refresh(full=True)
            for query in case.queries:
                expected = certain_answers(case.axioms, step.facts, query, case.unique_names)
                got, complete = ask(fresh.kb, query, "auto", logic)
                if expected != INCONSISTENT:
                    assert got == expected if complete else got <= expected, f"seed {seed}: {query}"
    assert fresh.sql("TABLE kb._own_table") and not fresh.sql("TABLE kb._agenda")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("logic", LOGICS)
def test_every_method_gives_the_certain_answers_or_says_that_some_may_be_missing(kb, tmp_path, logic, mode):
    """The methods with two constants cost too much for this, and have tests of their own on the same families."""
    if (logic, mode) == ("equality", "virtual"):
        with pytest.raises(obda.InputError, match="needs unique names"):
            next(play(kb, tmp_path, random_case(0, logic), mode))
        return
    marked, answered = set(), set()
    for seed in SEEDS:
        case = random_case(seed, logic)
        others = ["datalog"] * (mode == "materialized") + ["inline", "ucq"]
        for step in play(kb, tmp_path, case, mode):
            for query in case.queries:
                expected = certain_answers(case.axioms, step.facts, query, case.unique_names)
                for method in ["auto", *others * (seed % 2 == 0)]:
                    if (outcome := ask(kb, query, method, logic)) is None:
                        continue
                    got, complete = outcome
                    place = f"seed {seed}, {method}: {query}\n{case.ontology}\n{step.facts}"
                    answered.add(method)
                    if complete:
                        is_excused = expected == INCONSISTENT != got and not kb.status().consistency_proven
                        assert got == expected or is_excused, place
                    else:
                        marked.add((seed, query))
                        assert expected == INCONSISTENT or got <= expected, place
    assert answered >= {"auto"} | ({"ucq"} if logic != "equality" else set())
    if range(10) == SEEDS or logic not in INCOMPLETE:
        assert len(marked) <= INCOMPLETE.get(logic, {}).get(mode, 0)


@pytest.mark.parametrize("logic", sorted(set(LOGICS) - {"equality"}))
def test_one_fixpoint_for_all_classes_gives_the_certain_answers(kb, tmp_path, monkeypatch, logic):
    """As in a large ontology, where it is restricted to the individuals that the query can be about."""
    monkeypatch.setattr(datalog, "MAX_TABLES", 0)
    for seed in SEEDS[::2]:
        monkeypatch.setattr(datalog, "MAX_APART", seed % 3)
        monkeypatch.setattr(arms, "_GROUPED_FROM", 1 + seed % 4)
        case = random_case(seed, logic)
        for step in play(kb, tmp_path, case, "virtual"):
            for query in case.queries:
                expected = certain_answers(case.axioms, step.facts, query, case.unique_names)
                got, complete = ask(kb, query, "auto", logic)
                place = f"seed {seed}: {query}\n{case.ontology}\n{step.facts}"
                if expected == INCONSISTENT:
                    assert got == expected or not (complete and kb.status().consistency_proven), place
                else:
                    assert got == expected if complete else got <= expected, place
