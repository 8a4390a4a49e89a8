"""Non-recursive Datalog: the parts of a query that no invented value can tie together are rewritten apart.

    q(?x) :- Person(?x), knows(?x, ?y), Person(?y)   becomes   q(?x) :- certain Person(?x), knows(?x, ?y), …

The sizes of the parts' unions then add up, where one union for the whole query multiplies them.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from obda.errors import LimitError
from obda.logic.containment import minimise
from obda.logic.datalog import Program, Rule, connected_parts, variables
from obda.logic.predicates import Derived, Predicate
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable
from obda.logic.work import Budget
from obda.rules.classes import is_rewritable
from obda.rules.hierarchy import fold_hierarchy
from obda.rules.pieces import PIECE_BUDGET, rewrite_pieces
from obda.rules.rule import ExistentialRule, Place, places, relevant_to


def rewrite_split(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], is_stored: Callable[[Predicate], bool]
) -> Program:
    rules = relevant_to((atom for query in queries for atom in query.body), rules)
    folded = fold_hierarchy(queries, rules, is_stored)
    ends = is_rewritable(rules) or is_rewritable(folded.rules)
    try:
        upper = _split(
            folded.queries, folded.rules, Budget(PIECE_BUDGET if ends else PIECE_BUDGET // 2), ends=ends
        )
    except LimitError:
        if ends:
            raise
        # The other parts, or the rules that copy, may make all but finitely many queries of a part redundant.
        return Program.of(rewrite_pieces(queries, rules, Budget(PIECE_BUDGET // 2)))
    return upper | folded.given


def _split(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], budget: Budget, *, ends: bool
) -> Program:
    reaches = list(_reaches(rules))
    names: dict[Rule, Derived] = {}
    definitions: list[Rule] = []

    def define(part: list[Atom], shared: Collection[Term]) -> list[Atom]:
        if not relevant_to(part, rules):
            return part
        outer = tuple(variable for variable in variables(part) if variable in shared)
        plain: dict[Term, Term] = {v: Variable(f"x{n}") for n, v in enumerate(variables(part), 1)}
        shape = Rule(Atom("", outer), tuple(part)).substitute(plain)
        if shape not in names:
            first = part[0].predicate
            names[shape] = Derived(
                "certain", f"{first.name if isinstance(first, Derived) else first} {len(names) + 1}"
            )
            own = shape._replace(head=Atom(names[shape], shape.head.terms))
            definitions.extend(rewrite_pieces([own], rules, budget, ends=ends))
        return [Atom(names[shape], outer)]

    whole, joined = [], []
    for query in minimise(queries, budget):
        anonymous = {
            variable
            for variable in variables(query.body)
            if variable not in query.head.terms
            and any(places(variable, query.body) <= reach for reach in reaches)
        }
        parts = connected_parts(query.body, anonymous.__contains__)
        if len(parts) == 1:
            whole.append(query)
            continue
        body = []
        for part in parts:
            body += define(part, variables([query.head, *(a for a in query.body if a not in part)]))
        joined.append(Rule(query.head, tuple(body)))
    return Program.of(
        [*joined, *(rewrite_pieces(whole, rules, budget, ends=ends) if whole else ()), *definitions]
    )


def _reaches(rules: Sequence[ExistentialRule]) -> Iterator[set[Place]]:
    """For each existential variable, the places at which the chase can put the values that it invents."""
    moves = defaultdict(list)
    for rule in rules:
        for variable in rule.frontier:
            read, written = places(variable, rule.body), places(variable, rule.head)
            for place in read:
                moves[place].append((read, written))
    for start in {frozenset(places(variable, rule.head)) for rule in rules for variable in rule.existential}:
        reach, waiting = set(start), list(start)
        for place in waiting:
            for read, written in moves[place]:
                if read <= reach:
                    waiting += written - reach
                    reach |= written
        yield reach
