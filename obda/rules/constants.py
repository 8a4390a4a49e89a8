"""The polynomial rewriting with two constants: guess a short chase sequence, and find the query in it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from obda.errors import InputError, LimitError
from obda.logic.datalog import Rule, variables
from obda.logic.formulas import GuessedChase
from obda.logic.omissions import Omission
from obda.logic.predicates import Predicate
from obda.rules.classes import why_unrestricted
from obda.rules.encoding import Encoding
from obda.rules.hierarchy import fold_hierarchy
from obda.rules.nonrecursive import nonrecursive_form
from obda.rules.positive import positive_form
from obda.rules.rule import ExistentialRule, relevant_to
from obda.rules.steps import enough_steps

MAX_SIZE = 20_000_000
"""The order of a rewriting's size: the square of the steps, times their width, times the atoms to match."""

MAX_QUANTIFIERS = 150
"""Within each other, in the positive existential form."""


class Constants(NamedTuple):
    """The method `constants` or `constants-pe`, with the bound that may follow a colon."""

    positive: bool
    steps: int | None

    @staticmethod
    def named(method: str) -> "Constants":
        name, colon, steps = method.partition(":")
        if colon and not (steps.isascii() and steps.isdigit() and len(steps) < 10):
            raise InputError(f"the bound in {method!r} has to be a number of chase steps, as in {name}:3")
        return Constants(name == "constants-pe", int(steps) if colon else None)


def rewrite_constants(
    queries: Sequence[Rule],
    rules: Sequence[ExistentialRule],
    method: Constants,
    is_stored: Callable[[Predicate], bool],
) -> GuessedChase:
    rules = relevant_to((atom for query in queries for atom in query.body), rules)
    folded = fold_hierarchy(queries, rules, is_stored)
    enough = enough_steps(queries, rules, folded)
    steps = min((bound for bound in (enough, method.steps) if bound is not None), default=None)
    if steps is None:
        raise LimitError(
            f"no bound on the chase steps is known for this query\n{why_unrestricted(rules)}\n"
            "give one, as in --method constants:3, for answers that may be incomplete"
        )
    given = folded.given.definitions
    encoding = Encoding(folded.rules, steps, lambda name: name in given or is_stored(name))
    _check_size(folded.queries, encoding, positive=method.positive)
    program = (positive_form if method.positive else nonrecursive_form)(folded.queries, encoding)
    data = {name: given[name] for name in program.read() if name in given}
    needs = "no number is known to be enough" if enough is None else f"an answer may need {enough:,}"
    omissions = (
        () if steps == enough else (Omission(f"the chase steps are bounded by {steps:,}, and {needs}"),)
    )
    return replace(program, definitions={**program.definitions, **data}, omissions=omissions)


def _check_size(queries: Sequence[Rule], encoding: Encoding, *, positive: bool) -> None:
    bodies = [query.body for query in queries] + [rule.body for rule in encoding.rules]
    steps, atoms = encoding.steps, sum(map(len, bodies))
    quantifiers = steps + max(len(variables(body)) for body in bodies)
    if steps**2 * encoding.step_width * (atoms + steps) > MAX_SIZE or (
        positive and quantifiers > MAX_QUANTIFIERS
    ):
        raise LimitError(
            f"the rewriting of this query for {steps:,} chase steps is too large to build; use --method datalog, "
            "or lower the bound, as in --method constants:3, for answers that may be incomplete"
        )
