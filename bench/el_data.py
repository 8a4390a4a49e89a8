"""Facts for an EL ontology, as random proofs: of the atoms of some queries, and of classes chosen at random.

Uniformly random facts would leave a query about a few of thousands of classes with no answer at all.
"""

import random
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice
from pathlib import Path

from bench.inputs import Fact, write_triples
from obda.logic.normal_form import Conjunction
from obda.logic.queries import ConjunctiveQuery
from obda.logic.roles import Role
from obda.logic.terms import NOTHING, THING, Term
from obda.logic.work import Budget
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.reason.theory import el_part
from obda.rewrite.el.tbox import TBox
from obda.rewrite.passes import Rewriter

_ABOUT_QUERIES = 0.2
"""The share of the proofs that are matches of a query."""

_KEPT = 0.95
"""The share of their facts that are written, so that many a proof just fails."""

_DEEPEST = 8


def proofs(folder: Path, ontology: Path, queries: Sequence[str], facts: int) -> None:
    read = read_ontology([ontology])
    theory, _ = el_part(read)
    rules = Rewriter(theory).ontology.classes
    classes = [e.iri for e in read.vocabulary.entities if e.arity == 1 and e.iri not in (THING, NOTHING)]
    branches = [branch for query in queries for branch in read_query(query, read.vocabulary).branches]
    rng, names = random.Random(0), (f"i{number}" for number in count())
    tbox = TBox(rules, [NOTHING, *classes], Budget(sys.maxsize))
    claimed: dict[str, list[str]] = defaultdict(list)
    """The concepts that the current proof gives each individual. They may contradict each other."""

    def edge(role: Role, source: str, target: str) -> Fact:
        way = rng.choice([sub for sub in rules.roles.subroles(role) if rules.is_stored(sub.name)])
        return (way.name, target, source) if way.inverse else (way.name, source, target)

    def member(name: str, individual: str, depth: int = 0) -> Iterator[Fact]:
        ways = rules.by_head.get(name, ())
        claimed[individual].append(name)
        if not ways or depth >= _DEEPEST or (rules.is_stored(name) and rng.random() < 0.3):
            yield from [(name, individual)] if rules.is_stored(name) and name != THING else []
        elif isinstance(way := rng.choice(ways), Conjunction):
            for conjunct in way.body:
                yield from member(conjunct, individual, depth + 1)
        else:
            yield edge(way.role, individual, other := next(names))
            yield from member(way.filler, other, depth + 1)

    def match(query: ConjunctiveQuery) -> Iterator[Fact]:
        images: dict[Term, str] = dict(zip(query.variables, names, strict=False))
        for predicate, terms in query.atoms:
            first, *rest = (images[term] for term in terms)
            yield from [edge(Role(predicate), first, *rest)] if rest else member(predicate, first)

    def all_facts() -> Iterator[Fact]:
        while True:
            is_match = rng.random() < _ABOUT_QUERIES
            claimed.clear()
            proof = [*(match(rng.choice(branches)) if is_match else member(rng.choice(classes), next(names)))]
            if not any(tbox.join(tbox.least, tbox.mask(own)) & tbox.bit[NOTHING] for own in claimed.values()):
                yield from (fact for fact in proof if rng.random() < _KEPT)

    write_triples(folder / "facts.csv", islice(all_facts(), facts))
