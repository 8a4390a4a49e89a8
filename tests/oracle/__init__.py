"""A second opinion for the tests: random knowledge bases and their certain answers.

It shares no code with obda.

    case = random_case(seed, "horn")
    for step in case.steps:
        for query in case.queries:
            expected = certain_answers(case.axioms, step.facts, query, case.unique_names)

    syntax     functional syntax and rule syntax, as nested tuples
    roles      role inclusions, as automata
    rules      the other axioms, as rules about one element and its neighbours
    chase      the universal model, with one element for all those that have the same subtree
    matching   the matches of a query in that model, unfolded
    answers    equality, consistency and certain answers
    cases      random facts and updates, with axioms from `ontologies` and queries from `queries`
"""

from .answers import INCONSISTENT, certain_answers
from .cases import LOGICS, Case, Step, ontology_text, random_case
from .syntax import Query

__all__ = [
    "INCONSISTENT",
    "LOGICS",
    "Case",
    "Query",
    "Step",
    "certain_answers",
    "ontology_text",
    "random_case",
]
