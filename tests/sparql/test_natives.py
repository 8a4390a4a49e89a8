"""The native columns of stored terms give what the general functions give for the same terms in VALUES."""

import pytest

from tests.driver import NAMESPACE, XSD

NUMBERS = f"""0 -1 2 2.0 "02"^^xsd:int 2e0 0.1 0.1e0 "0.1"^^xsd:float 0.10000000149011612e0 0.10000000000000000001
    16777217 "16777216"^^xsd:float 9007199254740993 9007199254740992e0 -2.5 1e308 "1e400"^^xsd:double 1e-400
    "1e39"^^xsd:float "1e-50"^^xsd:float {"9" * 40} "NaN"^^xsd:double "INF"^^xsd:float "-INF"^^xsd:double
    "1e99999"^^xsd:double "300"^^xsd:byte "x"^^xsd:integer "+.5"^^xsd:decimal "4294967296"^^xsd:int"""
TIMES = """ "2020-01-01"^^xsd:date "2020-01-01Z"^^xsd:date "2020-01-02+02:00"^^xsd:date "2020-02-29"^^xsd:date
    "2023-02-29"^^xsd:date "2020-01-31"^^xsd:date "-0044-03-15"^^xsd:date "12020-01-01"^^xsd:date "2020"^^xsd:gYear
    "2020-01-01T00:00:00"^^xsd:dateTime "2020-01-01T14:00:00Z"^^xsd:dateTime "2020-01-01T14:00:00.5Z"^^xsd:dateTime
    "2020-01-01T15:00:00+01:00"^^xsd:dateTimeStamp "2019-12-31T24:00:00"^^xsd:dateTime "2020-01"^^xsd:gYearMonth
    "2020-01-01T25:00:00"^^xsd:dateTime "10:30:00"^^xsd:time"""
OTHERS = """:a <mailto:a@b> "" "a" "Ab" "é" "2" "ab"@en "ab"@en-gb "a"^^xsd:token "a"^^:type true "0"^^xsd:boolean
    "x"^^xsd:boolean"""
TERMS = f"{NUMBERS} {TIMES} {OTHERS}".split()

UNARY = """!?x; -?x; +?x; ABS(?x); CEIL(?x); FLOOR(?x); ROUND(?x); STRLEN(?x); STRLEN(STR(?x)); YEAR(?x); MONTH(?x);
    DAY(?x); HOURS(?x); MINUTES(?x); YEAR(?x) = 2020; ?x * 2 + 1; ?x / 3 / 7; ?x + 1e0; ?x * 2 > 3; LANG(?x) != 'en';
    LANGMATCHES(LANG(?x), 'EN'); REGEX(?x, '^a', 'i'); REGEX(STR(?x), '[#:]a'); CONTAINS(LCASE(?x), 'ab');
    STRSTARTS(UCASE(STR(?x)), 'HTTP'); STRENDS(?x, 'b'@en); STR(?x) < 'b'; ?x IN (2, 'a', :a, true)"""
BINARY = """?x < ?y; ?x <= ?y; ?x = ?y; ?x != ?y; ?x + ?y; ?x / ?y; ?x - ?y > 0; CONTAINS(?x, ?y);
    STRSTARTS(?x, STR(?y))"""


@pytest.fixture(scope="module")
def both(base):
    """Asks with stored terms for `{x}` and `{y}`, and with listed ones. `?i` and `?j` tell which they are."""
    base.start("Declaration(Class(:A))")
    facts = "".join(f":t{number} :v {term} .\n" for number, term in enumerate(TERMS))
    base.kb.load(base.file("terms.ttl", f"@prefix : <{NAMESPACE}> . @prefix xsd: <{XSD}> .\n{facts}"))
    rows = " ".join(f"(:t{number} {term})" for number, term in enumerate(TERMS))

    def ask(query):
        stored = query.replace("{x}", "?i :v ?x .").replace("{y}", "?j :v ?y .")
        listed = query.replace("{x}", f"VALUES (?i ?x) {{ {rows} }}").replace(
            "{y}", f"VALUES (?j ?y) {{ {rows} }}"
        )
        return [base.kb.query(text).terms() for text in (stored, listed)]

    return ask


def columns(expressions):
    return " ".join(f"({text} AS ?v{number})" for number, text in enumerate(expressions.split(";")))


