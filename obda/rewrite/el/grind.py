"""The decomposed algorithm of Hansen, Lutz, Seylan and Wolter: is a concept query first-order rewritable?

Backward chaining builds trees, and the query is not rewritable exactly if minimal ones come in every depth.
Like the paper, this looks at one node of such a tree at a time.

Γ    A node pair (C, S) says that the conjuncts S give C. Here one existential of S is selected, and the others
     are summed up by their type. Only least types are kept, as the paper keeps only least sets S.
Ω    A node tuple (C, xcon) says that a tree gives C, and only the type xcon, which lacks C, once the end of its
     selected path is cut off. The paper's `con` is left out, for which the TBox has to come with its `bundles`.
Root cycle
     Level k of Ω has the tuples whose path is k long. The levels shrink until they repeat. What is left then
     lies on or above a cycle, and a goal is rewritable exactly if it has dropped out by then.

Keeping only least types loses nothing: every rule is monotone, so where a type lacks a concept, a smaller one does.
The paper builds Γ backwards from one goal. Here it is built forwards from the selected concept, so goals share it.

A goal that drops out after level k has no minimal tree deeper than k. The paper reads a program off Γ or Ω, with a
rule for each set S, which multiplies out the hierarchies of the conjuncts. Here the depth is all that is kept, and
`levels.by_depth` unrolls the TBox's own rules that far. bench/rewritability.py compares the sizes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

from obda.logic.normal_form import Conjunction
from obda.rewrite.el.tbox import Move, TBox, Type

NodePairs: TypeAlias = dict[str, list[Type]]
"""For each concept, some types, none of which contains another."""


class Edge(NamedTuple):
    """From a node tuple to one of its parent: the paper's ⇝, read upwards."""

    move: Move
    concept: str
    xcon: Type


class Grind:
    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self.reasons: dict[tuple[Type, str], tuple[Conjunction, str]] = {}
        """For some selected concepts and a consequence of theirs, a rule that gives it, and from which conjunct."""
        self._gamma: dict[str, NodePairs] = {}
        self._edges: dict[tuple[str, Type], list[Edge]] = {}

    def depth(self, goal: str) -> int | None:
        """How deep the minimal trees for the goal can be, or None if there is a root cycle."""
        return None if goal in self.omega[-1] else self._depths[goal]

    def gamma(self, selected: str) -> NodePairs:
        """Each C that the selected concept helps to derive, with the least types of what else is needed."""
        if selected not in self._gamma:
            self._gamma[selected] = self.saturate([selected], [(selected, self.tbox.least)], [])
        return self._gamma[selected]

    def saturate(
        self, selected: Iterable[str], seeds: Iterable[tuple[str, Type]], helpers: list[NodePairs]
    ) -> NodePairs:
        """Rule (r1), forwards: close some node pairs under the conjunctions, with (r2) as derived inclusions."""
        tbox = self.tbox
        assumed = tbox.mask(selected)
        pairs: NodePairs = defaultdict(list)

        def ways(name: str) -> list[Type]:
            return [way for source in (pairs, *helpers, tbox.minimal) for way in source.get(name, ())]

        agenda = [
            (name, rest)
            for name, rest in seeds
            if not rest & tbox.bit[name] and tbox.add_least(pairs[name], rest)
        ]
        for name, rest in agenda:
            tbox.spend(1 + len(pairs[name]) // 8 + len(tbox.uses.get(name, ())))
            if rest not in pairs[name]:
                continue
            for rule in tbox.uses.get(name, ()):
                others = [conjunct for conjunct in rule.body if conjunct != name]
                for more in tbox.completions(rest, others, ways, assumed):
                    if not more & tbox.bit[rule.head] and tbox.add_least(pairs[rule.head], more):
                        self.reasons.setdefault((assumed, rule.head), (rule, name))
                        agenda.append((rule.head, more))
        return dict(pairs)

    def parents(self, concept: str, xcon: Type) -> list[Edge]:
        """Rule (r3): the node tuples that can have this one as their selected successor."""
        if (concept, xcon) not in self._edges:
            self._edges[concept, xcon] = list(self._parents(concept, xcon))
        return self._edges[concept, xcon]

    def _parents(self, concept: str, xcon: Type) -> Iterator[Edge]:
        tbox = self.tbox
        for move in tbox.moves.get(concept, ()):
            above = tbox.step(move.letter, xcon)
            if not above & tbox.bit[move.step.head]:
                tbox.spend(len(pairs := self.gamma(move.step.head)))
                for name, rests in pairs.items():
                    for rest in () if above & tbox.bit[name] else rests:
                        if not (cut := tbox.join(above, rest)) & tbox.bit[name]:
                            yield Edge(move, name, cut)

    @cached_property
    def omega(self) -> list[NodePairs]:
        """The levels, from the leaf tuples to the first level that would repeat."""
        tbox = self.tbox
        levels: list[NodePairs] = [
            {name: [tbox.least] for name in tbox.minimal if not tbox.least & tbox.bit[name]}
        ]
        while True:
            level: NodePairs = defaultdict(list)
            for concept, types in levels[-1].items():
                tbox.spend(3 * len(types))
                for xcon in types:
                    for edge in self.parents(concept, xcon):
                        tbox.add_least(level[edge.concept], edge.xcon)
            if {name: set(types) for name, types in level.items()} == {
                n: set(t) for n, t in levels[-1].items()
            }:
                return levels
            levels.append(dict(level))

    @cached_property
    def _depths(self) -> Counter[str]:
        return Counter(name for level in self.omega[1:] for name in level)
