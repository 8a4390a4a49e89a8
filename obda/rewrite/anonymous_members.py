"""Which witnesses are in the concepts that a query has been rolled up into.

    ∃partOf.Heart ⊑ C   puts in C the parents of those witnesses in Heart that are entered by partOf

A witness has many parents, so a step from it to its parent may succeed under one and fail under another. It is then
in a concept on a *condition*: that its parent is in some of the new concepts.

The evaluation is semi-naive, on sets of witnesses. It climbs from those that have the query's classes, and meets no
others.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from obda.logic.normal_form import Conjunction, Step
from obda.logic.terms import THING
from obda.logic.witnesses import Witnesses, WitnessGraph
from obda.logic.work import Budget

Concepts: TypeAlias = frozenset[str]

_NONE: Concepts = frozenset()


class AnonymousMembers:
    """The concepts in `anywhere` spread to every ancestor. Raises `OutOfBudget`."""

    def __init__(
        self,
        inclusions: Sequence[Conjunction | Step],
        anywhere: Collection[str],
        graph: WitnessGraph,
        budget: Budget,
    ) -> None:
        self._anywhere, self._graph, self._budget = anywhere, graph, budget
        self._entered_by = cache(graph.entered_by)
        self._held: dict[str, dict[Concepts, set[int]]] = defaultdict(dict)
        """The witnesses in each concept, by their least conditions."""
        self._agenda: dict[tuple[str, Concepts], set[int]] = defaultdict(set)
        self._conjunctions: dict[str, list[Conjunction]] = defaultdict(list)
        """By each conjunct."""
        self._local: dict[str, dict[tuple[str, Concepts], set[int]]] = defaultdict(lambda: defaultdict(set))
        """By each conjunct, the heads and bodies of conjunctions that hold at some witnesses only, and those."""
        self._steps: dict[str, list[Step]] = defaultdict(list)
        """By their fillers."""
        self._raised: dict[tuple[str, Concepts], set[int]] = defaultdict(set)
        for inclusion in inclusions:
            self._start(inclusion)
        for concept in sorted(self._conjunctions.keys() - {inclusion.head for inclusion in inclusions}):
            self._add(concept, _NONE, graph.having(concept))
        while self._agenda:
            # The oldest first, so that the others grow meanwhile and the graph is asked less often.
            concept, condition = oldest = next(iter(self._agenda))
            self._pass_on(concept, condition, frozenset(self._agenda.pop(oldest)))

    def always(self, concept: str) -> Witnesses:
        """The witnesses that are in it under any parent."""
        return frozenset(self._held[concept].get(_NONE, ()))

    def depends_on_parent(self, concept: str) -> bool:
        return any(condition and keys for condition, keys in self._held[concept].items())

    def raised(self) -> Iterator[tuple[str, Concepts, Collection[int]]]:
        """A concept, the concepts that a parent needs for it, and the children of which it needs one."""
        for head, needs in sorted(self._raised, key=lambda way: (way[0], sorted(way[1]))):
            easier = (keys for (h, less), keys in self._raised.items() if h == head and less < needs)
            self._budget.spend(len(self._raised) // 8)
            if head not in needs:
                yield head, needs, self._raised[head, needs].difference(*easier)

    def _start(self, inclusion: Conjunction | Step) -> None:
        if isinstance(inclusion, Conjunction):
            for concept in inclusion.body:
                self._conjunctions[concept].append(inclusion)
            return
        role, head, filler = inclusion.role, inclusion.head, frozenset([inclusion.filler]) - {THING}
        self._add(head, filler, self._entered_by(~role))
        self._conjoin(head, filler, self._graph.looping(role.name))
        if filler:
            self._steps[inclusion.filler].append(inclusion)
        else:
            self._raise(head, _NONE, self._entered_by(role))

    def _pass_on(self, concept: str, condition: Concepts, new: Witnesses) -> None:
        for rule in self._conjunctions[concept]:
            self._apply(rule.head, rule.body, new)
        for (head, body), keys in self._local[concept].items():
            self._apply(head, body, new & keys)
        for step in self._steps[concept]:
            self._raise(step.head, condition, new & self._entered_by(step.role))
        if concept in self._anywhere:
            self._raise(concept, condition, new)

    def _raise(self, head: str, needs: Concepts, children: Witnesses) -> None:
        """A child's condition is about its parent, so there it is the body of a conjunction."""
        self._spend(children)
        if children := children - self._raised[head, needs]:
            self._raised[head, needs] |= children
            self._conjoin(head, needs, self._graph.parents(children))

    def _conjoin(self, head: str, body: Concepts, keys: Witnesses) -> None:
        for concept in body:
            self._local[concept][head, body] |= keys
        self._apply(head, body, keys)

    def _apply(self, head: str, body: Collection[str], keys: Witnesses) -> None:
        self._budget.spend(3 + len(body) + len(keys) // 8)
        ways = {_NONE: keys}
        for concept in sorted(body):
            before, ways = ways, defaultdict(frozenset)
            for condition, some in before.items():
                for more, others in self._held[concept].items():
                    self._spend(min(some, others, key=len))
                    if both := some & others:
                        ways[condition | more] |= both
        for condition, some in ways.items():
            self._add(head, condition, some)

    def _add(self, concept: str, condition: Concepts, keys: Witnesses) -> None:
        held = self._held[concept]
        for known, others in held.items():
            self._spend(keys)
            if known <= condition:
                keys -= others
        if keys:
            for known, others in held.items():
                if condition < known:
                    others -= keys
            held.setdefault(condition, set()).update(keys)
            self._agenda[concept, condition] |= keys

    def _spend(self, keys: Collection[int]) -> None:
        self._budget.spend(1 + len(keys) // 32)
