"""The methods by name: which applies where, and the passes that each is made of."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Protocol

from obda.errors import InputError, LimitError
from obda.logic.normal_form import Conjunction, NormalForm
from obda.logic.theory import Mode
from obda.logic.witnesses import WitnessGraph
from obda.rewrite.passes import (
    Goals,
    Pass,
    Rewritten,
    define_for_planning,
    define_in_full,
    fold_into_witnesses,
    guess_chase,
    identify_equals,
    match_by_meaning,
    read_stored_facts,
    roll_up_chains,
    stack_types,
    unfold_into_union,
)
from obda.rewrite.redundancy import Above

if TYPE_CHECKING:
    from obda.rewrite.ontology_rules import OntologyRules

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
    "datalog": (*TREE_WITNESSES, match_by_meaning, define_for_planning),
    "inline": (*TREE_WITNESSES, match_by_meaning, define_in_full),
    "ucq": (*TREE_WITNESSES, match_by_meaning, define_in_full, unfold_into_union),
    "constants": (guess_chase,),
}

ON_PLAIN_TABLES: Mapping[str, tuple[Pass, ...]] = {
    "datalog": (*TREE_WITNESSES, define_in_full),
    "inline": (*TREE_WITNESSES, define_in_full),
    "ucq": (*TREE_WITNESSES, define_in_full, unfold_into_union),
    "constants": (guess_chase,),
    "linear": (stack_types,),
}
"""There, values are compared as their columns' types are. `inline` differs from `datalog` only in its SQL."""


class Knowledge(Protocol):
    """What the rewritings ask of an ontology. Each part may be costly to get, and is asked for only if needed."""

    @property
    def mode(self) -> Mode: ...

    @property
    def graph(self) -> WitnessGraph: ...

    @property
    def form(self) -> NormalForm: ...

    @property
    def role_form(self) -> NormalForm: ...

    @property
    def meanings(self) -> Mapping[str, str]: ...

    @property
    def gains(self) -> tuple[Conjunction, ...]: ...

    @property
    def merging(self) -> bool: ...


def is_constants(method: str) -> bool:
    return str(method).partition(":")[0] in ("constants", "constants-pe")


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


class Rewriter:
    """Keeps what the rewritings under one ontology share.

    A knowledge base says which properties take values, and gives its hierarchies. Without that, rewritings are for
    plain tables, in which the facts use only the signature.
    """

    def __init__(
        self,
        knowledge: Knowledge,
        signature: frozenset[str] | None = None,
        *,
        takes_values: Callable[[str], bool] | None = None,
        above: Above = lambda _: {},
    ) -> None:
        self.knowledge = knowledge
        self.takes_values = takes_values or (lambda _: False)
        self.above = above
        self._signature = signature
        self._is_plain = takes_values is None

    def rewrite(self, goals: Goals, method: str) -> Rewritten:
        methods = ON_PLAIN_TABLES if self._is_plain else IN_A_KNOWLEDGE_BASE
        return self.apply(methods["constants" if is_constants(method) else method], Rewritten(goals, method))

    def apply(self, passes: Iterable[Pass], rewritten: Rewritten) -> Rewritten:
        try:
            for step in passes:
                rewritten = step(self, rewritten)
        except RecursionError:
            raise LimitError("the query is too deep to rewrite; ask it in parts") from None
        return rewritten

    @cached_property
    def meanings(self) -> dict[str, str]:
        """Of the ontology's auxiliary names, and of those that rewritings add."""
        return dict(self.knowledge.meanings)

    @cached_property
    def ontology(self) -> "OntologyRules":
        from obda.reason.chains import with_every_chain
        from obda.rewrite.ontology_rules import OntologyRules

        form, gains = self.knowledge.form, self.knowledge.gains
        form, cut = (
            with_every_chain(form, self.meanings) if self.knowledge.mode == "materialized" else (form, [])
        )
        return OntologyRules(form, gains, self._signature, typed=not self._is_plain, cut=cut)
