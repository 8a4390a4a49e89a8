"""obda's answers beside HermiT's, and the faults that this shows."""

import time
from collections import Counter
from dataclasses import dataclass
from itertools import cycle, islice

import rdflib

import obda

from .cases import STEPS
from .queries import CONTRADICTION
from .syntax import PREFIXES, Query, is_literal, ontology_text
from .values import meaning, split

METHODS = {
    "materialized": ("combined", "datalog", "ucq", "inline"),
    "virtual": ("datalog", "ucq", "inline"),
}
"""The first of a mode has to answer every query."""

SECONDS = 20
"""No query on so few facts should come near this."""


@dataclass(frozen=True)
class Fault:
    kind: str
    mode: str
    detail: str = ""
    method: str | None = None
    query: Query | None = None

    def __str__(self):
        place = ", ".join(filter(None, (self.mode, self.method)))
        return "\n".join(filter(None, (f"{self.kind} ({place})", str(self.query or ""), self.detail)))


class Comparison:
    """Plays cases on one knowledge base, and counts what it sees."""

    def __init__(self, kb, folder):
        self.counts = Counter()
        self._kb, self._path = kb, folder / "case.ofn"

    def faults(self, case, expected, mode, method=None):
        """`expected` has the certain answers of each state. With no method, they take turns beside the first."""
        self._path.write_text(ontology_text(case.axioms), encoding="utf-8")
        faults, refused = [], set()
        try:
            self._kb.init(self._path, mode=mode, unique_names=case.unique_names)
            for step, (add, remove) in enumerate(case.updates()):
                report = self._kb.update(add=_triples(add), remove=_triples(remove))
                asks = _asks(case, mode, method, step)
                faults += self._state(report, expected[step], mode, asks, refused)
            self._kb.update(remove=_triples(case.states[-1]))
        except Exception as error:
            if mode == "virtual" and not case.unique_names and _says(error, "unique names"):
                self.counts["refused: virtual mode without unique names"] += 1
            else:
                faults.append(_crash(error, mode))
                self._kb.drop()
        return faults

    def _state(self, report, expected, mode, asks, refused):
        status = self._kb.status()
        self.counts["states"] += 1
        self.counts["states that are inconsistent"] += expected is None
        if report.consistent not in (None, status.consistent):
            yield Fault("the report and the status differ on consistency", mode)
        if not status.consistent:
            self.counts["states where obda finds the contradiction"] += expected is None
            if expected is not None:
                yield Fault("false contradiction", mode)
            return
        self.counts["states that are proven consistent"] += status.consistency_proven
        if expected is None:
            if status.consistency_proven:
                yield Fault("missed contradiction", mode)
            # Every row is certain now, so only the flag of this one query can be wrong.
            asks = [(query, method) for query, method in asks if query == CONTRADICTION]
        for query, method in asks:
            if method in refused:  # A refusal can cost as much as a hundred answers.
                continue
            start = time.monotonic()
            try:
                answers = self._kb.query(str(query), method, timeout=SECONDS)
                rows = {tuple(map(_cell, row)) for row in answers.terms()}
            except Exception as error:
                is_refusal = _says(error, "method") or isinstance(error, obda.LimitError)
                if is_refusal and method != METHODS[mode][0] and time.monotonic() - start < SECONDS:
                    self.counts[f"refused: {method}"] += 1
                    refused.add(method)
                else:
                    yield _crash(error, mode, method, query)
                continue
            if query == CONTRADICTION and answers.complete and not status.consistency_proven:
                yield Fault("complete although consistency is not proven", mode, "", method, query)
            if expected is not None:
                self.counts.update(["queries", f"queries in {mode} mode by {method}"])
                self.counts["queries marked incomplete"] += not answers.complete
                self.counts["queries that are complete and have rows"] += answers.complete and bool(rows)
                if wrong := rows - expected[query].allowed:
                    yield Fault("wrong row", mode, _show(wrong), method, query)
                if answers.complete and (missing := expected[query].required - rows):
                    yield Fault("missing row", mode, _show(missing), method, query)


def _asks(case, mode, method, step):
    """Each query meets the first method at every step, and one of the others at one step."""
    if method:
        return [(query, method) for query in case.queries]
    first, *others = METHODS[mode]
    turns = islice(cycle(others), (case.seed + step) % len(others), None)
    return [*((query, first) for query in case.queries), *zip(case.queries[step::STEPS], turns, strict=False)]


def _says(error, words):
    return isinstance(error, obda.InputError) and words in str(error)


def _crash(error, mode, method=None, query=None):
    return Fault(type(error).__name__, mode, str(error)[:500], method, query)


def _triples(facts):
    return [tuple(map(_term, fact)) for fact in facts]


def _term(term):
    if is_literal(term):
        lexical, datatype, language = split(term)
        return rdflib.Literal(
            lexical, language or None, _term(datatype) if datatype else None, normalize=False
        )
    prefix, _, name = term.rpartition(":")
    return rdflib.BNode(name) if prefix == "_" else rdflib.URIRef(PREFIXES[prefix] + name)


def _cell(term):
    if isinstance(term, rdflib.Literal):
        suffix = f"@{term.language}" if term.language else f"^^{_cell(term.datatype or rdflib.XSD.string)}"
        return meaning(f'"{term}"{suffix}')
    if isinstance(term, rdflib.BNode):
        return f"_:{term}"
    for prefix, iri in PREFIXES.items():
        if str(term).startswith(iri):
            return f"{prefix}:{term.removeprefix(iri)}".removeprefix(":")
    return str(term)


def _show(rows):
    def cell(term):
        return term if isinstance(term, str) else " ".join(map(str, term)).strip()

    return " ".join(sorted(f"({', '.join(map(cell, row))})" for row in rows))
