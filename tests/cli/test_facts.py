import gzip
from dataclasses import fields

import pytest

from obda.cli import main
from obda.read.facts import ReadOptions

PROFESSORS = "q(?x) :- Professor(?x)"
MANY = "id\n" + "".join(f"p{number}\n" for number in range(5_000))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("worksOn.csv", "subject,object\nbob,p1\nbob,p2,p3\n", "worksOn.csv, line 3"),
        ("worksOn.csv", 'subject,object\nbob,p1\nbob,"p', "worksOn.csv, line 3"),
        ("Student.csv", "id,enrolled\ngus,soon\n", "Student.csv, line 2"),
        ("cut.nt", "<urn:a> <urn:p> <urn:b> .\n<urn:a> <urn:p> <ur", "cut.nt, line 2"),
        ("Professor.csv.gz", gzip.compress(MANY.encode(), mtime=0)[:-50], "Professor.csv.gz"),
        ("Professor.pdf", "%PDF", "Professor.pdf"),
    ],
    ids=["ragged", "cut in a cell", "no date", "cut in a triple", "cut gzip", "other kind"],
)
def test_one_bad_file_fails_the_command_and_nothing_changes(shared, examples, file, name, content, message):
    before = shared.rows("export", "--inferred")
    good, bad = examples / "changes/promotion.csv", file(name, content)
    assert message in shared.refuses("load", good, bad)
    assert message in shared.refuses("load", "--dry-run", good, bad)
    assert message in shared.refuses("update", "--remove", examples / "data", "--add", good, bad)
    assert shared.rows("export", "--inferred") == before


def test_a_truncated_ontology_leaves_the_old_one(shared, examples, file):
    before = shared.rows("export", "--inferred")
    assert "cut.ttl" in shared.refuses(
        "init", file("cut.ttl", (examples / "institute.ttl").read_text()[:700])
    )
    assert shared.rows("export", "--inferred") == before


def test_a_missing_file_or_an_empty_update_is_bad_input(shared):
    assert "absent.csv" in shared.refuses("load", "absent.csv")
    assert "absent.owl" in shared.refuses("init", "absent.owl")
    assert "give --add PATH or --remove PATH" in shared.refuses("update")


def test_an_unknown_name_is_a_warning_and_strict_refuses_it(own, file):
    path = file("facts.csv", "subject,predicate,object\ngus,a,Profesor\n")
    assert "Professor" in own.refuses("load", path, "--strict")
    result = own.run("load", path)
    assert result.stdout.endswith("1 fact added\n")
    assert result.stderr.startswith("warning: ") and "Professor" in result.stderr


def test_a_dry_run_shows_the_first_facts_and_stores_none(shared, file):
    result = shared.run(
        "load", "--dry-run", file("Professor.csv", MANY), file("budget.csv", "id,value\np,01\n")
    )
    professors = [f"p{number},rdf:type,Professor,," for number in range(5)]
    assert result.stdout.splitlines()[1:] == [*professors, "p,budget,1,xsd:decimal,"]
    assert "members of Professor, header on line 1" in result.stderr
    assert "5,001 facts read" in result.stderr
    assert shared.rows("query", PROFESSORS) == ["alice", "bob", "erin"]


@pytest.mark.parametrize("command", ["load", "update", "query"])
def test_every_reading_option_is_a_flag_with_the_same_default(command):
    words = [] if command == "update" else ["word"]
    defaults = main.commands[command].make_context(command, words).params
    assert {field.name: field.default for field in fields(ReadOptions)}.items() <= defaults.items()


def test_flags_settle_how_a_file_is_read(shared, file):
    path = file("Student.csv", 'Title\nid!name!enrolled!budget\ngus!"Łuk+G!01/02/49!1,234\n'.encode("cp1250"))
    flags = (
        "--skip 1 --header --delimiter ! --no-quotes --encoding cp1250 --split + --decimal , --date-order mdy"
    )
    assert shared.rows("load", "--dry-run", path, *flags.split(), "--earliest-year", 1900) == [
        "gus,budget,1.234,xsd:decimal,",
        "gus,enrolled,1949-01-02,xsd:date,",
        'gus,name,"""Łuk",xsd:string,',
        "gus,name,G,xsd:string,",
        "gus,rdf:type,Student,,",
    ]


def test_changes_wait_for_a_refresh_and_answers_say_so(own, examples):
    promotion, professors = examples / "changes/promotion.csv", examples / "data/Professor.csv"
    report = own.run("update", "--add", promotion, "--remove", professors, "--no-refresh").stdout
    assert report.endswith("1 fact added, 2 removed, not refreshed yet\n")
    assert "stale" in own.run("status").stdout
    for words in (["query", PROFESSORS], ["check"], ["export", "--inferred"]):
        assert "run `obda refresh`" in own.run(*words).stderr
    own.run("refresh")
    assert own.rows("query", PROFESSORS) == ["alice", "erin", "frank"]
    own.run("refresh", "--full")
    assert own.rows("query", PROFESSORS) == ["alice", "erin", "frank"]


def test_contradictory_facts_are_kept_with_status_3(own, examples, file):
    mistakes = file("Student.csv", "id\nalice\nbob\n")
    result = own.run("load", mistakes, status=3)
    assert "2 facts added" in result.stdout and "inconsistent" in result.stderr
    own.run("refresh", status=3)
    own.run("init", examples / "institute.ttl", status=3)
    assert "consistent     no" in own.run("status").stdout
    assert "--allow-inconsistent" in own.refuses("query", PROFESSORS, status=3)
    assert own.rows("query", PROFESSORS, "--allow-inconsistent") == ["alice", "bob", "erin"]
    assert "inconsistent" in own.run("export", "--inferred").stderr

    listed = own.run("check", status=3).stdout
    assert listed.count("DisjointClasses") == 2 and "Student(bob)" in listed
    limited = own.run("check", "--limit", 1, status=3)
    assert limited.stdout.count("DisjointClasses") == 1 and "leaves out more" in limited.stderr
    assert "leaves out more" not in own.run("check", "--limit", 2, status=3).stderr

    own.run("update", "--remove", mistakes)
    assert own.run("check").stdout == "consistent\n"


def test_an_export_loads_as_the_same_facts(own, file):
    own.run("load", file("name.csv", 'id,name\n007,"two\r\nlines, ""Zoë"""\n'))
    before = own.rows("export")
    formats = ("csv", "tsv", "nt", "ttl")
    for path in [file(f"all.{form}", own.run("export", "--format", form).stdout_bytes) for form in formats]:
        assert own.run("update", "--remove", path).stdout.endswith("0 facts added, 23 removed\n")
        assert own.rows("export") == []
        own.run("load", path)
        assert own.rows("export") == before


def test_dropping_twice_is_no_error(own):
    own.run("drop")
    own.run("drop")
    assert "create it with `obda init`" in own.refuses("status")
