"""Steps that one child takes together.

    ∃r.B ⊓ ∃r.C ⊑ A,  A ⊑ B,  A ⊑ C

Along a path of r-edges, each individual needs both steps from its one child. The analysis and the linear levels
follow one concept down a path, so such steps are bundled into one, by rules that add no consequence:

    B ⊓ C ⊑ F,  ∃r.F ⊑ H,  H ⊑ ∃r.B,  H ⊑ ∃r.C

Grind has no need of these, as its node tuples carry the whole type `con` beside the type `xcon` of the cut tree. That
makes exponentially many. With the bundles of `inseparable`, one concept of `con` that `xcon` lacks is enough:

Each node tuple describes a real tree, so no depth is too large. To see that none is too small, take a tree with a
leaf at depth k, and a set N of concepts of which its root has some, but none once the leaf is cut off. Then level k
has a tuple (C, xcon) with C in N, whose xcon is within the root's type and avoids N. By induction on k:

1. For each step that the child on the path takes, some least child takes it too, and takes no step that this one does
   not. Give the root such least children as siblings: first those for the steps of the cut child, and then more,
   until any further one would give the root a concept of N. Some are left out, since all together give it one.
2. Of those left out, take the ones with no lesser child left out. All that one of them adds is one step or one bundle.
   Let N' be the fillers of these. The child has them, and lacks them once it is cut.
3. So level k - 1 has a tuple for a filler in N' whose xcon avoids N'. Under that xcon the child takes no step that the
   siblings do not, and the root avoids N. With the filler it takes a step or bundle that gives a concept of N.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step
from obda.logic.roles import Role
from obda.rewrite.el.tbox import Letter, TBox, Type


class Bundle(NamedTuple):
    role: Role
    steps: tuple[Step, ...]

    @property
    def step(self) -> Step:
        fillers = sorted({step.filler for step in self.steps})
        heads = sorted({step.head for step in self.steps})
        filler = " ".join(["~all", *fillers]) if fillers[1:] else fillers[0]
        return Step(self.role, filler, " ".join(["~bundle", *heads]))

    def rules(self) -> Iterator[Conjunction | Step]:
        yield (joint := self.step)
        if (fillers := tuple(sorted({step.filler for step in self.steps})))[1:]:
            yield Conjunction(fillers, joint.filler)
        yield from (Conjunction((joint.head,), step.head) for step in self.steps)


def bundled(tbox: TBox, bundles: Iterable[Bundle]) -> TBox:
    made = dict.fromkeys(rule for bundle in bundles for rule in bundle.rules())
    if not made:
        return tbox
    tbox.budget.spend(len(tbox.rules.conjunctions) + len(tbox.rules.steps))
    rules = replace(
        tbox.rules,
        conjunctions=(*tbox.rules.conjunctions, *(rule for rule in made if isinstance(rule, Conjunction))),
        steps=(*tbox.rules.steps, *(rule for rule in made if isinstance(rule, Step))),
    )
    return TBox(rules, tbox.names, tbox.budget)


def inseparable(tbox: TBox) -> list[Bundle]:
    """The steps that a least child takes together, and that no lesser child takes.

    These are all that the analysis needs. It may build any tree, and can leave each other step to a sibling.
    """

    def has_lesser(step: Step, letter: Letter, child: Type) -> bool:
        target, whole = tbox.join(child, letter.range), tbox.step(letter, child)
        tbox.spend(2 + len(tbox.minimal.get(step.filler, ())) // 4)
        return any(
            tbox.step(weaker, lesser) != whole
            for weaker in tbox.weakest_letters(step.role)
            if weaker.role in tbox.rules.roles.superroles(letter.role)
            for lesser in tbox.minimal.get(step.filler, ())
            if lesser & target == lesser
        )

    tbox.spend(sum(len(moves) * len(tbox.minimal.get(filler, ())) for filler, moves in tbox.moves.items()))
    children = dict.fromkeys(
        (move.letter, child)
        for filler, moves in tbox.moves.items()
        for move, child in product(moves, tbox.minimal.get(filler, ()))
    )
    found = []
    for letter, child in children:
        taken = letter.steps_to(tbox.join(child, letter.range))
        steps = tuple(step for step in taken if not has_lesser(step, letter, child))
        if len({step.head for step in steps}) > 1:
            found.append(Bundle(letter.role, steps))
    return found


def of_single_concepts(tbox: TBox, scope: Collection[str]) -> Iterator[Bundle]:
    """The steps within the scope that a child takes for being in one concept."""
    letters = dict.fromkeys(move.letter for moves in tbox.moves.values() for move in moves)
    fillers = tbox.mask(scope)
    tbox.spend(len(scope) * len(letters))
    types = (tbox.join(tbox.least, tbox.bit[name]) & fillers for name in tbox.names if name in scope)
    for letter, child in dict.fromkeys((letter, t & letter.fillers) for t in types for letter in letters):
        if len(steps := tuple(letter.steps_to(child))) > 1:
            yield Bundle(letter.role, steps)


def meeting(tbox: TBox, scope: Collection[str]) -> Iterator[Bundle]:
    """All steps within the scope that one proof may ask of one child, the smallest bundles first.

    Evaluation needs these, since it has to take the trees as they are.
    """
    linked: dict[tuple[Step, Step], None] = {}

    def steps_of(name: str) -> list[Step]:
        return [r for r in tbox.rules.by_head.get(name, ()) if isinstance(r, Step) and r.filler in scope]

    def conjuncts(name: str) -> list[str]:
        rules = tbox.rules.by_head.get(name, ())
        return [c for rule in rules if isinstance(rule, Conjunction) for c in rule.body if c in scope]

    def needed_together(pair: tuple[str, str]) -> list[tuple[str, str]]:
        first, second = pair
        below = [*product(conjuncts(first), [second]), *product([first], conjuncts(second))]
        tbox.spend(8 + len(below) + sum(len(tbox.rules.by_head.get(name, ())) for name in pair))
        for one, two in product(steps_of(first), steps_of(second)):
            if tbox.weakest_letters(one.role, two.role):
                linked.update(dict.fromkeys([(one, two), (two, one)]))
                below.append((one.filler, two.filler))
        return [(min(names), max(names)) for names in below if names[0] != names[1]]

    conjunctions = dict.fromkeys(rule for name in tbox.names for rule in tbox.uses.get(name, ()))
    bodies = [sorted({c for c in rule.body if c in scope}) for rule in conjunctions]
    tbox.spend(sum(len(body) ** 2 for body in bodies))
    pairs = (pair for body in bodies for pair in combinations(body, 2))
    reachable(pairs, needed_together)
    return _cliques(tbox, linked)


def _cliques(tbox: TBox, linked: Collection[tuple[Step, Step]]) -> Iterator[Bundle]:
    """A child that takes some steps takes all that their fillers imply, so one bundle serves for each type."""
    steps = dict.fromkeys(one for one, _ in linked)
    cliques: list[tuple[Step, ...]] = [(step,) for step in steps]
    seen: set[tuple[Letter, Type]] = set()
    for clique in cliques:
        tbox.spend(2 * len(steps) * len(clique))
        for wider in ((*clique, new) for new in steps if all((old, new) in linked for old in clique)):
            for letter in tbox.weakest_letters(*(step.role for step in wider)):
                child = tbox.join(tbox.least, tbox.mask(step.filler for step in wider)) & letter.fillers
                if (letter, child) not in seen:
                    seen.add((letter, child))
                    cliques.append(wider)
                    yield Bundle(letter.role, tuple(step for step in letter.steps_to(child) if step in steps))
