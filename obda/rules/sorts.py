"""Where the values of a table's column can go."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from obda.logic.datalog import Program, variables
from obda.logic.graphs import reachable
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Literal, Term
from obda.rules.rule import Place, places


def sorts(statements: Iterable[Sequence[Atom]]) -> dict[Place, str]:
    """Two places have one sort if variables connect them. A statement is all the atoms of a rule."""
    links: dict[Hashable, list[Hashable]] = defaultdict(list)
    every: dict[Place, None] = {}
    for number, atoms in enumerate(statements):
        for predicate, terms in atoms:
            for position, term in enumerate(terms):
                every[predicate, position] = None
                if not isinstance(term, Literal):
                    links[number, term].append((predicate, position))
                    links[predicate, position].append((number, term))
    named: dict[Hashable, str] = {}
    for number, place in enumerate(every):
        if place not in named:
            start: list[Hashable] = [place]
            named |= dict.fromkeys(reachable(start, links.__getitem__), f"sort {number}")
    return {place: named[place] for place in every}


def with_constants(atoms: Iterable[Atom], replace: Callable[[Literal, Place], Term]) -> tuple[Atom, ...]:
    return tuple(
        Atom(name, tuple(replace(t, (name, i)) if isinstance(t, Literal) else t for i, t in enumerate(terms)))
        for name, terms in atoms
    )


def self_joined(program: Program, goal: Predicate) -> set[Place]:
    """The stored places at which a non-recursive program may compare a cell with itself, other than in an answer."""
    sources: dict[Place, set[Place]] = defaultdict(set)
    joined: set[Place] = set()
    for [predicate] in program.components():
        for rule in program.definitions[predicate]:
            for variable in variables(rule.body):
                met = [at for atom in rule.body for at in places(variable, [atom])]
                common = set.intersection(
                    *(sources[at] if at[0] in program.definitions else {at} for at in met)
                )
                if len(met) > 1 and not (predicate == goal and variable in rule.head.terms):
                    joined |= common
                for at in places(variable, [rule.head]):
                    sources[at] |= common
    return joined
