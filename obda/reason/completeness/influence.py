"""Where the used rules can carry a fact that a repair adds.

A missing fact about an anonymous element often does no harm to named individuals, so the two are followed apart.
A rule carries each of its premises to its head, as if the other premises always held.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import TypeAlias, assert_never

from obda.logic.graphs import reachable
from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    Nominal,
    NormalForm,
    Step,
    Value,
    is_auxiliary,
)
from obda.logic.omissions import Affected, Aspect, Omission, Reach, Unused
from obda.logic.roles import DisjointRoles, SubRole
from obda.logic.terms import NOTHING, SAME_AS, THING

RELOCATED = "~relocated"
"""Stands for any anonymous element turning out to be another element.

That other then satisfies the existential which the anonymous one was made for. So it gains the edge and the filler,
and all else follows from those by the used rules.
"""

_BOTH: tuple[Aspect, ...] = ("named", "anonymous")

_REMEMBERED = 3
"""Unused axioms for each kind of fact."""

_Flows: TypeAlias = Iterable[tuple[Reach, Reach]]


def facts_of(*names: str) -> frozenset[Reach]:
    return frozenset(product(set(names) - {THING}, _BOTH))


class Influence:
    def __init__(self, form: NormalForm) -> None:
        self._forward: dict[Reach, list[Reach]] = defaultdict(list)
        self._backward: dict[Reach, list[Reach]] = defaultdict(list)
        for flows in (*map(_flows, form.inclusions), _relocations(form), _across(form.data_ranges, NOTHING)):
            for source, target in flows:
                self._forward[source].append(target)
                self._backward[target].append(source)
        self.sources = cache(self._sources)

    def _sources(self, name: str) -> frozenset[str]:
        """The predicates that can lead to this one."""
        return frozenset(
            source for source, _ in reachable(product([name], _BOTH), self._backward.__getitem__)
        )

    def leads_to(self, name: str, item: Unused) -> bool:
        sources = self.sources(name)
        return item.affects is None or any(s in sources for s, aspect in item.affects if aspect != "value")

    def affected(self, unused: Sequence[Unused]) -> Affected:
        found: dict[Reach, list[Omission]] = defaultdict(list)
        for item in unused:
            omission, stack = Omission(item.reason, item.axiom), list(item.affects or ())
            while stack:
                known = found[reach := stack.pop()]
                if len(known) < _REMEMBERED and omission not in known:
                    known.append(omission)
                    stack += self._forward.get(reach, ())
        everywhere = dict.fromkeys(
            Omission(item.reason, item.axiom) for item in unused if item.affects is None
        )
        return Affected(
            {reach: tuple(known) for reach, known in found.items() if not is_auxiliary(reach[0])},
            tuple(everywhere)[:_REMEMBERED],
        )


def _flows(inclusion: Inclusion) -> _Flows:
    """A new kind of inclusion fails the type check until it has its flows."""
    match inclusion:
        case Conjunction(body, head):
            return _in_place(body, head)
        case Step(role, filler, head):
            return _across({role.name, filler} - {THING}, head)
        case Existential(body, role, filler):
            made: Iterable[Reach] = ((name, "anonymous") for name in {role.name, filler} - {THING})
            return [*product(product([body], _BOTH), made), *_across([RELOCATED], role.name, filler)]
        case Count(_, role, head):
            return _across([role.name], head)
        case LoopTest(role, head):
            return _in_place([role.name], head)
        case Loop(body, role) | Value(body, role):
            return _in_place([body], role.name)
        case Merge(body, role):
            return _across({role.name, body} - {THING}, SAME_AS)
        case SubRole([sub], sup):
            return _in_place([sub.name], sup.name, (*_BOTH, "value"))
        case SubRole(chain, sup):
            return _across([role.name for role in chain], sup.name)
        case DisjointRoles(first, second):
            return _across([first.name, second.name], NOTHING)
        case Nominal():
            return ()
    assert_never(inclusion)


def _relocations(form: NormalForm) -> Iterator[tuple[Reach, Reach]]:
    """An anonymous element with an individual as its value is no longer in a tree, so a count can merge any two."""
    for value in form.of_shape(Value):
        if value.role.name in form.counted - form.data_roles:
            yield (value.role.name, "anonymous"), (RELOCATED, "anonymous")
    yield from _across([RELOCATED], NOTHING)


def _in_place(sources: Iterable[str], target: str, aspects: Sequence[Aspect] = _BOTH) -> _Flows:
    return (((source, aspect), (target, aspect)) for source in sources for aspect in aspects)


def _across(sources: Iterable[str], *targets: str) -> _Flows:
    return product(product(sources, _BOTH), facts_of(*targets))
