"""Axioms and queries as nested tuples of bare names.

`SubClassOf(:A ObjectHasSelf(ObjectInverseOf(:r)))` is `("SubClassOf", "A", ("ObjectHasSelf", "r⁻"))`,
and the atom `r(?x, a)` is `("r", "?x", "a")`. A fact is a triple, such as `("a", "rdf:type", "A")`.
"""

import re
from dataclasses import dataclass

THING = "owl:Thing"
NOTHING = "owl:Nothing"
TYPE = "rdf:type"
SAME_AS = "owl:sameAs"
DIFFERENT_FROM = "owl:differentFrom"


def inverse(role):
    return role[:-1] if role.endswith("⁻") else role + "⁻"


def parse_axioms(text):
    """The axioms in a piece of functional syntax, which has no `Prefix` or `Ontology` around it."""
    stack = [[]]
    for token in re.findall(r"[^\s()]+\(?|\)", text):
        if token.endswith("("):
            stack.append([token[:-1]])
        elif token == ")":
            done = tuple(stack.pop())
            stack[-1].append(inverse(done[1]) if done[0] == "ObjectInverseOf" else done)
        else:
            stack[-1].append(token.removeprefix(":"))
    (axioms,) = stack
    return [axiom for axiom in axioms if axiom[0] != "Declaration"]


def is_variable(term):
    return term.startswith("?")


@dataclass(frozen=True)
class Query:
    """A union of conjunctive queries. Its `str` is rule syntax."""

    rules: tuple
    """Pairs of the answer variables and the atoms."""

    def __str__(self):
        def show(predicate, *terms):
            return f"{predicate}({', '.join(terms)})"

        return " ".join(
            f"{show('q', *head)} :- {', '.join(show(*atom) for atom in body)} ." for head, body in self.rules
        )


def parse_query(text):
    rules = []
    for predicate, arguments, arrow in re.findall(r"([\w:-]+)\(([^()]*)\)\s*([:<]-)?", text):
        terms = tuple(re.findall(r"[^\s,]+", arguments))
        if arrow:
            rules.append((terms, []))
        else:
            rules[-1][1].append((predicate, *terms))
    if not rules:
        raise ValueError(f"there is no rule in {text!r}")
    return Query(tuple((head, tuple(body)) for head, body in rules))
