"""Which predicates can add facts to which, and so which queries an unused axiom can matter to.

A missing fact about an anonymous element often does no harm to named individuals, so each predicate is
followed twice: for facts about named individuals, and for facts that involve an anonymous element.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from obda.logic.axioms import SubRole
from obda.logic.doubts import Doubts, Reach
from obda.logic.graphs import reachable
from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    NormalForm,
    Step,
    Unused,
    Value,
    is_auxiliary,
)
from obda.logic.terms import SAME_AS, THING

_NAMED_AT_MOST = 3
"""How many unused axioms are remembered for each predicate."""

_BOTH = (False, True)


class Influence:
    def __init__(self, form: NormalForm) -> None:
        self._forward: dict[Reach, list[Reach]] = defaultdict(list)
        self._backward: dict[Reach, list[Reach]] = defaultdict(list)
        for inclusion in form.inclusions:
            for source, target in _flows(inclusion):
                self._forward[source].append(target)
                self._backward[target].append(source)

    def sources(self, name: str) -> set[str]:
        """The predicates that can lead to this one."""
        return {source for source, _ in reachable(product([name], _BOTH), self._backward.__getitem__)}

    def doubts(self, unused: Sequence[Unused]) -> Doubts:
        found: dict[Reach, list[tuple[int, str]]] = defaultdict(list)
        for item in unused:
            entry = item.axiom, item.reason
            stack = list(product(item.affects or (), (True,) if item.anonymous else _BOTH))
            while stack:
                entries = found[reach := stack.pop()]
                if len(entries) < _NAMED_AT_MOST and entry not in entries:
                    entries.append(entry)
                    stack += self._forward.get(reach, ())
        everywhere = [(item.axiom, item.reason) for item in unused if item.affects is None]
        return Doubts(
            {reach: tuple(entries) for reach, entries in found.items() if not is_auxiliary(reach[0])},
            tuple(dict.fromkeys(everywhere))[:_NAMED_AT_MOST],
        )


def _flows(inclusion: Inclusion) -> Iterable[tuple[Reach, Reach]]:
    match inclusion:
        case Conjunction(body, head):
            return _in_place(body, head)
        case Step(role, filler, head):
            return _across([role.name] if filler == THING else [role.name, filler], head)
        case Existential(body, role, filler):
            targets = [role.name] if filler == THING else [role.name, filler]
            return product(product([body], _BOTH), product(targets, [True]))
        case Count(_, role, head) | LoopTest(role, head):
            return _in_place([role.name], head)
        case Loop(body, role) | Value(body, role):
            return _in_place([body], role.name)
        case Merge(body, role):
            return _across([role.name] if body == THING else [role.name, body], SAME_AS)
        case SubRole([sub], sup):
            return _in_place([sub.name], sup.name)
        case SubRole(chain, sup):
            return _across([role.name for role in chain], sup.name)
    return ()


def _in_place(sources: Iterable[str], target: str) -> Iterator[tuple[Reach, Reach]]:
    return (((source, anonymous), (target, anonymous)) for source in sources for anonymous in _BOTH)


def _across(sources: Iterable[str], target: str) -> Iterator[tuple[Reach, Reach]]:
    return product(product(sources, _BOTH), product([target], _BOTH))
