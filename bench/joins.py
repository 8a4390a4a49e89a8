"""How steady the plans are: random joins on LUBM beside plain SQL, and all the columns of a wide table at once."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from statistics import geometric_mean, mean
from typing import NamedTuple

import psycopg

import obda
from bench.command import alone
from bench.inputs import cached, corpus
from bench.lubm_data import lubm
from bench.measure import agree, digest, timed, warm
from bench.report import Target, duration, ratio, table, targets
from bench.server import scratch, scratch_name
from bench.tables import Connection, decoded, fetch, tables_of


@dataclass(frozen=True)
class Sizes:
    universities: int
    queries: int
    seed: int = 0
    columns: int = 30
    rows: int = 5_000
    repeats: int = 3


QUICK = Sizes(1, 30)
FULL = Sizes(10, 100)

_PROPERTIES = """advisor degreeFrom doctoralDegreeFrom headOf mastersDegreeFrom memberOf publicationAuthor
    subOrganizationOf takesCourse teacherOf teachingAssistantOf undergraduateDegreeFrom worksFor"""

_PLAIN_TABLE = """
    CREATE TABLE plain_{name} AS
    SELECT subject, object FROM _edge JOIN _predicate ON id = role WHERE short_name = '{name}' ORDER BY 1, 2;
    CREATE UNIQUE INDEX ON plain_{name} (subject, object);
    CREATE INDEX ON plain_{name} (object, subject)
