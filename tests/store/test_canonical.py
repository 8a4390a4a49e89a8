"""The views of the canonical interpretation, against the definition and examples of the combined approach."""


def some(role, filler="owl:Thing"):
    return f"ObjectSomeValuesFrom({role} {filler})"


def interpretation(base):
    """Members and pairs, with each witness named as in the paper: `cP`, or `cP-` for the inverse."""

    def name(element, anonymous):
        role = element.removeprefix("_:").rpartition("-")[0]
        return f"c{role.removeprefix('inverse-')}{'-' * ('-' in role)}" if anonymous else element

    members = {(concept, name(*element)) for concept, *element in base.sql("TABLE kb.canonical_concept")}
    rows = base.sql("TABLE kb.canonical_role")
    return members, {
        (role, name(s, s_anonymous), name(o, o_anonymous)) for role, s, o, s_anonymous, o_anonymous in rows
    }


def test_individuals_share_a_witness_even_along_an_inverse_functional_role(base):
    base.start(f"SubClassOf(:A {some(':P')}) InverseFunctionalObjectProperty(:P)", "A(a) A(b)")
    assert interpretation(base) == ({("A", "a"), ("A", "b")}, {("P", "a", "cP"), ("P", "b", "cP")})
    assert len(base.sql("SELECT object FROM kb.canonical_role")) == 1
    assert base.kb.check() == []


def test_an_infinite_path_folds_into_a_loop(base):
    base.start(f"SubClassOf(:A {some(':P')}) ObjectPropertyRange(:P {some(':P')})", "A(a)")
    assert interpretation(base) == ({("A", "a")}, {("P", "a", "cP"), ("P", "cP", "cP")})


def test_a_named_successor_stands_in_for_the_witness_for_as_long_as_it_is_there(base):
    """(agen)"""
    base.start(f"SubClassOf(:A {some(':P')}) ObjectPropertyRange(:P :B)", "A(a) P(a, b)")
    assert interpretation(base) == ({("A", "a"), ("B", "b")}, {("P", "a", "b")})
    base.sql("DELETE FROM kb.assertion WHERE predicate = 'P'; CALL kb.refresh()")
    assert interpretation(base) == ({("A", "a"), ("B", "cP")}, {("P", "a", "cP")})


def test_a_witness_does_not_generate_the_inverse_of_its_own_role(base):
    """(rgen)"""
    back, on = some("ObjectInverseOf(:P)"), some("ObjectInverseOf(:S)")
    base.start(
        f"SubClassOf(:A {some(':P')}) ObjectPropertyRange(:P :B) SubClassOf(:B {back}) SubClassOf(:B {on})",
        "A(a)",
    )
    assert interpretation(base)[1] == {("P", "a", "cP"), ("S", "cS-", "cP")}
    base.add("B(b)")
    assert interpretation(base)[1] == {
        ("P", "a", "cP"),
        ("S", "cS-", "cP"),
        ("P", "cP-", "b"),
        ("S", "cS-", "b"),
    }


def test_a_qualified_existential_needs_a_successor_in_its_class(base):
    base.start(
        f"SubClassOf(:A {some(':P', ':B')}) SubObjectPropertyOf(:P ObjectInverseOf(:S))", "A(a) P(a, b)"
    )
    named = {("P", "a", "b"), ("S", "b", "a")}
    assert interpretation(base) == ({("A", "a"), ("B", "cP")}, {*named, ("P", "a", "cP"), ("S", "cP", "a")})
    base.add("B(b)")
    assert interpretation(base) == ({("A", "a"), ("B", "b")}, named)
