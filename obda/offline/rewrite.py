"""Rewritings with no database: for reading, and for running on tables of one's own."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from obda.compile.dialects import choose_dialect, write_select
from obda.compile.table_layout import TableLayout, select_from_tables, shared_table
from obda.errors import InputError
from obda.logic.datalog import Program
from obda.logic.formulas import GuessedChase, omissions, stored_atoms
from obda.logic.terms import THING, local_name
from obda.logic.vocabulary import Entity, Vocabulary
from obda.offline.results import Rewriting
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.reason.completeness.verdict import Reading, Situation, incompleteness, of_rewriting
from obda.reason.theory import reason
from obda.rewrite.methods import choose_method, rewrite_goals
from obda.rewrite.passes import Rewriter
from obda.rules.files import are_rule_files, as_rules, read_rule_files, read_table_query, with_tables
from obda.rules.methods import rewrite_under_rules
from obda.rules.rule import GOAL, table_name
from obda.write.datalog import write_rules

_log = logging.getLogger("obda")


def rewrite_files(
    paths: Sequence[Path], text: str, method: str, signature: Iterable[str] | None, dialect: str
) -> Rewriting:
    dialect = choose_dialect(dialect)
    rewriting = (_under_rules if are_rule_files(paths) else _under_owl)(
        paths, text, method, signature, dialect
    )
    for why in rewriting.reasons:
        _log.warning(f"the rewriting may be incomplete: {why}")
    return rewriting


def _under_owl(
    paths: Sequence[Path], text: str, method: str, signature: Iterable[str] | None, dialect: str
) -> Rewriting:
    read = read_ontology(paths)
    vocabulary = read.vocabulary
    parsed = read_query(text, vocabulary)
    if any(None in branch.head for branch in parsed.branches):
        raise InputError("a rewriting needs every branch of a UNION to bind every selected variable")
    if method == "combined":
        raise InputError(
            "the method combined needs a knowledge base; use --method inline or datalog to rewrite"
        )
    theory = reason(read, "virtual", unique_names=True)
    names = vocabulary.signature(signature)
    if method != "linear":
        method = choose_method(method, "virtual", theory.profile, needs_materializing=False)
    rewriter = Rewriter(theory, names)
    rewritten = rewrite_goals(rewriter, {GOAL: parsed.branches}, method)
    program = rewritten.program
    situation = Situation([theory.assessment.affected], lambda at: read.axioms[at].text, read.missing_imports)
    reasons = incompleteness(Reading(parsed.branches, (), rewritten.omissions), situation)
    for warning in parsed.warnings:
        _log.warning(warning)

    def select() -> str:
        values = frozenset(entity.iri for entity in vocabulary.entities if entity.kind == "data property")
        tables = _tables(program, vocabulary, names, dialect)
        layout = TableLayout(vocabulary.namespace, tables, values, as_text=isinstance(program, GuessedChase))
        tree = select_from_tables(program, GOAL, parsed.columns, layout, inline=method == "inline")
        return write_select(tree, program, dialect)

    rules = tuple(write_rules(program, vocabulary, rewriter.meanings))
    return Rewriting(rules, bool(program.cycles()), reasons, select)


def _tables(
    program: Program, vocabulary: Vocabulary, signature: frozenset[str] | None, dialect: str
) -> dict[tuple[str, int], tuple[str]]:
    used = {(atom.predicate, len(atom.terms)) for atom in stored_atoms(program)}
    if (THING, 1) in used:
        used |= {(e.iri, e.arity) for e in vocabulary.entities if signature is None or e.iri in signature}
    tables = {key: local_name(key[0]) for key in sorted(used - {(THING, 1)})}
    if clash := shared_table(tables, dialect):
        first, second = clash
        raise InputError(
            f"<{second[0]}> and <{first[0]}> would share the table {tables[second]}; "
            "leave one out with --signature"
        )
    return {key: (table,) for key, table in tables.items()}


def _under_rules(
    paths: Sequence[Path], text: str, method: str, signature: Iterable[str] | None, dialect: str
) -> Rewriting:
    rule_set = read_rule_files(paths)
    query = read_table_query(text, rule_set)
    queries = as_rules(query)
    program = rewrite_under_rules(queries, rule_set.rules, method, with_tables(signature, rule_set, queries))
    names = {atom.predicate: table_name(atom.predicate) for atom in stored_atoms(program)}

    def select() -> str:
        if clash := shared_table(names, dialect):
            raise InputError(
                f"{' and '.join(map(table_name, clash))} would share a table; "
                "rename one, or leave it out with --signature"
            )
        tables = {(a.predicate, len(a.terms)): _path(names[a.predicate]) for a in stored_atoms(program)}
        layout = TableLayout("", tables, as_text=isinstance(program, GuessedChase))
        return write_select(select_from_tables(program, GOAL, query.columns, layout), program, dialect)

    as_classes = Vocabulary("", {}, tuple(Entity(predicate, "class") for predicate in names))
    return Rewriting(
        tuple(write_rules(program, as_classes, names)), False, of_rewriting(omissions(program)), select
    )


def _path(name: str) -> tuple[str, ...]:
    """`hr.employee` is a table in a schema."""
    parts = tuple(name.split("."))
    return parts if len(parts) <= 3 and all(parts) else (name,)
