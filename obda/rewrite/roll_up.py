"""Existential variables on transitive properties and chains.

One such atom can span many edges of the anonymous part, which tree witnesses do not allow for. But a tree that
hangs off the rest of the query is a concept, and the chains in a concept can be spelled out edge by edge:

    q(?x) :- partOf(?x, ?y), Heart(?y)   becomes   q(?x) :- C(?x)   with   ∃partOf.Heart ⊑ C,  ∃partOf.C ⊑ C

The new concepts are evaluated on the witness graph here, and on named individuals by the Datalog that this returns.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import TypeAlias

from obda.logic.datalog import Program, Rule
from obda.logic.normal_form import Conjunction, NormalForm, Step, is_auxiliary
from obda.logic.omissions import Omission
from obda.logic.predicates import own
from obda.logic.queries import Atom, ConjunctiveQuery, Goals
from obda.logic.roles import Role, SubRole
from obda.logic.terms import THING, Term, Variable
from obda.logic.witnesses import ANYTHING, WitnessGraph
from obda.logic.work import SECOND, Budget, OutOfBudget
from obda.reason.chains import CUT, ChainUnfolder
from obda.reason.names import AuxiliaryNames
from obda.rewrite.ontology_rules import X, Y, along

ROLL_UP_BUDGET = 3 * SECOND

_BEYOND_TREES = (
    "the query has an existential variable on this property, outside a tree that hangs off the rest"
)


Conditions: TypeAlias = set[frozenset[str]]
"""The least sets of new concepts at its parent under which a witness has a new concept."""


def roll_up(
    goals: Goals, form: NormalForm, graph: WitnessGraph, meanings: dict[str, str], *, pairs_stored: bool
) -> tuple[Goals, WitnessGraph, Program, tuple[Omission, ...]]:
    """The new queries, the graph with their classes, the rules for those, and the chains that are not followed.

    Past the budget the queries stay as they are, and a chain is matched by single edges of the anonymous part.
    """

    def omitted(chains: Iterable[SubRole], reason: str) -> list[Omission]:
        return [Omission(reason, axiom) for chain in chains for axiom in form.inclusions[chain].axioms]

    roller = _RollUp(form, graph, meanings, pairs_stored=pairs_stored)
    try:
        rolled = {goal: [roller.query(query) for query in union] for goal, union in goals.items()}
        extended, rules = roller.finish()
    except OutOfBudget:
        names = (name for union in goals.values() for query in union for name, _ in query.atoms)
        chains = [why for name in names for _, _, why in graph.roles.chains(Role(name))[:1]]
        return goals, graph, Program({}), tuple(omitted(chains, CUT))
    omissions = *omitted(roller.beyond, _BEYOND_TREES), *omitted(roller.unfolder.cut, CUT)
    return rolled, extended, Program.of(rules), omissions


class _RollUp:
    def __init__(
        self, form: NormalForm, graph: WitnessGraph, meanings: dict[str, str], *, pairs_stored: bool
    ) -> None:
        self._pairs_stored = pairs_stored
        self.beyond: dict[SubRole, None] = {}
        """The chains that could lead to a match which is not found."""
        self._graph = graph
        self._roles = graph.roles
        self._names = AuxiliaryNames(meanings)
        self._anonymous_ends = graph.roles.ending_in(graph.edges)
        self.unfolder = ChainUnfolder(
            form, self._names, lambda role: not pairs_stored or self._may_leave(role)
        )
        self._budget = Budget(ROLL_UP_BUDGET)
        self._own: dict[Conjunction, None] = {}
        self._anywhere: set[str] = set()
        """Concepts that spread to every ancestor."""
        self._exposed: list[tuple[str, Sequence[Role]]] = []
        """Concepts that are asked of a variable which may be anonymous, and the roles that were rolled up in them."""

    def query(self, query: ConjunctiveQuery) -> ConjunctiveQuery:
        """Replace each hanging tree that has a chain in it by a concept."""
        atoms, named = list(query.atoms), set(query.named)
        trees: dict[Term, list[tuple[Atom[str], list[Atom[str]]]]] = defaultdict(list)
        free = list(query.existential)

        def links(term: Term) -> list[Atom[str]]:
            return [atom for atom in atoms if term in atom.terms and len(atom.terms) == 2]

        def peeled(term: Term) -> list[Atom[str]]:
            return [atom for link, below in trees[term] for atom in (link, *below)]

        while leaf := next(
            (v for v in free if len(links(v)) == 1 and len(set(links(v)[0].terms)) == 2), None
        ):
            [link] = links(leaf)
            classes = [atom for atom in atoms if atom.terms == (leaf,)]
            atoms = [atom for atom in atoms if leaf not in atom.terms]
            free.remove(leaf)
            trees[link.terms[link.terms[0] == leaf]].append((link, classes + peeled(leaf)))
            del trees[leaf]
        for root in list(trees):
            tree = peeled(root)
            roles = [Role(atom.predicate) for atom in tree if len(atom.terms) == 2]
            chained = list(filter(self._may_leave, roles))
            # Where the pairs of a chain are not stored, a concept also spares computing all of them.
            spares = (
                not self._pairs_stored and root not in free and not all(map(self._roles.is_simple, roles))
            )
            if not chained and not spares:
                atoms += tree
            elif isinstance(root, Variable) and root in free and not links(root):
                classes = [atom for atom in atoms if atom.terms == (root,)]
                concept = self._names.keyed(object(), f"above a match of {root}")
                self._own[Conjunction((self._concept(root, classes + tree),), concept)] = None
                self._anywhere.add(concept)
                atoms = [*(atom for atom in atoms if atom not in classes), Atom(concept, (root,))]
                named.add(root)
            else:
                atoms.append(Atom(concept := self._concept(root, tree), (root,)))
                self._exposed += [(concept, chained)] * (root in free)
        for variable in set(free) - named:
            self._check(variable, [atom for atom in atoms if variable in atom.terms])
        return ConjunctiveQuery(query.head, tuple(atoms), frozenset(named))

    def finish(self) -> tuple[WitnessGraph, list[Rule]]:
        """The witness graph with the new concepts, and the rules that find their named members."""
        inclusions = [*self._own, *self.unfolder.inclusions]
        held = _evaluate(inclusions, self._anywhere, self._graph, self._budget)
        for concept, roles in self._exposed:
            if any(frozenset() not in found[concept] for found in held.values() if found.get(concept)):
                self._give_up(roles)
        witnesses = {
            key: witness._replace(
                classes=witness.classes.union(c for c, ways in held[key].items() if frozenset() in ways)
            )
            for key, witness in self._graph.witnesses.items()
        }
        rules = list(self._named_rules(inclusions, held))
        rules += [
            Rule(Atom(own(c), (X,)), (Atom(THING, (X,)),)) for c, ways in held[ANYTHING].items() if ways
        ]
        return replace(self._graph, witnesses=witnesses), rules

    def _named_rules(
        self, inclusions: Sequence[Conjunction | Step], held: dict[int, dict[str, Conditions]]
    ) -> Iterator[Rule]:
        def rule(head: str, *body: str) -> Rule:
            return Rule(Atom(own(head), (X,)), tuple(Atom(name, (X,)) for name in body))

        for inclusion in inclusions:
            if isinstance(inclusion, Conjunction):
                yield rule(inclusion.head, *inclusion.body)
            else:
                filler = () if inclusion.filler == THING else (Atom(inclusion.filler, (Y,)),)
                yield Rule(Atom(own(inclusion.head), (X,)), (along(inclusion.role, X, Y), *filler))
        steps = [inclusion for inclusion in inclusions if isinstance(inclusion, Step)]
        self._budget.spend(len(self._graph.generators) * len(steps))
        for generator, key in self._graph.generators:
            for head, needs in _raised(key, steps, self._anywhere, held, self._graph):
                if head not in needs:
                    yield rule(head, generator, *sorted(needs))

    def _concept(self, term: Term, atoms: Sequence[Atom[str]]) -> str:
        parts = [predicate for predicate, terms in atoms if terms == (term,) and predicate != THING]
        rest = [atom for atom in atoms if term not in atom.terms]
        for predicate, terms in atoms:
            if len(terms) == 2 and term in terms:
                is_inverse = terms[1] == term
                parts.append(
                    self.unfolder.some(
                        Role(predicate, is_inverse), self._concept(terms[not is_inverse], rest)
                    )
                )
        if not parts:
            return THING
        name = self._names.keyed(tuple(parts), " and ".join(map(self._names.describe, parts)))
        self._own[Conjunction(tuple(dict.fromkeys(parts)), name)] = None
        return name

    def _may_leave(self, role: Role) -> bool:
        """Whether a path that implies the role can have several edges, and an anonymous end."""
        return not self._roles.is_simple(role) and role in self._anonymous_ends

    def _check(self, variable: Variable, atoms: Sequence[Atom[str]]) -> None:
        """Give up on the chains at a variable outside any tree, unless no witness could match it."""
        roles = [Role(predicate, terms[0] == variable) for predicate, terms in atoms if len(terms) == 2]
        classes = {predicate for predicate, terms in atoms if len(terms) == 1 and not is_auxiliary(predicate)}
        entering = [self._roles.letters(role) for role in roles]
        witnesses = self._graph.witnesses
        for witness in witnesses.values() if any(map(self._may_leave, roles)) else ():
            ways_in = {~role for child in witness.children if (role := witnesses[child].role)} | {
                witness.role
            }
            ways_in |= {Role(name, inverse) for name in witness.loops for inverse in (False, True)}
            if witness.role and classes <= witness.classes and all(ways_in & letters for letters in entering):
                self._give_up(roles)
                return

    def _give_up(self, roles: Iterable[Role]) -> None:
        self.beyond.update(dict.fromkeys(why for role in roles for _, _, why in self._roles.chains(role)[:1]))


def _evaluate(
    inclusions: Sequence[Conjunction | Step], anywhere: set[str], graph: WitnessGraph, budget: Budget
) -> dict[int, dict[str, Conditions]]:
    held: dict[int, dict[str, Conditions]] = {key: {} for key in graph.witnesses}
    steps = [inclusion for inclusion in inclusions if isinstance(inclusion, Step)]
    agenda = dict.fromkeys(graph.witnesses if inclusions else ())
    while agenda:
        key, _ = agenda.popitem()
        witness, found = graph.witnesses[key], held[key]
        local: list[tuple[str, Iterable[str], frozenset[str]]] = [
            (rule.head, rule.body, frozenset()) for rule in inclusions if isinstance(rule, Conjunction)
        ]
        for step in steps:
            if witness.role and step.role in graph.roles.superroles(~witness.role):
                local.append((step.head, (), frozenset([step.filler]) - {THING}))
            if step.role.name in witness.loops:
                local.append((step.head, {step.filler} - {THING}, frozenset()))
        for child in witness.children:
            local += [
                (head, needs, frozenset()) for head, needs in _raised(child, steps, anywhere, held, graph)
            ]
        budget.spend(len(local) + len(steps) * (1 + len(witness.children)))
        for head, body, above in local:
            options: list[Conditions] = [
                {frozenset()} if name in witness.classes else found.get(name, set()) for name in body
            ]
            budget.spend(prod(map(len, options)) * (1 + len(found.get(head, ()))))
            for way in [above.union(*choice) for choice in product(*options)]:
                ways = found.setdefault(head, set())
                if not any(known <= way for known in ways):
                    found[head] = {known for known in ways if not way <= known} | {way}
                    agenda.update(dict.fromkeys([*graph.parents([key]), key]))
    return held


def _raised(
    child: int,
    steps: Sequence[Step],
    anywhere: set[str],
    held: dict[int, dict[str, Conditions]],
    graph: WitnessGraph,
) -> Iterator[tuple[str, frozenset[str]]]:
    """What follows for the parent of a child, and which new concepts it needs for that."""
    role = graph.witnesses[child].role
    assert role is not None
    for step in steps:
        if step.role in graph.roles.superroles(role):
            ways: Conditions = {frozenset()} if step.filler == THING else held[child].get(step.filler, set())
            yield from ((step.head, way) for way in ways)
    for concept in sorted(anywhere):
        yield from ((concept, way) for way in held[child].get(concept, ()))
