"""Random ontologies from all of OWL 2, with facts, updates and queries: obda may not contradict HermiT."""

from itertools import combinations

import pytest

from tests.hermit import FAMILIES, Hermit, has_java, run
from tests.hermit.answers import certain_answers
from tests.hermit.cases import Case
from tests.hermit.comparing import METHODS
from tests.hermit.syntax import SUB_PROPERTY, TYPE, Query, inverse
from tests.hermit.values import THEMES, meaning

pytestmark = pytest.mark.skipif(not has_java(), reason="HermiT needs Java with its compiler")

SEEDS = range(26, 26 + len(FAMILIES))
"""One case of each family. `python -m bench.hermit` runs any number."""


@pytest.fixture(scope="module")
def hermit():
    with Hermit(seconds=10) as reasoner:
        yield reasoner


def test_answers_are_certain_and_all_there_unless_marked(kb, hermit, tmp_path):
    # Shrinking is slow, and only a run that fails pays for it.
    *_, tally = run(kb, hermit, tmp_path, SEEDS)
    assert not tally.seeds, "\n\n".join([*tally.examples, str(tally)])
    counts = tally.counts
    assert counts["cases skipped"] == 0, tally
    assert counts["queries"] >= 1200, tally
    assert counts["queries that are complete and have rows"] >= 200, tally
    assert counts["states that are proven consistent"] >= 15, tally
    assert counts["states where obda finds the contradiction"] >= 5, tally
    for mode, methods in METHODS.items():
        assert all(counts[f"queries in {mode} mode by {method}"] for method in methods), tally


def test_hermit_agrees_on_which_spellings_are_one_value(hermit):
    """It sees only one of each in the cases, and so cannot correct them there."""
    for theme in THEMES:
        pairs = [(first, other) for first, *others in theme.values for other in others]
        for one, other in [*pairs, *combinations((first for first, *_ in theme.values), 2)]:
            same = (one, other) in pairs
            assert (meaning(one) == meaning(other)) == same
            if "XMLLiteral" not in other and other != '"-0"^^xsd:double':  # It gets these wrong.
                facts = [("DataPropertyAssertion", "d", "a", value) for value in (one, other)]
                found = hermit.follows([("FunctionalDataProperty", "d"), *facts], {(): ()})
                assert (found[()] is not None) == same, (one, other)


@pytest.mark.parametrize(
    ("axioms", "facts", "query", "rows"),
    [
        pytest.param(
            [("EquivalentObjectProperties", "r", "s"), ("TransitiveObjectProperty", "s")],
            [("a", "s", "b"), ("b", "s", "c")],
            Query(("?x",), (("?x", inverse("r"), "a"),)),
            {("b",), ("c",)},
            id="the inverse of a transitive role's equivalent",
        ),
        pytest.param(
            [("SubClassOf", "A", ("ObjectUnionOf", "B", "C")), ("ObjectPropertyRange", "r", "A")],
            [("a", "r", "b")],
            Query(("?x",), (("?x", "r", "?z"), ("?z", TYPE, "B"))),
            set(),
            id="one side of a choice",
        ),
        pytest.param(
            [("DataPropertyRange", "d", "xsd:double")],
            [("a", "d", '"1"^^xsd:integer')],
            None,
            None,
            id="an integer is no double",
        ),
        pytest.param(
            [("DisjointDataProperties", "d", "e"), ("FunctionalDataProperty", "e")],
            [("a", "e", '"1"^^xsd:int'), ("a", "e", '"1"^^xsd:integer'), ("a", "d", '"01"^^xsd:integer')],
            None,
            None,
            id="disjoint properties share a value",
        ),
        pytest.param(
            [
                ("ReflexiveObjectProperty", "s"),
                ("SubObjectPropertyOf", ("ObjectPropertyChain", "r", "s"), "t"),
            ],
            [],
            Query(("?c",), (("?c", SUB_PROPERTY, "t"),), sparql=True),
            {("r",), ("t",)},
            id="a subproperty through a chain",
        ),
    ],
)
def test_the_questions_to_hermit_give_known_answers(hermit, axioms, facts, query, rows):
    case = Case(0, "", tuple(axioms), True, (facts,), (query,) if query else (), THEMES[0])
    answers = certain_answers(hermit, case, facts)
    assert answers is None if rows is None else answers[query].required == rows
