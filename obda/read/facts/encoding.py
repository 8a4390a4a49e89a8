"""Finds the encoding of a table, and checks the whole file against it."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from obda.errors import InputError
from obda.read.facts.table import excerpt
from obda.read.files import open_bytes

WESTERN = "cp1252"
_PIECE = 1 << 18
_NUL, _UNDECODED = "\0", "\ufffd"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ACCENTED_WORD = re.compile(r"\w{0,40}[^\0-\x7f]\w{0,40}")
_NOT_WESTERN = re.compile(
    r"""[^\0-\x7f\xa0]{4}                                 # a word of another script
      | (?<![A-Za-z\x80-\uffff])[À-ÖØ-öø-ÿ]{3}(?![A-Za-z])
      | [a-zß-ÿ][À-ÖØ-ÞŠŒŽŸ]                              # a capital inside a word
      | [ÂÃ][^\0-\x7fÀ-ÿ]                                 # UTF-8
      | [A-Za-z][¡-¬®-³µ¶¸-¿‘“”•‰‹›×÷][a-z] | [£¥¯¹³¼¾][a-z]{2} | [‚ƒ„†‡ˆ˜¤¦¨¸]  # a sign for a letter
    """,
    re.VERBOSE,
)


def find_encoding(path: Path, given: str | None) -> tuple[str, str | None]:
    """The encoding, and if it is only a guess, a word by which to judge that guess."""
    with open_bytes(path) as stream:
        start = stream.read(4096)
    if start.startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save it as .xlsx or as CSV")
    stated = next((name for mark, name in _MARKS.items() if start.startswith(mark)), given)
    encoding = stated or _unmarked(start)
    accented = False
    try:
        for text in _decode(path, encoding):
            accented = accented or not text.isascii()
            if _NUL in text:
                raise InputError(
                    f"{path}, line {_line_of(path, encoding, _NUL)}: a NUL character, which PostgreSQL "
                    "cannot store; remove it, or give --encoding if the file is UTF-16"
                )
    except UnicodeError as error:
        # A file that is UTF-8 in part is damaged, whatever else would decode it.
        if isinstance(error, UnicodeDecodeError):
            accented = accented or not error.object[: error.start].isascii()
        if not stated and encoding == "utf-8" and not accented and (word := _western_word(path)):
            return WESTERN, word
        raise InputError(
            f"{path}, line {_line_of(path, encoding, _UNDECODED)}: this is not valid {encoding.upper()}; "
            "save the file as UTF-8, or name its code page, as in --encoding cp1250"
        ) from None
    return encoding, None


def _unmarked(start: bytes) -> str:
    """Delimiters and line ends are ASCII, so UTF-16 has many NULs, and nearly all on one side."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(1, len(start) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _western_word(path: Path) -> str | None:
    """The first accented word, if the whole file is plausible in the Western code page.

    Any bytes are valid in most code pages. Statistical detectors need more text than a list of names has.
    """
    word = None
    for text in _decode(path, WESTERN, "replace"):
        if _NUL in text or _UNDECODED in text or _NOT_WESTERN.search(text):
            return None
        if word is None and not text.isascii() and (match := _ACCENTED_WORD.search(text)):
            word = excerpt(match[0])
    return word


def _decode(path: Path, encoding: str, errors: str = "strict") -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    with open_bytes(path) as stream:
        while piece := stream.read(_PIECE):
            yield decoder.decode(piece)
    yield decoder.decode(b"", final=True)


def _line_of(path: Path, encoding: str, character: str) -> int:
    line = 1
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    # Some codecs refuse a file outright, whatever they are told to do with errors.
    with suppress(UnicodeError):
        for text in _decode(path, encoding, "replace"):
            before, found, _ = newlines.decode(text).partition(character)
            line += before.count("\n")
            if found:
                break
    return line
