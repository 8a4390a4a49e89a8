"""Storing what an ontology says about its classes and properties, for `sql/sparql/statements.sql` to read."""

from collections.abc import Iterator

from obda.logic.axioms import Ontology
from obda.logic.names import term_text
from obda.logic.statements import DECLARED_AS, FIXED_NAMES, SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import TYPE, Constant
from obda.logic.theory import Classification
from obda.store.connection import Connection


def store_statements(
    connection: Connection, ontology: Ontology, hierarchy: Classification, namespace: str
) -> None:
    """Replace them all."""
    rows = connection.execute(
        "SELECT iri, kind = 'class', id FROM _predicate WHERE kind NOT LIKE 'auxiliary%'"
    )
    predicates = {(iri, 1 if is_class else 2): key for iri, is_class, key in rows}
    others: dict[Constant, int] = dict(FIXED_NAMES.items())
    entities = ontology.vocabulary.entities

    def other(term: Constant) -> int:
        return others.setdefault(term, -len(others) - 1)

    def statements() -> Iterator[tuple[int, int, int]]:
        for sub, parents in hierarchy.classes.items():
            yield from ((predicates[sub, 1], other(SUB_CLASS), predicates[sup, 1]) for sup in parents)
        for entity in entities:
            key = predicates[entity.iri, entity.arity]
            if entity.arity == 2:
                yield from (
                    (key, other(SUB_PROPERTY), predicates[sup, 2]) for sup in hierarchy.properties[entity.iri]
                )
            yield from ((key, other(TYPE), other(kind)) for kind in DECLARED_AS[entity.kind])
        for predicate, subject, value in ontology.labels:
            assert value is not None
            if key := predicates.get((subject, 1)) or predicates.get((subject, 2), 0):
                yield key, other(predicate), other(value)

    connection.execute("DELETE FROM _statement; DELETE FROM _name")
    with connection.cursor().copy("COPY _statement FROM STDIN") as copy:
        copy.write("".join(f"{subject}\t{verb}\t{term}\n" for subject, verb, term in statements()))
    with connection.cursor().copy("COPY _name (id, term) FROM STDIN") as copy:
        for term, key in (*((iri, key) for (iri, _), key in predicates.items()), *others.items()):
            copy.write_row((key, term_text(term, namespace)))
    connection.execute("ANALYZE _statement, _name")
