"""Random EL ontologies that recurse or only seem to, with queries and with ABoxes that call for deep proofs.

A concept is a frozenset of conjuncts. A conjunct is a class name, or a pair of a role and a concept.
"""

import os
import random
from dataclasses import dataclass, replace
from itertools import count

from tests.oracle import Query
from tests.oracle.ontologies import CLASSES, ROLES
from tests.oracle.syntax import THING, TYPE

TOP = frozenset()


def seeds(usual):
    """$OBDA_FIRST_SEED and $OBDA_SEEDS ask for others."""
    return range(int(os.environ.get("OBDA_FIRST_SEED", 0)), int(os.environ.get("OBDA_SEEDS", usual)))


def concept(*conjuncts):
    return frozenset(conjuncts)


def some(role, *conjuncts):
    return role, concept(*conjuncts)


def names(whole):
    return sorted(part for part in whole if isinstance(part, str))


def existentials(whole):
    return sorted((part for part in whole if not isinstance(part, str)), key=lambda e: (e[0], show(e[1])))


def show(whole):
    parts = [f":{name}" for name in names(whole)]
    parts += [f"ObjectSomeValuesFrom(:{role} {show(filler)})" for role, filler in existentials(whole)]
    return f"ObjectIntersectionOf({' '.join(parts)})" if parts[1:] else parts[0] if parts else THING


def atoms_of(whole, term, fresh):
    """A concept as the atoms of a tree, whose other terms come from an iterator."""
    atoms = [(name, term) for name in names(whole)]
    for role, filler in existentials(whole):
        atoms += [(role, term, child := next(fresh)), *atoms_of(filler, child, fresh)]
    return atoms


def as_facts(atoms):
    return sorted({(s, name, *rest) if rest else (s, TYPE, name) for name, s, *rest in atoms})


@dataclass(frozen=True)
class TBox:
    inclusions: tuple
    subroles: tuple = ()
    ranges: tuple = ()
    signature: tuple | None = None

    @property
    def axioms(self):
        return (
            *(f"Declaration(Class(:{name}))" for name in CLASSES),
            *(f"Declaration(ObjectProperty(:{name}))" for name in ROLES),
            *(f"SubClassOf({show(sub)} {show(sup)})" for sub, sup in self.inclusions),
            *(f"SubObjectPropertyOf(:{sub} :{sup})" for sub, sup in self.subroles),
            *(f"ObjectPropertyRange(:{role} :{name})" for role, name in self.ranges),
        )

    def allows(self, name):
        return self.signature is None or name in self.signature

    def superroles(self, role):
        found = [role]
        for known in found:
            found += [sup for sub, sup in self.subroles if sub == known and sup not in found]
        return found

    def ways(self, name):
        return [sub for sub, sup in self.inclusions if name in sup]

    def __str__(self):
        return "\n".join([*self.axioms[len(CLASSES + ROLES) :], f"signature: {self.signature}"])


