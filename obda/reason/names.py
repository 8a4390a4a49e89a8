"""Auxiliary names: one for each complex concept, with a description for people."""

from collections.abc import Hashable

from obda.logic.axioms import And, AtLeast, AtMost, Concept, Datatype, HasSelf, Not, OneOf, Or
from obda.logic.roles import Role
from obda.logic.terms import THING, Constant, Literal, local_name
from obda.reason.negation import negate


class AuxiliaryNames:
    def __init__(self, meanings: dict[str, str] | None = None) -> None:
        self.meanings = {} if meanings is None else meanings
        self._names: dict[Hashable, str] = {}

    def of(self, concept: Concept) -> str:
        if isinstance(concept, str):
            return concept
        return self._names.get(concept) or self.keyed(concept, self.describe(concept))

    def keyed(self, key: Hashable, meaning: str) -> str:
        """The name of something that is not a concept as it stands."""
        if key not in self._names:
            self._names[key] = name = f"~{len(self.meanings)}"
            self.meanings[name] = meaning if len(meaning) <= 120 else meaning[:119] + "…"
        return self._names[key]

    def describe(self, concept: Concept) -> str:
        """In the words of Manchester syntax."""
        match concept:
            case str():
                return self.meanings.get(concept) or local_name(concept)
            case And(parts) | Or(parts):
                return (" and " if isinstance(concept, And) else " or ").join(map(self._nested, parts))
            case Not(part):
                return f"not {self._nested(part)}"
            case AtLeast(1, role, filler):
                return f"{describe_role(role)} some {self._nested(filler)}"
            case AtMost(0, role, filler):
                return f"{describe_role(role)} only {self._nested(negate(filler))}"
            case AtLeast(count, role, filler) | AtMost(count, role, filler):
                bound = "min" if isinstance(concept, AtLeast) else "max"
                qualifier = "" if filler == THING else f" {self._nested(filler)}"
                return f"{describe_role(role)} {bound} {count}{qualifier}"
            case HasSelf(role):
                return f"{describe_role(role)} Self"
            case OneOf(members):
                return "{" + ", ".join(map(_describe_constant, members)) + "}"
            case Datatype(iri):
                return local_name(iri)

    def _nested(self, concept: Concept) -> str:
        text = self.describe(concept)
        return f"({text})" if " " in text else text


def describe_role(role: Role) -> str:
    return f"inverse {local_name(role.name)}" if role.inverse else local_name(role.name)


def _describe_constant(constant: Constant) -> str:
    return f'"{constant.lexical}"' if isinstance(constant, Literal) else local_name(constant)
