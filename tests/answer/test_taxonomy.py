"""The hierarchies, and the counts beside them."""

import pytest

from obda.answer.taxonomy import read_taxonomy, size, title
from obda.api.knowledge_base import session_of
from obda.logic.terms import local_name
from tests.driver import NAMESPACE, triples
from tests.oracle import ontology_text

AXIOMS = """SubClassOf(:RA :Person) SubClassOf(:RA :Agent) SubClassOf(:Person :Agent)
    SubClassOf(:RA ObjectSomeValuesFrom(:leads :Project)) SubObjectPropertyOf(:leads :worksOn)
    EquivalentClasses(:Worker ObjectIntersectionOf(:Person ObjectSomeValuesFrom(:worksOn :Project)))
    EquivalentClasses(:Project :Venture) DisjointClasses(:Project :Agent)
    SubClassOf(:Chimera ObjectIntersectionOf(:Project :Person))"""


def levels(hierarchy):
    return {
        parent and local_name(parent): list(map(title, level)) for parent, level in hierarchy.below.items()
    }


def test_each_entry_lies_under_its_nearest_inferred_parents(base):
    base.start(AXIOMS)
    with session_of(base.kb).reading() as tx:
        classes, properties = read_taxonomy(tx, 1), read_taxonomy(tx, 2)
    assert levels(classes) == {
        None: ["Agent", "owl:Nothing", "Project", "Venture"],
        "Agent": ["Person"],
        "Person": ["Worker"],
        "Worker": ["RA"],
        "Nothing": ["Chimera"],
    }
    assert classes.equivalent[NAMESPACE + "Project"] == [NAMESPACE + "Venture"]
    assert list(map(title, classes.search("ra"))) == ["RA", "Chimera"]
    assert levels(properties) == {None: ["worksOn"], "worksOn": ["leads"]}


@pytest.mark.parametrize("mode", ["materialized", "virtual"])
def test_a_count_is_of_certain_answers_and_knows_if_some_may_be_missing(fresh, mode):
    axioms = [AXIOMS, "SubClassOf(:Pet ObjectUnionOf(:Cat :Dog))"]
    fresh.kb.init(fresh.file("o.ofn", ontology_text(axioms)), mode=mode)
    fresh.kb.load(triples("RA(ann) Person(ann) Person(bo) leads(bo, p) worksOn(bo, p) Venture(p) Pet(rex)"))
    with session_of(fresh.kb).reading() as tx:
        sizes = {title(entity): size(tx, entity) for entity in tx.ontology.vocabulary.entities}
    assert [sizes[name] for name in ("Worker", "Project", "worksOn")] == [(2, True), (1, True), (1, True)]
    assert sizes["Cat"] == (0, False)
