"""The inferred hierarchies of classes and properties, to be read a level at a time, and the size of each entry."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlglot import exp

from obda.api.planning import choose_layout, incompleteness, plan_query
from obda.api.subsumption import Subsumptions, subsumptions
from obda.compile import trees
from obda.compile.dialects import write_postgres
from obda.compile.program import Compiler
from obda.logic.graphs import reachable, strong_components
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.statements import FIXED_NAMES, SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import NOTHING, Variable, local_name
from obda.logic.vocabulary import Entity
from obda.store.catalog import Catalog
from obda.store.connection import one

_TOP = (None,)


@dataclass(frozen=True)
class Hierarchy:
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


def read_hierarchy(catalog: Catalog, schema: str, arity: int) -> Hierarchy:
    """Of the classes or of the properties: the transitive reduction of what a query would find."""
    beyond = subsumptions(catalog, schema, choose_layout(catalog, schema, "auto")[0])
    return catalog.remember((Hierarchy, arity, beyond.members), lambda: _reduced(catalog, arity, beyond))


def _reduced(catalog: Catalog, arity: int, beyond: Subsumptions) -> Hierarchy:
    entities = [entity for entity in catalog.vocabulary.entities if entity.arity == arity]
    above = _parents(catalog, arity, [entity.iri for entity in entities], beyond)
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
    return Hierarchy(entities, dict(below), equivalent)


def _parents(
    catalog: Catalog, arity: int, names: Iterable[str], beyond: Subsumptions
) -> dict[str, list[str]]:
    """`owl:Thing` is left out, and `owl:Nothing` is below nothing."""
    above: dict[str, list[str]] = {name: [] for name in (*names, NOTHING)}
    known = {key: name for name in above if (key := catalog.ids.get((name, arity)))}
    query = "SELECT subject, object FROM _statement WHERE predicate = %s AND subject <> _nothing()"
    wanted = FIXED_NAMES[SUB_CLASS if arity == 1 else SUB_PROPERTY]
    more = [(sub, sup) for sub, verb, sup in beyond.statements if verb == wanted]
    for sub, sup in (*catalog.connection.execute(query, [wanted]), *more):
        if sub in known and sup in known:
            above[known[sub]].append(known[sup])
    return above


def size(catalog: Catalog, schema: str, entity: Entity) -> Size:
    """How many certain members a class has, or pairs a property. Only ids are read."""
    terms = (Variable("x"), Variable("y"))[: entity.arity]
    query = Query(("x", "y")[: entity.arity], (ConjunctiveQuery(terms, (Atom(entity.iri, terms),)),))
    plan = plan_query(catalog, schema, query, "auto")
    compiler = Compiler(plan.program, plan.layout)
    rows = compiler.source(plan.arms[0].certain, entity.arity, "answers")
    select = compiler.finish(trees.select([exp.Count(this=exp.Star())], [rows]))
    return Size(one(catalog.connection, write_postgres(select)), not incompleteness(catalog, plan))
