import pytest

from obda.errors import InputError
from obda.logic.terms import OWL
from obda.logic.vocabulary import Entity
from tests.read.facts.reading import NS, OTHER

PAIRS = {("worksOn", "alice", "p1"), ("worksOn", "bob", "p2")}
PROFESSORS = {("Professor", "alice"), ("Professor", "bob")}


def test_a_table_of_facts_has_one_a_row(load):
    rows = "alice,rdf:type,Professor\nbob,a,Professor\nbob,type,A\nalice,worksOn,p1\nalice,age,+07\n"
    assert load("any.csv", "subject,predicate,object\n" + rows) == {
        *PROFESSORS,
        ("A", "bob"),
        ("worksOn", "alice", "p1"),
        ("age", "alice", "7", "integer"),
    }


@pytest.mark.parametrize("text", ["Object,SUBJECT,predicate\np1,alice,worksOn\n", "alice,worksOn,p1\n"])
def test_a_table_of_facts_may_reorder_or_omit_its_header(load, text):
    assert load("any.csv", text) == {("worksOn", "alice", "p1")}


def test_a_stated_datatype_or_language_keeps_the_lexical_form(load):
    rows = 'a,age, 01 ,xsd:integer,\na,name,,xsd:string,\na,related,"x\r\n",,EN-gb\n'
    rows += "a,related, b ,,\na,age,02,,\n"
    assert load("any.csv", "subject,predicate,object,datatype,language\n" + rows) == {
        ("age", "a", " 01 ", "integer"),
        ("name", "a", "", "string"),
        ("related", "a", "x\r\n", "en-gb"),
        ("related", "a", "b"),
        ("age", "a", "2", "integer"),
    }


def test_a_wide_table_has_one_individual_a_row(load, log):
    text = "id,name,advisor,type,remark\ns1,Ann,alice,Professor,01\ns2,,,,\n"
    assert load("Student.csv", text) == {
        ("Student", "s1"),
        ("Student", "s2"),
        ("Professor", "s1"),
        ("name", "s1", "Ann", "string"),
        ("advisor", "s1", "alice"),
        ("remark", "s1", "01", "string"),
    }
    assert log.notes[0].endswith("members of Student with name, advisor, type, remark, header on line 1")
    assert not log.warnings


def test_two_columns_under_a_class_are_a_wide_table(load):
    assert load("Student.csv", "id,advisor\ns1,bob\n") == {("Student", "s1"), ("advisor", "s1", "bob")}


@pytest.mark.parametrize(
    "text",
    [
        "alice,p1\nbob,p2\n",
        "subject,object\nalice,p1\nbob,p2\n",
        "from,to\nalice,p1\nbob,p2\n",
        "object,subject\np1,alice\np2,bob\n",
        "professor_id,Project ID\nalice,p1\nbob,p2\n",
        "PROFESSOR,project\nalice,p1\nbob,p2\n",
        f"<{NS}alice>,{NS}p1\nbob,p2\n",
        "Who works where\nid,works on\nalice,p1\nbob,p2\n",
        "Staff,\nExported:,2024-01-01\n,\nfrom,to\nalice,p1\nbob,p2\n",
        ",subject,object\n0,alice,p1\n1,bob,p2\n",
        ",,\n,from,to\n,alice,p1\n,bob,p2\n",
        "from,to\nalice,p1\nfrom,to\nbob,p2\n",
        "from,to\nalice,p1\ncarol,\nbob,p2\n",
    ],
)
def test_pairs_are_found_under_any_header_or_none(load, text):
    assert load("worksOn.csv", text) == PAIRS


@pytest.mark.parametrize("above", ["", "id\n", "Professor\n", "All our staff\nid\n", "Staff\n\nIRI\n"])
def test_members_are_found_under_any_header_or_none(load, above):
    assert load("Professor.csv", above + "alice\nbob\n") == PROFESSORS


def test_an_individual_is_not_taken_for_the_class_with_its_letter(load):
    assert load("A.csv", "a\nb\n") == {("A", "a"), ("A", "b")}


def test_a_single_row_that_is_no_header_is_a_fact(load, log):
    assert load("worksOn.csv", "alice,p1") == {("worksOn", "alice", "p1")}
    assert log.notes[0].endswith("pairs of worksOn, no header")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("worksOn.csv", "who,what\nalice,p1\n"),
        ("worksOn.csv", "who,project\nalice,apollo\n"),
        ("worksOn.csv", "person1,person2\np1,p2\n"),
        ("worksOn.csv", "0,1\nalice,p1\n"),
        ("Professor.csv", "Staff\nalice\n"),
        ("Professor.csv", "col1\ncol2\n"),
    ],
)
def test_a_doubtful_first_row_is_settled_by_a_flag(load, name, text):
    with pytest.raises(InputError, match=r"line 1: .*--header or --no-header"):
        load(name, text)
    assert len(load(name, text, header=True)) == 1
    assert len(load(name, text, header=False)) == 2


def test_a_flag_skips_a_title_that_could_be_data(load):
    assert load("worksOn.csv", 'x,"y\nalice,p1\nbob,p2\n', skip=1) == PAIRS


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("professor.CSV", "Professor"),
        ("Research Group.csv", "C_0042"),
        ("research_group.tsv", "C_0042"),
        ("Cafe\u0301.csv", "Café"),
    ],
)
def test_file_names_match_names_and_labels_loosely(load, name, meant):
    assert load(name, "id\nx\n") == {(meant, "x")}


