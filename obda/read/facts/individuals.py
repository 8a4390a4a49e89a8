"""The stored spellings of a whole column of individuals.

`obda.logic.names` defines them, at a few microseconds each. Here the column is joined into one string, the
common cases are rewritten there by a regular expression, and only the cells that are left go one by one.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial

from obda.logic.names import is_bare, read_individual, spell, unspell
from obda.logic.vocabulary import Vocabulary
from obda.read.facts.table import BadCell, excerpt

IRI_ADVICE = "it needs a scheme such as http:, and %20 in place of a space"

_NOT_IN_IRI = ' <>"{}|^`\\\t\r\n'
_IRI = re.compile(rf"[A-Za-z][A-Za-z0-9+.-]*:[^\0{re.escape(_NOT_IN_IRI)}]*")
_WEB = ("http://", "https://")
_BRACKETED = re.compile(r"<(?<=\0<)(https?://[^\0<>]*)>(?=\0)")
_PLAIN = r"(?=[\w./~@+-]+\0)"
"""A local name that is the same bare, after a prefix and in an IRI."""


def is_iri(text: str) -> bool:
    return _IRI.fullmatch(text) is not None


def compose(cells: Sequence[str]) -> list[str]:
    """With accents in their composed form, which is the one that keyboards give."""
    if "".join(cells).isascii():
        return list(cells)
    return list(map(partial(unicodedata.normalize, "NFC"), cells))


def read_cell(cell: str, vocabulary: Vocabulary) -> str:
    """The spelling of the individual in a trimmed cell. Nothing is changed between angle brackets."""
    composed = cell if cell.startswith("<") and cell.endswith(">") else unicodedata.normalize("NFC", cell)
    spelling = read_individual(composed, vocabulary.namespace, vocabulary.prefixes)
    if not (
        is_bare(spelling) or spelling.startswith("_:") or is_iri(unspell(spelling, vocabulary.namespace))
    ):
        raise BadCell(cell, f"{excerpt(cell)} is not a valid IRI; {IRI_ADVICE}")
    return spelling


def read_column(cells: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """`read_cell` for each cell. None may be empty or hold a NUL."""
    joined = _join(cells)
    one_by_one = partial(_each, partial(read_cell, vocabulary=vocabulary))
    if not unicodedata.is_normalized("NFC", joined):
        return one_by_one(cells)
    if ":" not in joined and "<" not in joined:
        return list(cells)
    if _is_foreign(joined, len(cells), vocabulary.namespace):
        return list(cells)
    original = joined
    if "<" in joined:
        joined = "".join(_BRACKETED.split(joined))
    prefixes = "|".join(map(re.escape, vocabulary.prefixes)) or "(?!)"
    for prefix in set(re.findall(rf"\0({prefixes}):(?!//)", joined)):
        if (base := vocabulary.prefixes[prefix]).startswith(_WEB) and is_bare(f"{prefix}:"):
            joined = re.sub(
                rf"\0{re.escape(prefix)}:(?!//){_PLAIN}", "\0" + base.replace("\\", r"\\"), joined
            )
    if vocabulary.namespace.startswith(_WEB):
        joined = _shorten(joined, vocabulary.namespace)
    if _is_irregular(joined) or re.search(
        rf"\0(?:{re.escape(vocabulary.namespace)}|(?:{prefixes}):)", joined
    ):
        return one_by_one(cells)
    return list(cells) if joined == original else joined[1:-1].split("\0")


def spell_column(individuals: list[str], namespace: str) -> list[str]:
    """`spell` for each IRI or blank node."""
    joined = _join(individuals)
    if sum(joined.count("\0" + scheme) for scheme in _WEB) == len(individuals):
        if namespace not in joined:
            return individuals
        if namespace not in (joined := _shorten(joined, namespace)):
            return joined[1:-1].split("\0")
    return _each(partial(spell, namespace=namespace), individuals)


def _join(cells: Sequence[str]) -> str:
    return "\0".join(("", *cells, ""))


def _is_foreign(joined: str, cells: int, namespace: str) -> bool:
    """Whether all cells are plain web IRIs of one scheme, outside the default namespace."""
    scheme = "\0" + _WEB[joined.startswith("\0https")]
    return joined.count(scheme) == cells and namespace not in joined and not _is_irregular(joined)


def _is_irregular(joined: str) -> bool:
    return any(character in joined for character in _NOT_IN_IRI)


def _shorten(joined: str, namespace: str) -> str:
    return re.sub(rf"\0{re.escape(namespace)}{_PLAIN}", "\0", joined)


def _each(convert: Callable[[str], str], cells: Sequence[str]) -> list[str]:
    """`map`, with one call for each distinct cell."""
    converted = {cell: convert(cell) for cell in dict.fromkeys(cells)}
    return list(map(converted.__getitem__, cells))
