"""The methods by name: which applies where, and the steps that each is made of."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from obda.errors import InputError
from obda.logic.axioms import Role
from obda.logic.datalog import Program
from obda.logic.doubts import Doubt
from obda.logic.normal_form import Conjunction, NormalForm
from obda.logic.queries import Atom, ConjunctiveQuery
from obda.logic.terms import Variable
from obda.logic.theory import Mode
from obda.logic.witnesses import WitnessGraph
from obda.rewrite.combined import rewrite_combined
from obda.rewrite.redundancy import Above, without_redundancy

if TYPE_CHECKING:
    from obda.rewrite.ontology_rules import OntologyRules

METHODS = ("auto", "combined", "datalog", "ucq", "inline", "constants", "constants-pe")
"""The last two may be followed by a bound on the chase steps, as in `constants:3`."""

MAX_TABLES = 400
"""A rewriting with more derived predicates than this is slow to plan, so a database runs it as one fixpoint."""

MAX_MODULE = 8_000
"""A query that more concepts than this can contribute to is not analysed before it runs."""

Goals: TypeAlias = Mapping[str, Sequence[ConjunctiveQuery]]

_BEYOND_TREES = (
    "the query has an existential variable on this property, outside a tree that hangs off the rest"
)


class Knowledge(Protocol):
    """What the rewritings ask of an ontology. Each part may be costly to get, and is asked for only if needed."""

    @property
    def graph(self) -> WitnessGraph: ...

    @property
    def form(self) -> NormalForm: ...

    @property
    def role_form(self) -> NormalForm: ...

    @property
    def meanings(self) -> Mapping[str, str]: ...

    @property
    def gains(self) -> tuple[Conjunction, ...]: ...

    @property
    def merging(self) -> bool: ...


class Rewritten(NamedTuple):
    program: Program
    doubts: tuple[Doubt, ...] = ()


def is_constants(method: str) -> bool:
    return str(method).partition(":")[0] in ("constants", "constants-pe")


def choose_method(method: str, mode: Mode, profile: str, *, needs_materializing: bool) -> str:
    if method not in METHODS and not is_constants(method):
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(METHODS)}")
    default = "combined" if mode == "materialized" else "datalog"
    if method == "combined" and mode == "virtual":
        return "datalog"  # The canonical interpretation is the views that this method is made of.
    if method not in ("auto", "combined") and needs_materializing:
        raise InputError(
            f"the method {method} reads asserted facts, which is not enough where individuals may be the same, "
            "or where inverse roles meet defined classes or chains; use --method combined"
        )
    if (method == "inline" or is_constants(method)) and profile != "DL-Lite":
        raise InputError(
            f"the method {method} is for DL-Lite, and this is a {profile} ontology; use --method {default}"
        )
    return default if method == "auto" else method


class Rewriter:
    """With `standalone`, a rewriting is for plain tables and for reading, so more time is spent on its analysis.

    With `above`, one for the canonical interpretation leaves out what that makes redundant.
    """

    def __init__(
        self,
        knowledge: Knowledge,
        signature: frozenset[str] | None = None,
        *,
        standalone: bool = False,
        above: Above | None = None,
    ) -> None:
        self._knowledge = knowledge
        self._signature = signature
        self._standalone = standalone
        self._above = above

    @cached_property
    def meanings(self) -> dict[str, str]:
        """Of the ontology's auxiliary names, and of those that rewritings add."""
        return dict(self._knowledge.meanings)

    @cached_property
    def ontology(self) -> "OntologyRules":
        from obda.rewrite.ontology_rules import OntologyRules

        knowledge = self._knowledge
        rules = OntologyRules(knowledge.form, knowledge.gains, self._signature, typed=not self._standalone)
        rules.meanings = self.meanings
        return rules

    def rewrite(self, goals: Goals, method: str) -> Rewritten:
        if is_constants(method):
            from obda.rewrite.rules.constants import Constants
            from obda.rewrite.rules.dl_lite import rewrite_dl_lite

            form, graph, bound = self._knowledge.form, self._knowledge.graph, Constants.named(method)
            below = partial(self.over_asserted_facts, whole=True)
            return Rewritten(rewrite_dl_lite(goals, form, graph, bound, self._signature, below))
        upper, doubts = self.over_certain_facts(goals, materialized=method == "combined")
        if method == "combined":
            direct = (
                atom.predicate
                for rule in upper.rules
                for atom in rule.body
                if atom.predicate.startswith("direct ")
            )
            program = upper.renamed({(name, 2): name.removeprefix("direct ") for name in direct})
            return Rewritten(
                without_redundancy(program, goals, self._above) if self._above else program, doubts
            )
        program = self.over_asserted_facts(upper, goals, whole=method != "datalog")
        if method == "ucq":
            from obda.rewrite.ucq import unfold

            if program.cycles():
                raise InputError(
                    "no finite union of conjunctive queries was found for this query; use --method datalog"
                )
            program = unfold(program, goals)
        return Rewritten(program, doubts)

    def over_certain_facts(self, goals: Goals, *, materialized: bool = False) -> Rewritten:
        """The tree-witness rewriting, with chains rolled up where the query needs that."""
        knowledge = self._knowledge
        merging = materialized and knowledge.merging
        queries = [query for union in goals.values() for query in union]
        on_existentials = {
            atom.predicate
            for q in queries
            for atom in q.atoms
            if not set(q.existential).isdisjoint(atom.terms)
        }
        if all(knowledge.role_form.roles.is_simple(Role(name)) for name in on_existentials):
            return Rewritten(rewrite_combined(goals, lambda: knowledge.graph, merging=merging))
        from obda.rewrite.roll_up import RollUp

        roll_up = RollUp(knowledge.role_form, knowledge.graph, self.meanings, pairs_stored=materialized)
        rolled = {goal: [roll_up.query(query) for query in union] for goal, union in goals.items()}
        graph, rules = roll_up.finish()
        upper = rewrite_combined(rolled, lambda: graph, merging=merging)
        program = (
            Program({**Program.of(rules).definitions, **upper.definitions}).productive().needed_by(goals)
        )
        axioms = (axiom for chain in roll_up.beyond for axiom in knowledge.role_form.inclusions[chain].axioms)
        return Rewritten(program, tuple((axiom, _BEYOND_TREES) for axiom in axioms))

    def over_asserted_facts(self, upper: Program, goals: Collection[str], *, whole: bool = False) -> Program:
        """With `whole`, every derived predicate keeps a definition of its own, however many there are."""
        from obda.rewrite.datalog import asked, count_tables, over_asserted, rewrite_datalog
        from obda.rewrite.el.verdict import ANALYSIS_BUDGET, QUERY_BUDGET

        ontology = self.ontology
        if whole or self._standalone:
            return rewrite_datalog(upper, goals, ontology, ANALYSIS_BUDGET)
        if len(ontology.classes.module(asked(upper, 1))) > MAX_MODULE:
            program = over_asserted(upper, goals, ontology, ontology.classes, flatten=False)
            return as_one(program, upper.definitions)
        program = rewrite_datalog(upper, goals, ontology, QUERY_BUDGET, MAX_TABLES)
        return program if count_tables(program) <= MAX_TABLES else as_one(program, upper.definitions)

    def linear(self, goal: str, queries: Sequence[ConjunctiveQuery]) -> Rewritten:
        """The linear program of the trichotomy paper, for a query that asks for one class."""
        from obda.rewrite.el.linear import linear_program

        match queries:
            case [ConjunctiveQuery([Variable() as variable], [Atom(concept, [term])])] if term == variable:
                return Rewritten(linear_program(self.ontology.classes, concept, Atom(goal, (variable,))))
        raise InputError("the method linear is for a query such as q(?x) :- A(?x); use --method datalog")

    def whole_ontology(self, classes: Sequence[str], properties: Sequence[str]) -> Program:
        """One program that defines `certain A` for each class and `all P` for each property."""
        from obda.rewrite.datalog import count_tables, tidy
        from obda.rewrite.ontology_rules import X, Y, along, certain

        ontology = self.ontology
        atoms = [
            *(certain(name, X) for name in classes),
            *(along(Role(name), X, Y, "all") for name in properties),
        ]
        goals = {atom.predicate for atom in atoms}
        if len(classes) <= MAX_MODULE:
            program, most = ontology.program(atoms, ontology.classes), MAX_TABLES + len(properties)
            if count_tables(program) <= 2 * most:  # Tidying is slow, and seldom spares half of them.
                program = tidy(program, goals, unroll=True)
                if count_tables(program) <= most:
                    return program
        return as_one(tidy(ontology.program(atoms, ontology.classes, flatten=False), goals, unroll=False), ())


def as_one(program: Program, apart: Collection[str]) -> Program:
    """Have the ontology's classes computed together, with whatever they and the properties share a cycle with."""
    together: set[str] = set()
    for group in program.components():
        rules = [rule for name in group if name not in apart for rule in program.definitions[name]]
        if any(
            len(rule.head.terms) == 1 or any(a.predicate in together for a in rule.body) for rule in rules
        ):
            together.update(group)
    return replace(program, as_one=frozenset(together))
