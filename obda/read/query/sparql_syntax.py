"""rdflib's SPARQL parser, given a text respelled so that it reads it rightly.

Left to itself, rdflib 7 reads `:p?y` as the path `:p?`, turns `007` into `7` and a tab in a string into
spaces, takes eight digits after `\\u`, and recurses once for each triple pattern. The respelling goes
token by token, which also lets a message point into the text that the user wrote.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from pyparsing import ParseBaseException
from rdflib.plugins.sparql import parser
from rdflib.plugins.sparql.parserutils import CompValue

from obda.errors import LimitError
from obda.logic.terms import XSD
from obda.read.query.limits import MAX_DEPTH, MAX_TOKENS
from obda.read.query.text import Position, unescape

_LETTER = f"[{parser.PN_CHARS_re}]"
_WORD = rf"{_LETTER}++(?:\.++{_LETTER}++)*+"
_LOCAL = f"(?:{_LETTER}|:|{parser.PLX_re})"
_TOKEN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "space": r"\s+|#[^\r\n]*",
            "iri": r'<[^<>"{}|^`\x00-\x20]*>',
            "long_string": "|".join(rf"{q * 3}(?:{q}{{0,2}}(?:[^{q}\\]|\\.))*+{q * 3}" for q in "\"'"),
            "string": "|".join(rf"{q}(?:[^{q}\\\r\n]|\\.)*+{q}" for q in "\"'"),
            "variable": f"[?$]{parser.VARNAME.pattern}",
            "double": r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]+",
            "decimal": r"[+-]?[0-9]*+\.[0-9]+",
            "integer": r"[+-]?[0-9]+",
            "name": rf"(?:{_WORD})?:(?:(?!-){_LOCAL}(?:\.*{_LOCAL})*+)?",
            "word": _WORD,
            "suffix": r"@[A-Za-z0-9-]+|\^\^|[?*+]",
            "mark": ".",
        }.items()
    ),
    re.DOTALL,
)
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\t": r"\t", "\n": r"\n", "\r": r"\r"})

_REFUSED = {
    **{word: word for word in ("CONSTRUCT", "DESCRIBE", "FROM", "FILTER", "OPTIONAL", "MINUS", "GRAPH")},
    **{word: word for word in ("SERVICE", "BIND", "VALUES", "HAVING", "LIMIT", "OFFSET")},
    **{word: f"{word} BY" for word in ("GROUP", "ORDER")},
    **{word: word for word in ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")},
    **{word: f"{word} (SPARQL Update)" for word in ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE")},
    **{word: f"{word} (SPARQL Update)" for word in ("DROP", "COPY", "MOVE", "ADD")},
    "AS": "an expression with AS",
}
_WORDS = {"BASE", "PREFIX", "SELECT", "ASK", "DISTINCT", "REDUCED", "WHERE", "UNION", "A", "TRUE", "FALSE"}
_OPENING = {"}": "{", "]": "[", ")": "("}

_PATTERNS_PER_BLOCK = 10
"""After so many comes a `FILTER(true)`, which ends rdflib's recursion but not the basic graph pattern."""


class _Token(NamedTuple):
    kind: str
    text: str
    position: Position


def parse_sparql(text: str) -> tuple[Sequence[CompValue], CompValue]:
    """The declarations, and the parse tree of a SELECT or ASK. Every filter in it is `FILTER(true)`."""
    tokens = list(_tokens(text))
    if len(tokens) > MAX_TOKENS:
        raise LimitError(f"the query has {len(tokens):,} tokens and the limit is {MAX_TOKENS:,}; split it")
    _check_words(tokens)
    _check_brackets(tokens)
    pieces = list(_respell(tokens))
    try:
        declarations, query = parser.Query.parse_string("".join(pieces), parse_all=True)
    except ParseBaseException as error:
        index = bisect_right(list(accumulate(map(len, pieces))), error.loc)
        token = tokens[min(index, len(tokens) - 1)]
        raise token.position.error(
            f"invalid SPARQL at or after '{token.text[:30]}'; a query reads "
            "SELECT ?x WHERE { subject predicate object . subject predicate object }"
        ) from None
    return declarations, query


def unsupported(feature: str) -> str:
    return f"{feature} is not supported; write SELECT or ASK over triple patterns, groups and UNION"


def _tokens(text: str) -> Iterator[_Token]:
    line_starts = [0, *(newline.end() for newline in re.finditer("\n", text))]
    for found in _TOKEN.finditer(text):
        assert found.lastgroup
        line = bisect_right(line_starts, found.start())
        position = Position(line, found.start() - line_starts[line - 1] + 1)
        if found[0] in ("'", '"'):
            raise position.error(f"this {found[0]} is not closed on its line")
        if found.lastgroup != "space":
            yield _Token(found.lastgroup, found[0], position)


def _check_words(tokens: list[_Token]) -> None:
    for token in tokens:
        if token.text.upper() in _REFUSED:
            raise token.position.error(unsupported(_REFUSED[token.text.upper()]))
    words = [token for token in tokens if token.kind == "word"]
    for index, word in enumerate(words):
        if word.text.upper() not in _WORDS:
            hint = f"write a name as :{word.text} or as an <IRI>, and a variable as ?{word.text}"
            raise word.position.error(f"unexpected word {word.text} in SPARQL; {hint}")
        if (
            word.text.upper() == "SELECT"
            and index
            and words[index - 1].text.upper() not in ("BASE", "PREFIX")
        ):
            raise word.position.error(unsupported("a subquery"))


def _check_brackets(tokens: list[_Token]) -> None:
    opened: list[_Token] = []
    for token in tokens:
        if token.text in _OPENING.values():
            opened.append(token)
            if len(opened) > MAX_DEPTH:
                raise LimitError(f"{token.position}: brackets nest deeper than the limit of {MAX_DEPTH}")
        elif token.text in _OPENING and (not opened or opened.pop().text != _OPENING[token.text]):
            raise token.position.error(f"this {token.text} has no opening bracket to match it")
    if opened:
        raise opened[-1].position.error(f"this {opened[-1].text} is never closed")


def _respell(tokens: list[_Token]) -> Iterator[str]:
    """One piece for each token. rdflib needs a space before a variable, and allows none around `^^`."""
    dots = 0
    for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
        piece = _spelling(token)
        if token.text == ".":
            dots += 1
            if dots % _PATTERNS_PER_BLOCK == 0 and following.text != ".":
                piece += " FILTER(true)"
        yield piece if following.kind == "suffix" or token.text == "^^" else piece + " "


def _spelling(token: _Token) -> str:
    match token.kind:
        case "string" | "long_string":
            quotes = 1 if token.kind == "string" else 3
            return '"' + unescape(token.text[quotes:-quotes], token.position).translate(_ESCAPES) + '"'
        case "iri":
            return unescape(token.text, token.position)
        case "integer" | "decimal" | "double":
            return f'"{token.text}"^^<{XSD}{token.kind}>'
        case "word" if token.text.lower() in ("true", "false"):
            return f'"{token.text.lower()}"^^<{XSD}boolean>'
    return token.text
