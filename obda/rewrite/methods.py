"""The methods by name: which applies where, and the passes that each is made of."""

from collections.abc import Iterable, Mapping
from functools import partial

from obda.errors import InputError, LimitError
from obda.logic.formulas import is_constants
from obda.logic.queries import Goals
from obda.logic.theory import Mode
from obda.rewrite.passes import (
    Pass,
    Rewriter,
    Rewritten,
    define_certain_facts,
    fold_into_witnesses,
    guess_chase,
    identify_equals,
    match_by_meaning,
    read_stored_facts,
    roll_up_chains,
    stack_types,
    unfold_into_union,
)

METHODS = ("auto", "combined", "datalog", "ucq", "inline", "constants", "constants-pe")
"""The last two may be followed by a bound on the chase steps, as in `constants:3`."""

TREE_WITNESSES: tuple[Pass, ...] = identify_equals, roll_up_chains, fold_into_witnesses

IN_A_KNOWLEDGE_BASE: Mapping[str, tuple[Pass, ...]] = {
    "combined": (
        identify_equals,
        partial(roll_up_chains, pairs_stored=True),
        partial(fold_into_witnesses, merges_stored=True),
        read_stored_facts,
        match_by_meaning,
    ),
    "datalog": (*TREE_WITNESSES, match_by_meaning, partial(define_certain_facts, for_planning=True)),
    "inline": (*TREE_WITNESSES, match_by_meaning, define_certain_facts),
    "ucq": (*TREE_WITNESSES, match_by_meaning, define_certain_facts, unfold_into_union),
    "constants": (guess_chase,),
}

ON_PLAIN_TABLES: Mapping[str, tuple[Pass, ...]] = {
    "datalog": (*TREE_WITNESSES, define_certain_facts),
    "inline": (*TREE_WITNESSES, define_certain_facts),
    "ucq": (*TREE_WITNESSES, define_certain_facts, unfold_into_union),
    "constants": (guess_chase,),
    "linear": (stack_types,),
}
"""There, values are compared as their columns' types are. `inline` differs from `datalog` only in its SQL."""


def reads_derived_facts(method: str) -> bool:
    """Or else the asserted ones only, and derives the rest as it runs."""
    return method == "combined"


def choose_method(method: str, mode: Mode, profile: str, *, needs_materializing: bool) -> str:
    if method not in METHODS and not is_constants(method):
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(METHODS)}")
    default = "combined" if mode == "materialized" else "datalog"
    if method == "combined" and mode == "virtual":
        return "datalog"  # The canonical interpretation is the views that this method is made of.
    if method not in ("auto", "combined") and needs_materializing:
        raise InputError(
            f"the method {method} reads asserted facts, which is not enough where individuals may be the same, "
            "or where inverse roles meet defined classes or chains; use --method combined"
        )
    if (method == "inline" or is_constants(method)) and profile != "DL-Lite":
        raise InputError(
            f"the method {method} is for DL-Lite, and this is a {profile} ontology; use --method {default}"
        )
    return default if method == "auto" else method


def rewrite_goals(rewriter: Rewriter, goals: Goals, method: str) -> Rewritten:
    methods = IN_A_KNOWLEDGE_BASE if rewriter.takes_values else ON_PLAIN_TABLES
    return apply(rewriter, methods["constants" if is_constants(method) else method], Rewritten(goals, method))


def apply(rewriter: Rewriter, passes: Iterable[Pass], rewritten: Rewritten) -> Rewritten:
    try:
        for step in passes:
            rewritten = step(rewriter, rewritten)
    except RecursionError:
        raise LimitError("the query is too deep to rewrite; ask it in parts") from None
    return rewritten
