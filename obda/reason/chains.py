"""Steps along role chains, spelled out edge by edge: each move of the automaton is an inclusion.

    ∃partOf.Heart ⊑ B, with partOf transitive   adds   ∃partOf.Heart ⊑ E,  ∃partOf.E ⊑ E,  E ⊑ B

Afterwards no rule about classes needs an edge that a chain implies, so the anonymous part stays a tree.
"""

from collections import defaultdict
from collections.abc import Callable

from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Inclusion, NormalForm, Origin, Step
from obda.logic.roles import Role, SubRole
from obda.logic.terms import THING
from obda.logic.work import SECOND, Budget, OutOfBudget
from obda.reason.automaton import Automaton
from obda.reason.names import AuxiliaryNames

UNFOLDING_BUDGET = 2 * SECOND
"""That is 80,000 rules. Each costs the reasoner and the database far more than it costs here."""

CUT = "its chains are irregular, or too many to follow"


class ChainUnfolder:
    """A role that `expands` leaves out keeps its one step, which is enough where its pairs are stored and named."""

    def __init__(
        self, form: NormalForm, names: AuxiliaryNames, expands: Callable[[Role], bool] = lambda _: True
    ) -> None:
        self.inclusions: dict[Conjunction | Step, Origin] = {}
        self._form = form
        self._expands = expands
        self._automaton = Automaton(form.roles, names, expands)
        self._budget = Budget(UNFOLDING_BUDGET)
        self._done: set[str] = set()
        self._too_many: dict[SubRole, None] = {}

    @property
    def cut(self) -> list[SubRole]:
        """The chains that could not be spelled out in full, being irregular or too many."""
        return list(self._automaton.irregular | self._too_many)

    def unfold_steps(self, wanted: Callable[[Step], bool] = lambda _: True) -> None:
        roles, steps = self._form.roles, self._form.of_shape(Step)
        implied: dict[str | Role, list[str]] = defaultdict(list)
        for rule in self._form.of_shape(Conjunction):
            implied[rule.body[0]] += [rule.head] * (len(rule.body) == 1)
        for step in steps:
            implied[step.role] += [step.head] * (step.filler == THING)

        def domain(role: Role) -> dict[str, int]:
            stated = [head for sup in roles.superroles(role) for head in implied.get(sup, ())]
            return reachable(stated, lambda concept: implied.get(concept, ()))

        for step in steps:
            chains = roles.chains(step.role) if wanted(step) and self._expands(step.role) else []
            # A domain that the first link of every chain has anyway needs nothing. OWL 2 EL asks that of ranges.
            if chains and (step.filler != THING or any(step.head not in domain(c[0]) for c, _, _ in chains)):
                origin = self._form.inclusions[step]
                if (source := self.some(step.role, step.filler, origin)) != step.head:
                    self.inclusions.setdefault(Conjunction((source,), step.head), origin)

    def some(self, role: Role, filler: str, serving: Origin | None = None) -> str:
        """A name for ∃R.A that holds wherever a path implying R leads to an A."""
        start = self._automaton.start(role, filler)
        defining = Origin(serving.axioms if serving else (), definition=True)
        states = None
        try:
            states = self._automaton.states(start, self._budget, self._done) if self._expands(role) else None
        except OutOfBudget:
            self._too_many |= dict.fromkeys(inclusion for _, _, inclusion in self._form.roles.chains(role))
        if states is None:
            self.inclusions.setdefault(Step(role, filler, start), defining)
            return start
        self._done.update(states)
        for state in states:
            for letter, target, why, _ in self._automaton.moves(state):
                axioms = tuple(axiom for reason in why for axiom in self._form.inclusions[reason].axioms)
                rule = Step(letter, target, state) if letter else Conjunction((target,), state)
                self.inclusions.setdefault(rule, Origin(axioms) if axioms else defining)
        return start


def with_every_chain(form: NormalForm, meanings: dict[str, str]) -> tuple[NormalForm, list[SubRole]]:
    """For reading asserted facts under a form that counts on stored pairs. Also returns the chains that are cut."""
    unfolder = ChainUnfolder(form, AuxiliaryNames(meanings))
    unfolder.unfold_steps(lambda step: step.role not in form.anonymous_ends)
    inclusions: dict[Inclusion, Origin] = dict((*unfolder.inclusions.items(), *form.inclusions.items()))
    return NormalForm(inclusions, meanings, form.data_ranges, form.data_roles), unfolder.cut
