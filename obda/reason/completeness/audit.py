"""The axioms that the canonical interpretation may violate, and what repairing each can add at first hand.

The database applies every rule of the normal form to named individuals. So an axiom can be violated only if part of it
has no normal form, or at an anonymous element, where the reasoner does less.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from obda.logic.axioms import AtLeast, AtMost, Concept, HasSelf, Not, OneOf, Unsupported
from obda.logic.normal_form import (
    Count,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    NormalForm,
    Step,
    Value,
)
from obda.logic.omissions import Assessment, Reach, Unused
from obda.logic.roles import DisjointRoles, Role, SubRole
from obda.logic.terms import NOTHING, SAME_AS, THING, Literal
from obda.logic.theory import BUDGET_SPENT, Mode
from obda.logic.witnesses import Witness
from obda.reason.chains import CUT
from obda.reason.completeness.influence import RELOCATED, Influence, facts_of
from obda.reason.datatypes import fewest_values
from obda.reason.detours import with_detours
from obda.reason.negation import claims
from obda.reason.normalize import NEEDS_INVERSES, Leftover

FEW = 1 << 16
"""With more values than this, it takes billions of facts to force two anonymous ones to be the same."""

_CLASH = facts_of(NOTHING)


@dataclass(frozen=True)
class LeftOut:
    """What the steps from axioms to rules say of themselves."""

    leftovers: Sequence[Leftover] = ()
    unsupported: Sequence[tuple[int, Unsupported]] = ()
    counting: Iterable[tuple[int, Count | Merge]] = ()
    """Each axiom that counts successors, with the rule that does so."""
    demands: Mapping[Role, int] = field(default_factory=dict)
    """The most successors that any axiom speaks of, where that is more than one."""
    cut: Sequence[SubRole] = ()
    """The chains that are not spelled out in full."""
    undetoured: Mapping[Role, str] = field(default_factory=dict)
    """The properties whose paths through anonymous elements and back are not followed, and why."""


class Audit:
    def __init__(self, form: NormalForm, mode: Mode, *, unique_names: bool) -> None:
        self._form, self._roles = form, form.roles
        self._influence = Influence(form)
        self._is_virtual = mode == "virtual"
        self._unique_names = unique_names
        self._existentials = form.of_shape(Existential)

    def of_axioms(self, left_out: LeftOut, known: Sequence[Unused] = ()) -> list[Unused]:
        unread = [*known, *(_unsupported(*item) for item in left_out.unsupported)]
        unread += self._leftovers(
            left_out.leftovers, {name for item in unread for name, _ in item.affects or ()}
        )
        may_clash = any(self._influence.leads_to(NOTHING, item) for item in unread)
        return [
            *unread,
            *self._unknown_values(left_out.demands),
            *self._counting(list(left_out.counting), may_clash=may_clash),
            *self._chains(left_out.cut, left_out.undetoured),
        ]

    def of_format_1(self, stored: Sequence[Unused]) -> list[Unused]:
        """Its release narrowed too far, and kept no axioms to look at again. So each gets all that one can have."""
        form, is_equating = self._form, any(item.affects is None for item in stored)
        more = _CLASH | self._any_value
        if is_equating or form.counted - {SAME_AS}:
            more |= facts_of(RELOCATED)
        widened = [
            replace(item, affects=item.affects | more)
            if item.affects is not None and not item.with_blanks
            else item
            for item in stored
        ]
        counting = [
            (axiom, rule)
            for rule, origin in form.inclusions.items()
            if isinstance(rule, Count | Merge)
            for axiom in origin.axioms
        ]
        # All that it kept of a minimum is the text of the concept that stands for it.
        demands = {
            Role(name): FEW
            for name in form.data_roles
            if any(" min " in text for text in form.meanings.values())
        }
        reason = "an earlier release followed its paths through anonymous elements and back; run `obda init`"
        undetoured = dict.fromkeys(with_detours(form), NEEDS_INVERSES if self._is_virtual else reason)
        return self.of_axioms(LeftOut(counting=counting, demands=demands, undetoured=undetoured), widened)

    def of_witnesses(self, witnesses: Iterable[Witness], withheld: Iterable[Step]) -> Iterator[Unused]:
        """A witness has a child that stands in for its value. The repair is an edge to the value itself."""
        cores = {(witness.role, name) for witness in witnesses for name in witness.core}
        for value in self._form.of_shape(Value):
            if (value.role, value.nominal) in cores:
                # What holds of anything also holds of an individual that only a query names.
                is_universal = THING in self._influence.sources(value.body)
                affects = facts_of(value.role.name) if is_universal else _anonymous(value.role.name)
                yield from self._about(
                    value, "an anonymous element has this value, and that link is not followed", affects
                )
        for step in withheld:
            yield from self._about(
                step, NEEDS_INVERSES if self._is_virtual else BUDGET_SPENT, _anonymous(step.head)
            )

    def assess(self, found: Iterable[Unused]) -> Assessment:
        """Two individuals that are the same share all their facts, so whatever can lead to that affects everything."""
        unused = list(found)
        unused += [
            self._equating(item.axiom, item.reason)
            for item in unused
            if item.affects is not None and self._influence.leads_to(SAME_AS, item)
        ]
        unused = list(dict.fromkeys(unused))
        always, with_blanks = (
            [item for item in unused if item.with_blanks == kind] for kind in (False, True)
        )
        return Assessment(
            tuple(unused), self._influence.affected(always), self._influence.affected(with_blanks)
        )

    def _leftovers(self, leftovers: Sequence[Leftover], added: set[str]) -> Iterator[Unused]:
        """The repair is to make one of the heads true, which adds what that claims, here or at a successor."""
        claimed = [[claim for head in leftover.heads for claim in claims(head)] for leftover in leftovers]
        every = [claim for own in claimed for claim in own]
        linked = {value.role.name for value in self._form.of_shape(Value)}
        linked |= {c.role.name for c in every if isinstance(c, AtLeast) and isinstance(c.filler, OneOf)}
        counted = self._form.counted.union(
            *(self._below(c.role) for c in every if isinstance(c, AtMost) and c.count > 0)
        )
        tangled = (linked & counted) - self._form.data_roles
        added |= {
            c if isinstance(c, str) else c.role.name for c in every if isinstance(c, str | AtLeast | HasSelf)
        }

        def repair(claim: Concept, leftover: Leftover) -> frozenset[Reach]:
            match claim:
                case str():
                    return facts_of(claim)
                case AtLeast(_, role) | HasSelf(role):
                    return facts_of(role.name, RELOCATED) if role.name in tangled else facts_of(role.name)
                case AtMost(0):
                    return frozenset()  # What it says of each successor is among the claims.
                case AtMost(_, role):
                    merged = _CLASH | self._merged_along(role)
                    return merged | facts_of(RELOCATED) if tangled & self._below(role) else merged
                case OneOf([str(), *_]):
                    body = leftover.body if claim in leftover.heads else ()
                    return _CLASH | self._relocated(body, added, counted)
                case Not(str() | HasSelf() | OneOf([str(), *_])):
                    return _CLASH  # It adds no fact.
            return _CLASH | self._any_value

        for leftover, own in zip(leftovers, claimed, strict=True):
            yield Unused(
                leftover.axiom, leftover.reason, frozenset().union(*(repair(c, leftover) for c in own))
            )
            if any(map(self._can_equate, own)):
                yield self._equating(leftover.axiom, leftover.reason)

    def _can_equate(self, claim: Concept) -> bool:
        if isinstance(claim, AtMost):
            return claim.count > 0 and claim.role.name not in self._form.data_roles
        return isinstance(claim, OneOf) and not isinstance(claim.members[0], Literal)

    def _relocated(self, body: Sequence[str], added: set[str], counted: frozenset[str]) -> frozenset[Reach]:
        """What can gain facts when an anonymous member of all these concepts turns out to have a name.

        It is a member for its own edge or filler, or one below it, unless another repair or ⊤ makes it one.
        Its parent then has an edge to an individual, which merges no more unless that edge is counted.
        """
        rules = self._existentials
        for sources in map(self._influence.sources, body):
            if THING not in sources and sources.isdisjoint(added):
                rules = [rule for rule in rules if rule.role.name in sources or rule.filler in sources]
        names = {name for rule in rules for name in (rule.role.name, rule.filler)}
        return facts_of(*names) if counted.isdisjoint(names) else facts_of(RELOCATED)

    @cached_property
    def _any_value(self) -> frozenset[Reach]:
        """A condition on anonymous values that obda cannot test may put them in any data range, or settle them."""
        settled: Iterable[Reach] = ((name, "value") for name in self._form.data_roles)
        return facts_of(*self._form.data_ranges).union(settled)

    def _unknown_values(self, demands: Mapping[Role, int]) -> Iterator[Unused]:
        """An anonymous value stands for one that passes no test that it need not, and is like no other.

        There is such a value, unless its datatypes leave only a few.
        """
        ranges, sources = self._form.data_ranges, self._influence.sources
        tests = [step for step in self._form.of_shape(Step) if step.filler in ranges]
        disjoint = {role for rule in self._form.of_shape(DisjointRoles) for role in (rule.first, rule.second)}
        datatypes = {name: iri for name, iri in ranges.items() if isinstance(iri, str)}

        @cache
        def cases(role: Role, known: frozenset[str]) -> tuple[list[Step], float, float]:
            tested = [test for test in tests if test.role in self._roles.superroles(role)]
            return tested, *fewest_values(known, [ranges[test.filler] for test in tested])

        for rule in (rule for rule in self._existentials if rule.role.name in self._form.data_roles):
            above = self._roles.superroles(rule.role)
            known = (iri for name, iri in datatypes.items() if {rule.filler, rule.role.name} & sources(name))
            tested, size, untested = cases(rule.role, frozenset(known))
            needed = demands.get(rule.role, 1)
            runs_out = size < needed or (size <= FEW and not disjoint.isdisjoint(above))
            affects: frozenset[Reach] = frozenset([(rule.role.name, "value")])
            if runs_out or untested < needed:
                affects |= facts_of(*(test.head for test in tested))
            if runs_out:
                affects |= _CLASH
            if runs_out or untested < max(needed, FEW + 1):
                yield from self._about(
                    rule, "its value is one of a few cases, and cases are not tried", affects
                )

    def _counting(
        self, counting: Sequence[tuple[int, Count | Merge]], *, may_clash: bool
    ) -> Iterator[Unused]:
        """Only named successors that are known to differ are counted. In a model, others can be too many.

        An anonymous successor that has nothing which the others lack is merged into one of them, and nothing changes.
        For any other, the repair is that merge or the head. Named ones that may be the same are left apart, with the
        head, unless that could clash.
        """
        merging = {(axiom, rule.role) for axiom, rule in counting if isinstance(rule, Merge)}
        for axiom, rule in counting:
            if not isinstance(rule, Count):
                continue
            if obstacle := self._sets_apart(rule.role):
                reason = (
                    f"it counts along a property that {obstacle}, and is applied to named individuals only"
                )
                yield Unused(axiom, reason, self._merged_along(rule.role) | facts_of(rule.head))
            is_merged = not self._is_virtual and rule.count == 2 and (axiom, rule.role) in merging
            if rule.role.name not in self._form.data_roles and not is_merged:
                reason = "it counts individuals that may be the same"
                yield Unused(axiom, reason, facts_of(rule.head), with_blanks=self._unique_names)
                if may_clash or rule.head in self._influence.sources(NOTHING):
                    yield self._equating(axiom, reason)

    def _sets_apart(self, role: Role) -> str | None:
        """What can give an anonymous successor along the role something that other successors lack."""
        roles, names = self._roles, self._below(role)
        if not roles.is_simple(role) or any(not roles.equivalent(sub, role) for sub in roles.subroles(role)):
            return "has subproperties"
        if any(rule.role.name in names for rule in self._qualified):
            return "has qualified existentials"
        return "is reflexive" if names & self._looping else None

    @cached_property
    def _qualified(self) -> list[Existential]:
        steps = (
            s for s in self._form.of_shape(Step) if s.filler == THING and s.head in self._form.data_ranges
        )
        ranges = {(~step.role, step.head) for step in steps}
        distinct = {(r.role, r.filler): r for r in self._existentials if r.filler != THING}
        return [rule for key, rule in distinct.items() if key not in ranges]

    @cached_property
    def _looping(self) -> set[str]:
        return {loop.role.name for loop in self._form.of_shape(Loop)}

    def _merged_along(self, role: Role) -> frozenset[Reach]:
        """In a tree, one of two neighbours along the role was made for such an edge. That one is relocated."""
        names = self._below(role)
        if not self._roles.is_simple(role):
            return facts_of(RELOCATED, *names)
        return facts_of(*names, *(rule.filler for rule in self._existentials if rule.role.name in names))

    def _chains(self, cut: Iterable[SubRole], undetoured: Mapping[Role, str]) -> Iterator[Unused]:
        """The repair is the pairs that a chain implies. Materialized mode has those that paths of named ones do."""
        for chain in cut:
            affects = facts_of(chain.sup.name) if self._is_virtual else _anonymous(chain.sup.name)
            yield from self._about(chain, CUT, affects)
        for role, reason in undetoured.items():
            for chain in [why for _, sub, why in self._roles.chains(role) if sub == role]:
                yield from self._about(chain, reason, facts_of(role.name))
        reason = "it tests a property that chains imply, which is done for named individuals only"
        for test in self._form.of_shape(LoopTest):
            if self._has_anonymous_paths(test.role):
                yield from self._about(test, reason, facts_of(test.head))
        for pair in self._form.of_shape(DisjointRoles):
            if self._has_anonymous_paths(pair.first) or self._has_anonymous_paths(pair.second):
                yield from self._about(pair, reason, _CLASH)

    def _has_anonymous_paths(self, role: Role) -> bool:
        return not self._roles.is_simple(role) and role in self._form.anonymous_ends

    def _below(self, role: Role) -> frozenset[str]:
        return frozenset(sub.name for sub in self._roles.subroles(role))

    def _equating(self, axiom: int, reason: str) -> Unused:
        return Unused(axiom, reason, with_blanks=self._unique_names)

    def _about(self, rule: Inclusion, reason: str, affects: frozenset[Reach]) -> Iterator[Unused]:
        return (Unused(axiom, reason, affects) for axiom in self._form.inclusions[rule].axioms)


def _unsupported(axiom: int, statement: Unsupported) -> Unused:
    return Unused(
        axiom, statement.reason, None if statement.affects is None else facts_of(*statement.affects)
    )


def _anonymous(name: str) -> frozenset[Reach]:
    return frozenset([(name, "anonymous")])
