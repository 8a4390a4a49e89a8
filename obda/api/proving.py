"""Why one answer holds: a match of the query, and a proof of each atom of it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from obda.api.planning import plan_query
from obda.api.reports import Step
from obda.logic.axioms import Role
from obda.logic.datalog import substitute
from obda.logic.graphs import strong_components
from obda.logic.names import stored_form, unspell
from obda.logic.normal_form import Inclusion, is_auxiliary
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.shapes import connected_parts
from obda.logic.terms import SAME_AS, THING, Constant, Literal, Term, Variable
from obda.reason.justify import Way, cited, trace
from obda.reason.matching import Element, Hop, Match, Matcher
from obda.reason.saturate import Context
from obda.store.catalog import Catalog
from obda.store.connection import one
from obda.store.proofs import Prover, StoredFact
from obda.write.datalog import write_term

NOBODY = 0
"""The id of an individual that occurs in no fact."""


class Node(NamedTuple):
    name: str
    anonymous: bool
    terms: tuple[str, ...]
    """The terms of the query that it matches."""
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Proof:
    steps: tuple[Step, ...]
    """Each comes after its premises."""
    nodes: tuple[Node, ...]
    edges: tuple[tuple[str, str, str], ...]
    """The match of each property atom: a node's name, the property, and a node's name."""

    def __str__(self) -> str:
        return "\n".join(step.show(number) for number, step in enumerate(self.steps, 1))


def named_match(
    catalog: Catalog, schema: str, query: ConjunctiveQuery, method: str
) -> dict[Term, Constant] | None:
    """For a yes-or-no query that holds, names for as many variables as can have one. The rest must be anonymous."""

    def first(asked: ConjunctiveQuery) -> Sequence[str] | None:
        columns = tuple(f"c{position}" for position in range(len(asked.head)))
        plan = plan_query(catalog, schema, Query(columns, (asked,)), method)
        select = plan.select(frozenset(range(len(columns))))
        row = catalog.connection.execute(f"{select} LIMIT 1".encode()).fetchone()
        return row if row and (columns or row[0]) else None

    if first(query) is None:
        return None
    for variable in query.existential:
        if first(tighter := replace(query, named=query.named | {variable})):
            query = tighter
    named = tuple(variable for variable in query.variables if variable in query.named)
    row = first(replace(query, head=named)) or ()
    return {
        variable: Literal(value, datatype, language or "")
        if datatype
        else unspell(value, catalog.state.namespace)
        for variable, value, datatype, language in zip(named, row[::3], row[1::3], row[2::3], strict=False)
    }


class ProofWriter:
    """Needs the derived facts to be stored, if only for this transaction."""

    def __init__(self, catalog: Catalog) -> None:
        self.steps: list[Step] = []
        self._catalog = catalog
        self._prover = Prover(catalog)
        self._matcher = Matcher(self._prover.reasoner, self)
        self._numbers: dict[StoredFact, tuple[int, ...]] = {}
        self._anonymous: dict[Element, str] = {}

    def answer(self, query: ConjunctiveQuery, values: Mapping[Term, Constant]) -> Proof:
        names: dict[Term, str] = {}
        ids: dict[Term, int] = {}
        for term in (term for atom in query.atoms for term in atom.terms):
            if not isinstance(constant := values.get(term, term), Variable):
                names[term] = write_term(constant, self._catalog.vocabulary)
                spelled = stored_form(constant, self._catalog.state.namespace)
                ids[term] = one(self._catalog.connection, "SELECT _term_id(%s, %s, %s)", *spelled) or NOBODY
        for part in connected_parts(query.atoms, lambda term: term not in ids):
            predicate, terms = part[0]
            if ids.keys() >= set(terms) and self._is_stored(
                fact := self._fact(predicate, *map(ids.__getitem__, terms))
            ):
                self.fact(fact)
            elif predicate != SAME_AS:
                match = self._matcher.match(
                    part, {t: ids[t] for a in part for t in a.terms if t in ids}, self._roots()
                )
                names.update({term: self._name(e) for term, e in match.elements.items() if term not in ids})
                for atom in part:
                    self._atom(atom, match, names)
        short = self._catalog.vocabulary.short
        atoms = [substitute(atom, names) for atom in query.atoms]
        nodes = [
            Node(
                name,
                name in self._anonymous.values(),
                tuple(str(term) for term, own in names.items() if own == name and isinstance(term, Variable)),
                tuple(short(predicate) for predicate, terms in atoms if terms == (name,)),
            )
            for name in dict.fromkeys(name for atom in atoms for name in map(str, atom.terms))
        ]
        edges = [
            (str(terms[0]), short(predicate), str(terms[1])) for predicate, terms in atoms if len(terms) == 2
        ]
        return Proof(tuple(self.steps), tuple(nodes), tuple(edges))

    def alone(self, fact: StoredFact) -> tuple[Step, ...]:
        """A proof of one stored fact, which refers to no earlier one."""
        self.steps, self._numbers = [], {}
        self.fact(fact)
        return tuple(self.steps)

    def fact(self, fact: StoredFact) -> tuple[int, ...]:
        """Add the steps that prove a stored fact. Returns those that stand for it."""
        inference = self._prover.inference
        for [found] in strong_components(
            [fact], lambda f: () if f in self._numbers else inference(f).premises
        ):
            if found not in self._numbers:
                step = inference(found)
                premises = tuple(
                    dict.fromkeys(n for premise in step.premises for n in self._numbers[premise])
                )
                # Giving a complex concept a name is no step that a reader needs to see.
                is_naming = is_auxiliary(self._catalog.names[found[0]]) and not step.axioms
                self._numbers[found] = (
                    premises
                    if is_naming
                    else (self._add(self._claim(found), step.axioms, premises, step.asserted),)
                )
        return self._numbers[fact]

    def _atom(self, atom: Atom, match: Match, names: Mapping[Term, str]) -> None:
        goals: dict[int, list[tuple[Context, str, Way]]] = {}
        used: set[Inclusion] = set()
        facts: list[StoredFact] = []

        def needs(element: Element, concept: str | None) -> None:
            wanted = goals.setdefault(element.individual, [])
            wanted.append((self._matcher.context(element), concept or THING, element.way))
            for depth, (parent, link) in enumerate(element.way):
                wanted.append((parent, link.existential.body, element.way[:depth]))
                used.update(self._prover.reasoner.index.stands_for.get(link.existential, (link.existential,)))

        path: Sequence[Hop] = match.paths.get(atom, ())
        if not path:
            needs(match.elements[atom.terms[0]], atom.predicate)
        for hop in path:
            used.update(hop.inclusions)
            needs(hop.source, None)
            needs(hop.target, hop.loop)
            if not hop.source.contexts and not hop.target.contexts:
                ends = (hop.source.individual, hop.target.individual)
                facts.append(self._fact(hop.role.name, *(ends[::-1] if hop.role.inverse else ends)))
        if path:
            used.update(self._between(atom.predicate, path))
            end = path[-1].target
            if end not in (ends_at := [match.elements[term] for term in atom.terms]):
                other = ends_at[ends_at[0] == path[0].source]
                facts.append(self._fact(SAME_AS, end.individual, other.individual))
        for individual, wanted in goals.items():
            inclusions, given = trace(self._prover.reasoner, wanted)
            used |= inclusions
            facts += [self._fact(concept, individual) for concept in sorted(given)]
        premises = tuple(dict.fromkeys(number for fact in facts for number in self.fact(fact)))
        claim = f"{self._catalog.vocabulary.short(atom.predicate)}({', '.join(names[term] for term in atom.terms)})"
        self._add(claim, cited(self._catalog.form, used), premises, False)

    def _between(self, name: str, path: Sequence[Hop]) -> Iterator[Inclusion]:
        """The role inclusions by which the edges of a path can add up to the property."""
        roles = self._catalog.form.roles
        on_path = {hop.role.name for hop in path}
        if len(path) > 1 or on_path != {name}:
            under = {letter.name for letter in roles.letters(Role(name))}
            for rule in roles.inclusions:
                is_possible = all(
                    any(letter.name in on_path for letter in roles.letters(role)) for role in rule.chain
                )
                if rule.sup.name in under and is_possible and len(rule.chain) <= len(path):
                    yield rule

    def _add(self, claim: str, axioms: Iterable[int], premises: tuple[int, ...], asserted: bool) -> int:
        self.steps.append(
            Step(claim, asserted, tuple(self._catalog.axioms[axiom] for axiom in axioms), premises)
        )
        return len(self.steps)

    def _claim(self, fact: StoredFact) -> str:
        predicate, *terms = fact
        name = self._catalog.names[predicate]
        shown = (
            f"'{self._catalog.form.meanings.get(name, 'a step')}'"
            if is_auxiliary(name)
            else self._catalog.vocabulary.short(name)
        )
        return f"{shown}({', '.join(self._term(term) for term in terms if term is not None)})"

    def _term(self, key: int) -> str:
        row = self._catalog.connection.execute(
            "SELECT value, datatype, language FROM _term WHERE id = %s", [key]
        ).fetchone()
        if row is None:
            return "anything"
        return write_term(
            Literal(*row) if row[1] else unspell(row[0], self._catalog.state.namespace),
            self._catalog.vocabulary,
        )

    def _name(self, element: Element) -> str:
        if not element.way:
            return self._term(element.individual)
        if element not in self._anonymous:
            filler = element.way[-1][1].existential.filler
            name = (
                "something"
                if filler == THING
                else f"some {self._catalog.form.meanings.get(filler) or self._catalog.vocabulary.short(filler)}"
            )
            repeats = sum(
                other == name or other.startswith(f"{name} #") for other in self._anonymous.values()
            )
            self._anonymous[element] = f"{name} #{repeats + 1}" if repeats else name
        return self._anonymous[element]

    def _fact(self, predicate: str, subject: int, target: int | None = None) -> StoredFact:
        return self._catalog.ids.get((predicate, 1 if target is None else 2), 0), subject, target

    def _is_stored(self, fact: StoredFact) -> bool:
        return bool(
            one(self._catalog.connection, "SELECT true FROM _stored(%s::int, %s::bigint, %s::bigint)", *fact)
        )

    def _roots(self) -> Iterator[int]:
        """An individual for each concept that generates witnesses."""
        yield NOBODY
        query = """SELECT DISTINCT individual FROM (SELECT DISTINCT concept FROM _generator) AS g,
            LATERAL (SELECT individual FROM _member m WHERE m.concept = g.concept LIMIT 1) AS members"""
        yield from (individual for (individual,) in self._catalog.connection.execute(query).fetchall())

    def concepts(self, individual: int) -> list[str]:
        keys = one(
            self._catalog.connection, "SELECT concepts FROM _type(%s::bigint, _any_rank())", individual
        )
        return [self._catalog.names[key] for key in keys]

    def successors(self, individual: int, role: Role) -> list[int]:
        key = self._catalog.ids.get((role.name, 2), 0) * (-1 if role.inverse else 1)
        return list(
            one(
                self._catalog.connection,
                "SELECT ARRAY(SELECT target FROM _successors(%s::int, %s::bigint))",
                key,
                individual,
            )
        )

    def are_same(self, first: int, second: int) -> bool:
        return self._is_stored(self._fact(SAME_AS, first, second))
