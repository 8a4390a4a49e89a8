"""The methods that apply to a rule file."""

from collections.abc import Collection, Sequence

from obda.errors import InputError
from obda.logic.datalog import Program, Rule
from obda.logic.formulas import is_constants
from obda.logic.predicates import Predicate
from obda.logic.work import Budget
from obda.rules.constants import Constants, rewrite_constants
from obda.rules.pieces import PIECE_BUDGET, rewrite_pieces
from obda.rules.rule import ExistentialRule
from obda.rules.split import rewrite_split


def rewrite_under_rules(
    queries: Sequence[Rule], rules: Sequence[ExistentialRule], method: str, stored: Collection[Predicate]
) -> Program:
    """The queries share the predicate of their heads. Only the stored predicates have tables."""
    if is_constants(method):
        return rewrite_constants(queries, rules, Constants.named(method), stored.__contains__)
    if method == "ucq":
        program = Program.of(rewrite_pieces(queries, rules, Budget(PIECE_BUDGET)))
    elif method in ("auto", "datalog"):
        program = rewrite_split(queries, rules, stored.__contains__)
    else:
        raise InputError(
            f"a rule file has no method {method!r}; use --method datalog, ucq, constants or constants-pe"
        )
    read = {atom.predicate for rule in program.rules for atom in rule.body}
    empty = Program({predicate: () for predicate in read if predicate not in stored})
    return (empty | program).productive().needed_by([queries[0].head.predicate])
