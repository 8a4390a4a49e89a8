"""Which axioms a conclusion of the reasoner rests on."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from obda.logic.normal_form import Conjunction, Inclusion, NormalForm, Step
from obda.logic.roles import Role, RoleHierarchy, SubRole
from obda.logic.terms import NOTHING
from obda.reason.saturate import Context, Link, Reasoner

_Conclusion: TypeAlias = tuple[Context, str]


def cited(form: NormalForm, inclusions: Iterable[Inclusion]) -> list[int]:
    """The positions of the axioms that a proof by these inclusions has to name."""
    origins = (form.inclusions[inclusion] for inclusion in inclusions)
    return sorted({axiom for origin in origins if not origin.definition for axiom in origin.axioms})


def justify(reasoner: Reasoner, body: Iterable[str], head: str) -> set[Inclusion]:
    """Inclusions of the normal form from which A1 ⊓ … ⊓ An ⊑ B follows."""
    return trace(reasoner, reasoner.context(None, body), head)[0]


def trace(reasoner: Reasoner, context: Context, concept: str) -> tuple[set[Inclusion], frozenset[str]]:
    """The inclusions that give a context the concept, and the part of its core that they start from."""
    used: set[Inclusion] = set()
    cores: dict[_Conclusion, frozenset[str]] = {}
    roles = reasoner.index.roles

    def premises(context: Context, concept: str) -> Iterator[_Conclusion]:
        match reason := context.type.get(concept):
            case Conjunction(conjuncts):
                used.add(reason)
                yield from ((context, conjunct) for conjunct in conjuncts)
            case Step(role) if context.role:
                used.update((reason, *roles.path(~context.role, role)))
            case Link(existential, child):
                used.add(existential)
                yield context, existential.body
                if step := child.up[concept]:
                    used.update((step, *roles.path(existential.role, step.role)))
                # What the child needs of this context is known only once its own conclusion is traced.
                if (below := (child, step.filler if step else NOTHING)) not in cores:
                    yield below
                for supplied in cores.get(below, frozenset()) - {existential.filler}:
                    inclusions, source = passing(roles, reason, supplied)
                    used.update(inclusions)
                    yield context, source
            case tuple() if not isinstance(reason, Link):
                used.update(reason)

    stack = [(context, concept)]
    while stack:
        needed = list(premises(*stack[-1]))
        if untraced := [premise for premise in needed if premise not in cores]:
            stack += untraced
        else:
            owner, name = conclusion = stack.pop()
            cores[conclusion] = (owner.core & {name}).union(*(cores[premise] for premise in needed))
    return stated(reasoner, used), cores[context, concept]


def passing(roles: RoleHierarchy, link: Link, concept: str) -> tuple[list[Inclusion], str]:
    """The inclusions by which a parent supplies a concept to its child, and what they ask of the parent."""
    step = link.passed[concept]
    return [step, *roles.path(~link.existential.role, step.role)], step.filler


def stated(reasoner: Reasoner, rules: Iterable[Inclusion]) -> set[Inclusion]:
    """The inclusions of the normal form behind rules of the reasoner."""
    return {source for rule in rules for source in reasoner.index.stands_for.get(rule, (rule,))}


def composing(roles: RoleHierarchy, edges: Sequence[Role], role: Role) -> frozenset[SubRole]:
    """Role inclusions from which R1 ∘ … ∘ Rn ⊑ S follows, given that it does."""

    @cache
    def first(chain: tuple[Role, ...], start: int, end: int) -> frozenset[SubRole] | None:
        return next(ways(chain, start, end), None)

    def ways(chain: tuple[Role, ...], start: int, end: int) -> Iterator[frozenset[SubRole]]:
        if len(chain) > 1:
            # From the middle outwards, which keeps the recursion shallow along a transitive role.
            for cut in sorted(range(start + 1, end), key=lambda cut: abs(2 * cut - start - end)):
                left = first(chain[:1], start, cut)
                if left is not None and (right := first(chain[1:], cut, end)) is not None:
                    yield left | right
        elif end - start > 1:
            for links, sub, inclusion in roles.chains(chain[0]):
                if (found := first(links, start, end)) is not None:
                    yield found.union([inclusion], roles.path(sub, chain[0]))
        elif chain[0] in roles.superroles(edges[start]):
            yield frozenset(roles.path(edges[start], chain[0]))

    inclusions = first((role,), 0, len(edges))
    assert inclusions is not None
    return inclusions
