"""Every axiom is used or reported. This finds the ones to report, and what each could have added."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from obda.logic.axioms import AtLeast, AtMost, Datatype, DisjointRoles, HasSelf, OneOf, Role, SubRole
from obda.logic.normal_form import (
    Count,
    Existential,
    Loop,
    LoopTest,
    Merge,
    NormalForm,
    Step,
    Unused,
    Value,
)
from obda.logic.terms import NOTHING, SAME_AS, THING
from obda.logic.witnesses import Witness
from obda.reason.datatypes import are_cases
from obda.reason.influence import Influence
from obda.reason.negation import claims
from obda.reason.normalize import Leftover, Normalizer


class Audit:
    def __init__(self, form: NormalForm, influence: Influence, *, unique_names: bool) -> None:
        self._form = form
        self._influence = influence
        self._unique_names = unique_names
        self._existentials = form.of_shape(Existential)

    def left_over(self, normalizer: Normalizer) -> Iterator[Unused]:
        for axiom, statement in normalizer.unsupported:
            yield Unused(axiom, statement.reason, statement.affects)
        for leftover in normalizer.leftovers:
            yield from self._leftover(leftover)

    def counting(self, normalizer: Normalizer, *, merges: bool) -> Iterator[Unused]:
        """Counting is complete on a role whose anonymous successors are all alike, and may stay apart."""
        contradicting = self._influence.sources(NOTHING) if normalizer.counting else set()
        merging = {(axiom, rule.role) for axiom, rule in normalizer.counting if isinstance(rule, Merge)}
        for axiom, rule in normalizer.counting:
            if not isinstance(rule, Count):
                continue
            if obstacle := self._counting_obstacle(rule.role):
                reason = (
                    f"it counts along a property that {obstacle}, and is applied to named individuals only"
                )
                yield Unused(axiom, reason, self._merged_along(rule.role) | {rule.head})
            if rule.role.name in self._form.data_roles:
                continue
            if not (merges and rule.count == 2 and (axiom, rule.role) in merging):
                reason = "it counts individuals that may be the same"
                yield Unused(axiom, reason, frozenset([rule.head]), with_blanks=self._unique_names)
                if rule.head in contradicting:
                    yield self._equating(axiom, reason)

    def on_chains(self, cut: Iterable[SubRole], *, named_pairs: bool) -> Iterator[Unused]:
        roles = self._form.roles
        for chain in cut:
            reason = "its chains are irregular, or too many to follow"
            yield from self._about(chain, reason, chain.sup.name, anonymous=named_pairs)
        reason = "it tests a property that chains imply, which is done for named individuals only"
        for test in self._form.of_shape(LoopTest):
            if not roles.is_simple(test.role) and self._has_anonymous_edges(test.role):
                yield from self._about(test, reason, test.head)
        for pair in self._form.of_shape(DisjointRoles):
            if any(
                not roles.is_simple(r) and self._has_anonymous_edges(r) for r in (pair.first, pair.second)
            ):
                yield from self._about(pair, reason, NOTHING)

    def on_detours(self, chains: Iterable[SubRole], why: str | None) -> Iterator[Unused]:
        reason = why or "its paths through anonymous elements and back are too many to follow"
        for chain in chains:
            yield from self._about(chain, reason, chain.sup.name)

    def on_witnesses(
        self, witnesses: Iterable[Witness], withheld: Iterable[Step], why: str
    ) -> Iterator[Unused]:
        cores = {(witness.role, name) for witness in witnesses for name in witness.core}
        for value in self._form.of_shape(Value):
            if (value.role, value.nominal) in cores:
                reason = "an anonymous element has this value, and that link is not followed"
                # What holds of anything also holds of an individual that only a query names.
                is_limited = THING not in self._influence.sources(value.body)
                yield from self._about(value, reason, value.role.name, anonymous=is_limited)
        for step in withheld:
            yield from self._about(step, why, step.head, anonymous=True)

    def on_values(self) -> Iterator[Unused]:
        """An anonymous value is tested against each data range in turn, and never by cases."""
        ranges, roles = self._form.data_ranges, self._form.roles
        tests = [step for step in self._form.of_shape(Step) if step.filler in ranges]
        reason = "it is one of several cases for a value that is unknown, and cases are not tried"
        for role in dict.fromkeys(rule.role for rule in self._existentials):
            for one, other in combinations((t for t in tests if t.role in roles.superroles(role)), 2):
                if are_cases(ranges[one.filler], ranges[other.filler]):
                    for test in one, other:
                        yield from self._about(test, reason, test.head)

    def with_merges(self, unused: Iterable[Unused]) -> tuple[Unused, ...]:
        """A missing fact that could make two individuals the same can matter to any query."""
        unused = list(unused)
        merging = self._influence.sources(SAME_AS)
        more = [
            self._equating(item.axiom, item.reason) for item in unused if merging & (item.affects or set())
        ]
        return tuple(dict.fromkeys(unused + more))

    def _leftover(self, leftover: Leftover) -> Iterator[Unused]:
        affects: set[str] = set()
        equates = False
        for head in leftover.heads:
            for claim in claims(head):
                match claim:
                    case str():
                        affects.add(claim)
                    case AtLeast(_, role) | HasSelf(role):
                        affects.add(role.name)
                    case AtMost(count, role) if count > 0:
                        affects |= self._merged_along(role)
                        equates |= role.name not in self._form.data_roles
                    case OneOf(members):
                        affects |= self._merged_into(leftover.body if claim is head else ())
                        equates |= isinstance(members[0], str)
                    case Datatype():
                        affects |= self._form.data_ranges.keys()
        yield Unused(leftover.axiom, leftover.reason, frozenset(affects))
        if equates:
            yield self._equating(leftover.axiom, leftover.reason)

    def _equating(self, axiom: int, reason: str) -> Unused:
        return Unused(axiom, reason, None, with_blanks=self._unique_names)

    def _about(
        self,
        rule: Step | Value | SubRole | LoopTest | DisjointRoles,
        reason: str,
        name: str,
        anonymous: bool = False,
    ) -> Iterator[Unused]:
        for axiom in self._form.inclusions[rule].axioms:
            yield Unused(axiom, reason, frozenset([name]), anonymous)

    def _counting_obstacle(self, role: Role) -> str | None:
        roles = self._form.roles
        if not roles.is_simple(role) or any(not roles.equivalent(sub, role) for sub in roles.subroles(role)):
            return "has subproperties"
        names = {sub.name for sub in roles.subroles(role)}
        ranges = {THING} | {
            step.head
            for step in self._form.of_shape(Step)
            if step.filler == THING and step.head in self._form.data_ranges and step.role.name in names
        }
        if any(rule.role.name in names and rule.filler not in ranges for rule in self._existentials):
            return "has qualified existentials"
        if any(loop.role.name in names for loop in self._form.of_shape(Loop)):
            return "is reflexive"
        if self._merged_through_values(role):
            return "anonymous elements have a value for"
        return None

    def _merged_along(self, role: Role) -> frozenset[str]:
        """What can gain facts when two successors along the role turn out to be one."""
        names = {sub.name for sub in self._form.roles.subroles(role)}
        fillers = {rule.filler for rule in self._existentials if rule.role.name in names}
        return frozenset(names | fillers) - {THING} | self._merged_through_values(role)

    def _merged_through_values(self, role: Role) -> frozenset[str]:
        """Seen from an individual, the anonymous elements that have it as their value are successors too."""
        inward = self._form.roles.subroles(~role)
        values = (value for value in self._form.of_shape(Value) if value.role in inward)
        return frozenset(name for value in values for name in self._merged_into((value.body,)))

    def _merged_into(self, body: tuple[str, ...]) -> frozenset[str]:
        """What can gain facts when an anonymous member of all these concepts turns out to have a name."""
        rules = self._existentials
        for concept in body:
            sources = self._influence.sources(concept)
            if THING not in sources:
                rules = [rule for rule in rules if rule.role.name in sources or rule.filler in sources]
        return frozenset(name for rule in rules for name in (rule.role.name, rule.filler)) - {THING}

    def _has_anonymous_edges(self, role: Role) -> bool:
        names = {letter.name for letter in self._form.roles.letters(role)}
        rules: list[Existential | Loop] = [*self._existentials, *self._form.of_shape(Loop)]
        return any(rule.role.name in names for rule in rules)
