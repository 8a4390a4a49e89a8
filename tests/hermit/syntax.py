"""Axioms and queries as nested tuples, and their text.

`("SubClassOf", "A", ("ObjectHasValue", "r", "a"))` is an axiom, and `("a", "r", "_:x")` is a fact. A literal is its
text in functional syntax, with its datatype or language.
"""

from dataclasses import dataclass
from itertools import product

NAMESPACE = "http://example.org/case#"
PREFIXES = {
    "": NAMESPACE,
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}

CLASSES = ("A", "B", "C", "D")
ROLES = ("r", "s", "t")
DATA_PROPERTIES = ("d", "e")
NAMES = ("a", "b", "c", "o")
BLANKS = ("_:x", "_:y")

THING, NOTHING = "owl:Thing", "owl:Nothing"
TYPE, SAME_AS, DIFFERENT_FROM = "rdf:type", "owl:sameAs", "owl:differentFrom"
SUB_CLASS, SUB_PROPERTY = "rdfs:subClassOf", "rdfs:subPropertyOf"

INVERSE, SOME, ONLY = "ObjectInverseOf", "ObjectSomeValuesFrom", "ObjectAllValuesFrom"
AND, OR, NOT = "ObjectIntersectionOf", "ObjectUnionOf", "ObjectComplementOf"

_DECLARATIONS = [
    ("Declaration", (kind, name))
    for kind, names in {"Class": CLASSES, "ObjectProperty": ROLES, "DataProperty": DATA_PROPERTIES}.items()
    for name in names
]
# SPARQL has a short form for these.
_BARE = {
    '"1"^^xsd:integer',
    '"2"^^xsd:integer',
    '"1.0"^^xsd:decimal',
    '"1e0"^^xsd:double',
    '"true"^^xsd:boolean',
}


def inverse(role):
    return role[1] if isinstance(role, tuple) else (INVERSE, role)


def parts(term):
    """The term and all that is in it, but for the names of constructors."""
    yield term
    if isinstance(term, tuple):
        for part in term[1:]:
            yield from parts(part)


def is_literal(term):
    return isinstance(term, str) and term.startswith('"')


def text(term):
    if isinstance(term, tuple):
        return f"{term[0]}({' '.join(map(text, term[1:]))})"
    return str(term) if isinstance(term, int) or ":" in term or term[0] in '"?' else f":{term}"


def ontology_text(axioms, separator="\n"):
    prefixes = (f"Prefix({prefix}:=<{iri}>)" for prefix, iri in PREFIXES.items())
    lines = map(text, (*_DECLARATIONS, *axioms))
    return separator.join([*prefixes, f"Ontology(<{NAMESPACE[:-1]}>", *lines, ")"])


@dataclass(frozen=True)
class Query:
    """Triples that form a tree from the first subject, or one triple about a hierarchy.

    A predicate is a name or a path: `(INVERSE, r)`, `("|", p, q)`, `("/", p, q)` or `("+", p)`. Only constants, answer
    variables and values may close a cycle. `?c` and `?d` stand for classes or properties, and `?v` for a value.
    """

    head: tuple
    triples: tuple
    sparql: bool = False

    def __str__(self):
        return self._sparql() if self.sparql else " ".join(self._rules())

    @property
    def topic(self):
        predicates = [predicate for _, predicate, _ in self.triples]
        if predicates[0] in (SUB_CLASS, SUB_PROPERTY):
            return predicates[0]
        if any(predicate in DATA_PROPERTIES for predicate in predicates):
            return "values"
        return "a path" if self._has_path() else "a tree" if len(predicates) > 1 else "an atom"

    def _has_path(self):
        return self.sparql and any(predicate[0] in "|/+" for _, predicate, _ in self.triples)

    def _rules(self):
        """An alternative makes several rules."""
        choices = ([(s, q, o) for q in p[1:]] if p[0] == "|" else [(s, p, o)] for s, p, o in self.triples)
        for body in product(*choices):
            yield f"q({', '.join(self.head)}) :- {', '.join(_atom(*triple) for triple in body)} ."

    def _sparql(self):
        def term(term):
            # The docs leave open whether a variable beside a path is existential. A blank node is.
            if self._has_path() and term[0] == "?" and term not in self.head:
                return f"_:{term[1:]}"
            return term.split('"')[1] if term in _BARE else text(term)

        pattern = " . ".join(f"{term(s)} {_path(p)} {term(o)}" for s, p, o in self.triples)
        return f"SELECT {' '.join(self.head)} {{ {pattern} }}" if self.head else f"ASK {{ {pattern} }}"


def _atom(subject, predicate, object_):
    if predicate == TYPE:
        return f"{object_}({subject})"
    if predicate[0] == INVERSE:
        return _atom(object_, predicate[1], subject)
    return f"{predicate}({subject}, {object_})"


def _path(path):
    match path:
        case ("|" | "/" as operator, first, second):
            return f"({_path(first)}{operator}{_path(second)})"
        case ("+", step):
            return f"({_path(step)})+"
        case (_, role):
            return f"^:{role}"
    return text(path)
