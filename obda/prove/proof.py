"""Why one answer holds: a match of the query, and a proof of each atom of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeAlias

from obda.logic.datalog import connected_parts, substitute
from obda.logic.graphs import strong_components
from obda.logic.normal_form import Inclusion, is_auxiliary
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.roles import Role
from obda.logic.terms import SAME_AS, THING, Term, Variable
from obda.prove.inferences import Prover
from obda.prove.matching import MATCHING_BUDGET, Element, Matcher, Route
from obda.reason.justify import cited, composing, passing, stated, trace
from obda.store.model import FactIds, StoredModel
from obda.store.transaction import Transaction
from obda.write.datalog import write_term
from obda.write.reports import ProofStep


class Node(NamedTuple):
    name: str
    anonymous: bool
    terms: tuple[str, ...]
    """The variables of the query that it matches."""
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Proof:
    steps: tuple[ProofStep, ...]
    """Each comes after its premises."""
    nodes: tuple[Node, ...]
    edges: tuple[tuple[str, str, str], ...]
    """The match of each property atom: a node's name, the property, and a node's name."""

    def __str__(self) -> str:
        return "\n".join(step.show(number) for number, step in enumerate(self.steps, 1))


@dataclass(frozen=True)
class _Member:
    element: Element
    concept: str


_Goal: TypeAlias = FactIds | _Member | Element
"""An anonymous element stands for the claim that it exists, below its parent."""


class _Inference(NamedTuple):
    predicate: str
    elements: Sequence[Element]
    axioms: Sequence[int]
    premises: Sequence[_Goal]
    sources: tuple[str, ...] | None = None
    """Of an asserted fact."""


class _Support(NamedTuple):
    """What a step has to cite in order to use a goal."""

    steps: tuple[int, ...]
    axioms: frozenset[int]


class ProofWriter:
    """Needs the derived facts to be stored, if only for this transaction."""

    def __init__(self, tx: Transaction, budget: int = MATCHING_BUDGET) -> None:
        self._ontology = tx.ontology
        self._model = StoredModel(tx)
        self._prover = Prover(tx)
        self._reasoner = self._prover.reasoner
        self._matcher = Matcher(self._reasoner, self._model, budget)
        self._steps: list[ProofStep] = []
        self._proved: dict[_Goal, _Support] = {}
        self._names: dict[Element, str] = {}

    def answer(self, query: ConjunctiveQuery, values: Mapping[Term, Term]) -> Proof:
        """The variables that `values` leaves open are anonymous."""
        matched = (_without_identity(substitute(atom, values)) for atom in query.atoms)
        atoms = list(dict.fromkeys(map(self._model.as_stored, matched)))
        ids: dict[Term, int] = {}
        for term in dict.fromkeys([*(term for atom in atoms for term in atom.terms), *values.values()]):
            if not isinstance(term, Variable):
                ids[term] = self._model.id_of(term)
                self._names[Element(ids[term])] = write_term(term, self._ontology.vocabulary)
        elements = {term: Element(individual) for term, individual in ids.items()}
        for part in connected_parts(atoms, lambda term: term not in ids):
            predicate, terms = part[0]
            known = [ids[term] for term in terms if term in ids]
            if len(known) == len(terms) and self._model.has(fact := self._model.fact(predicate, *known)):
                self._prove([fact])
                continue
            match = self._matcher.match(part, {t: ids[t] for atom in part for t in atom.terms if t in ids})
            elements |= match.elements
            for atom in part:
                ends = [elements[term] for term in atom.terms]
                self._conclude(atom.predicate, ends, match.paths.get(atom))
        written = (variable for variable in query.variables if not variable.name.startswith("_:"))
        places = {variable: elements[values.get(variable, variable)] for variable in written}
        return self._pictured(atoms, elements, places)

    def alone(self, fact: FactIds) -> tuple[ProofStep, ...]:
        """A proof of one stored fact, which refers to no earlier one."""
        self._steps, self._proved = [], {}
        self._prove([fact])
        return tuple(self._steps)

    def _pictured(
        self, atoms: Sequence[Atom[str]], elements: Mapping[Term, Element], places: Mapping[Variable, Element]
    ) -> Proof:
        short = self._ontology.vocabulary.short
        facts = dict.fromkeys((short(name), tuple(map(elements.__getitem__, terms))) for name, terms in atoms)
        nodes = (
            Node(
                self._name(element),
                bool(element.way),
                tuple(str(variable) for variable, place in places.items() if place == element),
                tuple(name for name, ends in facts if ends == (element,)),
            )
            for element in dict.fromkeys(element for _, ends in facts for element in ends)
        )
        edges = ((self._name(ends[0]), name, self._name(ends[1])) for name, ends in facts if len(ends) == 2)
        return Proof(tuple(self._steps), tuple(nodes), tuple(edges))

    def _conclude(self, predicate: str, ends: Sequence[Element], path: Route | None) -> None:
        """Add the step for an atom of the query, unless it is there as a premise of another."""
        inference = self._along(path, ends) if path else self._inference(_Member(ends[0], predicate))
        self._prove(inference.premises)
        if self._claim(inference) not in (step.claim for step in self._steps):
            support = self._add(inference)
            if not path:
                self._proved[_Member(ends[0], predicate)] = support

    def _prove(self, goals: Sequence[_Goal]) -> None:
        inferences: dict[_Goal, _Inference] = {}

        def premises(goal: _Goal) -> Sequence[_Goal]:
            if goal in self._proved:
                return ()
            inferences[goal] = self._inference(goal)
            return inferences[goal].premises

        for [goal] in strong_components(goals, premises):
            if goal in inferences:
                self._proved[goal] = self._add(inferences[goal])

    def _inference(self, goal: _Goal) -> _Inference:
        if isinstance(goal, Element):
            rule = goal.way[-1]
            ends = (goal, goal.parent) if rule.role.inverse else (goal.parent, goal)
            return self._by(rule.role.name, ends, [rule], self._goals(goal.parent, rule.body))
        if isinstance(goal, _Member):
            return self._membership(goal.element, goal.concept)
        predicate, named = (
            self._ontology.names[goal[0]],
            [Element(key) for key in goal[1:] if key is not None],
        )
        step = self._prover.last_step(goal)
        return (
            _Inference(predicate, named, *step)
            if step
            else _Inference(predicate, named, (), (), self._model.sources(goal))
        )

    def _membership(self, element: Element, concept: str) -> _Inference:
        used, core = trace(self._reasoner, self._matcher.context(element), concept)
        premises = self._goals(element, THING)
        for given in sorted(core):
            if not element.way:
                premises += self._goals(element, given)
            elif given != element.way[-1].filler:
                inclusions, source = passing(self._reasoner.index.roles, element.links[-1], given)
                used.update(inclusions)
                premises += self._goals(element.parent, source)
        return self._by(concept, [element], used, premises)

    def _along(self, path: Route, ends: Sequence[Element]) -> _Inference:
        used: set[Inclusion] = set(
            composing(self._reasoner.index.roles, [hop.role for hop in path.hops], path.role)
        )
        premises: list[_Goal] = []
        for source, role, target, loop in path.hops:
            if loop:
                used.add(loop)
                premises += self._goals(source, loop.body)
            elif source.way or target.way:
                premises.append(max(source, target, key=lambda element: len(element.way)))
            else:
                premises.append(self._edge(role, source, target))
        if (reached := path.hops[-1].target) != path.end:
            premises.append(self._edge(Role(SAME_AS), reached, path.end))
        return self._by(path.role.name, ends, used, premises)

    def _goals(self, element: Element, concept: str) -> list[_Goal]:
        """What is left to prove for the element to be in the concept."""
        if element.way:
            return [element if concept in (THING, element.way[-1].filler) else _Member(element, concept)]
        if concept in self._matcher.context(element).core:
            return [self._model.fact(concept, element.individual)]
        return [] if concept == THING else [_Member(element, concept)]

    def _edge(self, role: Role, source: Element, target: Element) -> FactIds:
        ends = (target, source) if role.inverse else (source, target)
        return self._model.fact(role.name, *(end.individual for end in ends))

    def _by(
        self, predicate: str, ends: Sequence[Element], rules: Iterable[Inclusion], premises: Sequence[_Goal]
    ) -> _Inference:
        return _Inference(
            predicate, ends, cited(self._ontology.form, stated(self._reasoner, rules)), premises
        )

    def _add(self, inference: _Inference) -> _Support:
        """Giving a complex concept a name is no step that a reader needs to see, nor is part of a chain."""
        before = [self._proved[goal] for goal in inference.premises]
        premises = tuple(dict.fromkeys(number for support in before for number in support.steps))
        axioms = frozenset(inference.axioms).union(*(support.axioms for support in before))
        if is_auxiliary(inference.predicate) and (not axioms or len(inference.elements) == 2):
            return _Support(premises, axioms)
        texts = tuple(self._ontology.axioms[axiom] for axiom in sorted(axioms))
        self._steps.append(
            step := ProofStep(self._claim(inference), inference.sources is not None, texts, premises)
        )
        step.sources = inference.sources or ()
        return _Support((len(self._steps),), frozenset())

    def _claim(self, inference: _Inference) -> str:
        name = self._meaning(inference.predicate)
        shown = f"'{name}'" if is_auxiliary(inference.predicate) else name
        return f"{shown}({', '.join(map(self._name, inference.elements))})"

    def _meaning(self, name: str) -> str:
        if is_auxiliary(name):
            return self._ontology.meanings.get(name, "a step")
        return self._ontology.vocabulary.short(name)

    def _name(self, element: Element) -> str:
        if element not in self._names and not element.way:
            constant = self._model.constant(element.individual)
            self._names[element] = write_term(constant, self._ontology.vocabulary) if constant else "anything"
        elif element not in self._names:
            filler = element.way[-1].filler
            name = "something" if filler == THING else f"some {self._meaning(filler)}"
            numbered = (f"{name} #{number}" if number > 1 else name for number in count(1))
            self._names[element] = next(new for new in numbered if new not in self._names.values())
        return self._names[element]


def _without_identity(atom: Atom[str]) -> Atom[str]:
    """That something is the same as itself says only that it is a thing."""
    return Atom(THING, atom.terms[:1]) if atom.predicate == SAME_AS and len(set(atom.terms)) == 1 else atom
