"""Existential variables on transitive properties and chains.

One such atom can span many edges of the anonymous part, which tree witnesses do not allow for. But a tree that
hangs off the rest of the query is a concept, and the chains in a concept can be spelled out edge by edge:

    q(?x) :- partOf(?x, ?y), Heart(?y)   becomes   q(?x) :- C(?x)   with   ∃partOf.Heart ⊑ C,  ∃partOf.C ⊑ C

The new concepts are evaluated on the witness graph by `anonymous_members.py`, and on named individuals by the Datalog
that this returns.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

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
from obda.rewrite.anonymous_members import AnonymousMembers
from obda.rewrite.ontology_rules import X, Y, along
from obda.rewrite.tree_witnesses import Members

ROLL_UP_BUDGET = 3 * SECOND

_BEYOND_TREES = (
    "the query has an existential variable on this property, outside a tree that hangs off the rest"
)


def roll_up(
    goals: Goals, form: NormalForm, graph: WitnessGraph, meanings: dict[str, str], *, pairs_stored: bool
) -> tuple[Goals, Members, Program, tuple[Omission, ...]]:
    """The new queries, the witnesses in their classes, the rules for those, and the chains that are not followed.

    Past the budget the queries stay as they are, and a chain is matched by single edges of the anonymous part.
    """

    def omitted(chains: Iterable[SubRole], reason: str) -> list[Omission]:
        return [Omission(reason, axiom) for chain in chains for axiom in form.inclusions[chain].axioms]

    roller = _RollUp(form, graph, meanings, pairs_stored=pairs_stored)
    try:
        rolled = {goal: [roller.query(query) for query in union] for goal, union in goals.items()}
        members, rules = roller.finish()
    except OutOfBudget:
        names = (name for union in goals.values() for query in union for name, _ in query.atoms)
        chains = [why for name in names for _, _, why in graph.roles.chains(Role(name))[:1]]
        return goals, {}, Program({}), tuple(omitted(chains, CUT))
    omissions = *omitted(roller.beyond, _BEYOND_TREES), *omitted(roller.unfolder.cut, CUT)
    return rolled, members, Program.of(rules), omissions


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

    def finish(self) -> tuple[Members, list[Rule]]:
        """The witnesses in the new concepts, and the rules that find their named members."""
        inclusions = [*self._own, *self.unfolder.inclusions]
        found = AnonymousMembers(inclusions, self._anywhere, self._graph, self._budget)
        for concept, roles in self._exposed:
            if found.depends_on_parent(concept):
                self._give_up(roles)
        members = {inclusion.head: found.always(inclusion.head) for inclusion in inclusions}
        rules = list(self._named_rules(inclusions, found))
        rules += [
            Rule(Atom(own(c), (X,)), (Atom(THING, (X,)),)) for c, keys in members.items() if ANYTHING in keys
        ]
        return members, rules

    def _named_rules(
        self, inclusions: Sequence[Conjunction | Step], found: AnonymousMembers
    ) -> Iterator[Rule]:
        def rule(head: str, *body: str) -> Rule:
            return Rule(Atom(own(head), (X,)), tuple(Atom(name, (X,)) for name in body))

        for inclusion in inclusions:
            if isinstance(inclusion, Conjunction):
                yield rule(inclusion.head, *inclusion.body)
            else:
                filler = () if inclusion.filler == THING else (Atom(inclusion.filler, (Y,)),)
                yield Rule(Atom(own(inclusion.head), (X,)), (along(inclusion.role, X, Y), *filler))
        for head, needs, children in found.raised():
            generators = self._graph.generating(children)
            self._budget.spend(len(generators))
            yield from (rule(head, generator, *sorted(needs)) for generator in sorted(generators))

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
        if not any(map(self._may_leave, roles)):
            return
        graph = self._graph
        fitting = graph.nodes - {ANYTHING}
        for predicate, terms in atoms:
            if len(terms) == 1 and not is_auxiliary(predicate):
                fitting &= graph.having(predicate)
        for letters in map(self._roles.letters, roles):
            from_children = graph.parents(graph.along(~letter for letter in letters))
            loops = map(graph.looping, graph.loops.intersection(letter.name for letter in letters))
            fitting &= graph.along(letters).union(from_children, *loops)
        if fitting:
            self._give_up(roles)

    def _give_up(self, roles: Iterable[Role]) -> None:
        self.beyond.update(dict.fromkeys(why for role in roles for _, _, why in self._roles.chains(role)[:1]))