def test_functions_of_one_term(both):
    stored, listed = both(f"SELECT ?i {columns(UNARY)} {{ {{x}} }} ORDER BY ?i")
    assert stored == listed and len(stored) == len(TERMS)


def test_operators_on_two_terms(both):
    stored, listed = both(f"SELECT ?i ?j {columns(BINARY)} {{ {{x}} {{y}} }} ORDER BY ?i ?j")
    assert stored == listed and len(stored) == len(TERMS) ** 2


@pytest.mark.parametrize("test", ["?x < {}", "{} <= ?x", "?x = {}"])
def test_a_filter_with_a_constant_keeps_the_same_terms(both, base, test):
    _, expected = both(
        f"SELECT ?j ?i {{ {{x}} {{y}} FILTER (COALESCE({test.format('?y')})) }} ORDER BY ?j ?i"
    )
    arms = (
        f"{{ ?i :v ?x FILTER ({test.format(term)}) BIND (:t{number} AS ?j) }}"
        for number, term in enumerate(TERMS)
    )
    stored = base.kb.query(f"SELECT ?j ?i {{ {' UNION '.join(arms)} }} ORDER BY ?j ?i").terms()
    assert stored == expected and len(stored) >= len(TERMS) - 1


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?i { {x} } ORDER BY ?x ?i",
        "SELECT ?i { {x} } ORDER BY DESC(?x * 2) ?i",
        "SELECT ?i { {x} BIND (YEAR(?x) AS ?z) FILTER (?z >= 2020) } ORDER BY ?z ?i",
        "SELECT DISTINCT ?z { {x} BIND (YEAR(?x) + 0 AS ?z) } ORDER BY ?z",
        "SELECT ?z (COUNT(*) AS ?n) { {x} } GROUP BY (?x * 0 AS ?z) ORDER BY DESC(?n) ?z",
        "SELECT ?i ?j { {x} OPTIONAL { {y} FILTER (?y > ?x && ?y <= 2) } } ORDER BY ?i ?j",
        "SELECT ?i { {x} FILTER (?x IN (2, 'a', :a) || ?x > '2020-01-01'^^xsd:date) } ORDER BY ?i",
        """SELECT ?i (SUM(?y) AS ?s) (AVG(?y) AS ?a) (SUM(DISTINCT ?y * 2) AS ?d)
        { {x} {y} FILTER (?y < ?x && ?y > -9) } GROUP BY ?i ORDER BY ?s ?i""",
        """SELECT ?d (MIN(?x) = MIN(?z) AS ?least) (MAX(?x) AS ?most) (SUM(?x) AS ?s)
        { {x} BIND (IF(true, ?x, 0) AS ?z) } GROUP BY (DATATYPE(?x) AS ?d) ORDER BY ?d""",
        """SELECT ?i { { SELECT ?i { {x} } ORDER BY ?x ?i LIMIT 2 } UNION { { SELECT ?i { {x} } ORDER BY ?x } {x} }
        UNION { {x} OPTIONAL { SELECT ?i { {x} } ORDER BY DESC(?x) ?i LIMIT 3 } } } ORDER BY ?i""",
        f"""SELECT ?i ?f {{ {{x}} BIND (?x * {"9" * 3000} AS ?a) BIND (?a * ?a * ?a * ?a AS ?b) BIND (?b * ?b AS ?c)
        BIND (?c * ?c AS ?d) BIND (?d * ?d AS ?e) BIND (?e * ?e AS ?f) }} ORDER BY ?i""",
        "SELECT (MIN(?x) AS ?least) (MAX(?x) AS ?most) { {x} FILTER isLiteral(?x) }",
    ],
)
def test_order_groups_and_optional_parts(both, query):
    stored, listed = both(query)
    assert stored == listed != []


def test_a_filter_on_a_number_is_plain_sql_that_an_index_can_answer(both, base):
    select = base.kb.query("SELECT ?i { ?i :v ?x FILTER (?x >= 2 && ?x < 3) }").sql
    with base.connect() as connection:
        connection.execute("SET enable_seqscan = off")
        plan = "".join(line for (line,) in connection.execute(f"EXPLAIN {select}".encode()))
    assert "_term_by_number" in plan
