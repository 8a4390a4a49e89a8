"""The size of the program that Hansen, Lutz, Seylan and Wolter measure, built as their Section 4 defines it.

That is Π_Γ, with one rule for each node pair (C, S) whose S is minimal. They report that Γ had no cycle for any
first-order class of their Table 1, so their larger program from Ω is not built. This shares no reasoning with obda.

Where the paper leaves a choice, its program gets the smaller count: ⊤ needs no rule, and only the pairs that the
goal can reach are counted.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

from obda.logic.axioms import And, AtLeast, Concept, Ontology, SubClass
from obda.logic.graphs import reachable, strong_components
from obda.logic.terms import NOTHING, THING

MAX_PAIRS = 5_000
"""In place of the paper's timeout: a concept with more node pairs than this is given up."""


class Some(NamedTuple):
    role: str
    filler: "Conjuncts"


Conjuncts: TypeAlias = frozenset[str | Some]


class Size(NamedTuple):
    rules: int
    atoms: int
    """In the bodies."""


def plain_el(ontology: Ontology) -> Ontology:
    """With only what the paper's logic can say: inclusions between concepts built from ⊤, ⊓ and ∃."""

    def is_el(concept: Concept) -> bool:
        match concept:
            case And(parts):
                return all(map(is_el, parts))
            case AtLeast(1, role, filler):
                return not role.inverse and is_el(filler)
        return concept == THING or concept in classes

    classes = {entity.iri for entity in ontology.vocabulary.entities if entity.arity == 1} - {NOTHING}
    axioms = (
        replace(axiom, statements=kept)
        for axiom in ontology.axioms
        if (
            kept := tuple(
                s for s in axiom.statements if isinstance(s, SubClass) and is_el(And((s.sub, s.sup)))
            )
        )
    )
    return replace(ontology, axioms=tuple(axioms), facts=())


class Gamma:
    def __init__(self, ontology: Ontology) -> None:
        statements = (statement for axiom in ontology.axioms for statement in axiom.statements)
        inclusions = [
            (_conjuncts(statement.sub), part)
            for statement in statements
            if isinstance(statement, SubClass)
            for part in _conjuncts(statement.sup)
        ]
        self._subsumers = _subsumers(inclusions)
        self._giving: dict[str, list[Conjuncts]] = defaultdict(list)
        self._along: dict[str, list[tuple[Conjuncts, Conjuncts]]] = defaultdict(list)
        for sub, sup in inclusions:
            if isinstance(sup, Some):
                self._along[sup.role].append((sub, sup.filler))
            else:
                self._giving[sup].append(sub)
        self._pairs, self._witnessed = cache(self._saturate), cache(self._witnessing)

    def size(self, goal: str) -> Size | None:
        """None if Γ has a cycle, or grows too large."""

        def fillers(concept: Conjuncts) -> set[Conjuncts]:
            bodies = self._pairs(concept) or ()
            return {part.filler for body in bodies for part in body if isinstance(part, Some) and part.filler}

        bodies: list[Conjuncts] = []
        for concept, *others in strong_components([frozenset[str | Some]([goal])], fillers):
            if others or concept in fillers(concept) or (own := self._pairs(concept)) is None:
                return None
            bodies += own
        atoms = (1 + (isinstance(part, Some) and bool(part.filler)) for body in bodies for part in body)
        return Size(len(bodies), sum(atoms))

    def _saturate(self, concept: Conjuncts) -> list[Conjuncts] | None:
        """Each minimal S with (C, S) in Γ. The smallest are expanded first, since they make others needless."""
        found: set[Conjuncts] = {concept}
        waiting = {len(concept): [concept]}

        def is_minimal(body: Conjuncts) -> bool:
            if 1 << len(body) > len(found):
                return not any(other < body for other in found)
            return found.isdisjoint(
                frozenset(less) for n in range(len(body)) for less in combinations(body, n)
            )

        while sizes := [size for size, bodies in waiting.items() if bodies]:
            if is_minimal(body := waiting[min(sizes)].pop()):
                for new in self._applied(body):
                    if new not in found and is_minimal(new):
                        found.add(new)
                        waiting.setdefault(len(new), []).append(new)
            if len(found) > MAX_PAIRS:
                return None
        return list(filter(is_minimal, found))

    def _applied(self, body: Conjuncts) -> Iterator[Conjuncts]:
        for part in sorted(body, key=_text):  # So that the same concepts are given up in each run.
            if isinstance(part, str):  # (r1)
                yield from (body - {part} | sub for sub in self._giving[part])
                continue
            for sub, filler in self._witnessed(part):  # (r2)
                above = self._subsumers[filler]
                met = {p for p in body if isinstance(p, Some) and p.role == part.role and p.filler <= above}
                yield body - met | sub

    def _witnessing(self, part: Some) -> list[tuple[Conjuncts, Conjuncts]]:
        return [(sub, f) for sub, f in self._along[part.role] if part.filler <= self._subsumers[f]]


@cache
def _text(part: str | Some) -> str:
    return part if isinstance(part, str) else f"{part.role}({' '.join(sorted(map(_text, part.filler)))})"


def _conjuncts(concept: Concept) -> Conjuncts:
    match concept:
        case And(parts):
            return frozenset(conjunct for part in parts for conjunct in _conjuncts(part))
        case AtLeast(_, role, filler):
            return frozenset([Some(role.name, _conjuncts(filler))])
    return frozenset([str(concept)]) - {THING}


def _existentials(parts: Iterable[str | Some]) -> list[Some]:
    def inner(some: Some) -> list[Some]:
        return [part for part in some.filler if isinstance(part, Some)]

    return list(reachable((part for part in parts if isinstance(part, Some)), inner))


def _subsumers(inclusions: list[tuple[Conjuncts, str | Some]]) -> dict[Conjuncts, set[str | Some]]:
    """For each filler on a right side, the names and existentials that it implies."""
    uses: dict[str | Some, list[tuple[Conjuncts, str | Some]]] = defaultdict(list)
    for sub, sup in inclusions:
        for part in sub:
            uses[part].append((sub, sup))
    asked: dict[tuple[str, str | Some | None], list[Some]] = defaultdict(list)
    for some in _existentials(uses):
        asked[some.role, next(iter(some.filler), None)].append(some)
    always = [sup for sub, sup in inclusions if not sub]
    stated = set(_existentials(sup for _, sup in inclusions))
    found = {some.filler: set[str | Some]() for some in stated}
    changed = True
    while changed:
        changed = False
        for filler, known in found.items():
            agenda = [*filler, *always]
            for some in stated & known:
                below = found[some.filler]
                candidates = (other for key in (None, *below) for other in asked.get((some.role, key), ()))
                agenda += [other for other in candidates if other.filler <= below]
            for part in agenda:
                if part not in known:
                    known.add(part)
                    changed = True
                    agenda += [sup for sub, sup in uses.get(part, ()) if sub <= known]
    return found
