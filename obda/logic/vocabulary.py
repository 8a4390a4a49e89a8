"""The classes and properties of a knowledge base, and the ways in which users name them."""

import difflib
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from obda.errors import InputError
from obda.logic.terms import DIFFERENT_FROM, NOTHING, RDFS, SAME_AS, STANDARD_PREFIXES, THING, local_name

Kind: TypeAlias = Literal["class", "object property", "data property", "property"]
"""A plain `property` may have individuals and values as objects: nothing says which."""


class Entity(NamedTuple):
    """A class or a property. One IRI may be both."""

    iri: str
    kind: Kind
    labels: tuple[str, ...] = ()
    datatype: str = ""
    """The range of a data property, its own or inherited, where that is one datatype."""

    @property
    def arity(self) -> int:
        return 1 if self.kind == "class" else 2


BUILT_IN = (
    Entity(THING, "class"),
    Entity(NOTHING, "class"),
    Entity(SAME_AS, "object property"),
    Entity(DIFFERENT_FROM, "object property"),
    Entity(RDFS + "label", "data property"),
    Entity(RDFS + "comment", "data property"),
)
"""Known to every knowledge base. A name of the ontology's own hides theirs."""


@dataclass(frozen=True)
class Vocabulary:
    namespace: str
    """The default namespace, which bare identifiers belong to."""
    prefixes: Mapping[str, str]
    entities: Collection[Entity]

    def get(self, iri: str, arity: int) -> Entity | None:
        return self._by_iri.get((iri, arity))

    def with_local_name(self, name: str) -> list[Entity]:
        return self._by_local_name.get(name, [])

    def with_label(self, label: str) -> list[Entity]:
        return [entity for entity in self.resembling(label) if label in entity.labels]

    def resembling(self, name: str) -> list[Entity]:
        """Those whose local name or label it is, ignoring case."""
        return self._by_folded_name.get(fold(name), [])

    def iris(self, arity: int) -> list[str]:
        """Of the classes, or of the properties."""
        return [entity.iri for entity in self.entities if entity.arity == arity]

    def expand(self, name: str) -> str | None:
        """The IRI that `<...>`, a full IRI or a prefixed name stands for."""
        if name.startswith("<") and name.endswith(">"):
            return name[1:-1]
        prefix, colon, rest = name.partition(":")
        if colon and (rest.startswith("//") or prefix.lower() == "urn"):
            return name
        base = self.all_prefixes.get(prefix) if colon else None
        return None if base is None else base + rest

    def candidates(self, name: str, arity: int | None = None) -> list[Entity]:
        """What a name matches best: as an IRI, or else exactly, or else ignoring case."""
        for found in self._matches(name):
            if fitting := [entity for entity in found if arity in (None, entity.arity)]:
                return fitting
        return []

    def resolve(self, name: str, arity: int | None = None) -> Entity:
        """The one entity that a local name, prefixed name, `<IRI>` or label stands for."""
        what = {1: "class", 2: "property", None: "class or property"}[arity]
        match self.candidates(name, arity):
            case [entity]:
                return entity
            case [] if other := self.candidates(name):
                takes = "one argument" if other[0].arity == 1 else "two arguments"
                raise InputError(f"{name} is not a {what}: the {other[0].kind} of that name takes {takes}")
            case []:
                nearest = self.nearest(name, arity)
                hint = f"; did you mean {' or '.join(nearest)}?" if nearest else ""
                raise InputError(f"unknown {what} {name}{hint}")
            case several:
                choices = ", ".join(sorted(f"<{entity.iri}>" for entity in several))
                raise InputError(f"the {what} {name} is ambiguous; write one of {choices}")

    def signature(self, names: Iterable[str] | None) -> frozenset[str] | None:
        return None if names is None else frozenset(self.resolve(name).iri for name in names)

    def nearest(self, name: str, arity: int | None = None) -> list[str]:
        """Up to three known names that resemble this one, best first."""
        iri = self.expand(name)
        wanted = fold(name if iri is None else local_name(iri))
        shown = {
            fold(text): f"<{entity.iri}>" if iri and fold(text) == wanted else text
            for entity in self.entities
            if arity in (None, entity.arity)
            for text in (local_name(entity.iri), *entity.labels)
        }
        return [shown[key] for key in difflib.get_close_matches(wanted, shown, n=3, cutoff=0.5)]

    def index(self, key: Callable[[str], str]) -> dict[str, list[Entity]]:
        """The entities under the keys of their local names and labels."""
        index = defaultdict(list)
        for entity in self.entities:
            for found in {key(text) for text in (local_name(entity.iri), *entity.labels)}:
                index[found].append(entity)
        return index

    def takes_values(self, iri: str) -> bool:
        entity = self.get(iri, 2)
        return iri not in (SAME_AS, DIFFERENT_FROM) and (entity is None or entity.kind != "object property")

    def short(self, iri: str) -> str:
        """The local name where that identifies the entity, or else a prefixed name or `<IRI>`."""
        name = local_name(iri)
        if {entity.iri for entity in self.with_local_name(name)} == {iri}:
            return name
        for prefix, base in self.all_prefixes.items():
            if iri == base + name:
                return f"{prefix}:{name}"
        return f"<{iri}>"

    @cached_property
    def all_prefixes(self) -> Mapping[str, str]:
        return {**STANDARD_PREFIXES, "": self.namespace, **self.prefixes}

    def _matches(self, name: str) -> Iterator[list[Entity]]:
        if (iri := self.expand(name)) is not None:
            yield [entity for arity in (1, 2) if (entity := self.get(iri, arity))]
        yield self.with_local_name(name)
        yield self.with_label(name)
        yield self.resembling(name)
        yield [entity for entity in BUILT_IN if local_name(entity.iri) == name]

    @cached_property
    def _by_iri(self) -> dict[tuple[str, int], Entity]:
        return {(entity.iri, entity.arity): entity for entity in (*BUILT_IN, *self.entities)}

    @cached_property
    def _by_local_name(self) -> dict[str, list[Entity]]:
        index = defaultdict(list)
        for entity in self.entities:
            index[local_name(entity.iri)].append(entity)
        return index

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Entity]]:
        return self.index(fold)


def fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
