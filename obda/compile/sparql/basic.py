"""One basic graph pattern as leaves: a conjunctive query, joined with the triples and paths that are no atoms.

An existential variable can be anonymous only inside the conjunctive query. So where it meets a variable class
or property, each class or property that anonymous elements have is tried in its place:

    SELECT ?c { :ann :worksOn [ a ?c ] }   also asks   worksOn(ann, ?y), Project(?y)   for ?c = :Project
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from itertools import count, product
from math import prod
from typing import NamedTuple

from obda.compile.answers import split_query
from obda.compile.sparql.leaves import Matches, Padded, Triples, check_leaves
from obda.compile.sparql.paths import lower_path
from obda.logic.algebra import Basic, Join, Pattern, Select, Triple, Union, Values, in_scope, variables_among
from obda.logic.axioms import Role
from obda.logic.datalog import variables
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.statements import HIERARCHIES, LABELS, SUB_CLASS, as_atom, split_triples
from obda.logic.terms import THING, TYPE, Variable
from obda.logic.vocabulary import Vocabulary
from obda.logic.witnesses import WitnessGraph

MAX_READINGS = 200
"""Of one pattern, with classes and properties in the place of its variables."""


class _Reading(NamedTuple):
    """A triple as an atom, and what its variables then stand for."""

    atom: Atom
    values: Values


class BasicPatterns:
    def __init__(self, vocabulary: Vocabulary, graph: Callable[[], WitnessGraph]) -> None:
        self.goals: dict[str, list[ConjunctiveQuery]] = {}
        self.values: set[Variable] = set()
        """The variables that may be bound to a data value."""
        self.asked: list[ConjunctiveQuery] = []
        """An unused axiom matters to the query only if it does to one of these."""
        self.gaps: list[str] = []
        """Other reasons why answers may be missing."""
        self.reads_hierarchy = False
        self._vocabulary = vocabulary
        self._graph = graph
        self._numbers = count(1)
        self._joins = count(1)

    def lower(
        self,
        triples: Sequence[Triple],
        needed: frozenset[Variable],
        beside: Sequence[Pattern],
        *,
        distinct: bool,
    ) -> Pattern:
        atoms, rest = split_triples(triples, self._vocabulary)
        every = in_scope(Basic(tuple(triples)))
        kept = tuple(variable for variable in every if variable in needed)
        shared = in_scope(Basic(rest))
        paths = tuple(filter(_is_path, rest))
        hidden = set(every).difference(needed, in_scope(Basic(paths)))
        self._note(atoms, rest, hidden)
        join = partial(self._join, beside=beside)
        if hidden.isdisjoint(shared) or not (self._anonymous[1] or self._anonymous[2]):
            return join(atoms, rest, needed, distinct=distinct)

        options = [[None, *self._readings(triple, hidden)] for triple in rest]
        if prod(map(len, options)) > MAX_READINGS:
            self.gaps.append(
                "a variable class or property is matched on named individuals only, "
                f"since anonymous ones could give it over {MAX_READINGS} readings"
            )
            options = [[None]] * len(rest)
        if not any(readings[1:] for readings in options) and hidden.intersection(variables(atoms)) <= set(
            shared
        ):
            return join(atoms, rest, needed, distinct=distinct)
        arms = []
        for choice in product(*options):
            chosen = list(filter(None, choice))
            still_open = [triple for triple, reading in zip(rest, choice, strict=True) if reading is None]
            bound = [reading.values for reading in chosen]
            more = (*atoms, *(reading.atom for reading in chosen))
            named = needed.union(*(values.variables for values in bound))
            arms.append(Join((join(more, still_open, named, distinct=True), *bound)))
        certain = Select(Union(tuple(arms)), kept, distinct=True)
        if distinct:
            return certain
        return Padded(kept, join(atoms, rest, frozenset(every), distinct=False), certain)

    def _join(
        self,
        atoms: Sequence[Atom],
        rest: Sequence[Triple],
        needed: frozenset[Variable],
        *,
        beside: Sequence[Pattern],
        distinct: bool,
    ) -> Pattern:
        check_leaves(next(self._joins))
        parts: list[Pattern] = []
        if atoms:
            parts.append(self._matches(atoms, needed.union(in_scope(Basic(tuple(rest)))), distinct=distinct))
        individuals = {v for part in (*parts, *beside) if isinstance(part, Matches) for v in part.variables}
        parts += [self._triples(triple, individuals) for triple in rest if not _is_path(triple)]
        for triple in filter(_is_path, rest):
            parts.append(lower_path(triple, [*parts, *beside], self._step, self._fresh))
        return Join(tuple(parts)) if parts else Values((), ((),))

    def _matches(self, atoms: Sequence[Atom], needed: Collection[Variable], *, distinct: bool) -> Matches:
        head = tuple(variable for variable in variables(atoms) if variable in needed)
        query = Query(tuple(map(str, head)), (ConjunctiveQuery(head, tuple(atoms)),), distinct)
        [arm], goals = split_query(query, str(next(self._numbers)))
        self.goals |= goals
        return Matches(head, arm)

    def _triples(self, triple: Triple, individuals: Collection[Variable]) -> Pattern:
        """A label is a fact about an individual, or a statement about a class or property."""
        leaf = Triples(variables_among(triple), triple, triple.subject in individuals)
        atom = as_atom(triple, self._vocabulary)
        return Union((self._matches([atom], leaf.variables, distinct=True), leaf)) if atom else leaf

    def _step(self, triple: Triple) -> Pattern:
        return self.lower([triple], frozenset(variables_among(triple)), (), distinct=False)

    def _fresh(self) -> Variable:
        """A path may start or end at a value."""
        self.values.add(variable := Variable(f"_:path{next(self._numbers)}"))
        return variable

    def _note(self, atoms: Sequence[Atom], rest: Sequence[Triple], hidden: set[Variable]) -> None:
        asked = list(atoms)
        for predicate, terms in atoms:
            entity = self._vocabulary.get(predicate, 2)
            if entity is None or entity.kind != "object property":
                self.values.update(variables_among(terms[1:]))
        for subject, verb, term in rest:
            is_any = isinstance(verb, Variable)
            if not isinstance(verb, str | Variable):
                self.values.update(variables_among([subject, term]))
            elif is_any or verb in LABELS:
                self.values.update(variables_among([term]))
                asked += [Atom(name, (subject, term)) for name in (self._names(2) if is_any else [str(verb)])]
            if is_any or (verb == TYPE and isinstance(term, Variable)):
                asked += [Atom(name, (subject,)) for name in self._names(1)]
            if verb in HIERARCHIES:
                arity = 1 if verb == SUB_CLASS else 2
                hidden = hidden | {anything := self._fresh()}
                asked += [Atom(name, (anything,) * arity) for name in self._names(arity)]
            self.reads_hierarchy |= is_any or verb == SUB_CLASS
        named = variables_among(term for atom in asked for term in atom.terms if term not in hidden)
        self.asked.append(ConjunctiveQuery(named, tuple(asked)))

    def _readings(self, triple: Triple, hidden: set[Variable]) -> Iterator[_Reading]:
        subject, verb, term = triple
        if isinstance(verb, Variable) and not hidden.isdisjoint((subject, term)):
            for name in self._anonymous[2]:
                yield _Reading(Atom(name, (subject, term)), Values((verb,), ((name,),)))
        if subject in hidden and (verb == TYPE or isinstance(verb, Variable)):
            for name in self._anonymous[1]:
                binding = {verb: TYPE} if isinstance(verb, Variable) else {}
                if binding.setdefault(term, name) == name if isinstance(term, Variable) else term == name:
                    yield _Reading(Atom(name, (subject,)), Values(tuple(binding), (tuple(binding.values()),)))

    def _names(self, arity: int) -> list[str]:
        return [entity.iri for entity in self._vocabulary.entities if entity.arity == arity]

    @cached_property
    def _anonymous(self) -> dict[int, list[str]]:
        """The classes and the properties that can hold of an anonymous element."""
        graph = self._graph()
        witnesses = graph.witnesses.values()
        classes = {name for witness in witnesses for name in witness.classes} - {THING}
        edges = {name for witness in witnesses for name in witness.loops}
        edges.update(witness.role.name for witness in witnesses if witness.role)
        return {
            1: [name for name in self._names(1) if name in classes],
            2: [
                n for n in self._names(2) if any(role.name in edges for role in graph.roles.letters(Role(n)))
            ],
        }


def _is_path(triple: Triple) -> bool:
    return not isinstance(triple.predicate, str | Variable)
