"""The universal model: the named individuals, each with a tree of anonymous elements below it.

The trees may be infinite. But an anonymous element hears of its parent only through the marks that it starts
with, so two that start alike have equal subtrees, and one `Element` stands for both. There are finitely many
sets of marks, so the chase ends with no bound on depth. To follow `children` is to unfold the true model.
"""

from dataclasses import dataclass, field

from .roles import STAY, reverse
from .rules import nominal
from .syntax import THING, TYPE


@dataclass(eq=False)
class Element:
    marks: set
    is_root: bool = False
    names: tuple = ()
    """The individuals that denote it."""
    edges: dict = field(default_factory=dict)
    """An ordered set of (role, element), where the element is a root or this very one."""
    children: list = field(default_factory=list)
    """Pairs (role, element), each a fresh copy of that element with its subtree."""


@dataclass(frozen=True)
class Model:
    named: dict
    roots: list
    anonymous: list


def chase(rules, facts, groups):
    """The model of the facts, with one root for each group of equal names. A group may be empty."""
    roots = [Element({THING, *map(nominal, names)}, is_root=True, names=names) for names in groups]
    named = {name: root for root in roots for name in root.names}
    for subject, predicate, object_ in facts:
        if predicate == TYPE:
            named[subject].marks.add(object_)
        else:
            _link(named[subject], predicate, named[object_])

    started = {}
    size = None
    while size != (size := sum(len(e.marks) + len(e.edges) for e in [*roots, *started.values()])):
        for element in _reachable(roots):
            _apply_locally(rules, element, named)
            _grow_children(rules, element, started)

    # Those that end alike have equal subtrees too.
    ended = {}
    for element in list(_reachable(roots)):
        element.children = [(r, ended.setdefault(frozenset(c.marks), c)) for r, c in element.children]
    return Model(named, roots, [element for element in _reachable(roots) if not element.is_root])


def _reachable(roots):
    found = list(roots)
    for element in found:
        yield element
        found += dict.fromkeys(child for _, child in element.children if child not in found)


def _link(element, role, other):
    element.edges[role, other] = None
    if element.is_root or other is element:
        other.edges[reverse(role), element] = None


def _heard(rules, role, neighbour):
    return {ours for theirs, ours in rules.across[role] if theirs in neighbour.marks}


def _apply_locally(rules, element, named):
    marks = element.marks
    _link(element, STAY, element)
    size = None
    while size != (size := len(marks) + len(element.edges)):
        marks |= {mark for needed, mark in rules.local if needed <= marks}
        for mark, role, individual in sorted(rules.edges, key=str):
            if mark in marks:
                _link(element, role, named[individual] if individual else element)
        for role, other in element.edges:
            marks |= _heard(rules, role, other)
            other.marks |= _heard(rules, reverse(role), element)
        marks |= {mark for role, mark in rules.loops if (role, element) in element.edges}
        for number, role, mark in rules.counts:
            if sum(edge_role == role for edge_role, _ in element.edges) >= number:
                marks.add(mark)


def _grow_children(rules, element, started):
    """A child made before its parent had all its marks is replaced. What it had implied stays true."""
    element.children = []
    for role, filler in sorted(
        {(role, filler) for mark, role, filler in rules.children if mark in element.marks}
    ):
        start = frozenset({THING, filler, *_heard(rules, reverse(role), element)})
        child = started.setdefault(start, Element(set(start)))
        element.children.append((role, child))
        element.marks |= _heard(rules, role, child)
