"""Hansen and Lutz: from a rooted conjunctive query to concept queries with the same rewritability.

The tree-witness rewriting gives the paper's fork rewritings, with their anonymous parts already turned into
concepts. Take one of them as the skeleton of an ABox, with a tree hanging off each of its terms. A TBox can
describe such an ABox from a single root, by a copy of each concept and role for each term. The goal N holds at
that root if any of the fork rewritings matches, split in any way between the skeleton and the trees.
The query needs deep or bushy trees exactly if N does, for some skeleton.

The paper chains backwards under one TBox and minimises under a second, which takes a change to Grind, and then
translates each rewriting back. Here one TBox has all the splittings, and only a depth comes back. That is enough: any
answer in any ABox is one in the skeleton of its match with the ABox unravelled at each node, and that maps back into
the ABox. So if N needs trees of depth d only, so does the answer. A skeleton's edges are the weakest that match its
atoms, since a stronger edge is in the trees as well.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, product

from obda.errors import LimitError
from obda.logic.datalog import Program, connected_parts, substitute, variables
from obda.logic.normal_form import Conjunction, Step
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.roles import Role, RoleHierarchy, SubRole
from obda.logic.terms import THING, Term, Variable
from obda.logic.work import SECOND, Budget
from obda.rewrite.el.tbox import ClassRules, TBox
from obda.rewrite.ucq import unfold

GOAL_CONCEPT = "~N"

_MAX_FORK_REWRITINGS = 50


def fork_rewritings(upper: Program, goal: Predicate) -> list[ConjunctiveQuery] | None:
    """The tree-witness rewriting as one union, if it is small and has only classes and properties in it."""
    with suppress(LimitError):
        if not upper.cycles():
            union = unfold(upper, [goal], Budget(SECOND // 2), _MAX_FORK_REWRITINGS).rules
            if all(isinstance(atom.predicate, str) for rule in union for atom in rule.body):
                return [
                    ConjunctiveQuery(head.terms, tuple(Atom(str(p), terms) for p, terms in body))
                    for head, body in union
                ]
    return None


def is_rooted(query: ConjunctiveQuery) -> bool:
    """Whether each variable is connected to an answer variable or a constant."""
    return all(
        any(term in query.head or not isinstance(term, Variable) for atom in part for term in atom.terms)
        for part in connected_parts(query.atoms)
    )


def concept_queries(tbox: TBox, queries: Sequence[ConjunctiveQuery]) -> Iterator[ClassRules]:
    """One set of class rules with the goal N for each skeleton."""
    for query in queries:
        links = [atom for atom in query.atoms if len(atom.terms) == 2]
        for letters in product(*(tbox.weakest_letters(Role(atom.predicate)) for atom in links)):
            edges = [(letter.role, atom.terms) for letter, atom in zip(letters, links, strict=True)]
            yield _Skeleton(tbox, query, edges).rules(queries)


class _Skeleton:
    def __init__(
        self, tbox: TBox, query: ConjunctiveQuery, edges: Sequence[tuple[Role, tuple[Term, ...]]]
    ) -> None:
        self._tbox = tbox
        self._roles = tbox.rules.roles
        self._head = tuple(filter(None, query.head))
        terms = dict.fromkeys([*self._head, *(term for atom in query.atoms for term in atom.terms)])
        self._nodes = {term: str(number) for number, term in enumerate(terms)}
        self._edges = {
            (sup, *ends)
            for role, terms in edges
            for way, ends in ((role, terms), (~role, terms[::-1]))
            for sup in self._roles.superroles(way)
        }
        self._made: dict[Conjunction | Step, None] = {}
        self._numbers = count()

    def rules(self, queries: Sequence[ConjunctiveQuery]) -> ClassRules:
        own, budget, nodes = self._tbox.rules, self._tbox.budget, len(self._nodes)
        budget.spend(20 + 2 * len(self._edges) + 30 * nodes * len(self._roles.inclusions))
        budget.spend(nodes * (len(own.signature or ()) + len(own.opaque)))
        for rule in (rule for name in self._tbox.names for rule in own.by_head.get(name, ())):
            budget.spend(nodes * (4 + (nodes // 3 if isinstance(rule, Step) else len(rule.body))))
            self._made[rule] = None
            for node in self._nodes:
                self._copy(rule, node)
        for query in queries:
            for splitting in self._splittings(query):
                if (body := self._matching(query, splitting)) is not None:
                    self._made[Conjunction(tuple(dict.fromkeys(body)) or (THING,), GOAL_CONCEPT)] = None
        tags = [tag for node in self._nodes.values() for tag in (node, f"{node}in")]
        copies = [
            SubRole((_role(sub.chain[0], tag),), _role(sub.sup, tag))
            for sub in self._roles.inclusions
            for tag in tags
            if len(sub.chain) == 1
        ]

        def copied(names: frozenset[str]) -> frozenset[str]:
            return names.union(f"{name} {tag}" for name in names for tag in tags)

        return replace(
            own,
            conjunctions=tuple(rule for rule in self._made if isinstance(rule, Conjunction)),
            steps=tuple(rule for rule in self._made if isinstance(rule, Step)),
            roles=RoleHierarchy([*self._roles.inclusions, *copies]),
            signature=None if own.signature is None else copied(own.signature),
            opaque=copied(own.opaque),
        )

    def _at(self, name: str, node: Term) -> str:
        return THING if name == THING else f"{name} {self._nodes[node]}"

    def _copy(self, rule: Conjunction | Step, node: Term) -> None:
        head, tag = self._at(rule.head, node), self._nodes[node]
        if isinstance(rule, Conjunction):
            self._made[Conjunction(tuple(self._at(name, node) for name in rule.body), head)] = None
            return
        if rule.role.inverse:  # A range holds of the node's children, and of the node if an edge enters it.
            self._made[Step(_role(rule.role, tag), THING, rule.head)] = None
            tag += "in"
        self._made[Step(_role(rule.role, tag), rule.filler, head)] = None
        for other in self._nodes:
            if (rule.role, node, other) in self._edges:
                self._made[Conjunction((self._at(rule.filler, other),), head)] = None

    def _splittings(self, query: ConjunctiveQuery) -> list[dict[Term, Term | None]]:
        """Each way to send the query's terms to nodes of the skeleton, or with None into the trees."""
        start: dict[Term, Term | None] = {
            t: t for a in query.atoms for t in a.terms if not isinstance(t, Variable)
        }
        for term, node in zip(filter(None, query.head), self._head, strict=True):
            if start.setdefault(term, node) != node:
                return []
        found = [start] if self._fits(query, start) and self._nodes.keys() >= set(start.values()) else []
        for variable in variables(query.atoms):
            if variable not in start:
                extended = ({**known, variable: node} for known in found for node in (*self._nodes, None))
                found = [splitting for splitting in extended if self._fits(query, splitting)]
        return found

    def _fits(self, query: ConjunctiveQuery, splitting: dict[Term, Term | None]) -> bool:
        self._tbox.budget.spend(2 + 2 * len(query.atoms))
        for predicate, terms in query.atoms:
            if all(term in splitting for term in terms):
                *sources, target = (splitting[term] for term in terms)
                if (
                    sources
                    and target is not None
                    and (Role(predicate), sources[0], target) not in self._edges
                ):
                    return False
        return True

    def _matching(self, query: ConjunctiveQuery, splitting: dict[Term, Term | None]) -> list[str] | None:
        """The concepts under which the splitting is a match, or None if no trees can take their part of it."""
        self._tbox.budget.spend((10 + len(self._nodes) + len(query.atoms)) * len(query.atoms))
        # Variables in the trees are told from nodes by a name that no query has.
        places = {term: Variable(f" {term}") if node is None else node for term, node in splitting.items()}
        atoms = list(dict.fromkeys(substitute(atom, places) for atom in query.atoms))
        merged = _eliminate_forks(atoms, self._nodes)
        if merged is None:
            return None
        visited: set[Term] = set()
        body = [concept for node in self._nodes for concept in self._concepts(node, merged, visited)]
        return body if visited.issuperset(term for atom in merged for term in atom.terms) else None

    def _concepts(self, term: Term, atoms: Sequence[Atom[str]], visited: set[Term]) -> list[str]:
        """The conjuncts that say what the atoms say of a term and of the tree below it."""
        visited.add(term)
        tag = self._nodes.get(term)
        conjuncts = [self._at(name, term) if tag else name for name, terms in atoms if terms == (term,)]
        children: dict[Term, list[Role]] = defaultdict(list)
        for name, (source, *targets) in atoms:
            if source == term and targets and targets[0] not in self._nodes:
                children[targets[0]].append(Role(name))
        for child, roles in children.items():
            filler, head = THING, f"~tree{next(self._numbers)}"
            if below := self._concepts(child, atoms, visited):
                filler = f"~tree{next(self._numbers)}"
                self._made[Conjunction(tuple(below), filler)] = None
            for role in self._roles.subroles(roles[0]):
                self._tbox.budget.spend(4)
                if self._roles.superroles(role).keys() >= set(roles):
                    self._made[Step(_role(role, tag) if tag else role, filler, head)] = None
            conjuncts.append(head)
        return conjuncts


def _eliminate_forks(atoms: Sequence[Atom[str]], nodes: Collection[Term]) -> Sequence[Atom[str]] | None:
    """An element of a tree has one parent, so r(x, y), s(z, y) can match it only with x = z."""
    parents: dict[Term, Term] = {}
    for _, (source, *targets) in atoms:
        if (
            targets
            and targets[0] not in nodes
            and (other := parents.setdefault(targets[0], source)) != source
        ):
            if source in nodes or other in nodes:
                return None
            return _eliminate_forks([substitute(atom, {source: other}) for atom in atoms], nodes)
    return atoms


def _role(role: Role, tag: str) -> Role:
    return Role(f"{role.name} {tag}", role.inverse)
