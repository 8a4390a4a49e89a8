"""The incremental refresh: recursion, witnesses that only the library derives, and any sequence of updates."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from obda.maintain import witnesses
from tests.driver import triples
from tests.oracle import LOGICS, random_case

MIXED = """
    SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:C ObjectAllValuesFrom(:r :D))
    SubClassOf(ObjectSomeValuesFrom(:r ObjectIntersectionOf(:B :D)) :E)
"""
THROUGH = "q(?x) :- r(?x, ?y), B(?y), D(?y)"


def test_facts_that_support_each_other_in_a_cycle_go_with_their_last_outside_support(base):
    base.start("SubClassOf(ObjectSomeValuesFrom(:r :A) :A)", "r(a, b) r(b, c) r(c, a) A(a) r(c, d) A(d)")
    base.remove("A(a)")
    assert base.members("A") == set("abcd")
    base.remove("r(c, d)")
    assert base.members("A") == {"d"}


def test_pairs_that_support_each_other_go_too(base):
    base.start("TransitiveObjectProperty(:r) SymmetricObjectProperty(:r)", "r(a, b) r(b, c) r(a, c)")
    base.remove("r(a, b)")
    assert base.sql("TABLE kb.r") == {(x, y) for x in "abc" for y in "abc"}
    base.remove("r(b, c)")
    assert base.sql("TABLE kb.r") == {(x, y) for x in "ac" for y in "ac"}


def test_a_new_witness_waits_for_the_library_and_then_serves_plain_sql(base):
    base.start(MIXED, "A(a)")
    base.kb.create_view("through", THROUGH)
    base.insert("C(a)")
    for _ in range(2):
        base.sql("CALL kb.refresh()")
        assert "still stale" in base.notices.pop()
    answers = base.kb.query(THROUGH)
    assert answers.stale and not answers.complete and base.kb.status().stale
    base.kb.refresh()
    assert base.ask(THROUGH) == base.members("E") == base.sql("TABLE kb.through") == {"a"}
    base.insert("A(b) C(b)")
    base.sql("DELETE FROM kb.assertion WHERE (subject, object) = ('a', 'C'); CALL kb.refresh()")
    assert base.notices == []
    assert base.members("E") == base.sql("TABLE kb.through") == {"b"}


def test_taking_back_the_fact_that_needed_a_witness_settles_it_too(base):
    base.start(MIXED, "A(a)")
    base.insert("C(a)")
    base.sql("CALL kb.refresh(); DELETE FROM kb.assertion WHERE object = 'C'; CALL kb.refresh()")
    assert base.members("E") == set()


def test_a_name_from_the_data_that_resembles_one_in_a_saved_view_does_not_stop_the_refresh(base):
    base.start(MIXED, "A(a)")
    base.kb.create_view("through", THROUGH)
    base.add("C(a) ex:B(b)")
    assert base.sql("TABLE kb.through") == {"a"}


def test_past_the_budget_for_witnesses_answers_are_marked_incomplete(base, monkeypatch):
    monkeypatch.setattr(witnesses, "MAX_COMBINATIONS", 0)
    base.start(MIXED, "A(a) C(a)")
    for query in THROUGH, "q(?x) :- E(?x)":
        answers = base.kb.query(query)
        assert not answers.stale and "budget" in answers.reasons[0]
    assert base.members("A") == {"a"}


EXTRA = (
    "SubClassOf(owl:Thing ObjectAllValuesFrom(:t :E)) SubClassOf(ObjectMinCardinality(2 :n) :A)",
    'EquivalentClasses(:B DataHasValue(:n "1"^^xsd:integer)) SubClassOf(:C DataAllValuesFrom(:n xsd:positiveInteger))',
    "SubClassOf(owl:Thing :D) SubClassOf(:E ObjectMaxCardinality(1 :r)) ClassAssertion(ObjectHasSelf(:s) :c)",
)

names = st.sampled_from(["a", "b", "c", "d", "_:x"])
facts = st.one_of(
    st.tuples(names, st.just("rdf:type"), st.sampled_from([*"ABCDE", "owl:Thing"])),
    st.tuples(names, st.sampled_from("rst"), names),
    st.tuples(names, st.sampled_from("rst"), names),
    st.tuples(names, st.just("n"), st.sampled_from("012")),
    st.tuples(st.just("_:x"), st.sampled_from(["owl:sameAs", "owl:differentFrom"]), names),
)


def test_any_sequence_of_updates_stores_what_a_full_refresh_does(base):
    class Updates(RuleBasedStateMachine):
        @initialize(logic=st.sampled_from(LOGICS), seed=st.integers(0, 999), extra=st.sampled_from(EXTRA))
        def start(self, logic, seed, extra):
            case = random_case(seed, logic)
            axioms = " ".join([*case.axioms, "DataPropertyRange(:n xsd:integer)", extra])
            base.start(axioms, unique_names=case.unique_names)
            self.asserted = set(case.steps[0].facts)
            base.kb.update(add=sorted(self.asserted))

        def some_asserted(self, data):
            return data.draw(st.lists(st.sampled_from(sorted(self.asserted) or triples("A(a)")), max_size=3))

        @rule(data=st.data(), add=st.lists(facts, max_size=4), refreshing=st.booleans())
        def update(self, data, add, refreshing):
            remove = self.some_asserted(data)
            base.kb.update(add=add, remove=remove, refresh=refreshing)
            self.asserted = self.asserted.difference(remove).union(add)

        @rule(data=st.data(), add=st.lists(facts, max_size=4), refreshing=st.booleans())
        def write_in_sql(self, data, add, refreshing):
            remove = self.some_asserted(data)
            for fact in add:
                base.sql("INSERT INTO kb.assertion VALUES (%s, %s, %s)", *fact)
            for fact in remove:
                base.sql("DELETE FROM kb.assertion WHERE (subject, predicate, object) = (%s, %s, %s)", *fact)
            if refreshing:
                base.sql("CALL kb.refresh()")
            self.asserted = self.asserted.union(add).difference(remove)

        @rule()
        def turn_pairs_round(self):
            base.sql("UPDATE kb.assertion SET subject = object, object = subject WHERE predicate = 'r'")
            self.asserted = {(o, p, s) if p == "r" else (s, p, o) for s, p, o in self.asserted}

        def teardown(self):
            if not hasattr(self, "asserted"):
                return
            base.kb.refresh()
            assert base.sql("SELECT subject, predicate, object FROM kb.assertion") == self.asserted
            updated = base.stored()
            base.kb.refresh(full=True)
            assert base.stored() == updated

    run_state_machine_as_test(Updates, settings=settings(max_examples=25, stateful_step_count=8))
