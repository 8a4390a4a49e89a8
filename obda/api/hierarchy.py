"""The inferred hierarchies of classes and properties, to be read a level at a time, and the size of each entry."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlglot import exp

from obda.api.planning import incompleteness, plan_query
from obda.compile import trees
from obda.compile.program import Compiler
from obda.logic.axioms import Role
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import NOTHING, Variable, local_name
from obda.logic.vocabulary import Entity
from obda.reason.saturate import Reasoner
from obda.store.catalog import Catalog
from obda.store.connection import one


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


def class_hierarchy(catalog: Catalog) -> Hierarchy:
    reasoner = Reasoner(catalog.form)
    classes = [entity for entity in catalog.vocabulary.entities if entity.arity == 1]
    named = {entity.iri for entity in classes}
    types = {iri: reasoner.context(None, [iri]).type for iri in named}
    above = {iri: {NOTHING} if NOTHING in found else found.keys() & named for iri, found in types.items()}
    if any(NOTHING in found for found in above.values()):
        return _hierarchy([*classes, Entity(NOTHING, "class", ("owl:Nothing",))], {**above, NOTHING: set()})
    return _hierarchy(classes, above)


def property_hierarchy(catalog: Catalog) -> Hierarchy:
    properties = [entity for entity in catalog.vocabulary.entities if entity.arity == 2]
    named, roles = {entity.iri for entity in properties}, catalog.graph.roles
    above = {
        iri: {role.name for role in roles.superroles(Role(iri)) if not role.inverse} & named for iri in named
    }
    return _hierarchy(properties, above)


def _hierarchy(entities: Iterable[Entity], above: Mapping[str, set[str]]) -> Hierarchy:
    """The transitive reduction of `above`."""
    ordered = sorted(entities, key=lambda entity: (title(entity).casefold(), entity.iri))
    same = {iri: {other for other in others if iri in above[other]} for iri, others in above.items()}
    below: dict[str | None, list[Entity]] = defaultdict(list)
    for entity in ordered:
        covered, parents = set(same[entity.iri]), []
        for other in sorted(above[entity.iri], key=lambda iri: -len(above[iri])):
            if other not in covered:
                parents.append(other)
                covered |= above[other] - same[other]
        if not parents:
            below[None].append(entity)
        for parent in parents:
            below[parent].append(entity)
    return Hierarchy(
        ordered, dict(below), {iri: sorted(names - {iri}) for iri, names in same.items() if len(names) > 1}
    )


def size(catalog: Catalog, schema: str, entity: Entity) -> Size:
    """How many certain members a class has, or pairs a property. Only ids are read."""
    terms = (Variable("x"), Variable("y"))[: entity.arity]
    query = Query(("x", "y")[: entity.arity], (ConjunctiveQuery(terms, (Atom(entity.iri, terms),)),))
    plan = plan_query(catalog, schema, query, "auto")
    compiler = Compiler(plan.program, plan.layout)
    rows = compiler.source(plan.arms[0].certain, entity.arity, "answers")
    select = compiler.finish(trees.select([exp.Count(this=exp.Star())], [rows]))
    return Size(
        one(catalog.connection, select.sql("postgres", copy=False)), not incompleteness(catalog, plan)
    )
