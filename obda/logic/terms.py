"""Terms: individuals, data values and variables."""

import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SWRL = "http://www.w3.org/2003/11/swrl#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}

TYPE = RDF + "type"
FIRST, REST, NIL = RDF + "first", RDF + "rest", RDF + "nil"
THING = OWL + "Thing"
NOTHING = OWL + "Nothing"
SAME_AS = OWL + "sameAs"
DIFFERENT_FROM = OWL + "differentFrom"
ANY_LITERAL = RDFS + "Literal"
STRING = XSD + "string"
LANGUAGE_STRING = RDF + "langString"

UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
"""PostgreSQL stores no NUL, and a surrogate is what Python makes of an undecodable byte in an argument."""

TURTLE_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


class Literal(NamedTuple):
    """A data value. Its language tag is in lower case, and set only with `rdf:langString`."""

    lexical: str
    datatype: str = STRING
    language: str = ""


@dataclass(frozen=True, slots=True, order=True)
class Variable:
    name: str

    def __str__(self) -> str:
        return f"?{self.name}"


Individual: TypeAlias = str
"""An absolute IRI, or `_:label` for a blank node."""

Constant: TypeAlias = Individual | Literal
Term: TypeAlias = Variable | Constant


def local_name(iri: str) -> str:
    """What follows the last `#`, `/` or `:`, or the whole IRI if nothing does."""
    cut = iri.rfind("#") if "#" in iri else max(iri.rfind("/"), iri.rfind(":"))
    return iri[cut + 1 :] or iri
