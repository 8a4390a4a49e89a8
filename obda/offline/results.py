"""What `analyze` and `rewrite` return."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from obda.write.reports import count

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
