"""What an ontology says about its classes and properties, as far as SPARQL can ask for it."""

from collections.abc import Sequence

from obda.logic.algebra import Triple
from obda.logic.queries import Atom
from obda.logic.terms import OWL, RDF, RDFS, TYPE
from obda.logic.vocabulary import Kind, Vocabulary

SUB_CLASS = RDFS + "subClassOf"
SUB_PROPERTY = RDFS + "subPropertyOf"
HIERARCHIES = (SUB_CLASS, SUB_PROPERTY)
LABELS = (RDFS + "label", RDFS + "comment", "http://www.w3.org/2004/02/skos/core#prefLabel")
"""These describe individuals too, and then they are facts."""

DECLARED_AS: dict[Kind, tuple[str, ...]] = {
    "class": (OWL + "Class", RDFS + "Class"),
    "object property": (OWL + "ObjectProperty", RDF + "Property"),
    "data property": (OWL + "DatatypeProperty", RDF + "Property"),
    "property": (RDF + "Property",),
}
METACLASSES = frozenset(name for names in DECLARED_AS.values() for name in names)

FIXED_NAMES = {
    name: -number for number, name in enumerate((*HIERARCHIES, TYPE, *LABELS, *sorted(METACLASSES)), 1)
}
"""Their ids in the stored statements. A query that has these as numbers is planned from statistics on them."""


def split_triples(
    triples: Sequence[Triple], vocabulary: Vocabulary
) -> tuple[tuple[Atom[str], ...], tuple[Triple, ...]]:
    """The atoms of the triples that ask for the facts of one class or property, and the other triples."""
    atoms = {triple: as_atom(triple, vocabulary) for triple in triples}
    known = {term for atom in atoms.values() if atom and atom.predicate not in LABELS for term in atom.terms}

    def is_fact(triple: Triple) -> bool:
        subject = triple.subject
        if atoms[triple] is None or triple.predicate not in LABELS:
            return atoms[triple] is not None
        if isinstance(subject, str):
            return not (vocabulary.get(subject, 1) or vocabulary.get(subject, 2))
        return subject in known

    facts = (atom for triple, atom in atoms.items() if atom and is_fact(triple))
    return tuple(facts), tuple(triple for triple in atoms if not is_fact(triple))


def as_atom(triple: Triple, vocabulary: Vocabulary) -> Atom[str] | None:
    match triple:
        case Triple(subject, str(predicate), term) if predicate != TYPE:
            return None if predicate in HIERARCHIES else Atom(predicate, (subject, term))
        case Triple(subject, str(), str(name)) if name not in METACLASSES or vocabulary.get(name, 1):
            return Atom(name, (subject,))
    return None
