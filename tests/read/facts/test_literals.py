import pytest

from obda.errors import InputError
from obda.read.facts import delimited


@pytest.fixture
def column(load):
    """The stored forms of these cells of a property."""

    def column(name, cells, delimiter=",", **options):
        rows = "".join(f'{row:03}{delimiter}"{cell}"\n' for row, cell in enumerate(cells))
        facts = load(f"{name}.csv", f"id{delimiter}value\n{rows}", **options)
        return [fact[2] for fact in sorted(facts)]

    return column


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("age", ["1", "01", "+1", "1.0", "1e0"], "1"),
        ("age", ["1,234", "1 234", "1'234", "1\u202f234"], "1234"),
        ("age", ["1.234.567", "1234567"], "1234567"),
        ("age", ["9007199254740993", "9,007,199,254,740,993"], "9007199254740993"),
        ("age", ["-5", "−5"], "-5"),
        ("salary", ["123456.5", "123,456.50", "1,23,456.5", "1.234565E5"], "123456.5"),
        ("salary", ["1234,5", "1.234,50", "1 234,5"], "1234.5"),
        ("salary", ["1.234"], "1.234"),
        ("weight", ["150", "150,0", "1,5e2"], "1.5E2"),
        ("weight", ["INF", "inf", "Infinity"], "INF"),
        ("active", ["true", "1", "TRUE", "Yes", "y", "WAHR"], "true"),
        ("active", ["false", "0", "False", "no", "N", "faux"], "false"),
        ("born", ["2024-03-25", "2024/3/25", "20240325", "2024-03-25 00:00:00", "25.03.2024"], "2024-03-25"),
        ("born", ["5 March 2024", "Mar 5, 2024", "05-Mar-2024", "Tuesday, March 5th, 2024"], "2024-03-05"),
        ("born", ["3/25/2024"], "2024-03-25"),
        ("born", ["05/05/2024"], "2024-05-05"),
        ("seen", ["2024-03-25 14:30", "3/25/2024 2:30 PM", "2024-03-25T14:30:00.000"], "2024-03-25T14:30:00"),
        ("seen", ["2024-03-25 00:00:00+00", "2024-03-25 12:00 am UTC"], "2024-03-25T00:00:00Z"),
        ("seen", ["2024-03-25 09:00:00 +0530"], "2024-03-25T09:00:00+05:30"),
        ("starts", ["9:00", "09:00:00", "9 am"], "09:00:00"),
        ("remark", ["01"], "01"),
    ],
)
def test_equal_values_are_stored_alike(column, name, cells, expected):
    assert column(name, cells) == [expected] * len(cells)


@pytest.mark.parametrize(
    ("name", "cells", "expected", "note"),
    [
        ("salary", ["1.234", "7", "2,5"], ["1234", "7", "2.5"], "a decimal comma, as '2,5' shows"),
        ("salary", ["1,234", "7", "2,5"], ["1.234", "7", "2.5"], "a decimal comma"),
        ("salary", ["1,234", "7", "2.5"], ["1234", "7", "2.5"], "a decimal point"),
        ("born", ["01/02/2024", "13/02/2024"], ["2024-02-01", "2024-02-13"], "the day first"),
        ("born", ["01/02/2024", "02/13/2024"], ["2024-01-02", "2024-02-13"], "the month first"),
    ],
)
def test_a_later_cell_settles_what_an_earlier_one_means(
    column, log, monkeypatch, name, cells, expected, note
):
    monkeypatch.setattr(delimited, "CHARACTERS_AT_ONCE", 1)
    assert column(name, cells, ";") == expected
    assert note in log.notes[1]


def test_each_predicate_in_a_table_of_facts_is_a_column(load):
    rows = "a;salary;1.234\na;weight;2.5\nb;salary;0,5\n"
    assert ("salary", "a", "1234", "decimal") in load("any.csv", "subject;predicate;object\n" + rows)


@pytest.mark.parametrize(
    ("name", "cell", "delimiter", "options", "expected"),
    [
        ("salary", "1,234", ",", {"decimal": ","}, "1.234"),
        ("salary", "1,234", ";", {"decimal": "."}, "1234"),
        ("salary", "1.234", ";", {"decimal": ","}, "1234"),
        ("born", "01/02/2024", ",", {"date_order": "dmy"}, "2024-02-01"),
        ("born", "01.02.2024", ",", {"date_order": "mdy"}, "2024-01-02"),
        ("born", "25-Mar-49", ",", {"earliest_year": 1950}, "2049-03-25"),
        ("born", "3/25/50", ",", {"earliest_year": 1950}, "1950-03-25"),
    ],
)
def test_an_ambiguous_column_is_settled_by_a_flag(column, name, cell, delimiter, options, expected):
    (option,) = options
    with pytest.raises(InputError, match=f"line 2: .*--{option.replace('_', '-')}"):
        column(name, [cell], delimiter)
    assert column(name, [cell], delimiter, **options) == [expected]


@pytest.mark.parametrize(
    ("name", "cells", "options", "cause"),
    [
        ("age", ["1", "1.5"], {}, "expected a whole number"),
        ("age", ["1", "1.234"], {}, "expected a whole number"),
        ("age", ["1", "NA"], {}, "'NA' is no integer for age"),
        ("age", ["1", "9.0072E+15"], {}, "may have rounded it"),
        ("rank", ["1", "0"], {}, "the least is 1"),
        ("salary", ["1", "12,34,5"], {}, "expected a number"),
        ("salary", ["1,5", "2.5"], {}, "does not have a decimal comma, as '1,5'"),
        ("salary", ["1", "2.5"], {"decimal": ","}, "does not have a decimal comma, as --decimal says"),
        ("born", ["13/01/2024", "01/13/2024"], {}, "does not have the day first"),
        ("born", ["2024-01-01", "2023-02-29"], {}, "no such day"),
        ("born", ["2024-01-01", "2024-01-01 10:00"], {}, "time of day"),
        ("active", ["yes", "maybe"], {}, "true or false"),
    ],
)
def test_a_value_outside_the_range_is_a_bad_row(column, name, cells, options, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        column(name, cells, **options)
