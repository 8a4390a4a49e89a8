import pytest

from obda.errors import InputError
from obda.logic.terms import Literal, Variable
from obda.rules.files import read_rule_files, read_table_query
from obda.rules.rule import TABLE


@pytest.fixture
def rule_set(tmp_path):
    def read(text):
        (path := tmp_path / "a.rules").write_text(text, encoding="utf-8")
        return read_rule_files([path])

    return read


@pytest.mark.parametrize(
    "text",
    [
        "worksOn(?x, ?y), Project(?y) :- RA(?x) .\n:- RA(?x), Project(?x) .",
        "\ufeffworksOn(?x,?y),Project(?y)<-RA(?x) % no dots\r\n<- RA(?x), Project(?x)",
        "# ChaseBench\nRA(?x)->worksOn(?x,?y),\n  Project(?y) .\nRA(?x), Project(?x) -> .",
    ],
)
def test_a_rule_is_written_head_first_or_body_first(rule_set, text):
    rule, constraint = rule_set(text).rules
    assert str(rule).startswith("worksOn(?x, ?y), Project(?y) :- RA(?x) .")
    assert (rule.frontier, rule.existential) == ([Variable("x")], [Variable("y")])
    assert (constraint.head, len(constraint.body)) == ((), 2)


def test_a_constant_is_its_text_however_it_is_quoted(rule_set):
    (rule,) = rule_set("""PREFIX ex: <urn:> p(a-1, "a-1", 'a-1', ex:b, <urn:b>, "") :- go() .""").rules
    assert rule.head[0].terms == tuple(map(Literal, ["a-1", "a-1", "a-1", "urn:b", "urn:b", ""]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "p(?x) :- r(?x, ?y) .\nu(?x) :- r(?x) .",
            r"a.rules, line 2, column 10: r has 1 argument here and 2 in",
        ),
        ("r(?x, ?y), r(?x, ?z) -> ?y = ?z .", "line 1, column 25: rules have no equality"),
        ("p(alice) .", "column 10: .* facts belong in tables"),
        ("p(?x) :- u(?x) r(?x, ?y) .", "expected ',', ':-' or '->' but found '.'"),
        ("p(?x) :- .", "column 10: expected a name"),
        ('p("1"^^xsd:int) :- u(?x) .', "column 3: a constant takes the type of its column"),
        ("''(?x) :- u(?x) .", "cannot be empty"),
    ],
)
def test_an_error_gives_the_file_the_place_and_the_cause(rule_set, text, message):
    with pytest.raises(InputError, match=message):
        rule_set(text)


def test_a_query_names_the_predicates_of_the_rules_or_any_table(rule_set):
    rules = rule_set("Person(?x) :- Ab(?x), AB(?x) .")
    (branch,) = read_table_query("q(?x) :- person(?x), Ab(?x), other(?x, 1, ?y)", rules).branches
    assert [atom.predicate for atom in branch.atoms] == [TABLE + name for name in ("Person", "Ab", "other")]
    for query, message in {
        "q(?x) :- ab(?x)": "ambiguous; write one of Ab, AB",
        "q(?x) :- Person(?x, ?y)": "Person has 2 arguments here and 1 in",
        "SELECT ?x { ?x a :Person }": "SPARQL needs an OWL ontology",
    }.items():
        with pytest.raises(InputError, match=message):
            read_table_query(query, rules)
