from obda.logic.containment import core, subsumes
from obda.logic.datalog import Rule
from obda.logic.queries import Atom
from obda.logic.terms import Variable
from obda.logic.work import SECOND, Budget


def star(*ends):
    """One path of two edges from a centre for each class, which its end is in."""
    atoms = []
    for number, end in enumerate(ends):
        centre, middle, leaf = map(Variable, ("c", f"m{number}", f"l{number}"))
        atoms += [Atom("r", (centre, middle)), Atom("r", (middle, leaf)), Atom(end, (leaf,))]
    return Rule(Atom("q", ()), tuple(atoms))


def test_trees_are_compared_without_trying_every_combination_of_their_branches():
    many = star(*"A" * 30, "B", "C")
    elsewhere = Rule(many.head, (*star(*"A" * 30, "B").body, Atom("C", (Variable("c"),))))
    assert not subsumes(many, elsewhere, Budget(SECOND))
    assert subsumes(many, star(*"CBAA"), Budget(SECOND))
    assert len(core(many, Budget(10 * SECOND)).body) == 9


def test_a_long_query_with_nothing_to_spare_is_its_own_core():
    assert core(query := star(*"ABCDEFGH"), Budget(SECOND)) == query
