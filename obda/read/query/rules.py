"""Queries in rule syntax: from names as written to IRIs and values."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

from obda.errors import InputError
from obda.logic.names import read_individual, unspell
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import LANGUAGE_STRING, STRING, Literal, Term, Variable, local_name
from obda.logic.values import BOOLEAN, DECIMAL, INTEGER, canonical
from obda.logic.vocabulary import Entity, Vocabulary
from obda.read.query.limits import check_atoms, check_branches
from obda.read.query.rule_syntax import Argument, Name, String, WrittenAtom, WrittenRule, parse_rules

_BARE_VALUES = {
    INTEGER: re.compile(r"[+-]?[0-9]+"),
    DECIMAL: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    BOOLEAN: re.compile(r"true|false"),
}
"""The datatype of an unquoted value, where its property has no range."""


def read_rules(text: str, vocabulary: Vocabulary) -> Query:
    parsed = parse_rules(text)
    return as_query(parsed.rules, lambda atom: _atom(atom, vocabulary, parsed.prefixes))


def as_query(rules: Sequence[WrittenRule], resolve: Callable[[WrittenAtom], Atom[str]]) -> Query:
    if not rules:
        raise InputError("the query is empty; write a rule such as q(?x) :- Professor(?x), or SPARQL")
    check_branches(len(rules))
    [first] = rules[0].head
    for [head], _ in rules:
        if _signature(head) != _signature(first):
            raise head.position.error(
                f"the head {_signature(head)} differs from {_signature(first)} on line "
                f"{first.position.line}; the rules of a query share one head name and number of arguments"
            )
    branches = tuple(_branch(rule, resolve) for rule in rules)
    return Query(tuple(variable.name for variable in _answer_variables(first)), branches)


def _signature(head: WrittenAtom) -> str:
    return f"{head.predicate.text}/{len(head.arguments)}"


def _branch(rule: WrittenRule, resolve: Callable[[WrittenAtom], Atom[str]]) -> ConjunctiveQuery:
    check_atoms(len(rule.body))
    head = _answer_variables(rule.head[0])
    for variable in head:
        if not any(variable in atom.arguments for atom in rule.body):
            raise rule.head[0].position.error(
                f"{variable} is in the head but not in the body; use it in an atom, or take it out"
            )
    return ConjunctiveQuery(head, tuple(dict.fromkeys(map(resolve, rule.body))))


def _answer_variables(head: WrittenAtom) -> tuple[Variable, ...]:
    variables = []
    for argument in head.arguments:
        if isinstance(argument, Variable):
            variables.append(argument)
        elif isinstance(argument, Name) and argument.form == "bare":
            raise argument.position.error(
                f"{argument.text} in the head would be an individual; "
                f"variables start with ?, so write ?{argument.text} here and in the body"
            )
        else:
            raise argument.position.error("the head takes only variables, such as ?x")
    return tuple(variables)


def _atom(atom: WrittenAtom, vocabulary: Vocabulary, declared: Mapping[str, str]) -> Atom[str]:
    entity = _entity(atom, vocabulary, declared)
    prefixes = {**vocabulary.all_prefixes, **declared}

    def term(argument: Argument, is_object: bool) -> Term:
        match argument:
            case Variable():
                return argument
            case _ if is_object and entity.kind == "data property":
                return _value(argument, entity, prefixes)
            case String() if is_object and entity.kind == "property":
                return _value(argument, entity, prefixes)
            case String():
                raise argument.position.error(
                    f'"{argument.text}" is a value, but {atom.predicate.text} takes an individual here; '
                    f"write '{argument.text}'"
                )
            case Name(text="" | "<>"):
                raise argument.position.error("the name of an individual cannot be empty")
        return _individual(argument, vocabulary, declared)

    return Atom(entity.iri, tuple(term(argument, i == 1) for i, argument in enumerate(atom.arguments)))


def _individual(name: Name, vocabulary: Vocabulary, declared: Mapping[str, str]) -> str:
    """As a table cell is read, except that `:alice` without quotes is `alice`."""
    own = {"": vocabulary.namespace} if name.form == "bare" else {}
    text = name.text if name.text.startswith("<") else unicodedata.normalize("NFC", name.text)
    spelling = read_individual(text, vocabulary.namespace, {**own, **vocabulary.prefixes, **declared})
    return unspell(spelling, vocabulary.namespace)


def _entity(atom: WrittenAtom, vocabulary: Vocabulary, declared: Mapping[str, str]) -> Entity:
    name, arity = atom.predicate, len(atom.arguments)
    if arity not in (1, 2):
        raise atom.position.error(
            f"{name.text} has {arity} arguments, but a class takes one and a property takes two"
        )
    if name.form == "quoted":
        # Quotes ask for a label, even where another entity has that text as its local name.
        labelled = [entity for entity in vocabulary.with_label(name.text) if entity.arity == arity]
        if len(labelled) == 1:
            return labelled[0]
    iri = expand(name, declared)
    try:
        return vocabulary.resolve(name.text if iri is None else f"<{iri}>", arity)
    except InputError as error:
        raise atom.position.error(str(error)) from None


def _value(argument: Name | String, entity: Entity, prefixes: Mapping[str, str]) -> Literal:
    """A literal as RDF reads it if it has a language or a datatype, or else as a table cell is read."""
    datatype = entity.datatype or STRING
    match argument:
        case String(language=language) if language:
            return Literal(argument.text, LANGUAGE_STRING, language.lower())
        case String(datatype=Name() as name):
            if (iri := expand(name, prefixes)) is None:
                raise name.position.error(f"unknown datatype {name.text}; write it as xsd:int or as an <IRI>")
            return Literal(argument.text, iri)
        case Name(form="iri"):
            raise argument.position.error(
                f"{argument.text} is an individual, but a data property takes a value; "
                f'write "{argument.text[1:-1]}"'
            )
        case Name(form="bare") if not entity.datatype:
            fitting = (iri for iri, shape in _BARE_VALUES.items() if shape.fullmatch(argument.text))
            datatype = next(fitting, STRING)
    try:
        return Literal(canonical(argument.text, datatype), datatype)
    except ValueError as error:
        raise argument.position.error(
            f'"{argument.text}" is not a valid {local_name(datatype)}: {error}'
        ) from None


def expand(name: Name, prefixes: Mapping[str, str]) -> str | None:
    if name.form == "iri":
        return name.text[1:-1]
    prefix, colon, rest = name.text.partition(":")
    return prefixes[prefix] + rest if name.form == "bare" and colon and prefix in prefixes else None
