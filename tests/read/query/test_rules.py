import pytest

from obda.errors import InputError, LimitError
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import LANGUAGE_STRING, XSD, Literal, Variable
from obda.read.query.limits import MAX_ATOMS, MAX_BRANCHES
from obda.read.query.rule_syntax import parse_rules

EX = "http://example.org/u#"
X, Y = Variable("x"), Variable("y")


def test_a_rule_becomes_a_conjunctive_query(read):
    atoms = (Atom(EX + "advisor", (X, Y)), Atom(EX + "Professor", (Y,)))
    query = read("q(?x) :- advisor(?x, ?y), Professor(?y)")
    assert query == Query(("x",), (ConjunctiveQuery((X,), atoms),))
    assert query.branches[0].existential == (Y,)


@pytest.mark.parametrize("separator", [" . ", ".", "\n", " ", ". % or\n", " # or\r\n"])
def test_rules_with_one_head_are_a_union(read, bodies, separator):
    text = f"q(?x):-A(?x){separator}q(?y)<-r(?y,?z){separator}"
    assert bodies(text) == ["A(?x)", "r(?y, ?z)"]
    assert read(text).columns == ("x",)
    assert [branch.head for branch in read(text).branches] == [(X,), (Y,)]


def test_a_head_may_be_empty_or_repeat_a_variable(read):
    assert read("q() :- A(?x)").columns == ()
    assert read("q(?x, ?x) :- A(?x)").branches[0].head == (X, X)


@pytest.mark.parametrize(
    ("written", "resolved"),
    [
        ("Time-Dependent-Relation(?0)", "Time-Dependent-Relation(?0)"),
        ("v1.2(?0)", "v1.2(?0)"),
        ("छात्र(?नाम)", "छात्र(?नाम)"),
        ("professor(?0)", "Professor(?0)"),
        (":Twin(?0)", "Twin(?0)"),
        ("other:Twin(?0)", "http://example.org/other/Twin(?0)"),
        (f"<{EX}A>(?0)", "A(?0)"),
        ("'part of'(?0, ?1)", "http://example.org/other/BFO_50(?0, ?1)"),
        ("B(?0)", "B(?0)"),
        ("'B'(?0)", "http://example.org/other/C1(?0)"),
        ("owl:Thing(?0)", "http://www.w3.org/2002/07/owl#Thing(?0)"),
    ],
)
def test_a_predicate_is_named_by_local_name_prefix_iri_or_label(bodies, written, resolved):
    assert bodies(f"q() :- {written}") == [resolved]


def test_declared_prefixes_hide_those_of_the_ontology(bodies):
    text = f"PREFIX other: <{EX}>\n@prefix : <urn:x:> .\nq() :- other:Twin(:a), A(a)"
    assert bodies(text) == ["Twin(urn:x:a), A(a)"]


@pytest.mark.parametrize(
    ("written", "term"),
    [
        ("r(?x, alice)", EX + "alice"),
        ("r(?x, 007)", EX + "007"),
        ("r(?x, 'Zoë Ng')", EX + "Zoë%20Ng"),
        (r"r(?x, 'O\'Neil')", EX + "O'Neil"),
        ("r(?x, other:d1)", "http://example.org/other/d1"),
        ("r(?x, <mailto:ann@example.org>)", "mailto:ann@example.org"),
        ("r(?x, http://example.org/d#1)", "http://example.org/d#1"),
        ("related(?x, 42)", EX + "42"),
        ('related(?x, "42")', Literal("42")),
        ("age(?x, 042)", Literal("42", XSD + "int")),
        ('age(?x, "+42")', Literal("42", XSD + "int")),
        ('age(?x, "042"^^xsd:long)', Literal("042", XSD + "long")),
        ("code(?x, 007)", Literal("007")),
        ("name(?x, 42)", Literal("42", XSD + "integer")),
        ("name(?x, -1.50)", Literal("-1.5", XSD + "decimal")),
        ("name(?x, true)", Literal("true", XSD + "boolean")),
        ('name(?x, "42")', Literal("42")),
        ("name(?x, Bob)", Literal("Bob")),
        ("name(?x, 'Zoë Ng')", Literal("Zoë Ng")),
        ('name(?x, "Bob"@en-GB)', Literal("Bob", LANGUAGE_STRING, "en-gb")),
        (r'name(?x, "a\t\"#%\u00e9")', Literal('a\t"#%é')),
    ],
)
def test_a_constant_is_an_individual_or_a_value_as_its_property_says(read, written, term):
    assert read(f"q(?x) :- {written}").branches[0].atoms[0].terms == (X, term)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "the query is empty"),
        ("q(x) :- A(x)", r"line 1, column 3: .* write \?x"),
        ('q("x") :- A(?x)', "line 1, column 3: the head takes only variables"),
        ("q(?y) :- A(?x)", r"\?y is in the head but not in the body"),
        ("q(?x) :- A(?x)\np(?x) :- A(?x)", "line 2, column 1: the head p/1 differs from q/1"),
        ("q(?x) :- A(?x)\nq() :- A(?x)", "the head q/0 differs from q/1"),
        ("q(?x) :-\n  Profesor(?x)", "line 2, column 3: unknown class Profesor; did you mean Professor"),
        ("q(?x) :- Twin(?x)", "ambiguous; write one of <http://example.org/other/Twin>, <"),
        ("q(?x) :- r(?x)", "takes two arguments"),
        ("q(?x) :- r(?x, ?y, ?z)", "r has 3 arguments"),
        ('q(?x) :- r(?x, "bob")', "column 16: .* takes an individual here; write 'bob'"),
        ("q(?x) :- r(?x, '')", "cannot be empty"),
        ("q(?x) :- age(?x, old)", "column 18: .*old"),
        ("q(?x) :- name(?x, <urn:a>)", "a data property takes a value"),
        ('q(?x) :- age(?x, "1"^^int)', "column 23: unknown datatype int"),
        ("q(?x) :- A(?x", r"column 14: expected ',' or '\)' but found the end of the text"),
        ("q(?x) :- A(?x) B(?x)", "expected ':-' but found the end of the text; .*commas included"),
        ("q(?x) :- A(?x); B(?x)", "column 15: expected ',' or the end of the rule but found ';'"),
        ('q(?x) :- name(?x, "Bob)', 'column 19: this " is not closed'),
        (r'q(?x) :- name(?x, "C:\data")', r"unknown escape \\d"),
        (r'q(?x) :- name(?x, "\u0000")', "not a character that a query may hold"),
        ("q(?x) :- A(\udcff)", r"column 12: U\+DCFF is not allowed"),
    ],
)
def test_an_error_gives_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_query_may_reach_the_limits_but_not_pass_them(read):
    def path(length):
        return "q() :- " + ", ".join(f"r(?{i}, ?{i + 1})" for i in range(length))

    assert len(read(path(MAX_ATOMS)).branches[0].atoms) == MAX_ATOMS
    assert len(read("q() :- A(?x) " * MAX_BRANCHES).branches) == MAX_BRANCHES
    for text in (path(MAX_ATOMS + 1), "q() :- A(?x) " * (MAX_BRANCHES + 1), " " * 10**6):
        with pytest.raises(LimitError, match="the limit is"):
            read(text)


def test_the_parse_tree_keeps_any_arity_and_each_position():
    (rule,) = parse_rules("t(?n, ?y, ?y) :-\n  p(?y), done() .").rules
    assert rule.head[0].arguments == (Variable("n"), Y, Y)
    assert [(atom.predicate.text, atom.position) for atom in rule.body] == [("p", (2, 3)), ("done", (2, 10))]
