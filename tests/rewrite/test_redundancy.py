"""What the canonical interpretation makes redundant is left out, and the answers stay."""

from tests.rewrite.test_combined import needs


def datalog(base, query):
    return base.kb.explain(query).datalog.splitlines()


def test_a_class_that_another_atom_implies_is_not_read(base):
    base.start(
        "SubClassOf(:Student :Person) ObjectPropertyRange(:advisor :Professor)",
        "Student(ann) advisor(ann, bob) advisor(cy, bob)",
    )
    query = "q(?x, ?y) :- Person(?x), Student(?x), advisor(?x, ?y), Professor(?y)"
    assert datalog(base, query) == ["q(?x, ?y) :- Student(?x), advisor(?x, ?y) ."]
    assert base.ask(query) == {("ann", "bob")}


def test_one_of_two_equivalent_atoms_stays(base):
    base.start("EquivalentClasses(:A :B) InverseObjectProperties(:P :S)", "A(a) P(a, b) P(c, b)")
    query = "q(?x, ?y) :- A(?x), B(?x), P(?x, ?y), S(?y, ?x)"
    assert datalog(base, query) == ["q(?x, ?y) :- A(?x), P(?x, ?y) ."]
    assert base.ask(query) == {("a", "b")}


def test_a_subproperty_implies_only_its_own_direction(base):
    base.start("SubObjectPropertyOf(:P :S) ObjectPropertyDomain(:S :A)", "P(a, b) P(c, d) S(d, c)")
    assert base.ask("q(?x, ?y) :- P(?x, ?y), S(?y, ?x)") == {("c", "d")}
    assert base.ask("q(?y) :- P(?x, ?y), A(?y)") == {"d"}


def test_a_tree_that_every_member_has_is_not_looked_for(base):
    base.start(needs(":A", ":P", ":B") + "SubClassOf(:C :A)", "C(c) A(a) P(d, e) B(e)")
    query = "q(?x) :- C(?x), P(?x, ?y), B(?y)"
    assert datalog(base, query) == ["q(?x) :- C(?x) ."]
    assert base.ask(query) == {"c"}


def test_only_the_widest_generators_are_read(base):
    axioms = needs(":A", ":P", ":B") + needs(":C", ":P", ":D") + "SubClassOf(:C :A)"
    base.start(axioms, "C(c) A(a) P(d, e)")
    query = "q(?x) :- P(?x, ?y)"
    assert not any("C(" in rule for rule in datalog(base, query))
    assert base.ask(query) == {"a", "c", "d"}
