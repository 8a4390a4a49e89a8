"""The linear Datalog program Π_Q,k of Lutz and Sabellek, for a concept query with branching limit k - 1.

A predicate says that each of up to k individuals has a type. They form a stack, of which each rule changes the top.
Its rules build cross products, so it is for reading and for other engines; `levels.by_branching` is what runs.
The paper's rules take any set of class names at once. These take one at a time, and only types that can arise.
Adding the names one after another ends in the same type, and a type that no ABox gives has an empty predicate.
The width k is the number of levels that `by_branching` needs, and not the paper's bound, which is doubly exponential.
"""

from collections.abc import Iterator
from itertools import product

from obda.errors import InputError, LimitError
from obda.logic.datalog import Program, Rule, variables
from obda.logic.predicates import own
from obda.logic.queries import Atom
from obda.logic.roles import Role
from obda.logic.terms import THING, Variable
from obda.logic.work import Budget, OutOfBudget
from obda.rewrite.el.levels import MAX_LINEAR_RULES, by_branching
from obda.rewrite.el.tbox import ClassRules, TBox, Type
from obda.rewrite.el.verdict import REWRITING_BUDGET, Analyst


def linear_program(rules: ClassRules, goal: str, head: Atom) -> Program:
    try:
        return _within_budget(TBox(rules, [goal], Budget(REWRITING_BUDGET)), goal, head)
    except OutOfBudget:
        raise LimitError("no linear program was found within the budget; use --method datalog") from None


def _within_budget(tbox: TBox, goal: str, head: Atom) -> Program:
    rules = tbox.rules
    if (
        not tbox.is_el
        or not rules.opaque.isdisjoint(tbox.names)
        or any(sub.name in rules.opaque for sub in _edges(tbox))
    ):
        raise InputError("the method linear is for EL, and this class depends on more; use --method datalog")
    if Analyst(tbox).concept(goal).complexity == "PTIME":
        raise InputError("this query is PTIME-complete, so it has no linear program; use --method datalog")
    _, levels = by_branching(tbox, set(tbox.names) - {THING}, {goal} - {THING})
    return _program(tbox, goal, head, levels)


def _edges(tbox: TBox) -> list[Role]:
    stepped = {step.role for step in tbox.rules.steps if step.head in tbox.bit}
    return sorted({sub for role in stepped for sub in tbox.rules.roles.subroles(role)})


def _program(tbox: TBox, goal: str, head: Atom, width: int) -> Program:
    rules, y = tbox.rules, Variable("y")
    edges = [role for role in _edges(tbox) if rules.is_stored(role.name)]
    classes = [name for name in tbox.names if name != THING and rules.is_stored(name)]
    types = [tbox.least]
    number = {tbox.least: 0}
    # The rules look these up, so that no budget can run out once the long work of writing them has begun.
    joins: dict[tuple[Type, Type], Type] = {}
    steps: dict[tuple[Role, Type], Type] = {}
    for known in types:
        tbox.spend(len(classes) + len(edges) + 2 * len(types))
        steps |= {(role, known): tbox.step(tbox.letter(role), known) for role in edges}
        found = [
            joins.setdefault((known, tbox.bit[name]), tbox.join(known, tbox.bit[name])) for name in classes
        ]
        found += [steps[role, known] for role in edges]
        for other in types:
            joins[known, other] = joins[other, known] = tbox.join(known, other)
            found.append(joins[known, other])
        for new in found:
            if number.setdefault(new, len(types)) == len(types):
                types.append(new)
        if len(types) ** width * (len(classes) + len(edges) + 2) > MAX_LINEAR_RULES:
            raise LimitError(
                f"the paper's linear program would have over {MAX_LINEAR_RULES:,} rules; use --method datalog"
            )

    def holds(stack: tuple[Type, ...], *terms: Variable) -> Atom:
        return Atom(own(" ".join(["types", *(str(number[t]) for t in stack)])), terms)

    def all_rules() -> Iterator[Rule]:
        yield Rule(holds((tbox.least,), y), (Atom(THING, (y,)),))
        for stack in (stack for height in range(1, width + 1) for stack in product(types, repeat=height)):
            *rest, x = xs = [Variable(f"x{place}") for place in range(1, len(stack) + 1)]
            below, top, here = stack[:-1], stack[-1], holds(stack, *xs)
            for name in classes:
                if not top & tbox.bit[name]:
                    yield Rule(holds((*below, joins[top, tbox.bit[name]]), *xs), (here, Atom(name, (x,))))
            for role in edges:
                # An edge whose other end does not matter is no child, and takes no place on the stack.
                if (more := joins[top, steps[role, tbox.least]]) != top:
                    yield Rule(
                        holds((*below, more), *xs),
                        (here, Atom(role.name, (y, x) if role.inverse else (x, y))),
                    )
                edge = Atom(role.name, (x, y) if role.inverse else (y, x))
                yield Rule(holds((*below, steps[role, top]), *rest, y), (here, edge))
            if len(stack) < width:
                yield Rule(holds((*stack, tbox.least), *xs, y), (here, Atom(THING, (y,))))
            if below:
                yield Rule(
                    holds((*below[:-1], joins[below[-1], top]), *rest), (holds(stack, *rest, rest[-1]),)
                )
            elif top & tbox.bit[goal]:
                yield Rule(head, (holds(stack, *variables([head])),))

    made = list(all_rules())
    empty = {atom.predicate: () for rule in made for atom in rule.body[:1] if atom.predicate != THING}
    return (
        Program({head.predicate: (), **empty, **Program.of(made).definitions})
        .productive()
        .needed_by([head.predicate])
    )
