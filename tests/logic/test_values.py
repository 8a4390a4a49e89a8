from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obda.logic.terms import XSD, Literal
from obda.logic.values import canonical, from_python, to_python


@pytest.mark.parametrize(
    ("datatype", "lexical", "expected"),
    [
        ("integer", "+01", "1"),
        ("integer", "-0", "0"),
        ("integer", " 100 ", "100"),
        ("integer", "9007199254740993", "9007199254740993"),
        pytest.param("integer", "0" + "7" * 5000, "7" * 5000, id="5000 digits"),
        ("long", "9223372036854775807", "9223372036854775807"),
        ("decimal", "01.50", "1.5"),
        ("decimal", "10.0", "10"),
        ("decimal", "-.5", "-0.5"),
        ("decimal", "-0.00", "0"),
        ("double", "150", "1.5E2"),
        ("double", "0.001", "1.0E-3"),
        ("double", "-0", "-0.0E0"),
        ("double", "+INF", "INF"),
        ("float", "0.1", "1.0E-1"),
        ("float", "16777217", "1.6777216E7"),
        ("float", "3.4028235E38", "3.4028235E38"),
        ("boolean", "1", "true"),
        ("date", "2024-02-29+00:00", "2024-02-29Z"),
        ("date", "-0044-03-15", "-0044-03-15"),
        ("time", "10:00:00.500", "10:00:00.5"),
        ("dateTime", "2023-12-31T24:00:00", "2024-01-01T00:00:00"),
        ("dateTime", "2024-01-01T10:00:00.0+01:00", "2024-01-01T10:00:00+01:00"),
        ("gYearMonth", "2024-03-00:00", "2024-03Z"),
        ("hexBinary", "0a", "0A"),
        ("string", " 01 ", " 01 "),
    ],
)
def test_equal_values_have_one_canonical_form(datatype, lexical, expected):
    assert canonical(lexical, XSD + datatype) == expected


@pytest.mark.parametrize(
    ("datatype", "lexical", "cause"),
    [
        ("integer", "1.0", "whole number"),
        ("integer", "1_000", "whole number"),
        ("integer", "٣", "whole number"),
        ("long", "9223372036854775808", "greatest is 9223372036854775807"),
        ("positiveInteger", "0", "least is 1"),
        ("decimal", ".", "a number"),
        ("decimal", "1e5", "a number"),
        ("double", "infinity", "a number"),
        ("double", "1e999", "too large"),
        ("float", "1e39", "too large"),
        ("boolean", "True", "true or false"),
        ("date", "1900-02-29", "no such day"),
        ("time", "24:00:01", "a time"),
        ("dateTimeStamp", "2024-01-01T10:00:00", "time zone"),
    ],
)
def test_what_is_no_value_of_the_datatype_is_refused_with_the_cause(datatype, lexical, cause):
    with pytest.raises(ValueError, match=cause):
        canonical(lexical, XSD + datatype)


@pytest.mark.parametrize(
    ("datatype", "lexical", "expected"),
    [
        ("int", "007", 7),
        ("decimal", "0.10", Decimal("0.1")),
        ("double", "1.5E2", 150.0),
        ("boolean", "0", False),
        ("date", "2024-03-31", date(2024, 3, 31)),
        ("time", "24:00:00", time(0)),
        ("dateTime", "2024-03-31T10:00:00Z", datetime(2024, 3, 31, 10, tzinfo=UTC)),
        ("integer", "seven", "seven"),
        ("byte", "300", "300"),
        ("date", "12024-03-31", "12024-03-31"),
        ("date", "2024-03-31Z", "2024-03-31Z"),
        ("string", "7", "7"),
    ],
)
def test_literals_become_python_values_where_python_has_them(datatype, lexical, expected):
    value = to_python(Literal(lexical, XSD + datatype))
    assert (value, type(value)) == (expected, type(expected))


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.integers()
    | st.floats(allow_nan=False)
    | st.decimals(allow_nan=False, allow_infinity=False, places=6)
    | st.booleans()
    | st.dates()
    | st.datetimes()
    | st.times()
    | st.text()
)
def test_python_values_come_back_from_their_literals(value):
    literal = from_python(value)
    assert canonical(literal.lexical, literal.datatype) == literal.lexical
    assert (to_python(literal), type(to_python(literal))) == (value, type(value))


@pytest.mark.parametrize("value", [None, [1], Decimal("NaN")])
def test_other_python_values_have_no_literal(value):
    with pytest.raises(ValueError):
        from_python(value)
