"""The data complexity of a query, or of every class, with no database."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike

from obda.api.knowledge_base import Paths, as_paths, query_text
from obda.api.reports import count
from obda.api.rewriting import are_rule_files, resolve_signature

_MEANING = {
    "AC0": "first-order rewritable, so plain SQL can answer it",
    "NL": "it needs linear recursion",
    "PTIME": "it needs a general fixpoint",
    "unknown": "not decided within the budget; a recursive program still answers it",
}


@dataclass(frozen=True)
class Analysis:
    complexity: str
    """`AC0`, `NL`, `PTIME` or `unknown`. With no query, the hardest of any class."""
    profile: str
    causes: tuple[str, ...]
    """The axioms that cause the recursion."""
    ignored: tuple[str, ...]
    """The axioms outside EL, which the verdict does not take into account."""
    classes: Mapping[str, "Analysis"] = field(default_factory=dict)
    """With no query, the analysis of each class."""
    remarks: tuple[str, ...] = ()
    """For a rule file: whether it is linear, sticky and acyclic, and if not, the rule and variable at fault."""

    def __str__(self) -> str:
        lines = [f"profile: {self.profile}", *self.remarks]
        if self.remarks and self.complexity == "unknown":
            return "\n".join([*lines, "complexity: unknown (under such rules a query may have no rewriting)"])
        if self.ignored:
            lines.append(
                f"only the EL part is analysed, leaving out all or part of {count(len(self.ignored), 'axiom')}"
            )
        if not self.classes:
            lines.append(f"complexity: {self.complexity} ({_MEANING[self.complexity]})")
            return "\n".join(lines + [f"  recursion through: {axiom}" for axiom in self.causes])
        tally = Counter(analysis.complexity for analysis in self.classes.values())
        lines.append("classes: " + ", ".join(f"{tally[verdict]:,} {verdict}" for verdict in _MEANING))
        lines += [f"{analysis.complexity:<8}{name}" for name, analysis in self.classes.items()]
        cycles = Counter(analysis.causes for analysis in self.classes.values() if analysis.causes)
        for causes, affected in cycles.most_common():
            example = next(name for name, analysis in self.classes.items() if analysis.causes == causes)
            lines.append(f"recursion in {count(affected, 'class', 'classes')}, such as {example}, through:")
            lines += [f"  {axiom}" for axiom in causes]
        return "\n".join(lines)


def analyze(
    ontology: Paths, query: str | PathLike[str] | None = None, signature: Iterable[str] | None = None
) -> Analysis:
    """With a signature, the data is taken to use only the given classes and properties."""
    from obda.read.owl import read_ontology
    from obda.read.query import read_query
    from obda.rewrite.complexity import Finding, of_classes, of_query

    paths = as_paths([ontology])
    if are_rule_files(paths):
        from obda.api.rule_files import analyze_rules

        return analyze_rules(paths, None if query is None else query_text(query), signature)
    read = read_ontology(paths)
    vocabulary = read.vocabulary
    names = resolve_signature(signature, vocabulary)

    def texts(axioms: Iterable[int]) -> tuple[str, ...]:
        return tuple(read.axioms[axiom].text for axiom in axioms if axiom < len(read.axioms))

    if query is not None:
        profile, ignored, finding = of_query(read, read_query(query_text(query), vocabulary), names)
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
