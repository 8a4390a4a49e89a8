"""Rule files, and the queries that are asked under them. A predicate is a table, and a constant is its text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from obda.errors import InputError
from obda.logic.datalog import Rule
from obda.logic.predicates import Predicate
from obda.logic.queries import Atom, Query
from obda.logic.terms import Literal, Term, Variable
from obda.read.files import read_text
from obda.read.query.limits import check_atoms
from obda.read.query.rule_syntax import Argument, Name, String, WrittenAtom, WrittenRule, parse_rules
from obda.read.query.rules import as_query, expand
from obda.read.query.text import check_characters, checked
from obda.rules.rule import GOAL, TABLE, ExistentialRule, table_name

_ENDINGS = (".rules", "tgds.txt")
"""The second is how ChaseBench names its files."""

_LOOKS_LIKE_SPARQL = re.compile(r"\b(?:select|ask|construct)\b[^{}]*\{", re.IGNORECASE)


@dataclass(frozen=True)
class RuleSet:
    rules: tuple[ExistentialRule, ...]
    arities: Mapping[str, tuple[int, str]]
    """For each name of a predicate, its arity and the place of its first use."""
    prefixes: Mapping[str, str]

    def resolve(self, name: str, arity: int | None = None) -> str:
        """An exact match wins, and then a unique one that ignores case. Any other name is a table all the same."""
        fitting = (known for known, (own, _) in self.arities.items() if arity in (None, own))
        alike = [known for known in fitting if known.casefold() == name.casefold()]
        if name in self.arities or not alike:
            return name
        if len(alike) > 1:
            raise InputError(f"{name} is ambiguous; write one of {', '.join(alike)}")
        return alike[0]


def are_rule_files(paths: Sequence[Path]) -> bool:
    kinds = {path.name.lower().removesuffix(".gz").endswith(_ENDINGS) for path in paths}
    if len(kinds) > 1:
        raise InputError("rule files and OWL ontologies cannot be mixed; give files of one kind")
    return kinds == {True}


def read_rule_files(paths: Sequence[Path]) -> RuleSet:
    rules: list[ExistentialRule] = []
    arities: dict[str, tuple[int, str]] = {}
    prefixes: dict[str, str] = {}
    for path in paths:
        text = "".join(read_text(path))
        try:
            check_characters(text)
            parsed = parse_rules(text, "rule_file")
            rules += (_rule(rule, path, parsed.prefixes, arities) for rule in parsed.rules)
        except InputError as error:
            raise type(error)(f"{path}, {error}") from None
        prefixes |= parsed.prefixes
    return RuleSet(tuple(rules), arities, prefixes)


def read_table_query(text: str, rule_set: RuleSet) -> Query:
    text = checked(text)
    try:
        parsed = parse_rules(text)
    except InputError:
        if _LOOKS_LIKE_SPARQL.search(text):
            raise InputError(
                "SPARQL needs an OWL ontology; under rules, write a query such as q(?x) :- worksOn(?x, ?y)"
            ) from None
        raise
    arities, prefixes = dict(rule_set.arities), {**rule_set.prefixes, **parsed.prefixes}

    def resolve(atom: WrittenAtom) -> Atom[str]:
        name = rule_set.resolve(_text(atom.predicate, prefixes), len(atom.arguments))
        return _atom(name, atom, "the query", prefixes, arities)

    return as_query(parsed.rules, resolve)


def with_tables(
    signature: Iterable[str] | None, rule_set: RuleSet, queries: Sequence[Rule]
) -> set[Predicate]:
    """The predicates that have tables."""
    known = {a.predicate for q in queries for a in q.body}.union(TABLE + name for name in rule_set.arities)
    if signature is None:
        return known
    stored: set[Predicate] = {TABLE + rule_set.resolve(name) for name in signature}
    if unknown := stored - known:
        raise InputError(
            f"the signature has {min(map(table_name, unknown))}, which no rule or query mentions"
        )
    return stored


def as_rules(query: Query) -> list[Rule]:
    return [Rule(Atom(GOAL, tuple(filter(None, branch.head))), branch.atoms) for branch in query.branches]


def _rule(
    rule: WrittenRule, path: Path, prefixes: Mapping[str, str], arities: dict[str, tuple[int, str]]
) -> ExistentialRule:
    check_atoms(len(rule.head + rule.body))
    head, body = (
        tuple(dict.fromkeys(_atom(_text(a.predicate, prefixes), a, path, prefixes, arities) for a in atoms))
        for atoms in (rule.head, rule.body)
    )
    line = min(atom.position.line for atom in rule.head + rule.body)
    return ExistentialRule(head, body, f"{path}, line {line}")


def _atom(
    name: str,
    atom: WrittenAtom,
    source: Path | str,
    prefixes: Mapping[str, str],
    arities: dict[str, tuple[int, str]],
) -> Atom[str]:
    if not name:
        raise atom.position.error("the name of a predicate cannot be empty")
    count = len(atom.arguments)
    arity, place = arities.setdefault(name, (count, f"{source}, line {atom.position.line}"))
    if count != arity:
        raise atom.position.error(
            f"{name} has {count} argument{'s' * (count != 1)} here and {arity} in {place}; "
            "a predicate is one table, with one number of columns"
        )
    return Atom(TABLE + name, tuple(_term(argument, prefixes) for argument in atom.arguments))


def _term(argument: Argument, prefixes: Mapping[str, str]) -> Term:
    match argument:
        case Variable():
            return argument
        case Name():
            return Literal(_text(argument, prefixes))
        case String(text, "", None):
            return Literal(text)
    raise argument.position.error(
        f'a constant takes the type of its column, and has no datatype or language; write "{argument.text}"'
    )


def _text(name: Name, prefixes: Mapping[str, str]) -> str:
    return expand(name, prefixes) or name.text
