"""Variables for classes and properties, and the class hierarchy, under random ontologies."""

import os
import random

import pytest

from tests.oracle import INCONSISTENT, Query, certain_answers, random_case
from tests.oracle.ontologies import CLASSES, ROLES

SEEDS = range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", 3)))


def pattern(atoms):
    def term(name):
        return name if name.startswith("?") else f":{name}"

    return " . ".join(
        f"{term(subject)} {term(name)} {term(rest[0])}" if rest else f"{term(subject)} a {term(name)}"
        for name, subject, *rest in atoms
    )


def check_hierarchy(kb, case):
    expected = {
        (sub, sup)
        for sub in CLASSES
        for sup in CLASSES
        if certain_answers(case.axioms, [("new", "rdf:type", sub)], f"q() :- {sup}(new)")
    }
    answers = kb.query("SELECT ?c ?d { ?c rdfs:subClassOf ?d }", allow_inconsistent=True)
    assert answers.complete and sorted(answers) == sorted(expected), case.ontology


def check_variable(kb, case, head, body, place):
    """With a variable in the place of one predicate, the answers are those for each predicate in turn."""

    def with_predicate(name):
        return (*body[:place], (name, *body[place][1:]), *body[place + 1 :])

    names = CLASSES if len(body[place]) == 2 else ROLES
    expected = {
        (name, *row)
        for name in names
        for row in certain_answers(case.axioms, case.steps[0].facts, Query(((head, with_predicate(name)),)))
    }
    shown = f"{' '.join(head)} {{ {pattern(with_predicate('?k'))} VALUES ?k {{ :{' :'.join(names)} }} }}"
    for modifier in ("DISTINCT", ""):
        answers = kb.query(f"SELECT {modifier} ?k {shown}")
        assert answers.complete and set(answers) == expected, f"{shown}\n{case.ontology}"


@pytest.mark.parametrize(
    ("logic", "mode"), [("ql", "materialized"), ("horn", "materialized"), ("elh", "virtual")]
)
def test_variable_predicates_and_the_hierarchy_agree_with_the_chase(fresh, logic, mode):
    for seed in SEEDS:
        case, rng = random_case(seed, logic), random.Random(seed)
        fresh.kb.init(fresh.file("case.ofn", case.ontology), mode=mode)
        fresh.kb.update(add=case.steps[0].facts)
        check_hierarchy(fresh.kb, case)
        if certain_answers(case.axioms, case.steps[0].facts, case.queries[0]) != INCONSISTENT:
            for head, body in (query.rules[0] for query in case.queries):
                check_variable(fresh.kb, case, tuple(dict.fromkeys(head)), body, rng.randrange(len(body)))
        fresh.kb.update(remove=case.steps[0].facts)
