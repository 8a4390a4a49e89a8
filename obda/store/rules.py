"""The normal form as rows of `_rule`. The files of `sql/inference/rules/` draw each shape, and apply it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, assert_never

from obda.logic.normal_form import (
    Conjunction,
    Count,
    Existential,
    Inclusion,
    Loop,
    LoopTest,
    Merge,
    Nominal,
    NormalForm,
    Step,
    Value,
)
from obda.logic.roles import DisjointRoles, Role, SubRole
from obda.logic.terms import NOTHING, SAME_AS, THING, Constant, Literal


class RuleRow(NamedTuple):
    shape: str
    trigger: int = 0
    head: int | None = None
    role: int | None = None
    body: tuple[int, ...] | None = None
    minimum: int | None = None
    term: int | None = None
    datatype: str | None = None


class RuleWriter:
    def __init__(
        self, form: NormalForm, predicate: Callable[[str, int], int], term: Callable[[Constant], int]
    ) -> None:
        self._form = form
        self._predicate = predicate
        self._term = term

    def rows(self, inclusions: Iterable[Inclusion]) -> dict[RuleRow, Inclusion]:
        """Each row with the inclusion that it is for."""
        inclusions = list(inclusions)
        long = (rule for rule in inclusions if isinstance(rule, Conjunction) and len(rule.body) > 1)
        self._popularity = Counter(concept for rule in long for concept in rule.body)
        return {row: inclusion for inclusion in inclusions for row in self._rows(inclusion)}

    def ranges(self) -> Iterator[RuleRow]:
        for name, datatype in self._form.data_ranges.items():
            if isinstance(datatype, str):
                yield RuleRow("range", self.concept(name), self.concept(NOTHING), datatype=datatype)

    def watching(self, passing: Mapping[Role, list[str]]) -> Iterator[RuleRow]:
        needs = [(rule.body, rule.role) for rule in self._form.of_shape(Existential) if rule.role in passing]
        passes = [(concept, role) for role, concepts in passing.items() for concept in concepts]
        for shape, pairs in (("needs", needs), ("passes", passes)):
            for concept, role in pairs:
                yield RuleRow(shape, self.concept(concept), role=self.role(role))
                yield RuleRow("watch", self.concept(concept))

    def concept(self, name: str) -> int:
        return self._predicate(name, 1)

    def role(self, role: Role) -> int:
        return self._predicate(role.name, 2) * (-1 if role.inverse else 1)

    def _rows(self, inclusion: Inclusion) -> Iterator[RuleRow]:
        concept, role = self.concept, self.role
        match inclusion:
            case Conjunction([sub], head):
                yield RuleRow("subclass", concept(sub), concept(head), body=(concept(sub),))
            case Conjunction(body, head):
                rarest = min(body, key=self._popularity.__getitem__)
                yield RuleRow("conjunction", concept(rarest), concept(head), body=tuple(map(concept, body)))
                yield from (RuleRow("conjunct", concept(name)) for name in body)
            case Step(along, filler, head) if filler == THING:
                yield RuleRow("domain", role(along), concept(head))
            case Step(along, filler, head) if filler in self._form.data_ranges:
                test = RuleRow("value test", role(along), concept(head))
                values = self._form.data_ranges[filler]
                yield (
                    test._replace(term=self._term(values))
                    if isinstance(values, Literal)
                    else test._replace(datatype=values)
                )
            case Step(along, filler, head):
                yield RuleRow("step", concept(filler), concept(head), role(along))
                yield RuleRow("step role", role(along))
            case SubRole(chain, sup):
                yield from self._role_rows(chain, sup)
            case DisjointRoles(first, second):
                shape = "disjoint values" if first.name in self._form.data_roles else "disjoint"
                yield RuleRow(shape, role(first), concept(NOTHING), role(second))
                yield RuleRow(shape, role(second), concept(NOTHING), role(first))
            case Count(count, along, head):
                yield RuleRow("count", role(along), concept(head), minimum=min(count, 2**62))
            case Merge(name, along):
                conditions = () if name == THING else (concept(name),)
                yield RuleRow("merge", role(along), role(Role(SAME_AS)), body=conditions)
                yield from (RuleRow("merge body", key, role=role(along)) for key in conditions)
            case Loop(name, along):
                yield RuleRow("loop", concept(name), abs(role(along)))
            case LoopTest(along, head):
                yield RuleRow("loop test", abs(role(along)), concept(head))
            case Value(name, along, value):
                yield RuleRow("value", concept(name), abs(role(along)), role(along), term=self._term(value))
            case Nominal(individual, head):
                yield RuleRow("nominal", head=concept(head), term=self._term(individual))
            case Existential():
                pass  # It is an edge of the witness graph, which has tables of its own.
            case _:
                assert_never(inclusion)

    def _role_rows(self, chain: tuple[Role, ...], sup: Role) -> Iterator[RuleRow]:
        if sup.inverse:
            chain, sup = tuple(~role for role in reversed(chain)), ~sup
        so_far, *rest = map(self.role, chain)
        if not rest:
            yield RuleRow("subrole", so_far, self.role(sup))
        for length, following in enumerate(rest, 2):
            head = self.role(sup) if length == len(chain) else self._predicate(f"~{so_far}∘{following}", 2)
            yield RuleRow("chain", so_far, head, following)
            yield RuleRow("chain end", following, head, so_far)
            so_far = head
