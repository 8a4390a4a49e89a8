"""Rules as they are written: atoms of any arity, with their positions, and no name resolved."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from obda.logic.terms import Variable
from obda.read.query.text import Position, unescape


@dataclass(frozen=True, slots=True)
class Name:
    text: str
    """Without its quotes, but with its angle brackets."""
    form: Literal["bare", "quoted", "iri"]
    position: Position


@dataclass(frozen=True, slots=True)
class String:
    text: str
    language: str
    datatype: Name | None
    position: Position


Argument: TypeAlias = Variable | Name | String


@dataclass(frozen=True, slots=True)
class WrittenAtom:
    predicate: Name
    arguments: tuple[Argument, ...]

    @property
    def position(self) -> Position:
        return self.predicate.position


class WrittenRule(NamedTuple):
    head: tuple[WrittenAtom, ...]
    """One atom in a query, and any number in a rule file."""
    body: tuple[WrittenAtom, ...]


class RuleText(NamedTuple):
    prefixes: Mapping[str, str]
    rules: tuple[WrittenRule, ...]


def parse_rules(text: str, start: Literal["query", "rule_file"] = "query") -> RuleText:
    try:
        parsed = _parser(start).parse(text)
    except UnexpectedInput as error:
        accepted = error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            offset, rest = error.token.end_pos or 0, ""
        else:
            offset = error.pos_in_stream or 0
            rest = text[offset:]
        raise Position.at(text, offset).error(_explain(rest, accepted)) from None
    assert isinstance(parsed, RuleText)
    return parsed


@cache
def _parser(start: str) -> Lark:
    return Lark.open("rules.lark", rel_to=__file__, start=start, parser="lalr", transformer=_Builder())


@v_args(inline=True)
class _Builder(Transformer[Token, RuleText]):
    """One method for each rule of the grammar."""

    def query(self, prefixes: Mapping[str, str], rules: tuple[WrittenRule, ...]) -> RuleText:
        return RuleText(prefixes, rules)

    rule_file = query

    def prefixes(self, *pairs: tuple[str, str]) -> Mapping[str, str]:
        return dict(pairs)

    def prefix(self, name: Token, iri: Token) -> tuple[str, str]:
        return name[:-1], unescape(iri[1:-1], _position(iri))

    def rules(self, *parts: object) -> tuple[object, ...]:
        return parts

    dependencies = atoms = rules

    def head_first(self, head: tuple[WrittenAtom, ...] | None, body: tuple[WrittenAtom, ...]) -> WrittenRule:
        return WrittenRule(head or (), body)

    def body_first(self, body: tuple[WrittenAtom, ...], head: tuple[WrittenAtom, ...] = ()) -> WrittenRule:
        return WrittenRule(head, body)

    def rule(self, head: WrittenAtom, *body: WrittenAtom) -> WrittenRule:
        return WrittenRule((head,), body)

    def atom(self, predicate: Name, *arguments: Argument) -> WrittenAtom:
        return WrittenAtom(predicate, arguments)

    def variable(self, token: Token) -> Variable:
        return Variable(token[1:])

    def name(self, token: Token) -> Name:
        position = _position(token)
        if token.type == "QUOTED":
            return Name(unescape(token[1:-1], position), "quoted", position)
        if token.type == "IRI":
            return Name(unescape(token.value, position), "iri", position)
        return Name(token.value, "bare", position)

    def string(self, token: Token, suffix: Token | Name | None) -> String:
        position = _position(token)
        language = suffix[1:] if isinstance(suffix, Token) else ""
        datatype = suffix if isinstance(suffix, Name) else None
        return String(unescape(token[1:-1], position), language, datatype, position)


def _position(token: Token) -> Position:
    assert token.line and token.column
    return Position(token.line, token.column)


_TERMINALS = {
    "VARIABLE": "a ?variable",
    "NAME": "a name",
    "STRING": 'a "value"',
    "PREFIX_NAME": "a prefix such as ex:",
    "_OPEN": "'('",
    "_COMMA": "','",
    "_CLOSE": "')'",
    "_DOT": "'.'",
}
_UNCLOSED = re.compile(r"""(["'])(?:(?!\1)[^\\\n]|\\.)*+(?!\1)""")
_EQUALITY = re.compile(r"\?[^\s=(),]+\s*=")


def _explain(rest: str, accepted: set[str]) -> str:
    """Why the parser cannot go on with the rest of the text, given the terminals that it could take."""
    if _UNCLOSED.match(rest):
        return f"this {rest[0]} is not closed on its line"
    found = f"'{rest.split(maxsplit=1)[0][:30]}'" if rest else "the end of the text"
    if _EQUALITY.match(rest):
        return "rules have no equality; for a join, write the same variable twice"
    if "_IMPLIES" in accepted:
        return (
            f"expected ',', ':-' or '->' but found {found}; a rule needs a body, and facts belong in tables"
        )
    if "_ARROW" in accepted and "NAME" not in accepted:
        return f"expected ':-' but found {found}; write a rule as q(?x) :- A(?x), r(?x, ?y), commas included"
    if "_DOT" in accepted and "_COMMA" in accepted:
        return f"expected ',' or the end of the rule but found {found}"
    expected = " or ".join(text for name, text in _TERMINALS.items() if name in accepted) or "an <IRI>"
    return f"expected {expected} but found {found}"