def random_tbox(seed, *, plain=False):
    """Its class A is the one to ask about. A plain one has neither ranges nor a role hierarchy."""
    rng = random.Random(seed)
    classes, roles = CLASSES[: rng.randint(2, 5)], ROLES[: rng.randint(1, 3)]

    def step(among):
        return some(rng.choice(roles), *rng.sample(among, min(len(among), rng.choice([0, *[1] * 8, 2]))))

    def inclusion(head):
        # Side branches mostly lead to later classes, which bounds the branching.
        later = classes[classes.index(head) + 1 :] if rng.random() < 0.7 else classes
        side = [step(later) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        main = [step([head] if rng.random() < 0.5 else classes)] if rng.random() < 0.8 else []
        own = rng.sample(classes, rng.choice([0, 0, 1] if main else [1, 2]))
        return concept(*main, *side, *own), concept(head)

    inclusions = [inclusion(head) for head in ["A", *rng.choices(classes, k=rng.randint(1, 4))]]
    for _ in range(rng.choice([0, 0, 1, 2])):
        inclusions.append((concept(rng.choice(classes)), concept(step(classes))))
    if rng.random() < 0.35:
        inclusions = _entangled(rng, inclusions, classes)
    tbox = TBox(tuple(inclusions))
    for head in rng.choices(["A", *classes], k=rng.choice([0, 1, 1, 2])):
        shortcut = _top_of_a_proof(rng, tbox, head, rng.randint(1, 3))
        tbox = replace(tbox, inclusions=(*tbox.inclusions, (shortcut, concept(head))))
    if not plain:
        subroles = [tuple(rng.sample(ROLES, 2)) for _ in range(rng.choice([0, 0, 1, 2]))]
        ranges = [(rng.choice(ROLES), rng.choice(classes)) for _ in range(rng.choice([0, 0, 1, 2]))]
        tbox = replace(tbox, subroles=tuple(subroles), ranges=tuple(ranges))
    signature = tuple(name for name in CLASSES + ROLES if rng.random() < (0.85 if name in ROLES else 0.65))
    return replace(tbox, signature=signature) if rng.random() < 0.4 else tbox


def _entangled(rng, inclusions, classes):
    """Some steps are split in two, which the same child can take."""
    found = []
    for sub, sup in inclusions:
        for role, filler in existentials(sub):
            if len(names(filler)) == 1 and rng.random() < 0.5:
                pair = rng.sample(classes, 2)
                sub = sub - {(role, filler)} | {some(role, name) for name in pair}
                found += [(filler, concept(name)) for name in pair if name not in filler]
        found.append((sub, sup))
    return list(dict.fromkeys(found))


def _top_of_a_proof(rng, tbox, name, depth):
    """What is left of a tree for the class when it is cut off. As an axiom, it may make deeper ones needless."""

    def unfold(whole, left):
        parts = []
        for own in names(whole):
            ways = [way for way in tbox.ways(own) if existentials(way)]
            if left and ways and rng.random() < 0.85:
                parts += [*names(way := rng.choice(ways)), *unfold(frozenset(existentials(way)), left)]
            elif not ways:
                parts.append(own)
        steps = existentials(whole) if left else []
        return concept(*parts, *((role, unfold(filler, left - 1)) for role, filler in steps[:2]))

    return unfold(concept(name), depth) or concept(rng.choice(CLASSES))


def random_query(rng, tbox):
    """A rooted query about A. Its other atoms often say so much that A needs no deep proof."""
    fresh = (f"?v{number}" for number in count(1))
    around = atoms_of(_top_of_a_proof(rng, tbox, "A", rng.randint(1, 2)), "?v0", fresh)[:4]
    terms = list(dict.fromkeys(["?v0", *(term for atom in around for term in atom[1:])]))
    for _ in range(rng.choice([0, 1, 1, 2])):
        ends = [rng.choice(terms), rng.choice([*terms, next(fresh)])]
        rng.shuffle(ends)
        around.append((rng.choice(ROLES[:2]), *ends))
        terms = list(dict.fromkeys(terms + ends))
    atoms = [("A", "?v0"), *around, *[(rng.choice(CLASSES), rng.choice(terms))] * rng.randint(0, 1)]
    head = rng.sample(terms, min(len(terms), rng.choice([1, 1, 2])))
    if (other := rng.choice(terms)) not in head and rng.random() < 0.15:
        atoms = [tuple("a" if term == other else term for term in atom) for atom in atoms]
    return Query(((tuple(head), tuple(dict.fromkeys(atoms))),))


def random_abox(rng, tbox, query, size):
    """A match of the query with its classes replaced by proofs: long paths, bushy trees, and some cycles."""
    fresh = (f"i{number}" for number in count())
    ((_, body), *_) = query.rules
    agenda = [tuple(term.replace("?", "") for term in atom) for atom in body]
    individuals = list(dict.fromkeys(term for atom in agenda for term in atom[1:]))
    atoms, is_path, reuse = [], rng.random() < 0.4, rng.choice([0, 0, 0.1, 0.4])

    def children():
        while True:
            individuals.append(rng.choice(individuals) if rng.random() < reuse else next(fresh))
            yield individuals[-1]

    for number in range(10 * size):
        if not agenda:
            break
        name, *terms = agenda.pop(-1 if is_path else 0)
        if terms[1:]:
            subs = [role for role in ROLES if name in tbox.superroles(role) and tbox.allows(role)]
            atoms += [(rng.choice(subs), *terms)] if subs else []
            continue
        ways = tbox.ways(name)
        if ways and ((number < size and rng.random() < 0.95) or not tbox.allows(name)):
            agenda += atoms_of(rng.choice(ways), terms[0], children())
        elif tbox.allows(name):
            atoms.append((name, *terms))
        else:
            entering = [role for role, ranged in tbox.ranges if ranged == name and tbox.allows(role)]
            atoms += [(role, next(fresh), *terms) for role in entering[:1]]
    # One missing fact shows whether a rewriting says too much.
    return as_facts(rng.sample(atoms, len(atoms) - 1) if atoms and rng.random() < 0.25 else atoms)
