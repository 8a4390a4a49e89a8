"""The witnesses that named individuals generate, and the inclusions that are derived through them.

In DL-Lite and in EL each existential has one witness. With inverse roles and qualified left sides together,
a witness also depends on what its parent passes down, and only the combinations that the data shows are derived.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b

from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Existential, is_auxiliary
from obda.logic.roles import Role
from obda.logic.terms import THING
from obda.logic.witnesses import ANYTHING, Combination, Witness
from obda.reason.saturate import Context, Reasoner


@dataclass
class Growth:
    """New parts of a witness graph, and the rules that tie them to named individuals."""

    witnesses: dict[int, Witness] = field(default_factory=dict)
    generators: list[tuple[str, int]] = field(default_factory=list)
    inclusions: dict[Conjunction, None] = field(default_factory=dict)
    conditions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The conjunction that each new auxiliary name stands for."""


def first_witnesses(reasoner: Reasoner) -> Growth:
    """One witness for each existential, under a parent that passes nothing down."""
    growth = Growth()
    numbering = _Numbering(reasoner, {}, growth)
    assert numbering.number(reasoner.context(None, ())) == ANYTHING
    for existential in reasoner.form.of_shape(Existential):
        child = _plain(reasoner, existential)
        growth.generators.append((existential.body, numbering.number(child)))
        derived = [head for head in child.up if head != existential.body]
        growth.inclusions.update(dict.fromkeys(Conjunction((existential.body,), head) for head in derived))
    return growth


def more_witnesses(
    reasoner: Reasoner, known: Mapping[int, Witness], combinations: Iterable[Combination]
) -> Growth:
    """The witnesses of these combinations, where they differ from the plain ones."""
    growth = Growth()
    numbering = _Numbering(reasoner, known, growth)
    for body, role, passing in combinations:
        if reasoner.exhausted:
            break
        passed = reasoner.passes(passing, role)
        condition = tuple(dict.fromkeys(name for name in (body, *passing) if name != THING))
        name = "~" + blake2b(" ".join(condition).encode(), digest_size=10).hexdigest()
        for existential in reasoner.index.existentials[body]:
            if existential.role != role or existential not in reasoner.form.inclusions:
                continue
            plain = _plain(reasoner, existential)
            if extra := [concept for concept in passed if concept not in plain.type]:
                child = reasoner.context(role, (existential.filler, *extra))
                growth.conditions[name] = condition
                growth.generators.append((name, numbering.number(child)))
                growth.inclusions[Conjunction(condition, name)] = None
                derived = [head for head in child.up if head not in plain.up and head not in condition]
                growth.inclusions.update(dict.fromkeys(Conjunction(condition, head) for head in derived))
    return growth


def passing_concepts(reasoner: Reasoner) -> dict[Role, list[str]]:
    """For each role, the concepts whose members would add something to one of their witnesses along it."""
    plain_types = defaultdict(list)
    for existential in reasoner.form.of_shape(Existential):
        plain_types[existential.role].append(_plain(reasoner, existential).type)
    passing = {
        role: [
            concept
            for concept, steps in reasoner.index.passed_down(role).items()
            if concept != THING and any(step.head not in known for step in steps for known in types)
        ]
        for role, types in plain_types.items()
    }
    return {role: concepts for role, concepts in passing.items() if concepts}


def withhold(reasoner: Reasoner, passing: dict[Role, list[str]]) -> None:
    """Record that named individuals will pass nothing more down to their witnesses."""
    for role, concepts in passing.items():
        steps = reasoner.index.passed_down(role)
        reasoner.withheld.update(dict.fromkeys(step for concept in concepts for step in steps[concept]))


def _plain(reasoner: Reasoner, existential: Existential) -> Context:
    return reasoner.context(existential.role, (existential.filler,))


class _Numbering:
    """Turns contexts into witnesses, keeping the numbers of those that are known."""

    def __init__(self, reasoner: Reasoner, known: Mapping[int, Witness], growth: Growth) -> None:
        self._numbers = {(witness.role, witness.core): key for key, witness in known.items()}
        self._loops = reasoner.index.loops
        self._growth = growth

    def number(self, start: Context) -> int:
        def is_new(context: Context) -> bool:
            return (context.role, context.core) not in self._numbers

        new = list(reachable(filter(is_new, [start]), lambda context: filter(is_new, context.children)))
        for context in new:
            self._numbers[context.role, context.core] = len(self._numbers)
        for context in new:
            self._growth.witnesses[self._numbers[context.role, context.core]] = Witness(
                context.role,
                context.core,
                frozenset(concept for concept in context.type if not is_auxiliary(concept)),
                frozenset(
                    name for body in self._loops.keys() & context.type.keys() for name in self._loops[body]
                ),
                tuple(self._numbers[child.role, child.core] for child in context.children),
            )
        return self._numbers[start.role, start.core]
