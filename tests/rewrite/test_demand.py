"""Which individuals a query puts in demand. That no answer is lost is tested with the SQL, in tests/compile."""

from dataclasses import replace

import pytest

from obda.logic.datalog import Rule
from obda.logic.queries import Atom
from obda.logic.terms import Variable
from obda.rewrite import datalog
from tests.oracle import ontology_text
from tests.rewrite.notation import axioms

FACTS = "s(root, a) r(a, b) r(b, c) A(c) r(d, a) s(e, f) Small(e) r(f, g) Tiny(h) r(h, i)"


@pytest.fixture
def in_demand(base, monkeypatch):
    """The members of the demand, or None if it is not bounded."""
    monkeypatch.setattr(datalog, "MAX_TABLES", 0)
    base.kb.init(
        base.file("ontology.ofn", ontology_text(axioms("∃r.A ⊑ A; Tiny ⊑ Small; ∃s.⊤ ⊑ C"))), mode="virtual"
    )
    base.insert(FACTS)
    bound = datalog.with_demand

    def members(query):
        found = []

        def answer_with_the_demand(program, goals):
            program = bound(program, goals)
            found.append(program.demand)
            if not program.demand:
                return program
            [goal], terms = goals, (Variable("x"),)
            rule = Rule(Atom(goal, terms), (Atom(program.demand, terms),))
            return replace(program, definitions={**program.definitions, goal: (rule,)})

        monkeypatch.setattr(datalog, "with_demand", answer_with_the_demand)
        rows = base.ask(query)
        return "".join(sorted(rows)) if found[0] else None

    return members


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(?x) :- A(?x)", None),
        ("q(?x) :- A(?x), s(root, ?x)", "abc"),
        ("q(?x) :- A(b), Small(?x)", "bc"),
        ("q(?x) :- A(?x), Small(?x)", "ehi"),
        ("q(?x) :- A(?x), s(?y, ?x), Small(?y)", "fg"),
        ("q(?x) :- A(?x), s(?y, ?z), A(?z)", None),
    ],
)
def test_the_demand_is_what_the_other_atoms_allow_and_all_that_edges_lead_to(in_demand, query, expected):
    assert in_demand(query) == expected
