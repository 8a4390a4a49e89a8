"""An axiom as text: functional syntax with short names, whichever syntax it was written in."""

import re
from collections import Counter

from obda.logic.names import is_bare, spell
from obda.logic.roles import Role
from obda.logic.terms import STANDARD_PREFIXES, STRING, Literal, local_name
from obda.logic.vocabulary import Vocabulary
from obda.read.owl.grammar import WRITTEN_NAMES
from obda.read.owl.signature import Signature
from obda.read.owl.tree import Construct, Named, Tree

_OPAQUE = re.compile(r"[A-Za-z]*[_:-]?[0-9]{5,}")
"""A local name such as `ENVO_00002006`, which tells the reader nothing."""


class Printer:
    def __init__(self, vocabulary: Vocabulary, signature: Signature) -> None:
        self._signature = signature
        self._namespace = vocabulary.namespace
        self._names = {entity.iri: vocabulary.short(entity.iri) for entity in vocabulary.entities}
        uses = Counter(label for entity in vocabulary.entities for label in entity.labels)
        for entity in vocabulary.entities:
            if entity.labels and uses[entity.labels[0]] == 1 and _OPAQUE.fullmatch(local_name(entity.iri)):
                self._names[entity.iri] = "'" + entity.labels[0].replace("'", "\\'") + "'"

    def show(self, tree: Tree) -> str:
        match tree:
            case str():
                return self._names.get(tree) or standard_name(tree) or local_name(tree)
            case Role(iri, inverse):
                return f"ObjectInverseOf({self.show(iri)})" if inverse else self.show(iri)
            case Construct():
                return self._node(tree)
            case Named(iri):
                spelling = spell(iri, self._namespace)
                return spelling if is_bare(spelling) or iri.startswith("_:") else f"<{iri}>"
            case Literal():
                return show_literal(tree)
        return str(tree)

    def _node(self, tree: Construct) -> str:
        match tree:
            case Construct("FacetRestriction", (Named(facet), value)):
                return f"{self.show(facet)} {self.show(value)}"
            case Construct("Variable", (Named(iri),)):
                return f"Variable({local_name(iri)})"
            case Construct("BuiltInAtom", (Named(iri), *args)):
                return f"BuiltInAtom({' '.join(map(self.show, (iri, *args)))})"
            case Construct("HasKey", (concept, *keys)):
                objects = " ".join(self.show(key) for key in keys if not self._signature.is_data(key))
                values = " ".join(self.show(key) for key in keys if self._signature.is_data(key))
                return f"HasKey({self.show(concept)} ({objects}) ({values}))"
        telling = next((arg for arg in tree.args if not isinstance(arg, int)), "")
        is_data = self._signature.is_data(telling)
        name = WRITTEN_NAMES.get((tree.name, is_data)) or WRITTEN_NAMES[tree.name, not is_data]
        return f"{name}({' '.join(map(self.show, tree.args))})"


def standard_name(iri: str) -> str | None:
    """`owl:Thing` and the like."""
    for prefix, namespace in STANDARD_PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return None


def show_literal(value: Literal) -> str:
    quoted = '"' + value.lexical.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if value.language:
        return f"{quoted}@{value.language}"
    if value.datatype == STRING:
        return quoted
    return f"{quoted}^^{standard_name(value.datatype) or local_name(value.datatype)}"
