"""Axioms into normal form, by meaning and not by shape.

    ⊤ ⊑ ¬Student ⊔ ∀advisor.Professor   becomes   ∃advisor⁻.Student ⊑ Professor

Each inclusion is read as a clause. A disjunct whose negation can be recognised in the data joins the body.
The clause is Horn if at most one other remains. What cannot be used is recorded, and the rest of the axiom is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import assert_never

from obda.logic.axioms import (
    And,
    AtLeast,
    AtMost,
    Concept,
    Datatype,
    DisjointClasses,
    HasSelf,
    Not,
    OneOf,
    Ontology,
    Or,
    Statement,
    SubClass,
    Unsupported,
)
from obda.logic.normal_form import (
    Conjunction,
    Count,
    DataRange,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    Nominal,
    Origin,
    Step,
    Value,
)
from obda.logic.roles import DisjointRoles, Role, SubRole
from obda.logic.terms import NOTHING, THING, Literal
from obda.reason.datatypes import is_known
from obda.reason.names import AuxiliaryNames
from obda.reason.negation import conjuncts, disjuncts, negate, push_negation

_PAIRWISE = 6
"""Up to this many disjoint classes get a rule a pair, and need no auxiliary names."""

_MAX_OTHERS = 100
"""Disjoint classes that are no bodies need a rule a pair."""

_CHOICE = "it leaves a choice between alternatives, so it is not Horn"
_DATA_RANGE = "it has a data range that obda cannot test"
NEEDS_INVERSES = "it needs inverse roles beyond DL-Lite, which only materialized mode supports"
_QUALIFIED = "it counts successors of one class only"


@dataclass(frozen=True, slots=True)
class Leftover:
    """Part of an axiom that has no normal form: members of all of `body` are in one of `heads`."""

    axiom: int
    reason: str
    body: tuple[str, ...]
    heads: tuple[Concept, ...]


class Normalizer:
    """Collects the normal form of one axiom after another.

    With `inverses` off, what needs ∃R⁻.A on the left is left over, so that the result stays in EL or DL-Lite.
    """

    def __init__(self, ontology: Ontology, *, inverses: bool) -> None:
        self.names = AuxiliaryNames()
        self.inclusions: dict[Inclusion, Origin] = {}
        self.data_ranges: dict[str, DataRange] = {}
        self.data_roles = frozenset(e.iri for e in ontology.vocabulary.entities if e.kind == "data property")
        self.leftovers: list[Leftover] = []
        self.unsupported: list[tuple[int, Unsupported]] = []
        self.counting: dict[tuple[int, Count | Merge], None] = {}
        """Each axiom that counts successors, with the rule that does so."""
        self.at_least: dict[Role, dict[int, str]] = {}
        self._inverses = inverses
        self._heads: set[str] = set()
        """Those that this axiom has defined. Distributing a union would define one anew for each of its parts."""
        for self._axiom, axiom in enumerate(ontology.axioms):
            self._heads.clear()
            for statement in axiom.statements:
                self._statement(statement)

    def _statement(self, statement: Statement) -> None:
        match statement:
            case SubClass(str(sub), str(sup)):
                self._imply((sub,), push_negation(sup), defining=False)
            case SubClass(sub, sup):
                self._imply((), push_negation(Or((Not(sub), sup))), defining=False)
            case DisjointClasses(concepts):
                self._disjoint([push_negation(concept) for concept in concepts])
            case SubRole() | DisjointRoles():
                self._add(statement, defining=False)
            case Unsupported():
                self.unsupported.append((self._axiom, statement))
            case _:
                assert_never(statement)

    def _disjoint(self, concepts: Sequence[Concept]) -> None:
        """Each half is disjoint in itself and from the other, which takes n log n rules instead of n²."""
        if len(concepts) > _PAIRWISE:
            bodies = [concept for concept in concepts if self._is_body(concept)]
            others = [concept for concept in concepts if not self._is_body(concept)]
            if not others:
                halves = concepts[: len(concepts) // 2], concepts[len(concepts) // 2 :]
                for half in halves:
                    self._disjoint(half)
                self._imply(tuple(self._body(Or(tuple(half))) for half in halves), NOTHING, defining=False)
                return
            if len(others) > _MAX_OTHERS:
                reason = f"it has over {_MAX_OTHERS} classes whose members cannot be recognised from facts"
                self.unsupported.append((self._axiom, Unsupported(reason, None)))
                others = []
            self._disjoint(bodies)
            concepts = [*others, self._body(Or(tuple(bodies)))] if bodies else others
        for pair in combinations(concepts, 2):
            self._imply((), negate(And(pair)), defining=False)

    def _imply(self, body: tuple[str, ...], concept: Concept, defining: bool) -> None:
        """Add A1 ⊓ … ⊓ An ⊑ C."""
        if concept == THING or NOTHING in body:
            return
        if isinstance(concept, And):
            for part in concept.parts:
                self._imply(body, part, defining)
            return
        conditions: list[Concept] = [name for name in body if name != THING]
        if not conditions and _is_class_range(concept):
            self._conclude((), concept, defining)  # A range stays one, even if it only excludes a class.
            return
        heads = []
        for part in disjuncts(concept):
            # A stored value is tested through the property that leads to it, and never by itself.
            if self._is_body(negated := negate(part)) and not _is_data_range(negated):
                conditions += conjuncts(negated)
            else:
                heads.append(part)
        if not heads:
            self._merge(conditions, defining)
        match conditions, heads or [NOTHING]:
            case [condition], [str(name)]:
                self._recognise(condition, name, defining)
            case _, [head]:
                self._conclude(tuple(map(self._body, conditions)), head, defining)
            case _, [And(parts), other] | [other, And(parts)] if not isinstance(other, And):
                for part in parts:
                    self._imply(
                        tuple(map(self._body, conditions)), push_negation(Or((part, other))), defining
                    )
            case _:
                obstacles = (self._obstacle(negate(head)) for head in heads)
                reason = next((why for why in obstacles if why and why != _CHOICE), _CHOICE)
                self._leave(reason, tuple(map(self._body, conditions)), *heads)

    def _merge(self, conditions: list[Concept], defining: bool) -> None:
        """A ⊓ ≥2 R ⊑ ⊥ also says that the R-successors of an A are the same."""
        match [part for part in conditions if isinstance(part, AtLeast) and part.count > 1]:
            case [AtLeast(2, role) as bound] if role.name not in self.data_roles:
                others = tuple(self._body(part) for part in conditions if part != bound)
                self._add(Merge(self._all_of(others), role), defining)

    def _conclude(self, body: tuple[str, ...], head: Concept, defining: bool) -> None:
        """Add A1 ⊓ … ⊓ An ⊑ C, where C is one disjunct."""
        match head:
            case str():
                self._add(Conjunction(tuple(dict.fromkeys(body)) or (THING,), head), defining)
            case And():
                self._imply(body, head, defining)
            case AtLeast(1, role, OneOf([value]) as nominal):
                self._add(Value(self._all_of(body), role, value, self._body(nominal)), defining)
            case AtLeast(count, role, filler):
                self._add(Existential(self._all_of(body), role, self._head(filler)), defining)
                if count > 1:
                    self._conclude(body, self._count(count, role), defining)
            case AtMost(0, role, filler) if not body or role.inverse or self._inverses:
                self._add(Step(~role, self._all_of(body), self._head(negate(filler))), defining)
            case AtMost(0):
                self._leave(NEEDS_INVERSES, body, head)
            case AtMost():
                self._leave(_QUALIFIED, body, head)
            case HasSelf(role):
                self._add(Loop(self._all_of(body), role), defining)
            case Datatype(iri, facets) if is_known(iri):
                self._conclude(body, self._body(Datatype(iri)), defining)
                if facets:
                    self._leave("its datatype is used, but not its facets", body, head)
            case OneOf():
                self._leave("it limits a class to a list of members", body, head)
            case _:
                self._leave(_DATA_RANGE, body, head)

    def _is_body(self, concept: Concept) -> bool:
        return self._obstacle(concept) is None

    def _obstacle(self, concept: Concept) -> str | None:
        """Why members of the concept cannot be recognised from facts alone, if they cannot."""
        match concept:
            case str() | HasSelf() | OneOf():
                return None
            case And(parts) | Or(parts):
                return next(filter(None, map(self._obstacle, parts)), None)
            case AtLeast(_, _, str(filler)) if filler == THING:
                return None
            case AtLeast(1, role, filler) if role.name in self.data_roles:
                return self._obstacle(filler) if isinstance(filler, Datatype | OneOf) else _DATA_RANGE
            case AtLeast(1, role, filler):
                return self._obstacle(filler) or (
                    NEEDS_INVERSES if role.inverse and not self._inverses else None
                )
            case AtLeast():
                return _QUALIFIED
            case Datatype(iri, facets):
                return None if is_known(iri) and not facets else _DATA_RANGE
        return _CHOICE

    def _recognise(self, concept: Concept, head: str, defining: bool) -> None:
        """Add C ⊑ B, where C is a body."""
        match concept:
            case And(parts):
                self._conclude(tuple(map(self._body, parts)), head, defining)
            case Or(parts):
                for part in parts:
                    self._recognise(part, head, defining)
            case AtLeast(1, role, OneOf([Literal(), _, *_] as values)):
                for value in values:
                    self._recognise(AtLeast(1, role, OneOf((value,))), head, defining)
            case AtLeast(1, role, filler):
                self._add(Step(role, self._body(filler), head), defining)
            case HasSelf(role):
                self._add(LoopTest(role, head), defining)
            case OneOf([str(), *_] as members):
                for member in members:
                    self._add(Nominal(str(member), head), defining)
            case _:
                self._conclude((self._body(concept),), head, defining)

    def _body(self, concept: Concept) -> str:
        """A name that every member of the concept gets."""
        name = self.names.of(concept)
        match concept:
            case str():
                pass
            case Datatype(iri):
                self.data_ranges[name] = iri
            case OneOf([Literal() as value]):
                self.data_ranges[name] = value
            case OneOf([Literal(), *_] as values):
                self._recognise(Or(tuple(OneOf((value,)) for value in values)), name, defining=True)
            case AtLeast(count, role) if count > 1:
                self._add(Count(count, role, self._count(count, role)), defining=True)
            case _:
                self._recognise(concept, name, defining=True)
        return name

    def _head(self, concept: Concept) -> str:
        """A name whose members are all in the concept."""
        if isinstance(concept, Datatype) and self._is_body(concept):
            return self._body(concept)
        name = self.names.of(concept)
        if not isinstance(concept, str) and name not in self._heads:
            self._heads.add(name)
            self._imply((name,), concept, defining=True)
        return name

    def _count(self, count: int, role: Role) -> str:
        name = self.names.of(AtLeast(count, role, THING))
        self.at_least.setdefault(role, {})[count] = name
        return name

    def _all_of(self, body: tuple[str, ...]) -> str:
        return self._body(push_negation(And(body)))

    def _add(self, inclusion: Inclusion, defining: bool) -> None:
        if isinstance(inclusion, Conjunction) and inclusion.head in inclusion.body:
            return
        self.inclusions.setdefault(inclusion, Origin((self._axiom,), defining))
        if isinstance(inclusion, Count | Merge):
            self.counting[self._axiom, inclusion] = None

    def _leave(self, reason: str, body: tuple[str, ...], *heads: Concept) -> None:
        self.leftovers.append(Leftover(self._axiom, reason, body, heads))


def _is_class_range(concept: Concept) -> bool:
    match concept:
        case AtMost(0, _, filler):
            return filler != THING and not _is_data_range(filler)
    return False


def _is_data_range(concept: Concept) -> bool:
    match concept:
        case And(parts) | Or(parts):
            return any(map(_is_data_range, parts))
        case Datatype() | OneOf([Literal(), *_]):
            return True
    return False
