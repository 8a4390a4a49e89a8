"""Random facts for any ontology: classes, properties and individuals are drawn uniformly, as in the papers.

A fact that would contradict the earlier ones is drawn again. Each given query also gets some matches of its own,
since chance alone seldom closes a cycle or meets one class among thousands.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from bench.inputs import write_triples
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Count, Step
from obda.logic.queries import ConjunctiveQuery
from obda.logic.roles import Role
from obda.logic.terms import NOTHING, THING
from obda.logic.theory import Theory
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.reason.theory import reason

_Fact: TypeAlias = tuple[str, int] | tuple[str, int, int]

_DRAWS_PER_FACT = 100
_INDIVIDUALS_PER_MATCH = 1000


def random_facts(
    folder: Path, ontology: Path, individuals: int, members: int, edges: int, queries: Sequence[str] = ()
) -> None:
    """Write `facts.csv`, with that many different class and property facts about `i0`, `i1` and so on.

    Call it through `cached`. The queries have no constants. An ontology without object properties gets no edges.
    """
    read = read_ontology([ontology])
    vocabulary, rng = read.vocabulary, random.Random(0)
    referee = _Referee(reason(read, "materialized", unique_names=True))
    branches = [branch for query in queries for branch in read_query(query, vocabulary).branches]
    planted = list(_matches(rng, branches * max(1, individuals // _INDIVIDUALS_PER_MATCH), individuals))
    facts: dict[_Fact, None] = {}
    for kind, size, wanted in ("class", 2, members), ("object property", 3, edges):
        if not (names := [entity.iri for entity in vocabulary.entities if entity.kind == kind]):
            continue
        goal = len(facts) + wanted
        drawn = islice(_draws(rng, names, size - 1, individuals), wanted * _DRAWS_PER_FACT)
        for source in [fact for fact in planted if len(fact) == size], drawn:
            for fact in source:
                if len(facts) == goal:
                    break
                if fact not in facts and referee.admits(*fact):
                    facts[fact] = None
        if len(facts) < goal:
            raise ValueError(f"{individuals:,} individuals are too few for {wanted:,} {kind} facts")
    short = {entity.iri: vocabulary.short(entity.iri) for entity in vocabulary.entities}
    write_triples(folder / "facts.csv", ((short[name], *(f"i{n}" for n in row)) for name, *row in facts))


def _draws(rng: random.Random, names: Sequence[str], arity: int, individuals: int) -> Iterator[_Fact]:
    while True:
        name, subject = rng.choice(names), rng.randrange(individuals)
        if arity == 1:
            yield name, subject
        elif (other := rng.randrange(individuals)) != subject:
            yield name, subject, other


def _matches(rng: random.Random, queries: Iterable[ConjunctiveQuery], individuals: int) -> Iterator[_Fact]:
    for query in queries:
        chosen = rng.sample(range(individuals), len(query.variables))
        value: dict[object, int] = dict(zip(query.variables, chosen, strict=True))
        for name, terms in query.atoms:
            yield (name, value[terms[0]]) if len(terms) == 1 else (name, value[terms[0]], value[terms[1]])


class _Referee:
    """Forward chaining on named individuals, over just the concepts that can lead to `owl:Nothing`.

    It does not see disjoint properties, or a clash that needs what a parent passes down to a witness.
    """

    def __init__(self, theory: Theory) -> None:
        form = theory.form
        conjunctions, steps = [*form.of_shape(Conjunction), *theory.derived], form.of_shape(Step)
        premises: dict[str, list[str]] = defaultdict(list)
        for rule in conjunctions:
            premises[rule.head] += rule.body
        for step in steps:
            premises[step.head].append(step.filler)
        self._risky = reachable([NOTHING], lambda concept: premises[concept]).keys()
        self._conjunctions = defaultdict(list)
        for rule in conjunctions:
            for concept in rule.body if rule.head in self._risky else ():
                self._conjunctions[concept].append(rule)
        self._steps: dict[Role, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for step in steps:
            for role in form.roles.subroles(step.role) if step.head in self._risky else ():
                self._steps[role][step.filler].append(step.head)
        self._counted = defaultdict(list)
        for count in form.of_shape(Count):
            for role in form.roles.subroles(count.role) if count.head in self._risky else ():
                self._counted[role].append(count)
        self._types: dict[int, set[str]] = defaultdict(set)
        self._incoming: dict[int, list[tuple[Role, int]]] = defaultdict(list)
        self._degrees: Counter[tuple[Count, int]] = Counter()

    def admits(self, name: str, subject: int, other: int | None = None) -> bool:
        """Take the fact, unless it leads to a clash."""
        if other is None:
            return name not in self._risky or self._close([(subject, THING), (subject, name)])
        ends = (Role(name), subject, other), (Role(name, inverse=True), other, subject)
        counts = [(count, start) for role, start, _ in ends for count in self._counted.get(role, ())]
        links = [link for link in ends if link[0] in self._steps]
        if not counts and not links:
            return True
        agenda = [(subject, THING), (other, THING)]
        agenda += [(x, count.head) for count, x in counts if self._degrees[count, x] + 1 >= count.count]
        for role, start, end in links:
            self._incoming[end].append((role, start))
            agenda += [(start, head) for has in self._types[end] for head in self._steps[role].get(has, ())]
        if admitted := self._close(agenda):
            self._degrees.update(counts)
        else:
            for _, _, end in links:
                self._incoming[end].pop()
        return admitted

    def _close(self, agenda: list[tuple[int, str]]) -> bool:
        added: list[tuple[set[str], str]] = []
        while agenda:
            individual, concept = agenda.pop()
            if concept == NOTHING:
                for known, derived in added:
                    known.remove(derived)
                return False
            if concept in (known := self._types[individual]):
                continue
            known.add(concept)
            added.append((known, concept))
            rules = self._conjunctions.get(concept, ())
            agenda += [(individual, rule.head) for rule in rules if known.issuperset(rule.body)]
            for role, start in self._incoming.get(individual, ()):
                agenda += [(start, head) for head in self._steps[role].get(concept, ())]
        return True
