"""The peer: Nemo, an in-memory rule engine, with the ontology as existential rules."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bench.measure import Digest, digest, timed
from obda.logic.normal_form import Conjunction, Existential, Inclusion, Step
from obda.logic.queries import Query
from obda.logic.roles import Role, SubRole
from obda.logic.terms import DIFFERENT_FROM, SAME_AS, THING, Term, Variable, local_name


class Run(NamedTuple):
    reasoning: float
    """Reading the files, the chase, and the rules of the queries."""
    fetching: float
    answers: list[Digest]

    @property
    def total(self) -> float:
        return self.reasoning + self.fetching


def program(inclusions: Iterable[Inclusion], queries: Sequence[Query], data: Path) -> str:
    # Nemo takes rules in turn, so it invents the fewest elements if the existential ones come last.
    ordered = sorted(inclusions, key=lambda inclusion: isinstance(inclusion, Existential))
    rules = [_rule(inclusion) for inclusion in ordered if not _is_about_identity(inclusion)]
    goals = [line for number, query in enumerate(queries) for line in _goal(f"answer{number}", query)]
    return "\n".join([*map(_import, sorted(data.iterdir())), *rules, *goals])


def answer(text: str, queries: int) -> Run:
    """For a process of its own: Nemo writes to standard output, which is silenced for good."""
    import nmo_python

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def reason() -> nmo_python.NemoEngine:
        engine = nmo_python.NemoEngine(nmo_python.load_string(text))
        engine.reason()
        return engine

    def fetch(number: int) -> tuple[float, Digest]:
        seconds, rows = timed(lambda: list(engine.result(f"answer{number}")))
        return seconds, digest([cell[1:-1] for cell in row] for row in rows)

    reasoning, engine = timed(reason)
    fetched = [fetch(number) for number in range(queries)]
    return Run(reasoning, sum(seconds for seconds, _ in fetched), [rows for _, rows in fetched])


def _import(path: Path) -> str:
    """Cells are read as strings, which spares Nemo a guess at the type of each."""
    with path.open(encoding="utf-8") as file:
        columns = ", ".join("string" for _ in file.readline().split(","))
    return f"@import {path.stem} :- csv{{resource={json.dumps(str(path))}, format=({columns})}} ."


def _is_about_identity(inclusion: Inclusion) -> bool:
    """Every normal form has rules for these two properties, which generated data never uses."""
    role = inclusion.sup if isinstance(inclusion, SubRole) else getattr(inclusion, "role", None)
    return role is not None and role.name in (SAME_AS, DIFFERENT_FROM)


def _rule(inclusion: Inclusion) -> str:
    match inclusion:
        case Conjunction(concepts, implied):
            head, body = _is(implied, "?x"), [atom for name in concepts for atom in _is(name, "?x")]
        case Step(role, filler, implied):
            head, body = _is(implied, "?x"), [_along(role, "?x", "?y"), *_is(filler, "?y")]
        case Existential(concept, role, filler):
            head, body = [_along(role, "?x", "!y"), *_is(filler, "!y")], _is(concept, "?x")
        case SubRole(chain, sup):
            head = [_along(sup, "?x0", f"?x{len(chain)}")]
            body = [_along(role, f"?x{at}", f"?x{at + 1}") for at, role in enumerate(chain)]
        case _:
            raise ValueError(f"{inclusion} has no translation for Nemo")
    return f"{', '.join(head)} :- {', '.join(body)} ."


def _goal(name: str, query: Query) -> Iterator[str]:
    for branch in query.branches:
        head = [_term(term) for term in branch.head if term]
        body = [f"{_name(predicate)}({', '.join(map(_term, terms))})" for predicate, terms in branch.atoms]
        named = [f"isString({term})" for term in head]
        yield f"{name}({', '.join(head)}) :- {', '.join(body + named)} ."
    yield f"@output {name} ."


def _is(concept: str, term: str) -> list[str]:
    return [] if concept == THING else [f"{_name(concept)}({term})"]


def _along(role: Role, source: str, target: str) -> str:
    return f"{_name(role.name)}({f'{target}, {source}' if role.inverse else f'{source}, {target}'})"


def _name(iri: str) -> str:
    return local_name(iri).replace("~", "auxiliary")


def _term(term: Term) -> str:
    return str(term) if isinstance(term, Variable) else json.dumps(term)
