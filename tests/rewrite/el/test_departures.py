"""The arguments for what differs from the papers, each put to a test that fails without the part it argues for."""

import random
from itertools import pairwise

import obda
from obda.logic.work import SECOND, Budget
from obda.read.owl import read_ontology
from obda.reason.theory import el_part
from obda.rewrite.el import verdict
from obda.rewrite.el.tbox import TBox
from obda.rewrite.ontology_rules import OntologyRules
from tests.oracle import Query, certain_answers
from tests.oracle.ontologies import CLASSES, ROLES
from tests.rewrite.notation import axioms
from tests.rewrite.papers import Types
from tests.rewrite.printed import Program
from tests.rewrite.tboxes import TOP, as_facts, concept, random_tbox, seeds

TOO_MANY_TYPES = "too many types"


def depth_by_whole_types(tbox, limit=40):
    """How deep a leaf can lie that A depends on, from all pairs (con, xcon). None if there is no bound."""
    types, roles = Types(tbox), list(filter(tbox.allows, ROLES))
    facts = [TOP, *map(concept, filter(tbox.allows, CLASSES)), *map(types.range, roles)]
    realisable = list(dict.fromkeys(map(types.close, facts)))
    for known in realisable:
        found = {types.close(types.up(role, known)) for role in roles}
        realisable += found.union(types.close(known | other) for other in realisable).difference(realisable)
        if len(realisable) > limit:
            return TOO_MANY_TYPES
    levels = [{(con, types.close(TOP)) for con in realisable}]
    while levels[-1] not in levels[:-1]:
        above = {(types.up(role, con), types.up(role, xcon)) for con, xcon in levels[-1] for role in roles}
        pairs = ((types.close(con | t), types.close(xcon | t)) for con, xcon in above for t in realisable)
        levels.append({(con, xcon) for con, xcon in pairs if con != xcon})
    needed = [any("A" in con - xcon for con, xcon in level) for level in levels[1:]]
    return None if needed[-1] else sum(needed)


def our_depth(file, signature):
    ontology = read_ontology([file])
    iris = {ontology.vocabulary.short(entity.iri): entity.iri for entity in ontology.vocabulary.entities}
    theory, _ = el_part(ontology)
    allowed = None if signature is None else frozenset(map(iris.get, signature))
    rules = OntologyRules(theory, {}, allowed).classes
    return verdict.Analyst(TBox(rules, [iris["A"]], Budget(10 * SECOND)))._grind.depth(iris["A"])


def test_bundles_give_the_depth_that_whole_types_give(written, monkeypatch):
    need_bundles = 0
    for seed in seeds(250):
        tbox = random_tbox(seed)
        if (depth := depth_by_whole_types(tbox)) != TOO_MANY_TYPES:
            file = written(tbox.axioms)
            assert our_depth(file, tbox.signature) == depth, f"seed {seed}\n{tbox}"
            with monkeypatch.context() as patch:
                patch.setattr(verdict, "inseparable", lambda _: [])
                need_bundles += our_depth(file, tbox.signature) != depth
    assert need_bundles


def wandering_case(rng):
    """A needs a long proof, for which the query's own edges may do. Only an s-path could make it longer."""
    names = ["A", *(f"B{number}" for number in range(rng.randint(2, 6)))]
    tbox = [f"∃s.{names[-1]} ⊑ {names[-1]}", f"E ⊑ {names[-1]}", "F ⊑ G"]
    for head, filler in pairwise(names):
        side = rng.choice(["", "", " ⊓ G", f" ⊓ ∃r.{names[-1]}"])
        tbox.append(f"∃r.{filler}{side} ⊑ {head}")
    tbox += ["∃r.{} ⊑ {}".format(*rng.choices(names, k=2)) for _ in range(rng.randint(0, 1))]
    terms = [f"?x{number}" for number in range(rng.randint(1, 4))]
    atoms = [("r", *ends) for ends in pairwise(terms)]
    atoms += [("r", terms[-1], rng.choice(terms))] * (rng.random() < 0.7)
    atoms += [(name, term) for name in "EF" for term in terms if rng.random() < 0.7]
    return axioms(";".join(tbox)), terms, atoms


def test_levels_reach_as_far_as_a_proof_can_wander_through_the_query(written, monkeypatch):
    def is_right(file, tbox, query, facts):
        return Program(obda.rewrite(file, str(query))).answers(facts) == certain_answers(tbox, facts, query)

    need_links = need_rounds = 0
    for seed in seeds(50):
        tbox, terms, atoms = wandering_case(rng := random.Random(seed))
        query = Query(((tuple(terms), (("A", terms[0]), *atoms)),))
        match = [tuple(term.lstrip("?") for term in atom) for atom in atoms]
        others = [f"x{number}" for number in range(6)]
        match += [(rng.choice("rs"), *rng.choices(others, k=2)) for _ in range(rng.choice([0, 0, 3]))]
        case = written(tbox), tbox, query, as_facts(match)
        assert is_right(*case), f"seed {seed}\n{tbox}\n{query}"
        with monkeypatch.context() as patch:
            patch.setattr(verdict, "_is_acyclic", lambda _: True)
            need_rounds += not is_right(*case)
            patch.setattr(verdict.Analyst, "_wandering", lambda *_: 0)
            need_links += not is_right(*case)
    assert need_links > need_rounds > 0
