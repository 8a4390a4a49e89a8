"""Rewritings with no database: for reading, and for running on tables of one's own."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from obda.api.knowledge_base import Paths, as_paths, query_text
from obda.errors import InputError
from obda.logic.predicates import own
from obda.logic.vocabulary import Vocabulary

if TYPE_CHECKING:
    from obda.logic.datalog import Program

_log = logging.getLogger("obda")

_GOAL = own("q")
_RULE_FILES = (".rules", "tgds.txt")
"""The second is how ChaseBench names its files."""


@dataclass(frozen=True)
class Rewriting:
    rules: tuple[str, ...]
    recursive: bool
    reasons: tuple[str, ...]
    """Why it may miss answers."""
    _select: Callable[[], str] = field(repr=False, compare=False)

    @property
    def complete(self) -> bool:
        return not self.reasons

    @property
    def datalog(self) -> str:
        return "\n".join(self.rules)

    @property
    def sql(self) -> str:
        """One SELECT over a table for each predicate, named by its local name, with columns taken by position."""
        return self._select()


def rewrite(
    ontology: Paths,
    query: str | PathLike[str],
    method: str = "auto",
    signature: Iterable[str] | None = None,
    *,
    dialect: str = "postgresql",
) -> Rewriting:
    """Rewrite a query over asserted facts. With a signature, those facts use only the given classes and properties.

    The ontology is in OWL or a `.rules` file. The dialect of the SQL is `postgresql`, `duckdb` or `spark`.
    """
    from obda.compile.dialects import choose_dialect

    paths, text, dialect = as_paths([ontology]), query_text(query), choose_dialect(dialect)
    if are_rule_files(paths):
        from obda.api.rule_files import rewrite_rules

        return rewrite_rules(paths, text, method, signature, dialect)
    return _rewrite_owl(paths, text, method, signature, dialect)


def are_rule_files(paths: Sequence[Path]) -> bool:
    kinds = {path.name.lower().removesuffix(".gz").endswith(_RULE_FILES) for path in paths}
    if len(kinds) > 1:
        raise InputError("rule files and OWL ontologies cannot be mixed; give files of one kind")
    return kinds == {True}


def warned(reasons: Iterable[str]) -> tuple[str, ...]:
    reasons = tuple(reasons)
    for reason in reasons:
        _log.warning(f"the rewriting may be incomplete: {reason}")
    return reasons


def _rewrite_owl(
    paths: list[Path], text: str, method: str, signature: Iterable[str] | None, dialect: str
) -> Rewriting:
    from obda.compile.answers import column_names
    from obda.compile.dialects import write_select
    from obda.compile.table_layout import TableLayout, select_from_tables
    from obda.logic.formulas import GuessedChase
    from obda.read.owl import read_ontology
    from obda.read.query import read_query
    from obda.reason.completeness.verdict import Reading, Situation, incompleteness
    from obda.reason.theory import reason
    from obda.rewrite.methods import Rewriter, choose_method
    from obda.write.datalog import write_rules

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
    names = resolve_signature(signature, vocabulary)
    if method != "linear":
        method = choose_method(method, "virtual", theory.profile, needs_materializing=False)
    rewriter = Rewriter(theory, names)
    rewritten = rewriter.rewrite({_GOAL: parsed.branches}, method)
    program = rewritten.program
    situation = Situation([theory.assessment.affected], lambda at: read.axioms[at].text, read.missing_imports)
    reasons = incompleteness(Reading(parsed.branches, (), rewritten.omissions), situation)
    for warning in parsed.warnings:
        _log.warning(warning)

    def select() -> str:
        values = frozenset(entity.iri for entity in vocabulary.entities if entity.kind == "data property")
        tables = _tables(program, vocabulary, names, dialect)
        layout = TableLayout(vocabulary.namespace, tables, values, as_text=isinstance(program, GuessedChase))
        tree = select_from_tables(program, _GOAL, column_names(parsed), layout, inline=method == "inline")
        return write_select(tree, program, dialect)

    rules = tuple(write_rules(program, vocabulary, rewriter.meanings))
    return Rewriting(rules, bool(program.cycles()), warned(reasons), select)


def resolve_signature(signature: Iterable[str] | None, vocabulary: Vocabulary) -> frozenset[str] | None:
    if signature is None:
        return None
    names: Sequence[str] = [signature] if isinstance(signature, str) else list(signature)
    return frozenset(vocabulary.resolve(name).iri for name in names)


def _tables(
    program: "Program", vocabulary: Vocabulary, signature: frozenset[str] | None, dialect: str
) -> dict[tuple[str, int], tuple[str]]:
    from obda.compile.table_layout import shared_table
    from obda.logic.formulas import stored_atoms
    from obda.logic.terms import THING, local_name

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
