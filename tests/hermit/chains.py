"""Transitivity and chains, as class axioms.

HermiT does the same with automata of its own, but these lose paths. If `r` is equivalent to a transitive `s`, it does
not find `r⁻` transitive, and it errs where chains have inverses. So it never sees a chain.

These are the automata of Horrocks, Kutz and Sattler's "The even more irresistible SROIQ", with a class for a state.
"""

from itertools import count

from .syntax import AND, NOT, NOTHING, ONLY, OR, ROLES, SOME, THING, inverse, parts

_DIRECTED = (*ROLES, *map(inverse, ROLES))
_NEED_SIMPLE = {
    *(f"Object{bound}Cardinality" for bound in ("Min", "Max", "Exact")),
    *(f"{word}ObjectProperty" for word in ("Functional", "InverseFunctional", "Irreflexive", "Asymmetric")),
    "ObjectHasSelf",
    "DisjointObjectProperties",
    "HasKey",  # OWL 2 allows any property in a key, but HermiT would see only its direct edges.
}


class Irregular(Exception):
    pass


class Roles:
    """The role inclusions, between one role for each set of equivalent ones."""

    def __init__(self, axioms):
        stated = [pair for axiom in axioms for pair in _inclusions(axiom)]
        stated += [(tuple(map(inverse, reversed(word))), inverse(role)) for word, role in stated]
        above = {role: {role} for role in _DIRECTED}
        for _ in _DIRECTED:
            for word, role in stated:
                if len(word) == 1:
                    above[word[0]] |= above[role]
        self._chosen = {
            role: next(other for other in _DIRECTED if other in above[role] and role in above[other])
            for role in _DIRECTED
        }
        self.complex = {upper for word, role in stated if len(word) > 1 for upper in above[role]}
        self._words = {role: [] for role in _DIRECTED}
        for word, role in stated:
            word, role = tuple(map(self._chosen.get, word)), self._chosen[role]
            if word != (role,) and word not in self._words[role]:
                self._words[role].append(word)

    def carry(self, start, role, end, states, within=()):
        """Axioms which say that `start` is a subclass of `role only end`, over every path that implies the role."""
        if role not in self.complex:
            yield "SubClassOf", start, (ONLY, role, end)
            return
        role = self._chosen[role]
        if role in within:
            raise Irregular
        first, last = next(states), next(states)
        yield "SubClassOf", start, first
        yield "SubClassOf", first, (ONLY, role, last)
        yield "SubClassOf", last, end
        for word in self._words[role]:
            if word == (role, role):
                yield "SubClassOf", last, first
                continue
            if word[0] == role:
                source, word, target = last, word[1:], last
            elif word[-1] == role:
                source, word, target = first, word[:-1], first
            else:
                source, target = first, last
            stops = [source, *(next(states) for _ in word[1:]), target]
            for i, step in enumerate(word):
                yield from self.carry(stops[i], step, stops[i + 1], states, (*within, role))


def is_decidable(axioms):
    """Whether the chains are regular, and the roles are simple where they have to be."""
    roles = Roles(axioms)
    try:
        for role in roles.complex:
            list(roles.carry(THING, role, THING, count()))
    except Irregular:
        return False
    restricted = (
        p for axiom in axioms for p in parts(axiom) if isinstance(p, tuple) and p[0] in _NEED_SIMPLE
    )
    return all(roles.complex.isdisjoint(parts(p) if p[0] == "HasKey" else p[1:]) for p in restricted)


def without_chains(axioms):
    """Axioms with the same consequences for classes, of which none is transitivity or a chain."""
    roles, states, result = Roles(axioms), (f"State{i}" for i in count()), []
    if not roles.complex:
        return axioms

    def replace(concept, positive):
        match concept:
            case ("ObjectHasValue", role, individual) if role in roles.complex:
                return replace((SOME, role, ("ObjectOneOf", individual)), positive)
            case ("ObjectSomeValuesFrom", role, filler) if role in roles.complex and not positive:
                result.extend(
                    roles.carry(replace(filler, False), inverse(role), name := next(states), states)
                )
                return name
            case ("ObjectAllValuesFrom", role, filler) if role in roles.complex and positive:
                result.extend(roles.carry(name := next(states), role, replace(filler, True), states))
                return name
            case ("ObjectExactCardinality", *rest):
                return replace(
                    (AND, ("ObjectMinCardinality", *rest), ("ObjectMaxCardinality", *rest)), positive
                )
            case ("ObjectMaxCardinality" | "ObjectComplementOf", *_):
                return *concept[:-1], replace(concept[-1], not positive)
            case ("ObjectSomeValuesFrom" | "ObjectAllValuesFrom" | "ObjectMinCardinality", *_):
                return *concept[:-1], replace(concept[-1], positive)
            case ("ObjectIntersectionOf" | "ObjectUnionOf" as operator, *operands):
                return operator, *(replace(operand, positive) for operand in operands)
        return concept

    for axiom in axioms:
        if inclusions := class_inclusions(axiom):
            for sub, sup in inclusions:
                result.append(("SubClassOf", replace(sub, False), replace(sup, True)))
        elif all(len(word) == 1 for word, _ in _inclusions(axiom)):
            result.append(axiom)
    return result


def class_inclusions(axiom):
    match axiom:
        case ("SubClassOf", sub, sup):
            return [(sub, sup)]
        case ("EquivalentClasses", one, other):
            return [(one, other), (other, one)]
        case ("DisjointClasses", one, other):
            return [(one, (NOT, other))]
        case ("DisjointUnion", whole, one, other):
            return [(whole, (OR, one, other)), ((OR, one, other), whole), ((AND, one, other), NOTHING)]
        case ("ObjectPropertyDomain", role, concept):
            return [((SOME, role, THING), concept)]
        case ("ObjectPropertyRange", role, concept):
            return [(THING, (ONLY, role, concept))]
        case ("DataPropertyDomain", name, concept):
            return [(("DataSomeValuesFrom", name, "rdfs:Literal"), concept)]
    return []


def _inclusions(axiom):
    match axiom:
        case ("SubObjectPropertyOf", ("ObjectPropertyChain", *word), role):
            return [(tuple(word), role)]
        case ("SubObjectPropertyOf", sub, role):
            return [((sub,), role)]
        case ("EquivalentObjectProperties", one, other):
            return [((one,), other), ((other,), one)]
        case ("InverseObjectProperties", one, other):
            return [((one,), inverse(other)), ((inverse(other),), one)]
        case ("SymmetricObjectProperty", role):
            return [((inverse(role),), role)]
        case ("TransitiveObjectProperty", role):
            return [((role, role), role)]
    return []
