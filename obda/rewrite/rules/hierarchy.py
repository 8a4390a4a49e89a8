"""Rules that only copy columns, taken out of a set so that a rewriting does not multiply by them.

    Person(?x) :- Student(?x) .                      given Person(?x) :- Person(?x) .
    advisor(?x, ?y), Student(?y) :- Tutor(?x) .      given Person(?x) :- Student(?x) .
    q(?x) :- advisor(?x, ?y), Person(?y) .           advisor(?x, ?y), given Person(?y) :- Tutor(?x) .
                                                     q(?x) :- advisor(?x, ?y), given Person(?y) .

Such a rule applies to any atom of its body's predicate, whatever the terms. So it can be applied once and for all:
to the data by plain Datalog, and to the head of each other rule. If the arity is bounded, that is polynomial.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from obda.errors import LimitError
from obda.logic.datalog import Program, Rule, substitute, variables
from obda.logic.existential_rules import ExistentialRule, relevant_to, table_name
from obda.logic.graphs import reachable
from obda.logic.queries import Atom
from obda.logic.terms import Variable

GIVEN = "given "

MAX_COPIES = 20_000
"""Of one atom. Rules that permute many columns can make a factorial number."""


class Folded(NamedTuple):
    queries: list[Rule]
    rules: list[ExistentialRule]
    given: Program
    """The data with all its copies, which the queries and rules read in its place."""


def is_copying(rule: ExistentialRule) -> bool:
    return len(rule.body) == 1 and not rule.existential and list(rule.body[0].terms) == variables(rule.body)


def fold_hierarchy(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], is_stored: Callable[[str], bool]
) -> Folded:
    copying = defaultdict(list)
    for rule in filter(is_copying, rules):
        copying[_generic(rule.body[0])].append(rule)

    @cache
    def copies(source: Atom) -> list[Atom]:
        budget = iter(range(MAX_COPIES))

        def derived(atom: Atom) -> Iterator[Atom]:
            if next(budget, None) is None:
                raise LimitError(
                    f"the rules copy each row of {table_name(source.predicate)} in over {MAX_COPIES:,} ways; "
                    "give them fewer columns to rearrange"
                )
            for rule in copying.get(_generic(atom), ()):
                yield from _applied(rule.head, rule.body[0], atom)

        return list(reachable([source], derived))

    def closed(head: Sequence[Atom]) -> tuple[Atom, ...]:
        return tuple(
            dict.fromkeys(new for a in head for new in _applied(copies(_generic(a)), _generic(a), a))
        )

    asked = [atom for query in queries for atom in query.body]
    rest = relevant_to(asked, [r._replace(head=closed(r.head)) for r in rules if not is_copying(r)])
    read = dict.fromkeys(map(_generic, (*asked, *(atom for rule in rest for atom in rule.body))))
    ways = defaultdict(list)
    for source in dict.fromkeys((*read, *copying)):
        for copy in copies(source) if is_stored(source.predicate) else ():
            ways[_generic(copy)].append((copy.terms, source))
    names: dict[Atom, str] = {}
    for atom in read:
        if ways[atom] not in ([], [(atom.terms, atom)]):
            name = GIVEN + atom.predicate
            # An ontology may use one IRI for a class and for a property.
            names[atom] = f"{name} {len(atom.terms)}" if name in names.values() else name

    def renamed(atoms: Sequence[Atom]) -> tuple[Atom, ...]:
        return tuple(Atom(names.get(_generic(a), a.predicate), a.terms) for a in atoms if _generic(a) in read)

    return Folded(
        [query._replace(body=renamed(query.body)) for query in queries],
        [rule._replace(head=renamed(rule.head), body=renamed(rule.body)) for rule in rest],
        Program.of(Rule(Atom(names[a], terms), (source,)) for a in names for terms, source in ways[a]),
    )


def _generic(atom: Atom) -> Atom:
    """Stands for the atom's predicate and arity."""
    return Atom(atom.predicate, tuple(Variable(f"x{n}") for n in range(1, len(atom.terms) + 1)))


def _applied(head: Iterable[Atom], body: Atom, fact: Atom) -> Iterator[Atom]:
    match = dict(zip(body.terms, fact.terms, strict=True))
    return (substitute(atom, match) for atom in head)
