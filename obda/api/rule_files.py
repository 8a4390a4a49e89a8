"""`rewrite` and `analyze` where the ontology is a file of existential rules."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from obda.api.analysing import Analysis
from obda.api.reports import count
from obda.api.rewriting import Rewriting, warned
from obda.compile.answers import column_names
from obda.compile.dialects import write_select
from obda.compile.table_layout import TableLayout, select_from_tables, shared_table
from obda.errors import InputError, LimitError
from obda.logic.datalog import Program, Rule
from obda.logic.existential_rules import TABLE, ExistentialRule, relevant_to, table_name
from obda.logic.formulas import GuessedChase, omissions, stored_atoms
from obda.logic.predicates import Predicate, own
from obda.logic.queries import Atom, Query
from obda.logic.vocabulary import Entity, Vocabulary
from obda.read.query.rule_files import RuleSet, read_rule_files, read_table_query
from obda.reason.completeness.verdict import Reading, Situation, incompleteness
from obda.rewrite.rules.classes import CLASSES, is_rewritable
from obda.rewrite.rules.methods import rewrite_under_rules
from obda.rewrite.rules.split import rewrite_split
from obda.write.datalog import write_rules

GOAL = own("q")


def as_rules(query: Query) -> list[Rule]:
    return [Rule(Atom(GOAL, tuple(filter(None, branch.head))), branch.atoms) for branch in query.branches]


def why_incomplete(program: Program) -> tuple[str, ...]:
    return incompleteness(Reading(omissions=omissions(program)), Situation())


def rewrite_rules(
    paths: Sequence[Path], text: str, method: str, signature: Iterable[str] | None, dialect: str
) -> Rewriting:
    rule_set = read_rule_files(paths)
    query = read_table_query(text, rule_set)
    queries = as_rules(query)
    program = rewrite_under_rules(queries, rule_set.rules, method, _stored(signature, rule_set, queries))
    names = {atom.predicate: table_name(atom.predicate) for atom in stored_atoms(program)}

    def select() -> str:
        if clash := shared_table(names, dialect):
            raise InputError(
                f"{' and '.join(map(table_name, clash))} would share a table; "
                "rename one, or leave it out with --signature"
            )
        tables = {(a.predicate, len(a.terms)): _path(names[a.predicate]) for a in stored_atoms(program)}
        layout = TableLayout("", tables, as_text=isinstance(program, GuessedChase))
        return write_select(select_from_tables(program, GOAL, column_names(query), layout), program, dialect)

    return Rewriting(_written(program, names), False, warned(why_incomplete(program)), select)


def analyze_rules(paths: Sequence[Path], text: str | None, signature: Iterable[str] | None) -> Analysis:
    rule_set = read_rule_files(paths)
    rules = rule_set.rules
    queries = [] if text is None else as_rules(read_table_query(text, rule_set))
    _stored(signature, rule_set, queries)
    breaches = {name: breach(rules) for name, breach in CLASSES.items()}
    profile = ", ".join(name for name, breach in breaches.items() if breach is None) or "unrestricted"
    constraints = sum(not rule.head for rule in rules)
    remarks = [f"{count(len(rules) - constraints, 'rule')} and {count(constraints, 'negative constraint')}"]
    remarks += [f"{name}: no, {breach}" if breach else f"{name}: yes" for name, breach in breaches.items()]
    rewritable = is_rewritable(rules) or (bool(queries) and _has_rewriting(queries, rules))
    return Analysis("AC0" if rewritable else "unknown", f"{profile} rules", (), (), remarks=tuple(remarks))


def _has_rewriting(queries: Sequence[Rule], rules: Sequence[ExistentialRule]) -> bool:
    rules = relevant_to((atom for query in queries for atom in query.body), rules)
    try:
        return is_rewritable(rules) or bool(rewrite_split(queries, rules, lambda _: True))
    except LimitError:
        return False


def _stored(signature: Iterable[str] | None, rule_set: RuleSet, queries: Sequence[Rule]) -> set[Predicate]:
    """The predicates that have tables."""
    known = {a.predicate for q in queries for a in q.body}.union(TABLE + name for name in rule_set.arities)
    if signature is None:
        return known
    names = [signature] if isinstance(signature, str) else signature
    stored: set[Predicate] = {TABLE + rule_set.resolve(name) for name in names}
    if unknown := stored - known:
        raise InputError(
            f"the signature has {min(map(table_name, unknown))}, which no rule or query mentions"
        )
    return stored


def _path(name: str) -> tuple[str, ...]:
    """`hr.employee` is a table in a schema."""
    parts = tuple(name.split("."))
    return parts if len(parts) <= 3 and all(parts) else (name,)


def _written(program: Program, names: dict[str, str]) -> tuple[str, ...]:
    tables = Vocabulary("", {}, tuple(Entity(predicate, "class") for predicate in names))
    return tuple(write_rules(program, tables, names))
