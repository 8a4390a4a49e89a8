"""The tree-witness rewriting, as non-recursive Datalog over the named part of the canonical interpretation.

    q(?x, ?z) :- r(?x, ?y), r(?z, ?y)   with   A ⊑ ∃r   becomes

    q(?x, ?z) :- r(?x, ?y), r(?z, ?y) .
    q(?x, ?x) :- A(?x) .

Named and anonymous matches get separate rules, because a witness that many individuals share would be a hub in
any join. Tree witnesses that overlap exclude each other. Instead of listing every compatible set, each cluster
of them is split at one variable, which is named or lies inside one of them, and the smaller clusters are shared.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

from obda.errors import LimitError
from obda.logic.datalog import Program, Rule, connected_parts, substitute, variables
from obda.logic.predicates import Derived, Predicate, own
from obda.logic.queries import Atom, ConjunctiveQuery, Goals
from obda.logic.terms import SAME_AS, THING, Literal, Term, Variable
from obda.logic.witnesses import ANYTHING, WitnessGraph
from obda.rewrite.tree_witnesses import Folder, Members, TreeWitness, folding_budget, tree_witnesses

MAX_FOLDED_RULES = 5_000
"""No rewriting is small for every query. One that needs more rules than this is refused."""

_X, _Y = Variable("x"), Variable("y")
_EQUAL = own("equal")


def rewrite_combined(
    goals: Goals, graph: Callable[[], WitnessGraph], members: Members, *, merging: bool
) -> Program:
    """One derived predicate for each union of queries. With `merging`, two names may be the same individual.

    The witness graph is asked for only if a query has existential variables or constants.
    """
    rewriter = _TreeWitnessRewriter(graph, members, merging)
    for goal, queries in goals.items():
        for query in queries:
            rewriter.add(goal, query)
    equal = [Rule(Atom(_EQUAL, (_X, _X)), (Atom(THING, (_X,)),))]
    if merging:
        equal.append(Rule(Atom(_EQUAL, (_X, _Y)), (Atom(SAME_AS, (_X, _Y)),)))
    return Program.of([*rewriter.rules, *rewriter.generator_rules, *equal]).needed_by(goals)


class _TreeWitnessRewriter:
    def __init__(self, graph: Callable[[], WitnessGraph], members: Members, merging: bool) -> None:
        self.rules: list[Rule] = []
        self.generator_rules: list[Rule] = []
        self._graph = graph
        self._members = members
        self._merging = merging
        self._budget = folding_budget()
        self._numbers = count(1)
        self._generating: dict[frozenset[str], Derived] = {}

    def add(self, goal: Derived, query: ConjunctiveQuery) -> None:
        head = Atom(goal, tuple(term for term in query.head if term is not None))
        free = set(query.existential)
        self._atoms = [
            atom
            for part in connected_parts(query.atoms)
            if not self._holds_of_anything(part, free)
            for atom in part
        ]
        self._named = set(query.variables) - free
        self._clusters: dict[tuple[frozenset[Atom[str]], frozenset[TreeWitness]], Atom] = {}
        free.intersection_update(variables(self._atoms))
        witnesses = self._tree_witnesses(self._atoms, free) if free else []
        self.rules.append(Rule(head, self._body(self._atoms, witnesses)))

    def _tree_witnesses(self, atoms: Sequence[Atom[str]], free: Iterable[Variable]) -> list[TreeWitness]:
        return tree_witnesses(atoms, free, self._graph(), self._budget, self._members)

    def _holds_of_anything(self, part: Sequence[Atom[str]], free: set[Variable]) -> bool:
        """Whether a part holds whatever the data, even if its one constant occurs nowhere in it."""
        terms = frozenset(term for atom in part for term in atom.terms)
        match list(terms - free):
            case []:
                return any(found.unconditional for found in self._tree_witnesses(part, variables(part)))
            case [str(individual)]:
                folder = Folder(part, self._graph(), self._budget, self._members)
                return ANYTHING in folder.fold(individual, terms).get(terms, ())
        return False

    def _body(self, atoms: Sequence[Atom[str]], witnesses: Sequence[TreeWitness]) -> tuple[Atom, ...]:
        self._budget.spend(5 + len(atoms) + _size(witnesses))
        covered = frozenset[Atom[str]]().union(*(witness.atoms for witness in witnesses))
        named = (atom for atom in atoms if atom not in covered)
        body: list[Atom] = [Atom(_EQUAL if name == SAME_AS else name, terms) for name, terms in named]
        for covered, cluster in _clusters(witnesses):
            key = covered, frozenset(cluster)
            if key not in self._clusters:
                self._clusters[key] = self._define([atom for atom in atoms if atom in covered], cluster)
            body.append(self._clusters[key])
        return tuple(body)

    def _define(self, atoms: Sequence[Atom[str]], witnesses: Sequence[TreeWitness]) -> Atom:
        """A predicate for atoms that overlapping tree witnesses cover."""
        self._budget.spend(2 * len(self._atoms) + len(atoms) * _size(witnesses))
        outside = self._named.union(variables(set(self._atoms).difference(atoms)))
        head = Atom(own(f"part{next(self._numbers)}"), tuple(v for v in variables(atoms) if v in outside))
        pivot = _pivot(atoms, witnesses)
        self.rules.append(Rule(head, self._body(atoms, [w for w in witnesses if pivot not in w.interior])))
        for witness in witnesses:
            if pivot in witness.interior:
                rest = [atom for atom in atoms if atom not in witness.atoms]
                compatible = [other for other in witnesses if other.atoms.isdisjoint(witness.atoms)]
                self.rules += self._through(witness, Rule(head, self._body(rest, compatible)))
        if len(self.rules) > MAX_FOLDED_RULES:
            raise LimitError(
                f"the rewriting of this query has over {MAX_FOLDED_RULES:,} rules; "
                "make some of its variables answer variables, or ask it in parts"
            )
        return head

    def _through(self, witness: TreeWitness, rule: Rule) -> Iterator[Rule]:
        """Complete a rule by the condition that one individual generates the tree witness."""
        constants_first = sorted(witness.roots, key=lambda term: (isinstance(term, Variable), str(term)))
        root, *others = constants_first or [min(witness.interior, key=str)]
        body = (Atom(self._generator(witness.generators), (root,)), *rule.body)
        if all(isinstance(other, Variable) for other in others):
            yield Rule(rule.head, body).substitute(dict.fromkeys(others, root))
        if self._merging and others:
            yield Rule(rule.head, (*body, *(Atom(SAME_AS, (root, other)) for other in others)))

    def _generator(self, concepts: frozenset[str]) -> Predicate:
        if THING in concepts or len(concepts) == 1:
            return THING if THING in concepts else min(concepts)
        if concepts not in self._generating:
            self._generating[concepts] = name = own(f"generates{len(self._generating) + 1}")
            self.generator_rules += [Rule(Atom(name, (_X,)), (Atom(c, (_X,)),)) for c in sorted(concepts)]
        return self._generating[concepts]


def _size(witnesses: Sequence[TreeWitness]) -> int:
    """The steps that it takes to find their clusters."""
    return sum(3 + len(witness.atoms) // 24 for witness in witnesses)


def _clusters(witnesses: Iterable[TreeWitness]) -> list[tuple[frozenset[Atom[str]], list[TreeWitness]]]:
    """The groups of tree witnesses that are linked by shared atoms, each with all its atoms."""
    clusters: list[tuple[frozenset[Atom[str]], list[TreeWitness]]] = []
    for witness in witnesses:
        touching = [cluster for cluster in clusters if not cluster[0].isdisjoint(witness.atoms)]
        clusters = [cluster for cluster in clusters if cluster[0].isdisjoint(witness.atoms)]
        members = [member for _, group in touching for member in group]
        clusters.append((witness.atoms.union(*(atoms for atoms, _ in touching)), [*members, witness]))
    return clusters


def _pivot(atoms: Sequence[Atom[str]], witnesses: Sequence[TreeWitness]) -> Term:
    """The variable to split a cluster at.

    Without role inclusions tree witnesses nest, and peeling off the outermost keeps the program linear.
    Otherwise the variable that halves the cluster keeps it shallow.
    """

    def cost(variable: Term) -> tuple[bool, int, int]:
        inside = [witness for witness in witnesses if variable in witness.interior]
        rest = _clusters(witness for witness in witnesses if variable not in witness.interior)
        outermost = len(inside) == 1 and len(inside[0].atoms) == len(atoms)
        return not outermost, max((len(covered) for covered, _ in rest), default=0), len(inside)

    return min((v for v in variables(atoms) if any(v in witness.interior for witness in witnesses)), key=cost)


def without_equalities(query: ConjunctiveQuery) -> ConjunctiveQuery:
    """Read `owl:sameAs` as equality, which also holds between an individual and itself.

    What is left of it links named terms only.
    """
    for position, (predicate, terms) in enumerate(query.atoms):
        for gone, kept in (terms, terms[::-1]) if predicate == SAME_AS else ():
            if (gone in query.existential or gone == kept) and not isinstance(kept, Literal):
                rest = *query.atoms[:position], *query.atoms[position + 1 :], Atom(THING, (kept,))
                atoms = tuple(substitute(atom, {gone: kept}) for atom in rest)
                return without_equalities(ConjunctiveQuery(query.head, atoms, query.named))
    return ConjunctiveQuery(query.head, tuple(dict.fromkeys(query.atoms)), query.named)
