"""Steps that one child takes together.

    ∃r.B ⊓ ∃r.C ⊑ A,  A ⊑ B,  A ⊑ C

Along a path of r-edges, each individual needs both steps from its one child. The analysis and the linear levels
follow one concept down a path, so such steps are bundled into one, by rules that add no consequence:

    B ⊓ C ⊑ F,  ∃r.F ⊑ H,  H ⊑ ∃r.B,  H ⊑ ∃r.C

The papers get the same by carrying whole types, of which there are exponentially many.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from obda.logic.axioms import Role
from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Step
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
        return any(
            tbox.step(weaker, lesser) != whole
            for weaker in tbox.weakest_letters(step.role)
            if weaker.role in tbox.rules.roles.superroles(letter.role)
            for lesser in tbox.minimal.get(step.filler, ())
            if lesser & target == lesser
        )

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
        for one, two in product(steps_of(first), steps_of(second)):
            if tbox.weakest_letters(one.role, two.role):
                linked.update(dict.fromkeys([(one, two), (two, one)]))
                below.append((one.filler, two.filler))
        tbox.budget.spend(len(below))
        return [(min(names), max(names)) for names in below if names[0] != names[1]]

    bodies = (rule.body for name in tbox.names for rule in tbox.uses.get(name, ()))
    pairs = (pair for body in bodies for pair in combinations(sorted({c for c in body if c in scope}), 2))
    reachable(pairs, needed_together)
    return _cliques(tbox, linked)


def _cliques(tbox: TBox, linked: Collection[tuple[Step, Step]]) -> Iterator[Bundle]:
    """A child that takes some steps takes all that their fillers imply, so one bundle serves for each type."""
    steps = dict.fromkeys(one for one, _ in linked)
    cliques: list[tuple[Step, ...]] = [(step,) for step in steps]
    seen: set[tuple[Letter, Type]] = set()
    for clique in cliques:
        tbox.budget.spend(len(steps))
        for wider in ((*clique, new) for new in steps if all((old, new) in linked for old in clique)):
            for letter in tbox.weakest_letters(*(step.role for step in wider)):
                child = tbox.join(tbox.least, tbox.mask(step.filler for step in wider)) & letter.fillers
                if (letter, child) not in seen:
                    seen.add((letter, child))
                    cliques.append(wider)
                    yield Bundle(letter.role, tuple(step for step in letter.steps_to(child) if step in steps))
