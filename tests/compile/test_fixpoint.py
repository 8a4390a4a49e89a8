"""Random recursive programs on plain tables: the rounds in SQL have to agree with naive evaluation."""

import random
from dataclasses import replace
from itertools import product

import duckdb
import pytest

from obda.compile import arms
from obda.compile.dialects import write_select
from obda.compile.table_layout import TableLayout, select_from_tables
from obda.logic.datalog import Program, Rule, variables
from obda.logic.predicates import own
from obda.logic.queries import Atom
from obda.logic.terms import Variable
from obda.rewrite.demand import with_demand
from tests.rewrite.tboxes import seeds
from tests.rules.tables import fill, own_schema, rows_of

X, Y, Z = map(Variable, "xyz")
STORED = {"A": 1, "B": 1, "r": 2, "s": 2}
LAYOUT = TableLayout("", {(name, arity): [name] for name, arity in STORED.items()})
GOAL = own("q")


@pytest.fixture(params=["postgres", "duckdb"])
def answers(request, database_url, monkeypatch):
    def run(program, facts, grouped_from):
        monkeypatch.setattr(arms, "_GROUPED_FROM", grouped_from)
        fill(db, STORED, facts)
        select = select_from_tables(program, GOAL, ["x"], LAYOUT)
        return rows_of(db, write_select(select, program, request.param))

    if request.param == "duckdb":
        with duckdb.connect(config={"threads": 1}) as db:
            yield run
    else:
        with own_schema(database_url) as schema:
            db = schema.db
            yield run


def naively(program, facts):
    """As in SQL, a NULL is handed on but equals nothing."""
    known, size = set(facts), 0
    while size < (size := len(known)):
        for head, body in program.rules:
            matches = [{}]
            for name, terms in body:
                rows = [row for predicate, *row in known if predicate == name]
                matches = [m for pair in product(matches, rows) if (m := extended(*pair, terms))]
            known |= {(head.predicate, *map(match.get, head.terms)) for match in matches}
    return {(value,) for name, value, *_ in known if name == GOAL and value is not None}


def extended(match, row, terms):
    match = dict(match)
    for term, value in zip(terms, row, strict=True):
        if term in match and (value is None or match[term] != value):
            return None
        match[term] = value
    return match


def random_facts(rng, values, each):
    return [
        (name, *rng.choices(values, k=arity)) for name, arity in STORED.items() for _ in range(each * arity)
    ]


def test_rules_of_any_shape_end_and_agree_even_on_nulls(answers):
    derived = {own("C"): 1, own("D"): 1, own("p"): 2, own("t"): 2}
    arities = {**STORED, **derived}
    for seed in seeds(12):
        rng = random.Random(seed)
        copied = zip(derived, STORED, strict=True)
        rules = [Rule(Atom(p, (X, Y)[: arities[p]]), (Atom(s, (X, Y)[: arities[p]]),)) for p, s in copied]
        for head in rng.choices(list(derived), k=8):
            names = [*rng.choices(list(derived), k=rng.randint(1, 2)), rng.choice(list(arities))]
            body = tuple(dict.fromkeys(Atom(p, tuple(rng.choices([X, Y, Z], k=arities[p]))) for p in names))
            rules.append(Rule(Atom(head, tuple(rng.choices(variables(body), k=arities[head]))), body))
        rules.append(Rule(Atom(GOAL, (X,)), (rng.choice([Atom(own("C"), (X,)), Atom(own("p"), (X, Y))]),)))
        program, facts = (
            replace(Program.of(rules), as_one=frozenset(derived)),
            random_facts(rng, [*"abcdefg", None], 2),
        )
        assert answers(program, facts, 1 + seed % 2) == naively(program, facts), f"seed {seed}"


def test_the_demand_has_every_individual_that_a_proof_needs(answers):
    classes, between, bounded = [own(name) for name in "CDE"], own("between"), 0
    for seed in seeds(12):
        rng = random.Random(seed)

        def member(term, rng=rng):
            return Atom(rng.choice([*classes, *classes, "A", "B"]), (term,))

        def edge(*terms, rng=rng):
            return Atom(rng.choice(["r", "s", own("either")]), tuple(rng.sample(terms, 2)))

        rules = [Rule(Atom(name, (X,)), (Atom(rng.choice("AB"), (X,)),)) for name in classes]
        rules += [
            Rule(Atom(own("either"), (X, Y)), (atom,)) for atom in (Atom("r", (X, Y)), Atom("s", (Y, X)))
        ]
        for head in rng.choices(classes, k=6):
            body = rng.choice([(member(X), member(X)), *[(edge(X, Y), member(Y))] * 2, (edge(X, Y),)])
            rules.append(Rule(Atom(head, (X,)), tuple(dict.fromkeys(body))))
        rules.append(Rule(Atom(between, (X,)), rng.choice([(member(X),), (edge(X, Y), member(Y))])))
        asked = rng.choice([member(X), Atom(between, (X,))])
        beside = rng.choice([(), (edge(X, Y), Atom("A", (Y,))), (edge(X, Y), edge(Y, Z), member(Z))])
        rules.append(Rule(Atom(GOAL, (X,)), (asked, *beside)))
        whole = replace(Program.of(rules), as_one=frozenset(classes))
        program, facts = with_demand(whole, [GOAL]), random_facts(rng, "abcdefghijklmnop", 4)
        assert answers(program, facts, 1 + seed % 3) == naively(whole, facts), f"seed {seed}"
        bounded += program.demand is not None
    assert bounded >= len(seeds(12)) // 2
