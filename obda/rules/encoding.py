"""Chase steps and their terms, as tuples over the data and the constants 0 and 1.

    a term   (value, step, place)   a constant has its value and then zeros. A labelled null has the value 0,
                                    the number of the step that invents it, and its place among that step's nulls
    a step   (rule, terms…)         the number of a rule and the terms of its frontier. All zeros is no step

Numbers are written in binary. The paper guesses one atom a step, data included, after splitting each rule into
rules with one head atom. Guessing whole rule applications and reading data in place makes sequences shorter.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from obda.logic.formulas import BITS, ZERO
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable
from obda.rules.pieces import same_predicate
from obda.rules.rule import ExistentialRule

Code: TypeAlias = tuple[Term, ...]


@dataclass(frozen=True)
class Encoding:
    rules: Sequence[ExistentialRule]
    steps: int
    """N, the length of a sequence."""
    is_stored: Callable[[Predicate], bool]
    """Whether the data can have facts of a predicate."""

    def term(self, term: Term, scope: str, named: Iterable[Term] = ()) -> Code:
        """A term of a rule or query. The scope keeps variables apart, and named ones are never nulls."""
        if not isinstance(term, Variable):
            return self.constant(term)
        value = Variable(f"{scope}_{term.name}")
        return self.constant(value) if term in named else (value, *unknown(value.name, self._null_bits))

    def constant(self, value: Term) -> Code:
        return (value, *[ZERO] * self._null_bits)

    def null(self, step: Code, place: int) -> Code:
        return (ZERO, *step, *_binary(place, self._place_bits))

    def nulls(self) -> Iterator[Code]:
        for step in range(1, self.steps + 1):
            for place in range(self._most_nulls):
                yield self.null(self.number(step), place)

    def number(self, step: int) -> Code:
        return _binary(step, self.steps.bit_length())

    def step(self, rule: int, frontier: Iterable[Code]) -> Code:
        """The use of the rule at this position in the set."""
        code = (*_binary(rule + 1, self._rule_bits), *flatten(frontier))
        return code + (ZERO,) * (self.step_width - len(code))

    def guess(self, step: int) -> Code:
        """The variables for one step of the sequence."""
        return unknown(f"s{step}", self.step_width)

    def rule_of(self, step: Code) -> Code:
        return step[: self._rule_bits]

    def frontier(self, rule: ExistentialRule, step: Code) -> dict[Term, Code]:
        """The terms in a step, if it uses this rule."""
        width = 1 + self._null_bits
        return {v: step[self._rule_bits + i * width :][:width] for i, v in enumerate(rule.frontier)}

    def derivations(self, atom: Atom, number: Code, step: Code) -> Iterator[tuple[Code, Code]]:
        """Each way for a step to yield such an atom: what its rule has to be, and then the atom's terms."""
        for position, head in self._heads.get(atom.predicate, ()):
            if same_predicate(head, atom):
                rule = self.rules[position]
                codes = self.frontier(rule, step)
                codes |= {variable: self.null(number, i) for i, variable in enumerate(rule.existential)}
                terms = flatten(codes.get(term) or self.constant(term) for term in head.terms)
                yield _binary(position + 1, self._rule_bits), terms

    @cached_property
    def step_width(self) -> int:
        widest = max((len(rule.frontier) for rule in self.rules), default=0)
        return self._rule_bits + widest * (1 + self._null_bits)

    @cached_property
    def _heads(self) -> dict[Predicate, list[tuple[int, Atom]]]:
        heads: dict[Predicate, list[tuple[int, Atom]]] = {}
        for position, rule in enumerate(self.rules):
            for atom in rule.head:
                heads.setdefault(atom.predicate, []).append((position, atom))
        return heads

    @cached_property
    def _most_nulls(self) -> int:
        return max((len(rule.existential) for rule in self.rules), default=0)

    @property
    def _rule_bits(self) -> int:
        return len(self.rules).bit_length()

    @property
    def _place_bits(self) -> int:
        return max(self._most_nulls - 1, 0).bit_length()

    @property
    def _null_bits(self) -> int:
        return self.steps.bit_length() + self._place_bits if self._most_nulls else 0


def unknown(name: str, width: int) -> Code:
    return tuple(Variable(f"b{i}_{name}") for i in range(width))


def flatten(codes: Iterable[Code]) -> Code:
    return tuple(term for code in codes for term in code)


def _binary(number: int, width: int) -> Code:
    return tuple(BITS[number >> place & 1] for place in reversed(range(width)))