def test_headings_match_names_and_labels_loosely(load):
    facts = load("Student.csv", " ID , Works On,Supervised_By\ns1,p1,bob\n")
    assert facts == {("Student", "s1"), ("worksOn", "s1", "p1"), ("advisor", "s1", "bob")}


def test_identifiers_stay_as_typed(load):
    typed = [
        "007",
        "1e5",
        "NA",
        "null",
        "Zoë  Ng",
        "#1",
        "50%",
        "a%20b",
        "东京",
        "x:y",
        "_:b1",
        "a<b>",
        "=A1",
    ]
    assert load("A.csv", "\n".join(typed)) == {("A", cell) for cell in typed}


@pytest.mark.parametrize(
    ("cell", "spelling"),
    [
        (f"{NS}alice", "alice"),
        (f"<{NS}Zo%20Ng>", "Zo Ng"),
        (":alice", "alice"),
        ("ex:d1", f"{OTHER}d1"),
        (f"<{OTHER}d1>", f"{OTHER}d1"),
        ("urn:isbn:1", "urn:isbn:1"),
        ("<mailto:a@b.c>", "<mailto:a@b.c>"),
        ("Zoe\u0308", "Zoë"),
        (f"<{NS}Zoe\u0308>", "Zoe\u0308"),
        ("\xa0alice\t", "alice"),
    ],
)
def test_each_individual_has_one_spelling(load, cell, spelling):
    assert load("A.csv", f"id\n{cell}\n") == {("A", spelling)}


def test_a_cell_holds_several_values_only_on_request(load):
    text = "id,advisor,age,type\ns1,a; b;,1;02,A;Project\n"
    assert load("Student.csv", text, split=";") == {
        *((name, "s1") for name in ("Student", "A", "Project")),
        *(("advisor", "s1", other) for other in "ab"),
        *(("age", "s1", age, "integer") for age in "12"),
    }
    assert load("advisor.csv", "from,to\ns1,a;b\n") == {("advisor", "s1", "a;b")}


def test_an_unknown_name_is_stored_with_one_warning_that_names_the_nearest(load, log):
    text = "subject,predicate,object\na,a,Profesor\nb,a,Profesor\na,work on,b\n"
    assert load("any.csv", text) == {("Profesor", "a"), ("Profesor", "b"), ("work%20on", "a", "b")}
    assert [warning.split("; ")[1] for warning in log.warnings] == [
        "did you mean Professor?",
        "did you mean worksOn?",
    ]
    assert list(log.unknown.values()) == [
        Entity(NS + "Profesor", "class"),
        Entity(NS + "work%20on", "property", ("work on",)),
    ]


def test_strict_refuses_an_unknown_name(load):
    with pytest.raises(InputError, match=r"line 1: unknown property advisr, .*--strict.*advisor\?"):
        load("Student.csv", "id,advisr\ns1,bob\n", strict=True)


def test_axioms_in_a_table_are_not_facts(load, log):
    rows = "A,rdfs:subClassOf,Student\nA,a,owl:Class\nx,a,owl:NamedIndividual\n"
    assert load("any.csv", "subject,predicate,object\n" + rows) == {(OWL + "Thing", "x")}
    assert ["rdfs:subClassOf is not used" in warning for warning in log.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "warning"),
    [("id,age\ns1,2\nTotal,2\n", "line 3: Total is stored"), ("name,id\nAnn,s1\n", "move id first")],
)
def test_likely_mistakes_in_a_wide_table_get_a_warning(load, log, text, warning):
    load("Student.csv", text)
    assert warning in log.warnings[0]


@pytest.mark.parametrize("text", ["", "\n,,\n", "subject,object\n"])
def test_a_table_without_rows_has_no_facts(load, text):
    assert load("worksOn.csv", text) == set()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("worksOn.csv", "from,to\na,b\na,b,c\n", "line 3: 3 cells where the table has 2"),
        ("worksOn.csv", "from,to\n\na\n", "line 3: only 1 of 2 cells"),
        ("worksOn.csv", "from,to\na,b\n,c\n", "line 3: the cell that names the individual is empty"),
        ("worksOn.csv", "id\na\n", "line 1: worksOn is a property, so its table needs two columns"),
        ("worksOn.csv", "from,to\na,<b>\n", "line 2: '<b>' is not a valid IRI"),
        ("worksOn.csv", "from,to\na,http://x.org/a b\n", "line 2: .* is not a valid IRI"),
        ("Student.csv", "s1,Ann\ns2,Bob\n", "line 1: these 2 columns need a header"),
        ("Student.csv", "id,,name\ns1,x,Ann\n", "line 2: 'x' is in a column with no heading"),
        ("Student.csv", 'id,name,age\ns1,"A\nB",1\ns2,C,old\n', "line 4: 'old' is no integer for age"),
        ("any.csv", "subject,predicate,object\na,worksOn,\n", "line 2: the object is empty"),
        ("any.csv", "subject,predicate,object\na,,b\n", "line 2: the predicate is empty"),
        ("any.csv", "subject,predicate,object\na,Student,b\n", "line 2: Student is not a property"),
        ("any.csv", "subject,predicate,object,graph\n", "line 1: the column 'graph' has no meaning"),
        ("any.csv", "subject,predicate,object,language\na,worksOn,b,en\n", "line 2: worksOn takes no value"),
        ("any.csv", "subject,predicate,object,language\na,name,b,e n\n", "line 2: .* not a language tag"),
        ("any.csv", "subject,predicate,object,datatype\na,name,b,txt\n", "line 2: 'txt' is not a datatype"),
    ],
)
def test_a_bad_row_is_refused_with_file_line_and_cause(load, name, text, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        load(name, text)
