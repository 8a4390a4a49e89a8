"""The inferred hierarchies of classes and properties, to be read a level at a time, and the size of each entry."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlglot import exp

from obda.answer.plan import method_in, plan_predicate, why_incomplete
from obda.answer.subsumption import Subsumptions, subsumptions
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.logic.graphs import reachable, strong_components
from obda.logic.statements import FIXED_NAMES, SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import NOTHING, local_name
from obda.logic.vocabulary import Entity
from obda.store.ontology import StoredOntology
from obda.store.selects import fetch
from obda.store.transaction import Transaction

_TOP = (None,)


@dataclass(frozen=True)
class Taxonomy:
    entities: Sequence[Entity]
    """In the order of their titles, as is each level."""
    below: Mapping[str | None, Sequence[Entity]]
    """What lies directly under each IRI. None is the top, and `owl:Nothing` has the unsatisfiable classes."""
    equivalent: Mapping[str, Sequence[str]]

    def search(self, words: str) -> list[Entity]:
        """Those with the words in a name or a label. The ones that start with them come first."""
        wanted = words.casefold()
        found = (
            e
            for e in self.entities
            if any(wanted in name.casefold() for name in (local_name(e.iri), *e.labels))
        )
        return sorted(found, key=lambda entity: not title(entity).casefold().startswith(wanted))


class Size(NamedTuple):
    certain: int
    complete: bool


def title(entity: Entity) -> str:
    return entity.labels[0] if entity.labels else local_name(entity.iri)


def read_taxonomy(tx: Transaction, arity: int) -> Taxonomy:
    """Of the classes or of the properties: the transitive reduction of what a query would find."""
    beyond = subsumptions(tx, method_in(tx, "auto"))
    return tx.cache.get((Taxonomy, arity, beyond.members), lambda: _reduced(tx.ontology, arity, beyond))


def _reduced(ontology: StoredOntology, arity: int, beyond: Subsumptions) -> Taxonomy:
    entities = [entity for entity in ontology.vocabulary.entities if entity.arity == arity]
    above = _parents(ontology, arity, [entity.iri for entity in entities], beyond)
    parents: dict[str, frozenset[str]] = {}
    same: dict[str, list[str]] = {}
    unsatisfiable = {NOTHING}
    for group in strong_components(above, above.__getitem__):
        others = {parent for name in group for parent in above[name]}.difference(group)
        if not unsatisfiable.isdisjoint(others):
            unsatisfiable.update(group)
            others = {NOTHING}
        elif len(others) > 1:
            others -= reachable({far for near in others for far in parents[near]}, parents.__getitem__).keys()
        parents |= dict.fromkeys(group, frozenset(name for parent in others for name in same[parent]))
        same |= dict.fromkeys(group, group)
    if len(unsatisfiable) > 1:
        entities.append(Entity(NOTHING, "class", ("owl:Nothing",)))
    entities.sort(key=lambda entity: (title(entity).casefold(), entity.iri))
    below: dict[str | None, list[Entity]] = defaultdict(list)
    for entity in entities:
        for parent in parents[entity.iri] or _TOP:
            below[parent].append(entity)
    equivalent = {name: sorted(set(group) - {name}) for name, group in same.items() if len(group) > 1}
    return Taxonomy(entities, dict(below), equivalent)


def _parents(
    ontology: StoredOntology, arity: int, names: Iterable[str], beyond: Subsumptions
) -> dict[str, list[str]]:
    """`owl:Thing` is left out, and `owl:Nothing` is below nothing."""
    above: dict[str, list[str]] = {name: [] for name in (*names, NOTHING)}
    known = {key: name for name in above if (key := ontology.ids.get((name, arity)))}
    wanted = FIXED_NAMES[SUB_CLASS if arity == 1 else SUB_PROPERTY]
    more = [(sub, sup) for sub, verb, sup in beyond.statements if verb == wanted]
    for sub, sup in (*ontology.stated(wanted), *more):
        if sub in known and sup in known:
            above[known[sub]].append(known[sup])
    return above


def size(tx: Transaction, entity: Entity) -> Size:
    """How many certain members a class has, or pairs a property. Only ids are read."""
    plan = plan_predicate(tx, entity)
    compiler, [goal] = plan.compiler(), plan.lowered.goals
    select = trees.select([exp.Count(this=exp.Star())], [compiler.source(goal, entity.arity, "answers")])
    [(count,)] = fetch(tx.connection, write_postgres(compiler.finish(select)))
    return Size(count, not why_incomplete(tx, plan))
