"""Failures to connect, and what a message must never hold."""

from urllib.parse import quote

import pytest

from obda.cli import main


@pytest.fixture
def nowhere(tmp_path):
    """A socket folder with no server in it."""
    return f"postgresql://alice:s3cret@/knowledge?host={quote(str(tmp_path))}"


@pytest.mark.parametrize(
    "line",
    [
        "init o.ttl",
        "load a.csv",
        "update --add a.csv",
        "refresh",
        "query q()",
        "check",
        "view list",
        "status",
    ],
)
def test_an_unreachable_database_has_status_1_and_one_line(empty, nowhere, line):
    message = empty.refuses(*line.split(), "--db", nowhere, status=1)
    assert message.startswith("error: cannot connect to PostgreSQL") and message.count("\n") == 1
    assert "s3cret" not in message


@pytest.mark.parametrize("line", ["status", "load", "init", "query", "check --limit", "db url --db", ""])
def test_a_url_in_the_wrong_place_does_not_show_its_password(shared, nowhere, line):
    message = shared.refuses(*line.split(), nowhere)
    assert message.startswith("error: ") and "s3cret" not in message


def test_help_does_not_show_the_environment(empty, nowhere):
    assert "s3cret" not in empty.run("status", "--help", OBDA_DB=nowhere).output


def test_control_characters_are_escaped_in_messages_and_reports(own, file):
    assert "\\u001b[2J.csv" in own.refuses("load", "\x1b[2J.csv")
    assert "\\u001b[2J" in own.refuses("status", "\x1b[2J")
    report = own.run("load", file("\x1b[2J.csv", "subject,predicate,object\ngus,a,Person\n")).stdout
    assert "\\u001b[2J.csv" in report


def test_the_manual_has_every_command_and_flag(examples):
    manual = "".join(page.read_text() for page in (examples.parent / "docs").glob("*.md"))
    for name, entry in main.commands.items():
        assert f"obda {name}" in manual
        for command in getattr(entry, "commands", {name: entry}).values():
            for parameter in command.params:
                assert (parameter.secondary_opts or parameter.opts)[0] in manual or parameter.opts[0][
                    0
                ] != "-"