"""

_MAX_ROWS = 100_000
_ALLOWANCE = 0.02


class Edge(NamedTuple):
    name: str
    subject: str
    object: str


class Join(NamedTuple):
    """A term is a variable, which starts with `?`, or an IRI."""

    edges: tuple[Edge, ...]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(term for edge in self.edges for term in edge[1:] if term[0] == "?"))

    @property
    def rule(self) -> str:
        atoms = (
            f"{name}({', '.join(t if t[0] == '?' else f'<{t}>' for t in terms)})"
            for name, *terms in self.edges
        )
        return f"q({', '.join(self.variables)}) :- {', '.join(atoms)}"

    @property
    def on_ids(self) -> str:
        lookup = "(SELECT id FROM _term WHERE key = _hash('  {0}') AND value = '{0}')"
        first: dict[str, str] = {}
        conditions = ["true"]
        for number, edge in enumerate(self.edges):
            for term, column in (edge.subject, f"a{number}.subject"), (edge.object, f"a{number}.object"):
                if (
                    earlier := first.setdefault(term, column if term[0] == "?" else lookup.format(term))
                ) != column:
                    conditions.append(f"{column} = {earlier}")
        sources = ", ".join(f"plain_{edge.name} a{number}" for number, edge in enumerate(self.edges))
        columns = ", ".join(f"{first[variable]} AS {variable[1:]}" for variable in self.variables)
        return f"SELECT {columns} FROM {sources} WHERE {' AND '.join(conditions)}"

    @property
    def sql(self) -> str:
        return decoded(self.on_ids, [variable[1:] for variable in self.variables])


def run(db: str, sizes: Sizes) -> None:
    _wide(db, sizes)
    _long(db, sizes)


def _wide(db: str, sizes: Sizes) -> None:
    folder, names = cached(wide_table, sizes.columns, sizes.rows), [f"p{n}" for n in range(sizes.columns)]
    optional = " ".join(f"OPTIONAL {{ ?x :{name} ?{name} }}" for name in names)
    queries = {
        "a basic graph pattern": "SELECT * { ?x " + " ; ".join(f":{name} ?{name}" for name in names) + " }",
        "with OPTIONAL": f"SELECT * {{ ?x a :Row {optional} }}",
    }
    with scratch(db) as kb:
        kb.init(folder / "wide.ofn")
        kb.load(folder / "Row.csv")
        kb.query("SELECT * { ?x a :Row OPTIONAL { ?x :p0 ?y } } LIMIT 1")  # It imports what SPARQL needs.
        apart = timed(lambda: [dict(kb.query(f"SELECT * {{ ?x :{name} ?v }}")) for name in names])
        expected = digest((key, *(column[key] for column in apart.value)) for key in apart.value[0])
        together = {label: timed(partial(_rows, kb, query)) for label, query in queries.items()}
    for label, (_, rows) in together.items():
        agree(label, {"one by one": expected, "at once": digest(rows)})
    table(
        f"{sizes.columns} columns of {sizes.rows:,} rows",
        ("", "time", "ratio"),
        [
            (label, duration(t.seconds), ratio(t.seconds, apart.seconds))
            for label, t in {"one by one": apart, **together}.items()
        ],
        "Each query is asked once, so its planning counts.",
    )
    targets(
        *(Target(f"{label}, over one by one", t.seconds / apart.seconds, 2) for label, t in together.items())
    )


def wide_table(folder: Path, columns: int, rows: int) -> None:
    """Texts, integers and individuals in turn."""
    kinds = [
        "DataPropertyRange(:{} xsd:string)",
        "DataPropertyRange(:{} xsd:integer)",
        "Declaration(ObjectProperty(:{}))",
    ]
    axioms = " ".join(kinds[n % 3].format(f"p{n}") for n in range(columns))
    (folder / "wide.ofn").write_text(
        f"Prefix(:=<http://example.org/wide#>) Ontology(Declaration(Class(:Row)) {axioms})"
    )
    random = Random(0)
    with (folder / "Row.csv").open("w", newline="") as file:
        (writer := csv.writer(file)).writerow(["id", *(f"p{n}" for n in range(columns))])
        for row in range(rows):
            cells = (
                f"{('text ', '', 'thing')[n % 3]}{random.randrange(10 ** (1 + n % 5))}"
                for n in range(columns)
            )
            writer.writerow([f"row{row}", *cells])


def _long(db: str, sizes: Sizes) -> None:
    times = []
    with scratch_name(db) as name, obda.connect(db, name) as kb, tables_of(db, name) as tables:
        kb.init(corpus("lubm/univ-bench.owl"))
        kb.load(cached(lubm, sizes.universities, 0.0), header=False)
        with _plain_tables(tables) as around:
            joins = _random_joins(Random(sizes.seed), around, tables)
            for _ in range(sizes.queries):
                join = next(joins)
                ours = warm(partial(_rows, kb, join.rule), sizes.repeats)
                plain = warm(partial(fetch, tables, join.sql), sizes.repeats)
                agree(join.rule, {"obda": digest(ours.value), "plain SQL": digest(plain.value)})
                times.append((ours.seconds, plain.seconds, join, len(ours.value)))
    slow = [row for row in times if row[0] > 3 * row[1] + _ALLOWANCE]
    table(
        f"The worst of {sizes.queries} random joins on LUBM({sizes.universities})",
        ("query", "rows", "obda", "plain SQL"),
        [
            (f"`{join.rule}`", rows, duration(ours), duration(plain))
            for ours, plain, join, rows in sorted(times, key=lambda t: 3 * t[1] - t[0])[: max(3, len(slow))]
        ],
        "Plain SQL reads one table of ids for each property, with the inferred pairs, indexed both ways and analysed. "
        "It decodes them last. Both sides keep their plans, and every row is fetched in Python.",
    )
    ratios = [ours / plain for ours, plain, *_ in times]
    targets(
        Target("over plain SQL: the geometric mean", geometric_mean(ratios), 0.8),
        Target(
            "the mean time, over that of plain SQL",
            mean(t[0] for t in times) / mean(t[1] for t in times),
            0.8,
        ),
        Target(f"joins over 3 times plus {duration(_ALLOWANCE)}", len(slow), 1, ""),
    )


@contextmanager
def _plain_tables(tables: Connection) -> Iterator[Mapping[str, Sequence[Edge]]]:
    """Yields the edges at each individual."""
    around = defaultdict(list)
    try:
        for name in _PROPERTIES.split():
            tables.execute(_PLAIN_TABLE.format(name=name).encode())
            tables.execute(f"VACUUM ANALYZE plain_{name}".encode())
            for pair in sorted(fetch(tables, f'TABLE "{name}"')):
                for end in pair:
                    around[end].append(Edge(name, *pair))
        yield around
    finally:
        for name in _PROPERTIES.split():
            tables.execute(f"DROP TABLE IF EXISTS plain_{name}".encode())


def _random_joins(random: Random, around: Mapping[str, Sequence[Edge]], tables: Connection) -> Iterator[Join]:
    """Connected pieces of the data, of 2 to 7 edges, in which all individuals but one at most become variables."""
    individuals = sorted(around)
    while True:
        size, nodes, edges = random.randint(2, 7), [random.choice(individuals)], dict[Edge, None]()
        for _ in range(50):
            near = around[random.choice(nodes)]
            name = random.choice(sorted({edge.name for edge in near}))
            edges[edge := random.choice([edge for edge in near if edge.name == name])] = None
            nodes += [end for end in edge[1:] if end not in nodes]
            if len(edges) == size:
                break
        terms = {node: f"?v{number}" for number, node in enumerate(nodes)}
        if random.random() < 0.4:
            constant = random.choice(nodes)
            terms[constant] = constant
        join = Join(tuple(Edge(name, terms[subject], terms[term]) for name, subject, term in edges))
        if len(edges) == size and _is_small(join, tables):
            yield join


def _is_small(join: Join, tables: Connection) -> bool:
    try:
        with tables.transaction():
            tables.execute("SET LOCAL statement_timeout = '2s'")
            [(rows,)] = fetch(tables, f"SELECT count(*) FROM ({join.on_ids} LIMIT {_MAX_ROWS + 1}) AS rows")
    except psycopg.errors.QueryCanceled:
        return False
    return bool(rows <= _MAX_ROWS)


def _rows(kb: obda.KnowledgeBase, query: str) -> list[tuple[object, ...]]:
    return list(kb.query(query))


if __name__ == "__main__":
    alone(run, QUICK, FULL)
