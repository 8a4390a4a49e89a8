"""The inferred graph, for triples whose class or property is a variable, and for those about the ontology.

It has the certain facts about named terms, the two hierarchies, and labels. What holds under any ontology is
matched only where a pattern names it: `owl:Thing`, `owl:Nothing`, `a owl:Class`, and a class as its own subclass.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlglot import exp

from obda.compile import trees
from obda.compile.sparql.blocks import Block, Slot, Terms, negated
from obda.logic.algebra import Triple
from obda.logic.statements import METACLASSES, SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import NOTHING, THING, TYPE, Constant, Literal, Variable


class _Position(NamedTuple):
    slot: Slot
    name: exp.Expr | None = None
    """The term of a class, a property or a label, which is indexed as its id is not."""


@dataclass(frozen=True)
class Graph:
    terms: Terms
    facts: Callable[[int, str], exp.Expr]
    """The certain facts of an arity under an alias, with the columns of `_member` or `_edge`."""

    def matching(self, triple: Triple) -> Block:
        return self.terms.union(list(self._arms(triple)))

    def _arms(self, triple: Triple) -> Iterator[Block]:
        _, verb, term = triple
        if verb not in (TYPE, SUB_CLASS, SUB_PROPERTY):
            yield self._pairs(triple)
        if isinstance(verb, Variable) and not isinstance(term, Literal):
            yield self._members(triple)
        if verb == TYPE and isinstance(term, Variable):
            yield self._members(triple)
        else:
            yield self._statements(triple)

    def _pairs(self, triple: Triple) -> Block:
        edge, role = self.terms.alias(), self.terms.alias()
        subject, term = (_Position(Slot(trees.column(edge, end), None)) for end in ("subject", "object"))
        block = Block((self.facts(2, edge), self._names(role)), (_is_named(role, edge, "role"),))
        return self._fit(block, triple, (subject, _name(role), term))

    def _members(self, triple: Triple) -> Block:
        member, concept, verb = (self.terms.alias() for _ in range(3))
        sources = self.facts(1, member), self._names(concept)
        block = Block(
            sources, (_is_named(concept, member, "concept"), *self._telling(triple.object, concept))
        )
        individual = _Position(Slot(trees.column(member, "individual"), None))
        is_type = self.terms.constant(TYPE)
        one_row = trees.select(
            [
                trees.named(self.terms.call(function, is_type.copy()), trees.name(column))
                for function, column in (("_id_of", "id"), ("_unless_stored", "unstored"))
            ]
        )
        # The fence has these computed once.
        source = trees.subquery(one_row.offset(0, copy=False), verb)
        block = Block((*block.sources, source), block.conditions)
        return self._fit(block, triple, (individual, _Position(_name(verb).slot, is_type), _name(concept)))

    def _statements(self, triple: Triple) -> Block:
        aliases = subject, verb, term = [self.terms.alias() for _ in range(3)]
        found = self.terms.alias()
        backwards = isinstance(triple.subject, Variable) and not isinstance(triple.object, Variable)
        start, end = (term, subject) if backwards else (subject, term)
        walk = self.terms.call(
            "_statements_to" if backwards else "_statements_from", trees.column(start, "name")
        )
        sources = self._names(start), exp.Lateral(this=walk, alias=trees.aliased(found, ()))
        conditions = [_is_named(verb, found, "predicate"), _is_named(end, found, "other")]
        conditions += [*self._telling(triple.subject, subject), *self._telling(triple.object, term)]
        if triple.predicate not in (TYPE, SUB_CLASS, SUB_PROPERTY):
            ids = (trees.column(alias, "id") for alias in (subject, term))
            conditions.append(negated(self.terms.call("_is_fact", trees.column(verb, "term"), *ids)))
            conditions.append(negated(trees.equal(trees.column(subject, "name"), trees.column(term, "name"))))
            if triple.object not in METACLASSES:
                conditions.append(negated(trees.equal(trees.column(verb, "term"), self.terms.constant(TYPE))))
        block = Block((*sources, self._names(verb), self._names(end)), tuple(conditions))
        return self._fit(block, triple, list(map(_name, aliases)))

    def _fit(self, block: Block, triple: Triple, positions: Sequence[_Position]) -> Block:
        slots: dict[Variable, Slot] = {}
        for term, (slot, name) in zip(triple, positions, strict=True):
            if not isinstance(term, Variable):
                assert isinstance(term, Constant)
                if name is None:
                    block = block.where(trees.equal(self.terms.id(slot), self.terms.layout.constant(term)))
                else:
                    block = block.where(trees.equal(name, self.terms.constant(term)))
            elif term in slots:
                block = block.where(self.terms.same(slots[term], slot))
            else:
                slots[term] = slot
        return Block(block.sources, block.conditions, slots)

    def _names(self, alias: str) -> exp.Expr:
        return self.terms.layout.table("_joinable_name", alias)

    def _telling(self, term: object, alias: str) -> list[exp.Expr]:
        """Keeps a variable from the classes that say nothing."""
        trivial = [self.terms.constant(name) for name in (THING, NOTHING)]
        is_trivial = exp.In(this=trees.column(alias, "term"), expressions=trivial)
        return [negated(is_trivial)] if isinstance(term, Variable) else []


def _name(alias: str) -> _Position:
    return _Position(
        Slot(trees.column(alias, "id"), trees.column(alias, "unstored")), trees.column(alias, "term")
    )


def _is_named(name: str, table: str, column: str) -> exp.Expr:
    return trees.equal(trees.column(name, "name"), trees.column(table, column))
