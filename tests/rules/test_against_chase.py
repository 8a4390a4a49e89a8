"""Random rules, tables and queries: every method has to agree with the naive chase."""

import os
import re
from contextlib import suppress

import duckdb
import pytest

import obda
from tests.oracle.existential import ARITIES, TooLarge, random_rule_case
from tests.rules.tables import fill, rows_of

SEEDS = range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", 30)))


def cases(rules, *, tried=False, **shares):
    """Each case in one of the classes, with its file and its answers. With `tried`, any that has a rewriting."""
    for seed in SEEDS:
        with suppress(TooLarge):
            case = random_rule_case(seed, **shares)
            if obda.analyze(path := rules(case.text), case.query if tried else None).complexity == "AC0":
                yield case, path, case.answers()


def steps_needed(path, query):
    reasons = obda.rewrite(path, query, "constants:0").reasons
    return int(re.search(r"may need ([\d,]+)", reasons[0])[1].replace(",", "")) if reasons else 0


@pytest.mark.parametrize("joins", [0, 0.5])
def test_unions_and_programs_give_the_certain_answers(schema, rules, joins):
    through_rules = 0
    for case, path, expected in cases(rules, tried=True, joins=joins):
        fill(schema.db, ARITIES, case.facts)
        for method in ("ucq", "datalog"):
            rewriting = obda.rewrite(path, case.query, method)
            assert rewriting.complete and not rewriting.recursive
            assert rows_of(schema.db, rewriting.sql) == expected, f"{method}\n{case}"
        through_rules += expected != case.answers(rounds=0)
    assert through_rules > len(SEEDS) / 5


@pytest.mark.parametrize("method", ["constants", "constants-pe"])
def test_two_constants_give_the_answers_of_the_union(schema, rules, method):
    anonymous = 0
    for case, path, expected in cases(rules, joins=0.2):
        if steps_needed(path, case.query) <= 3:
            fill(schema.db, ARITIES, case.facts)
            rewriting = obda.rewrite(path, case.query, method)
            union = rows_of(schema.db, obda.rewrite(path, case.query, "ucq").sql)
            assert rewriting.complete
            assert rows_of(schema.db, rewriting.sql) == union == expected, case
            named = case._replace(answer=tuple({t for _, *terms in case.atoms for t in terms if t[0] == "?"}))
            anonymous += bool(expected) and not named.answers()
    assert anonymous > len(SEEDS) / 10


def test_duckdb_gives_the_certain_answers(rules):
    db = duckdb.connect(config={"threads": 1})
    for case, path, expected in cases(rules, joins=0.3):
        fill(db, ARITIES, case.facts)
        small = steps_needed(path, case.query) <= 1
        for method in ("ucq", "datalog", *["constants", "constants-pe"] * small):
            sql = obda.rewrite(path, case.query, method, dialect="duckdb").sql
            assert rows_of(db, sql) == expected, f"{method}\n{case}"


def test_in_tables_of_ones_own_a_null_is_a_labelled_null(schema, rules):
    for case, path, expected in cases(rules, joins=0.3, nulls=0.3):
        fill(schema.db, ARITIES, case.facts)
        small = steps_needed(path, case.query) <= 2
        for method in ("ucq", "datalog", *["constants", "constants-pe"] * small):
            got = schema.answers(case.query, "--rules", path, "--method", method)
            assert got == expected, f"{method}\n{case}"
        assert rows_of(schema.db, schema.query(case.query, "--rules", path, "--sql").stdout) == expected, case
        assert rows_of(schema.db, obda.rewrite(path, case.query).sql) <= expected, case
