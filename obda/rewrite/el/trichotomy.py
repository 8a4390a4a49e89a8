"""Lutz and Sabellek: a concept query that is not first-order is NL-complete, or else PTIME-complete.

It is PTIME-complete exactly if its minimal tree-shaped ABoxes contain full binary trees of every depth as minors,
which is the ability to simulate path systems (their Definition 3 and Proposition 6).

That is decided on types. A tree is summed up by the concept it is there to give, by its type t1, and by the
types t0 that remain when one or another of its selected leaves is cut off. All of those have to lack the concept.
Level k holds the trees whose selected leaves span a binary tree of depth k. The levels shrink until they repeat.

The paper decides this with tree automata, and for whole types. If the levels repeat with trees left, there are trees
for every k, which is unbounded branching as it is defined. If they run empty, there are none past some k. Following
one concept down each path rests on `bundles`, and a tree that derives less can stand in for one that derives more.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from obda.logic.graphs import strong_components
from obda.rewrite.el.grind import Grind, NodePairs
from obda.rewrite.el.tbox import Type


class TreeABox(NamedTuple):
    whole: Type
    cuts: frozenset[Type]

    def is_weaker(self, other: "TreeABox") -> bool:
        """Whether it derives no more than the other, whole or cut, and so can stand in for it."""
        return self.whole & other.whole == self.whole and all(
            any(cut & wider == cut for wider in other.cuts) for cut in self.cuts
        )


Level: TypeAlias = dict[str, list[TreeABox]]


class Branching:
    def __init__(self, grind: Grind) -> None:
        self._grind = grind
        self._tbox = grind.tbox
        self._forks: dict[tuple[str, str], NodePairs] = {}

    @cached_property
    def cycles(self) -> list[list[str]]:
        """The groups of concepts that call for each other down arbitrarily long paths."""
        deep = self._grind.omega[-1]

        def above(name: str) -> list[str]:
            return [edge.concept for xcon in deep[name] for edge in self._grind.parents(name, xcon)]

        return [
            group for group in strong_components(deep, above) if len(group) > 1 or group[0] in above(group[0])
        ]

    def unbounded(self, cycle: Collection[str]) -> set[str]:
        """The goals whose minimal ABoxes branch without bound within one of the cycles."""
        tbox, scope = self._tbox, set(cycle)
        level: Level = {
            name: [TreeABox(root, frozenset([tbox.least])) for root in tbox.minimal[name]] for name in cycle
        }
        while True:
            following = self._climb(self._branch(level, scope), scope, whole=True)
            tbox.spend(sum(len(following.get(name, ())) * len(old.cuts) for name, old in _trees(level)))
            if all(any(new.is_weaker(old) for new in following.get(name, ())) for name, old in _trees(level)):
                return set(self._climb(_trees(level), tbox.bit, whole=False))
            level = following

    def _climb(self, starts: Iterable[tuple[str, TreeABox]], scope: Collection[str], *, whole: bool) -> Level:
        """These trees, and all that have one of them at the end of a path. Only branching asks for `whole` types."""
        tbox = self._tbox
        level: Level = defaultdict(list)
        agenda = [(name, tree) for name, tree in starts if self._add_weakest(level[name], tree)]
        for name, tree in agenda:
            tbox.spend(1 + len(level[name]) // 8)
            if tree not in level[name]:
                continue
            for head, child in self._step_up(name, tree):
                tbox.spend(1 + len(pairs := self._grind.gamma(head)) // 8)
                for concept, rests in pairs.items():
                    for rest in rests if concept in scope else ():
                        cuts = self._greatest(tbox.join(cut, rest) for cut in child.cuts)
                        if not any(cut & tbox.bit[concept] for cut in cuts):
                            parent = TreeABox(tbox.join(child.whole, rest) if whole else 0, cuts)
                            if self._add_weakest(level[concept], parent):
                                agenda.append((concept, parent))
        return dict(level)

    def _step_up(self, name: str, tree: TreeABox) -> Iterator[tuple[str, TreeABox]]:
        tbox = self._tbox
        for step, letter in tbox.moves.get(name, ()):
            cuts = self._greatest(tbox.step(letter, cut) for cut in tree.cuts)
            if not any(cut & tbox.bit[step.head] for cut in cuts):
                yield step.head, TreeABox(tbox.step(letter, tree.whole | tbox.least), cuts)

    def _branch(self, level: Level, scope: Collection[str]) -> Iterator[tuple[str, TreeABox]]:
        """The trees whose root needs two children from this level."""
        tbox = self._tbox
        children: Level = defaultdict(list)
        for name, tree in _trees(level):
            for head, child in self._step_up(name, tree):
                self._add_weakest(children[head], child)
        for first, second in combinations(sorted(children), 2):
            tbox.spend(2 + len(pairs := self.forks(first, second)) // 8)
            forks = [(name, rests) for name, rests in pairs.items() if name in scope]
            for one, two in product(children[first], children[second]) if forks else ():
                tbox.spend(len(forks))
                whole = tbox.join(one.whole, two.whole)
                cuts = self._greatest(
                    [
                        *(tbox.join(two.whole, cut) for cut in one.cuts),
                        *(tbox.join(one.whole, c) for c in two.cuts),
                    ]
                )
                for name, rests in forks:
                    for rest in () if any(cut & tbox.bit[name] for cut in cuts) else rests:
                        wider = self._greatest(tbox.join(cut, rest) for cut in cuts)
                        if not any(cut & tbox.bit[name] for cut in wider):
                            yield name, TreeABox(tbox.join(whole, rest), wider)

    def forks(self, first: str, second: str) -> NodePairs:
        """Γ with two selected concepts, from the conjunctions in which their consequences meet."""
        if (first, second) not in self._forks:
            tbox, helpers = self._tbox, [self._grind.gamma(first), self._grind.gamma(second)]
            both = tbox.mask([first, second])
            tbox.spend(4 + sum(1 + len(tbox.uses.get(name, ())) for name in helpers[0]))

            def ways(name: str) -> list[Type]:
                return [way for source in (*helpers, tbox.minimal) for way in source.get(name, ())]

            seeds = [
                (rule.head, more)
                for name, rests in helpers[0].items()
                for rule in tbox.uses.get(name, ())
                if any(other != name and other in helpers[1] for other in rule.body)
                for rest in rests
                for more in tbox.completions(rest, rule.body, ways, both)
            ]
            self._forks[first, second] = (
                self._grind.saturate([first, second], seeds, helpers) if seeds else {}
            )
        return self._forks[first, second]

    def _add_weakest(self, trees: list[TreeABox], new: TreeABox) -> bool:
        self._tbox.spend(2 + len(trees) * len(new.cuts))
        if any(old.is_weaker(new) for old in trees):
            return False
        trees[:] = [*(old for old in trees if not new.is_weaker(old)), new]
        return True

    def _greatest(self, types: Iterable[Type]) -> frozenset[Type]:
        found = frozenset(types)
        self._tbox.spend(2 + len(found) + len(found) ** 2 // 8)
        if len(found) == 1:
            return found
        return frozenset(t for t in found if not any(t != wider and t & wider == t for wider in found))


def _trees(level: Level) -> list[tuple[str, TreeABox]]:
    return [(name, tree) for name, trees in level.items() for tree in trees]
