"""Negation normal form, and what can be read off it.

    ¬(A ⊓ ∃R.B)   becomes   ¬A ⊔ ≤0 R.B

Only names, nominals, datatypes and self restrictions stay negated. `owl:Thing` is the one top concept.
"""

from collections.abc import Iterator

from obda.logic.axioms import And, AtLeast, AtMost, Concept, Datatype, HasSelf, Not, OneOf, Or
from obda.logic.terms import ANY_LITERAL, NOTHING, THING


def push_negation(concept: Concept, negated: bool = False) -> Concept:
    match concept:
        case Not(part):
            return push_negation(part, not negated)
        case And(parts) | Or(parts):
            pushed = [push_negation(part, negated) for part in parts]
            return _join(And if isinstance(concept, And) != negated else Or, pushed)
        case AtLeast(count, role, filler) | AtMost(count, role, filler):
            least = count + isinstance(concept, AtMost)
            at_least = isinstance(concept, AtLeast) != negated
            filler = push_negation(filler)
            if least == 0 or filler == NOTHING:
                return THING if (least == 0) == at_least else NOTHING
            return AtLeast(least, role, filler) if at_least else AtMost(least - 1, role, filler)
    if concept in (THING, ANY_LITERAL, Datatype(ANY_LITERAL)):
        return NOTHING if negated else THING
    if concept in (NOTHING, OneOf(())):
        return THING if negated else NOTHING
    return Not(concept) if negated else concept


def negate(concept: Concept) -> Concept:
    return push_negation(concept, negated=True)


def conjuncts(concept: Concept) -> tuple[Concept, ...]:
    return concept.parts if isinstance(concept, And) else () if concept == THING else (concept,)


def disjuncts(concept: Concept) -> tuple[Concept, ...]:
    return concept.parts if isinstance(concept, Or) else () if concept == NOTHING else (concept,)


def claims(concept: Concept) -> Iterator[Concept]:
    """The parts that being a member can force to hold, here or at a successor."""
    match concept:
        case And(parts) | Or(parts):
            for part in parts:
                yield from claims(part)
        case AtLeast(_, _, filler):
            yield concept
            if not isinstance(filler, OneOf) or concept.count > 1:
                yield from claims(filler)
        case AtMost(_, _, filler):
            yield concept
            yield from claims(negate(filler))
        case str() | HasSelf() | OneOf() | Datatype() | Not():
            yield concept


def _join(connective: type[And] | type[Or], parts: list[Concept]) -> Concept:
    split, unit, zero = (conjuncts, THING, NOTHING) if connective is And else (disjuncts, NOTHING, THING)
    flat = tuple(dict.fromkeys(inner for part in parts for inner in split(part)))
    if zero in flat:
        return zero
    return connective(flat) if len(flat) > 1 else flat[0] if flat else unit
