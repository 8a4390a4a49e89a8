"""SPARQL on the values of a table of orders, beside pyoxigraph with the same triples in memory."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from random import Random
from statistics import geometric_mean

import pyoxigraph

import obda
from bench.command import alone
from bench.inputs import cached
from bench.measure import agree, digest, warm
from bench.report import Target, duration, ratio, table, targets
from bench.server import scratch


@dataclass(frozen=True)
class Sizes:
    orders: int
    repeats: int = 5


QUICK = Sizes(10_000)
FULL = Sizes(100_000)

_ALLOWANCE = 0.002
"""Seconds that are added to pyoxigraph's, for talking to a server."""

_NAMESPACE = "http://example.org/shop#"
_XSD = "http://www.w3.org/2001/XMLSchema#"
_PREFIXES = f"PREFIX : <{_NAMESPACE}> PREFIX xsd: <{_XSD}>\n"
_VALUES = {"number": "string", "amount": "decimal", "placed": "date", "note": "string", "discount": "integer"}
_WORDS = (
    "urgent gift fragile call before delivery leave at door second floor invoice to follow blue large spare"
)

QUERIES = {
    "CONTAINS": 'SELECT ?o ?n { ?o :note ?n FILTER CONTAINS(?n, "urgent gift") }',
    "REGEX": 'SELECT ?o ?n { ?o :note ?n FILTER REGEX(?n, "^fragile.*door [0-9]+$") }',
    "a number range": "SELECT ?o ?a { ?o :amount ?a FILTER (?a >= 250 && ?a < 300) }",
    "a date range": """SELECT ?o ?d { ?o :placed ?d
        FILTER (?d >= "2023-03-01"^^xsd:date && ?d < "2023-04-01"^^xsd:date) }""",
    "top ten": "SELECT ?o ?a { ?o :amount ?a } ORDER BY DESC(?a) ?o LIMIT 10",
    "a grouped SUM": "SELECT ?c (SUM(?a) AS ?total) { ?o :customer ?c ; :amount ?a } GROUP BY ?c",
    "OPTIONAL": "SELECT ?o ?d { ?o a :Order OPTIONAL { ?o :discount ?d } }",
    "NOT EXISTS": "SELECT ?o { ?o a :Order FILTER NOT EXISTS { ?o :note ?n } }",
    "a lookup": 'SELECT ?o ?a ?d { ?o :number "N-77" ; :amount ?a ; :placed ?d }',
}


def run(db: str, sizes: Sizes) -> None:
    folder = cached(orders, sizes.orders)
    store = pyoxigraph.Store()
    store.load(path=folder / "orders.nt")
    rows, ratios = [], []
    with scratch(db) as kb:
        kb.init(folder / "shop.ofn")
        kb.load(folder / "Order.csv")
        for name, query in QUERIES.items():
            ours = warm(partial(_ask, kb, _PREFIXES + query), sizes.repeats)
            peer = warm(partial(_ask_peer, store, _PREFIXES + query), sizes.repeats)
            agree(
                name, {"obda": digest(map(_alike, ours.value)), "pyoxigraph": digest(map(_alike, peer.value))}
            )
            ratios.append(ours.seconds / (peer.seconds + _ALLOWANCE))
            rows.append(
                (name, len(ours.value), duration(ours.seconds), duration(peer.seconds), ratio(ratios[-1], 1))
            )
    table(
        f"SPARQL on {sizes.orders:,} orders",
        ("query", "rows", "obda", "pyoxigraph", "ratio"),
        rows,
        f"Warm, with every row fetched in Python. The ratio is over pyoxigraph plus {duration(_ALLOWANCE)}.",
    )
    targets(Target("the geometric mean", geometric_mean(ratios), 1), Target("the worst", max(ratios), 3))


def orders(folder: Path, count: int) -> None:
    """One table, its ontology, and the same facts as triples. Some orders have no note, and most no discount."""
    declarations = " ".join(f"DataPropertyRange(:{name} xsd:{kind})" for name, kind in _VALUES.items())
    (folder / "shop.ofn").write_text(
        f"""Prefix(:=<{_NAMESPACE}>) Prefix(xsd:=<{_XSD}>)
        Ontology({declarations} ObjectPropertyDomain(:customer :Order) ObjectPropertyRange(:customer :Customer))"""
    )
    random = Random(0)
    with (folder / "Order.csv").open("w", newline="") as cells, (folder / "orders.nt").open("w") as triples:
        (writer := csv.writer(cells)).writerow(["id", "customer", *_VALUES])
        for number in range(count):
            row = {
                "number": f"N-{number}",
                "amount": str(Decimal(random.randrange(100, 100_000)) / 100),
                "placed": str(date(2020, 1, 1) + timedelta(random.randrange(5 * 365))),
                "note": f"{' '.join(random.choices(_WORDS.split(), k=4))} {number}" * (random.random() < 0.9),
                "discount": str(random.randrange(1, 50)) * (random.random() < 0.2),
            }
            order, customer = f"order{number}", f"customer{random.randrange(count // 20)}"
            writer.writerow([order, customer, *row.values()])
            pairs = [
                ("<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", f"<{_NAMESPACE}Order>"),
                (f"<{_NAMESPACE}customer>", f"<{_NAMESPACE}{customer}>"),
                *(
                    (f"<{_NAMESPACE}{p}>", f'"{cell}"^^<{_XSD}{_VALUES[p]}>')
                    for p, cell in row.items()
                    if cell
                ),
            ]
            triples.writelines(f"<{_NAMESPACE}{order}> {verb} {term} .\n" for verb, term in pairs)


def _ask(kb: obda.KnowledgeBase, query: str) -> list[tuple[object, ...]]:
    return list(kb.query(query))


def _ask_peer(store: pyoxigraph.Store, query: str) -> list[list[object]]:
    return [[term and term.value for term in row] for row in store.query(query)]


def _alike(row: Iterable[object]) -> list[str]:
    return [str(cell).removeprefix(_NAMESPACE) for cell in row]


if __name__ == "__main__":
    alone(run, QUICK, FULL)
