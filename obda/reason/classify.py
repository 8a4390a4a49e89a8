"""The hierarchies: A ⊑ B holds if a new member of A is in B, and a property that cannot hold is below every other.

The closure of a deep hierarchy is quadratic, so it is left to the queries that ask for it. What is stored is enough
for the rest to follow by transitivity.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from obda.logic.graphs import reachable
from obda.logic.normal_form import (
    Conjunction,
    Existential,
    Inclusion,
    NormalForm,
    Origin,
    Step,
    Value,
    is_auxiliary,
)
from obda.logic.omissions import Omission
from obda.logic.roles import Role
from obda.logic.statements import HIERARCHIES
from obda.logic.terms import NOTHING, THING, Individual
from obda.logic.theory import Classification, Theory
from obda.logic.vocabulary import Entity
from obda.reason.completeness.hierarchy import TOO_LARGE, of_properties, of_values
from obda.reason.completeness.influence import Influence
from obda.reason.saturate import Reasoner


def classify(theory: Theory, entities: Collection[Entity]) -> Classification:
    """By the ontology alone."""
    reasoner = Reasoner(_probing(_with_derived(theory), entities))
    index = reasoner.index
    classes = [entity.iri for entity in entities if entity.arity == 1]
    named = {*classes, THING, NOTHING}
    premises = {THING, *index.partners, *index.existentials, *(index.steps_to if index.existentials else ())}
    parents: dict[str, set[str]] = {NOTHING: named}
    for name in (THING, *classes):
        told = {rule.head for rule in index.implied.get(name, ())}
        found: set[str] = set()
        # A name that adds nothing to its only parent has just that parent's subsumers.
        if (len(told) > 1 or not told <= named or name in premises) and not reasoner.exhausted:
            found = named.intersection(reasoner.context(None, (name,)).type)
            for parent in told & named:
                if name not in (above := reasoner.context(None, (parent,)).type):
                    found = {subsumer for subsumer in found if subsumer not in above}
        parents[name] = (told & named) | found | {name, THING}
    properties = {entity.iri: _above(entity, reasoner, entities) for entity in entities if entity.arity == 2}
    too_large = {verb: [TOO_LARGE] for verb in HIERARCHIES if reasoner.exhausted}
    return Classification(parents, properties, of_properties(theory.form) | too_large)


def empty_properties(form: NormalForm, entities: Collection[Entity]) -> list[str]:
    reasoner = Reasoner(_probing(form, entities))
    return [e.iri for e in entities if e.arity == 2 and NOTHING in reasoner.context(None, (_start(e),)).type]


def value_concepts(form: NormalForm) -> list[str]:
    """Those for which the hierarchies depend on whether the value of some class is a member.

    An edge to the value asks for some concepts, and gives others, which may combine with more that it has.
    """
    roles = {value.role for value in form.of_shape(Value) if isinstance(value.value, str)}
    above = {sup for role in roles for sup in form.roles.superroles(role)}
    steps, uses = form.of_shape(Step), defaultdict(list)
    for rule in form.of_shape(Conjunction):
        for conjunct in rule.body:
            uses[conjunct].append(rule)
    given = reachable(
        (step.head for step in steps if ~step.role in above), lambda name: (rule.head for rule in uses[name])
    )
    partners = (conjunct for name in given for rule in uses[name] for conjunct in rule.body)
    asked = (step.filler for step in steps if step.role in above)
    return sorted({*asked, *given, *partners} - {THING, NOTHING})


def through_values(
    form: NormalForm, entities: Collection[Entity], members: Collection[tuple[Individual, str]]
) -> tuple[list[tuple[Entity, str]], list[Omission]]:
    """The inclusions that hold only because these individuals are in these concepts, and why there may be more.

    Stilton ⊑ ∃madeIn.{england},  ∃madeIn.Country ⊑ Traceable,  Country(england)   give   Stilton ⊑ Traceable
    """
    form, values = _probing(form, entities), form.of_shape(Value)
    influence = Influence(form)
    sources = frozenset().union(*(influence.sources(value.body) for value in values))
    depending = [entity for entity in entities if THING in sources or _start(entity) in sources]
    nominals = {value.value: value.nominal for value in values}
    known = (Conjunction((nominals[name],), concept) for name, concept in sorted(members))
    without, with_facts = Reasoner(form), Reasoner(_extended(form, known))

    def more() -> Iterator[tuple[Entity, str]]:
        for entity in depending if members else ():
            before, after = (_above(entity, reasoner, entities) for reasoner in (without, with_facts))
            yield from ((entity, name) for name in sorted(after - before))

    found = list(more())
    roots = [with_facts.context(None, (_start(entity),)) for entity in depending]
    return found, of_values(with_facts, roots, lambda value: with_facts.context(None, (value.nominal,)).type)


def _above(entity: Entity, reasoner: Reasoner, entities: Iterable[Entity]) -> set[str]:
    found = reasoner.context(None, (_start(entity),)).type
    if entity.arity == 1:
        named = {name for name in found if not is_auxiliary(name)}
        return named.union(other.iri for other in entities if other.arity == 1) if NOTHING in found else named
    above = {role.name for role in reasoner.index.roles.superroles(Role(entity.iri)) if not role.inverse}
    return (
        above.union(other.iri for other in entities if other.kind == entity.kind)
        if NOTHING in found
        else above
    )


def _start(entity: Entity) -> str:
    """The class itself, or a new one whose members have an edge of the property."""
    return entity.iri if entity.arity == 1 else f"~some {entity.iri}"


def _probing(form: NormalForm, entities: Iterable[Entity]) -> NormalForm:
    return _extended(form, (Existential(_start(e), Role(e.iri), THING) for e in entities if e.arity == 2))


def _extended(form: NormalForm, inclusions: Iterable[Inclusion]) -> NormalForm:
    return replace(form, inclusions={**dict.fromkeys(inclusions, Origin()), **form.inclusions})


def _with_derived(theory: Theory) -> NormalForm:
    """What follows through a witness is among the derived inclusions, unless its parent can pass something down."""
    kept = {
        rule: origin
        for rule, origin in theory.form.inclusions.items()
        if not isinstance(rule, Existential) or rule.role in theory.passing
    }
    return replace(theory.form, inclusions=kept | dict.fromkeys(theory.derived, Origin()))
