"""Seeded SPARQL queries over a few classes and properties, with every operator."""

from itertools import count

INDIVIDUALS = [":a", ":b", ":c", ":d", "<http://example.org/other/e>"]
CLASSES = [":A", ":B", ":C"]
ROLES = [":r", ":s", ":t"]
VALUES = [
    "0",
    "1",
    "2",
    "-3",
    "2.5",
    "1.5e0",
    '"a"',
    '"ab"',
    '""',
    '"ab"@en',
    "true",
    '"2020-01-02"^^xsd:date',
]

_VARIABLES = ["?x", "?y", "?z"]
_UNARY = """STR LANG DATATYPE isIRI isLiteral isNumeric STRLEN UCASE ABS CEIL FLOOR ROUND YEAR ! -
    xsd:integer xsd:decimal xsd:boolean ENCODE_FOR_URI"""
_BINARY = "sameTerm COALESCE CONCAT CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER"


class Queries:
    def __init__(self, rng):
        self.rng = rng
        self._fresh = (f"?n{number}" for number in count())

    def query(self):
        roll = self.rng.random()
        if roll < 0.1:
            return f"ASK {self.group(2)}"
        return f"CONSTRUCT {{ ?x :new ?y . ?v ?p ?z }} {self.group(2)}" if roll < 0.2 else self.select(2)

    def select(self, depth):
        rng, group = self.rng, self.group(depth)
        shown = " ".join(rng.sample([*_VARIABLES, "?v", "?p"], rng.randint(1, 3)))
        match rng.randrange(6):
            case 0:
                function = rng.choice(["COUNT", "SUM", "COUNT"])
                distinct, operand = rng.choice(["", "DISTINCT "]), rng.choice(["?v", "?y"])
                total = "COUNT(*)" if rng.random() < 0.3 else f"{function}({distinct}{operand})"
                having = rng.choice(["", "HAVING (COUNT(?x) > 1)"])
                return f"SELECT {shown} ({total} AS {next(self._fresh)}) {group} GROUP BY {shown} {having}"
            case 1:
                order = f"ORDER BY DESC(?x) ?y LIMIT {rng.randint(0, 4)} OFFSET {rng.randint(0, 1)}"
                return f"SELECT DISTINCT ?x ?y {{ {group} FILTER (isIRI(?x) && isIRI(?y)) }} {order}"
            case 2:
                return f"SELECT ?x ?v ({self.expression(2)} AS {next(self._fresh)}) {{ ?x :v ?v {group} }}"
        return f"SELECT {rng.choice(['', 'DISTINCT '])}{shown} {group}"

    def group(self, depth):
        return f"{{ {self.triple()} {' '.join(self.part(depth) for _ in range(self.rng.randint(0, 2)))} }}"

    def part(self, depth):
        rng = self.rng
        match rng.randrange(10 if depth else 4):
            case 0 | 1:
                return self.triple()
            case 2:
                return f"FILTER ({self.test(1)})"
            case 3:
                rows = (
                    f"({rng.choice([*INDIVIDUALS, ':no', 'UNDEF'])} {rng.choice([*VALUES, 'UNDEF'])})"
                    for _ in "123"
                )
                return f"VALUES (?x ?v) {{ {' '.join(rows)} (:a UNDEF) }}"
            case 4 | 5:
                return f"OPTIONAL {self.group(depth - 1)}"
            case 6:
                return f"{self.group(depth - 1)} UNION {self.group(depth - 1)}"
            case 7:
                return f"MINUS {self.group(depth - 1)}"
            case 8:
                inner = f"{self.triple(paths=False)} FILTER ({self.test(0)})"
                return f"FILTER {rng.choice(['', 'NOT '])}EXISTS {{ {inner} }}"
        return f"{{ {self.select(depth - 1)} }}"

    def triple(self, *, paths=True):
        rng = self.rng
        subject, term = (rng.choice(_VARIABLES * 3 + INDIVIDUALS[:2]) for _ in "so")
        verbs = [
            f"a {rng.choice([*CLASSES, '?c'])}",
            f"{rng.choice(ROLES)} {term}",
            f"{rng.choice(ROLES)} {term}",
            ":v ?v",
            f"?p {rng.choice([term, '?v'])}",
            "a/rdfs:subClassOf ?z",
            "rdfs:label ?v",
        ]
        return f"{subject} {rng.choice(verbs + [f'{self.path(2)} {term}'] * 2 * paths)} ."

    def path(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice([*ROLES, *ROLES, ":v"])
        # pyoxigraph drops some of the repeats that | and ! give, so these come only where there are none.
        shape = rng.choice(
            ["({})*", "({})+", "({})?", "^({})", "({}/{})", "({}|{})+", "({}|!(:r|^:s))?", "{}"]
        )
        return shape.format(self.path(depth - 1), self.path(0))

    def test(self, depth):
        rng = self.rng
        match rng.randrange(5 if depth else 3):
            case 0:
                return f"{rng.choice(_VARIABLES)} {rng.choice(['=', '!='])} {rng.choice(_VARIABLES + INDIVIDUALS)}"
            case 1:
                return f"{rng.choice(['', '!'])}BOUND({rng.choice([*_VARIABLES, '?v'])})"
            case 2:
                return f"?v {rng.choice(['<', '>', '=', '!='])} {rng.choice(VALUES[:8])}"
        return f"{rng.choice(['', '!'])}({self.test(depth - 1)} {rng.choice(['&&', '||'])} {self.test(depth - 1)})"

    def expression(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice(["?v", "?v", "?v", "?x", "?y", rng.choice(VALUES)])
        one, other = self.expression(depth - 1), self.expression(rng.randrange(depth))
        return rng.choice(
            [
                f"{rng.choice(_UNARY.split())}({one})",
                f"{rng.choice(_BINARY.split())}({one}, {other})",
                f"(({one}) {rng.choice('+*<')} ({other}))",
                f"(({one})-1)",
                f"IF({self.test(0)}, {one}, {other})",
                f"(({one}) IN ({other}, 2))",
            ]
        )
