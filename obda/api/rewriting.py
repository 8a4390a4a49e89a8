"""Rewritings with no database: for reading, and for running on tables of one's own."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING

from obda.api.knowledge_base import Paths, as_paths, query_text
from obda.errors import InputError
from obda.logic.vocabulary import Vocabulary

if TYPE_CHECKING:
    from obda.logic.datalog import Program
    from obda.logic.queries import Query
    from obda.rewrite.methods import Rewriter

_log = logging.getLogger("obda")

_GOAL = "q"


@dataclass(frozen=True)
class Rewriting:
    rules: tuple[str, ...]
    recursive: bool
    reasons: tuple[str, ...]
    """Why it may miss answers."""
    _select: Callable[[str], str] = field(repr=False, compare=False)

    @property
    def complete(self) -> bool:
        return not self.reasons

    @property
    def datalog(self) -> str:
        return "\n".join(self.rules)

    @property
    def sql(self) -> str:
        """One SELECT over a table for each predicate, named by its local name, with columns taken by position."""
        return self._select("postgres")


def rewrite(
    ontology: Paths, query: str | PathLike[str], method: str = "auto", signature: Iterable[str] | None = None
) -> Rewriting:
    """Rewrite a query over asserted facts. With a signature, those facts use only the given classes and properties."""
    from obda.compile.answers import column_names
    from obda.compile.table_layout import TableLayout, select_from_tables
    from obda.read.owl import read_ontology
    from obda.read.query import read_query
    from obda.reason.theory import reason
    from obda.rewrite.methods import Rewriter, choose_method
    from obda.write.datalog import write_rules

    read = read_ontology(as_paths([ontology]))
    vocabulary = read.vocabulary
    parsed = read_query(query_text(query), vocabulary)
    if any(None in branch.head for branch in parsed.branches):
        raise InputError("a rewriting needs every branch of a UNION to bind every selected variable")
    if method == "combined":
        raise InputError(
            "the method combined needs a knowledge base; use --method inline or datalog to rewrite"
        )
    theory = reason(read, "virtual", unique_names=True)
    names = resolve_signature(signature, vocabulary)
    rewriter = Rewriter(theory, names, standalone=True)
    if method == "linear":
        program, doubts = rewriter.linear(_GOAL, parsed.branches)
    else:
        method = choose_method(method, "virtual", theory.profile, needs_materializing=False)
        program, doubts = rewriter.rewrite({_GOAL: parsed.branches}, method)

    found = [*doubts, *(doubt for branch in parsed.branches for doubt in theory.doubts.about(branch))]
    found += _untested(rewriter, parsed)
    reasons = [f"the import {iri} is missing" for iri in read.missing_imports]
    reasons += [
        f"{read.axioms[axiom].text} is not used in full: {why}" for axiom, why in dict.fromkeys(found)
    ]
    for warning in (*parsed.warnings, *(f"the rewriting may be incomplete: {why}" for why in reasons)):
        _log.warning(warning)

    def select(dialect: str) -> str:
        values = frozenset(entity.iri for entity in vocabulary.entities if entity.kind == "data property")
        layout = TableLayout(vocabulary.namespace, _tables(program, vocabulary, names), values)
        tree = select_from_tables(program, _GOAL, column_names(parsed), layout, inline=method == "inline")
        return tree.sql(dialect, copy=False, pretty=True)

    rules = tuple(write_rules(program, vocabulary, rewriter.ontology.meanings))
    return Rewriting(rules, bool(program.cycles()), tuple(reasons), select)


def resolve_signature(signature: Iterable[str] | None, vocabulary: Vocabulary) -> frozenset[str] | None:
    if signature is None:
        return None
    names: Sequence[str] = [signature] if isinstance(signature, str) else list(signature)
    return frozenset(vocabulary.resolve(name).iri for name in names)


def _untested(rewriter: "Rewriter", query: "Query") -> list[tuple[int, str]]:
    ontology = rewriter.ontology
    module = ontology.classes.module(atom.predicate for branch in query.branches for atom in branch.atoms)
    steps = [ontology.untested[name] for name in module if name in ontology.untested]
    why = "it tests a datatype, which the values in plain tables do not have"
    return [(axiom, why) for step in steps for axiom in ontology.form.inclusions[step].axioms]


def _tables(
    program: "Program", vocabulary: Vocabulary, signature: frozenset[str] | None
) -> dict[tuple[str, int], str]:
    from obda.logic.terms import THING, local_name

    used = {
        (a.predicate, len(a.terms))
        for rule in program.rules
        for a in rule.body
        if a.predicate not in program.definitions
    }
    if (THING, 1) in used:
        used |= {(e.iri, e.arity) for e in vocabulary.entities if signature is None or e.iri in signature}
    tables = {key: local_name(key[0]) for key in sorted(used - {(THING, 1)})}
    owners: dict[bytes, str] = {}
    for (iri, arity), table in tables.items():
        if (other := owners.setdefault(table.encode()[:63], f"{iri} {arity}")) != f"{iri} {arity}":
            raise InputError(
                f"<{iri}> and <{other[:-2]}> would share the table {table}; leave one out with --signature"
            )
    return tables
