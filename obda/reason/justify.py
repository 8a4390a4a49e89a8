"""Which axioms a conclusion of the reasoner rests on."""

from collections.abc import Iterable
from typing import TypeAlias

from obda.logic.normal_form import Conjunction, Inclusion, NormalForm, Step
from obda.logic.terms import NOTHING, THING
from obda.reason.saturate import Context, Link, Reasoner

Way: TypeAlias = tuple[tuple[Context, Link], ...]
"""The links from an individual down to a context, each with its parent. A core concept is owed to the last."""


def cited(form: NormalForm, inclusions: Iterable[Inclusion]) -> list[int]:
    """The positions of the axioms that a proof by these inclusions has to name."""
    origins = (form.inclusions[inclusion] for inclusion in inclusions)
    return sorted({axiom for origin in origins if not origin.definition for axiom in origin.axioms})


def justify(reasoner: Reasoner, body: Iterable[str], head: str) -> set[Inclusion]:
    """Inclusions of the normal form from which A1 ⊓ … ⊓ An ⊑ B follows."""
    return trace(reasoner, [(reasoner.context(None, body), head, ())])[0]


def trace(reasoner: Reasoner, wanted: Iterable[tuple[Context, str, Way]]) -> tuple[set[Inclusion], set[str]]:
    """The inclusions that give each context its concept, and the concepts of the individual above that they use."""
    used: set[Inclusion] = set()
    given: set[str] = set()
    roles = reasoner.index.roles
    goals = list(wanted)
    seen: set[tuple[Context, str, Context | None]] = set()
    while goals:
        context, concept, way = goals.pop()
        key = context, concept, way[-1][0] if way else None
        if concept == THING or concept not in context.type or key in seen:
            continue
        seen.add(key)
        match reason := context.type[concept]:
            case Conjunction(conjuncts):
                used.add(reason)
                goals += [(context, conjunct, way) for conjunct in conjuncts]
            case Step(role) if context.role:
                used.update((reason, *roles.path(~context.role, role)))
            case Link(existential, child):
                step = child.up[concept]
                used.update(
                    (existential, step, *roles.path(existential.role, step.role)) if step else (existential,)
                )
                goals.append((context, existential.body, way))
                goals.append((child, step.filler if step else NOTHING, (*way, (context, reason))))
            case tuple() if not isinstance(reason, Link):
                used.update(reason)
            case None if not way:
                given.add(concept)
            case None if concept != way[-1][1].existential.filler:
                parent, link = way[-1]
                passed = link.passed[concept]
                used.update((passed, *roles.path(~link.existential.role, passed.role)))
                goals.append((parent, passed.filler, way[:-1]))
    return {source for rule in used for source in reasoner.index.stands_for.get(rule, (rule,))}, given
