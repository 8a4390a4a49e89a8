"""The data complexity of a query, or of every class, with no database."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from obda.errors import LimitError
from obda.logic.datalog import Rule
from obda.offline.results import Analysis
from obda.read.owl import read_ontology
from obda.read.query import read_query
from obda.rewrite.complexity import Finding, of_classes, of_query
from obda.rules.classes import CLASSES, is_rewritable
from obda.rules.files import are_rule_files, as_rules, read_rule_files, read_table_query, with_tables
from obda.rules.rule import ExistentialRule, relevant_to
from obda.rules.split import rewrite_split
from obda.write.reports import count


def analyze_files(paths: Sequence[Path], query: str | None, signature: Iterable[str] | None) -> Analysis:
    if are_rule_files(paths):
        return _under_rules(paths, query, signature)
    read = read_ontology(paths)
    vocabulary = read.vocabulary
    names = vocabulary.signature(signature)

    def texts(axioms: Iterable[int]) -> tuple[str, ...]:
        return tuple(read.axioms[axiom].text for axiom in axioms if axiom < len(read.axioms))

    if query is not None:
        profile, ignored, finding = of_query(read, read_query(query, vocabulary), names)
        return Analysis(finding.complexity, profile, texts(finding.axioms), texts(ignored))
    profile, ignored, findings = of_classes(read, names)
    left_out = texts(ignored)
    classes = {
        vocabulary.short(iri): Analysis(found.complexity, profile, texts(found.axioms), left_out)
        for iri, found in findings.items()
    }
    order = ("AC0", "NL", "unknown", "PTIME")
    hardest = max(findings.values(), key=lambda found: order.index(found.complexity), default=Finding("AC0"))
    return Analysis(hardest.complexity, profile, texts(hardest.axioms), left_out, classes)


def _under_rules(paths: Sequence[Path], text: str | None, signature: Iterable[str] | None) -> Analysis:
    rule_set = read_rule_files(paths)
    rules = rule_set.rules
    queries = [] if text is None else as_rules(read_table_query(text, rule_set))
    with_tables(signature, rule_set, queries)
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
