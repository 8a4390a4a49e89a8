"""No ontology or query keeps obda busy without end: a budget ends it, or a timeout, or Ctrl-C."""

import signal
import subprocess
import sys
import threading
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

import obda
from obda.answer.interrupts import Deadline
from obda.api.knowledge_base import session_of
from obda.prove import matching
from obda.rewrite import tree_witnesses
from tests.driver import MODES

LOOPING = """SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:B ObjectSomeValuesFrom(:s :A))
    SubObjectPropertyOf(:r ObjectInverseOf(:s))"""
LONG_PATH = "q(?x0) :- " + ", ".join(f"{'rs'[n % 2]}(?x{n}, ?x{n + 1})" for n in range(400))


def layered(levels):
    """Each level takes the one below in three chains, so its automaton is three times as large."""
    axioms = [
        "InverseObjectProperties(:inside :holds) TransitiveObjectProperty(:inside)",
        "SubClassOf(:Valve ObjectSomeValuesFrom(:inside :Plant))",
        "SubClassOf(:Plant ObjectSomeValuesFrom(:holds :Valve))",
        "SubObjectPropertyOf(ObjectPropertyChain(:holds :inside) :link0)",
        f"SubClassOf(ObjectSomeValuesFrom(:link{levels} :Pump) :Linked)",
    ]
    for n in range(levels):
        chains = f":link{n} :step{n}", f":inside :link{n}", f":link{n} :holds"
        axioms += [f"SubObjectPropertyOf(ObjectPropertyChain({chain}) :link{n + 1})" for chain in chains]
    return " ".join(axioms)


@pytest.fixture
def unbounded(monkeypatch):
    monkeypatch.setattr(tree_witnesses, "FOLDING_BUDGET", 10**15)


@pytest.mark.parametrize("mode", MODES)
def test_chains_that_are_too_many_to_spell_out_still_apply_to_named_individuals(fresh, mode):
    steps = " ".join(f"step{n}(c{n}, c{n + 1})" for n in range(14))
    fresh.start(layered(14), f"holds(a, b) inside(b, c0) {steps} Plant(p)", mode=mode)
    top, bottom = (fresh.kb.query(f"q(?x, ?y) :- link{n}(?x, ?y)") for n in (14, 0))
    assert ("a", "c14") in set(top) and not top.complete
    assert bottom.complete == (("p", "p") in set(bottom)) == (mode == "materialized")


def test_the_relation_ontology_applies_every_chain_to_the_gene_ontologys_models(fresh, corpus):
    fresh.kb.init(corpus / "published/ro/ro.owl")
    assert fresh.kb.load(*sorted((corpus / "published/go-cam").glob("*.ttl"))).consistent
    rules = "FROM kb._rule JOIN kb._edge one ON one.role = trigger JOIN kb._edge two ON two.role = _rule.role"
    heads = f"SELECT head, one.subject, two.object {rules} WHERE shape = 'chain' AND one.object = two.subject"
    assert set() < fresh.sql(heads) <= fresh.sql("SELECT role, subject, object FROM kb._edge")


def test_a_union_that_would_be_distributed_at_every_level_is_read_once(fresh):
    concept = ":End"
    for n in range(30):
        negated = f"ObjectIntersectionOf(ObjectComplementOf(:A{n}) ObjectComplementOf(:B{n}) :C{n})"
        concept = f"ObjectUnionOf({negated} ObjectAllValuesFrom(:r {concept}))"
    assert fresh.init(f"SubClassOf(:Start {concept})").axioms == 1


def test_thousands_of_disjoint_classes_may_have_one_among_them_that_is_not_horn(fresh):
    classes = " ".join(f":C{n}" for n in range(3_000))
    fresh.start(f"DisjointClasses({classes} ObjectComplementOf(:D))", "C7(a)")
    assert fresh.members("D") == {"a"} and not fresh.add("C2999(a)").consistent


def test_a_query_that_folds_in_too_many_ways_is_refused(base):
    base.start(LOOPING)
    with pytest.raises(obda.LimitError, match="ask it in parts"):
        base.kb.query(LONG_PATH)


@pytest.mark.parametrize("call", ["query", "explain", "prove"])
def test_a_timeout_ends_the_rewriting_and_the_next_query_is_answered(base, unbounded, call):
    base.start(LOOPING, "A(a)")
    with pytest.raises(obda.LimitError, match=r"timeout of 0\.2 s"):
        getattr(base.kb, call)(LONG_PATH, timeout=0.2)
    assert base.ask("q(?x) :- r(?x, ?y), s(?y, ?z)", timeout=60) == {"a"}


def test_a_timeout_ends_the_reading_of_sparql(base):
    base.start(LOOPING)
    with pytest.raises(obda.LimitError, match="timeout"):
        base.kb.query(
            "SELECT * { ?x a :A FILTER (" + " || ".join(["(?x = :a)"] * 1_500) + ") }", timeout=0.05
        )


def test_a_timeout_ends_the_search_for_a_proof(base, monkeypatch):
    def search(*_):
        while True:
            pass

    base.start(LOOPING, "A(a)")
    monkeypatch.setattr(matching.Matcher, "match", search)
    with pytest.raises(obda.LimitError, match="timeout"):
        base.kb.prove("q(?x) :- r(?x, ?y)", ["a"], timeout=0.3)


def test_an_interrupt_that_leaves_a_command_half_read_does_not_spoil_the_next_query(base):
    base.start(LOOPING, "A(a)")
    with pytest.raises(KeyboardInterrupt), session_of(base.kb).reading() as tx:
        tx.connection.pgconn.send_query(b"SELECT 1")
        raise KeyboardInterrupt
    assert base.members("A") == {"a"}


def test_an_interrupt_never_lands_after_the_work_that_it_was_for():
    outcomes = set()
    for length in [*range(0, 400_000, 4_000), 10**12]:
        try:
            Deadline(0.001).run(lambda length=length: sum(n for n in range(length)))
            outcomes.add("done")
        except obda.LimitError:
            outcomes.add("ended")
        threading.Event().wait(0.001)
    assert outcomes >= {"done", "ended"}


SERVE = """
from obda.cli import main
from obda.rewrite import tree_witnesses
tree_witnesses.BUDGET = 10**15
main()
"""


def test_the_endpoint_frees_its_session_at_the_timeout_and_heeds_ctrl_c(base):
    def ask(query):
        try:
            return urlopen(f"{address}sparql", urlencode({"query": query}).encode(), timeout=60).status
        except HTTPError as error:
            return error.code

    base.start(LOOPING, "A(a)")
    options = "--port", "0", "--timeout", "1", "--connections", "1", "--db", base.kb.url, "--kb", base.name
    with subprocess.Popen(
        [sys.executable, "-c", SERVE, "serve", *options], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = next(word for line in server.stdout for word in line.split() if word.startswith("http"))
            assert ask(LONG_PATH) in (400, 503)
            assert any(ask("ASK { ?x a :A }") == 200 for _ in range(10))
            threading.Thread(target=ask, args=[LONG_PATH]).start()
            threading.Event().wait(0.3)
            server.send_signal(signal.SIGINT)
            server.wait(30)
        finally:
            server.kill()
