"""A consequence-based reasoner for ELHI with ⊥.

A context stands for any element that is entered by a given role and starts with a given core of concepts.
Its type is closed under these inferences:

      A1 … An    A1 ⊓ … ⊓ An ⊑ B         A    A ⊑ ∃R.B    A1 … An    ∃R⁻.Ai ⊑ Ci
      ──────────────────────────         ───────────────────────────────────────
                  B                       the child (R, {B, C1 … Cn})

      A in the child (R, K)    ∃R.A ⊑ B          ⊥ in a child
      ─────────────────────────────────          ────────────
                      B                               ⊥

with roles taken up to ⊑*. Contexts are made on demand, since their cores are exponentially many.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from obda.logic.normal_form import Conjunction, Existential, Inclusion, NormalForm, Step
from obda.logic.roles import Role
from obda.logic.terms import NOTHING, THING
from obda.reason.index import RuleIndex

MAX_CONCLUSIONS = 6_000_000
"""Past this many, parents stop passing concepts down. That keeps memory near 1 GB, and reasoning sound."""


class Link(NamedTuple):
    existential: Existential
    child: "Context"
    passed: dict[str, Step]
    """The part of the child's core that the parent supplied, and how."""


Reason: TypeAlias = Conjunction | Step | Link | tuple[Inclusion, ...] | None
"""Why a context has a concept: a rule at the element, its range, a child, a clash on its edge, or its core."""


@dataclass(eq=False, slots=True)
class Context:
    role: Role | None
    core: frozenset[str]
    type: dict[str, Reason] = field(default_factory=dict)
    up: dict[str, Step | None] = field(default_factory=dict)
    """What follows for a parent of this child, and by which step. ⊥ needs none."""
    links: dict[Existential, Link | None] = field(default_factory=dict)
    parents: list[tuple["Context", Link]] = field(default_factory=list)

    @property
    def children(self) -> list["Context"]:
        return list(dict.fromkeys(link.child for link in self.links.values() if link))


class Reasoner:
    def __init__(self, form: NormalForm, *, passes_down: bool = True) -> None:
        self.form = form
        self.index = RuleIndex(form)
        self.withheld: dict[Step, None] = {}
        """The steps that should have passed a concept down, and did not."""
        self._budget = MAX_CONCLUSIONS if passes_down else 0
        self._contexts: dict[tuple[Role | None, frozenset[str]], Context] = {}
        self._agenda: list[tuple[Context, str]] = []
        self._unlinked: deque[Context] = deque()
        self._waiting: set[Context] = set()

    @property
    def exhausted(self) -> bool:
        return self._budget <= 0

    def context(self, role: Role | None, core: Iterable[str]) -> Context:
        """The saturated context. Without a role, it is an individual with just the given concepts."""
        context = self._context(role, frozenset(core))
        while self._agenda or self._unlinked:
            while self._agenda:
                self._infer(*self._agenda.pop())
            # Linking last means that a parent passes down much at once, and few contexts are made in vain.
            if self._unlinked:
                self._link(self._unlinked.popleft())
        return context

    def _context(self, role: Role | None, core: frozenset[str]) -> Context:
        core -= {THING}
        if (context := self._contexts.get((role, core))) is None:
            self._contexts[role, core] = context = Context(role, core)
            is_value = role is not None and role.name in self.form.data_roles
            for concept in sorted(core if is_value else core | {THING}):
                self._derive(context, concept, None)
            if role is not None:
                self._raise(context, role, THING)
                for step in self.index.passed_down(role).get(THING, ()):
                    self._derive(context, step.head, step)
                if clash := self.index.clash(role, role):
                    self._derive(context, NOTHING, clash)
        return context

    def _derive(self, context: Context, concept: str, reason: Reason) -> None:
        if concept not in context.type:
            context.type[concept] = reason
            self._agenda.append((context, concept))
            self._budget -= 1

    def _infer(self, context: Context, concept: str) -> None:
        index, known = self.index, context.type
        for rule in index.implied.get(concept, ()):
            self._derive(context, rule.head, rule)
        if partners := index.partners.get(concept):
            for partner in sorted(partners.keys() & known.keys()):
                for rule in partners[partner]:
                    if rule.head not in known and all(conjunct in known for conjunct in rule.body):
                        self._derive(context, rule.head, rule)
        for existential in index.existentials.get(concept, ()):
            context.links.setdefault(existential, None)
        if context.links and context not in self._waiting:
            self._waiting.add(context)
            self._unlinked.append(context)
        if context.role is not None:
            self._raise(context, context.role, concept)

    def _raise(self, child: Context, role: Role, concept: str) -> None:
        """Tell the parents what follows for them from a concept of the child."""
        upwards: list[tuple[str, Step | None]] = [(NOTHING, None)] if concept == NOTHING else []
        if steps := self.index.steps_to.get(concept):
            for sup in self.index.roles.superroles(role):
                upwards += [(step.head, step) for step in steps.get(sup, ())]
        for head, step in upwards:
            if head not in child.up:
                child.up[head] = step
                for parent, link in child.parents:
                    self._derive(parent, head, link)

    def _link(self, context: Context) -> None:
        self._waiting.remove(context)
        passed: dict[Role, dict[str, Step]] = {}
        for existential, old in list(context.links.items()):
            role = existential.role
            if (
                existential.filler == THING
                and context.role
                and role in self.index.roles.superroles(~context.role)
            ):
                continue  # (rgen): the parent is such a successor already.
            if role not in passed:
                passed[role] = self.passes(context.type, role)
            if old is not None and passed[role].keys() <= old.passed.keys():
                continue
            if self.exhausted and passed[role]:
                self.withheld.update(dict.fromkeys(passed[role].values()))
                if old is not None:
                    continue
            supplied = {} if self.exhausted else passed[role]
            child = self._context(role, frozenset((existential.filler, *supplied)))
            context.links[existential] = link = Link(existential, child, supplied)
            child.parents.append((context, link))
            for head in child.up:
                self._derive(context, head, link)

    def passes(self, concepts: Iterable[str], role: Role) -> dict[str, Step]:
        """What an element with these concepts passes down to each R-successor, apart from ranges."""
        steps = self.index.passed_down(role)
        passed: dict[str, Step] = {}
        if steps.keys() - {THING}:
            for concept in concepts:
                if concept != THING:
                    for step in steps.get(concept, ()):
                        passed.setdefault(step.head, step)
        return passed
