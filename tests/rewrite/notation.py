"""Axioms as the papers write them, and ABoxes of a given shape."""

import re

from tests.oracle.syntax import THING, TYPE


def axioms(text):
    """`∃r.(A ⊓ B) ⊑ C; r ⊑ s; r ∘ r ⊑ r; range r B` in functional syntax. A role starts in lower case."""
    return [_axiom(part.strip()) for part in re.split(r"[;\n]", text) if part.strip()]


def _axiom(text):
    if text.startswith("range "):
        return "ObjectPropertyRange(:{} :{})".format(*text.split()[1:])
    left, sign, right = re.split(r" ([⊑≡]) ", text)
    if "∘" in left:
        return f"SubObjectPropertyOf(ObjectPropertyChain(:{left.replace(' ∘ ', ' :')}) :{right})"
    if left[0].islower():
        return f"SubObjectPropertyOf(:{left} :{right})"
    sides = (_concept(re.findall(r"\w+|[∃()⊓⊤⊥]", side)) for side in (left, right))
    return "{}({} {})".format("SubClassOf" if sign == "⊑" else "EquivalentClasses", *sides)


def _concept(tokens):
    parts = [_conjunct(tokens)]
    while tokens and tokens.pop(0) == "⊓":
        parts.append(_conjunct(tokens))
    return f"ObjectIntersectionOf({' '.join(parts)})" if parts[1:] else parts[0]


def _conjunct(tokens):
    match tokens.pop(0):
        case "(":
            return _concept(tokens)
        case "∃":
            return f"ObjectSomeValuesFrom(:{tokens.pop(0)} {_conjunct(tokens)})"
        case name:
            return {"⊤": THING, "⊥": "owl:Nothing"}.get(name, f":{name}")


def path(role, length, end, start="p"):
    """A path from `p0`, whose last individual is in a class."""
    edges = [(f"{start}{i}", role, f"{start}{i + 1}") for i in range(length)]
    return [*edges, (f"{start}{length}", TYPE, end)]


def tree(roles, depth, leaf, root="t"):
    """A full tree from `t`, whose leaves are in a class."""
    if not depth:
        return [(root, TYPE, leaf)]
    return [
        fact
        for role in roles
        for fact in [(root, role, root + role), *tree(roles, depth - 1, leaf, root + role)]
    ]
