"""XML through expat, which checks what the RDF and OWL libraries do not, and knows the line of a fault."""

import re
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from obda.errors import InputError, LimitError

MAX_ENTITIES = 1000
"""This also bounds how deep entities nest, which expat follows by recursion."""
MAX_AMPLIFICATION = 100
"""Expat's own limit on entity expansion, which applies from 8 MiB of output on."""

_CUT_OFF = ("no element found", "unclosed token", "unclosed CDATA section")


class XmlParser:
    """An expat parser that reads nothing but its own text. Callers set handlers on `expat`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.expat = expat.ParserCreate("utf-8")
        self.expat.buffer_text = True
        self.expat.EntityDeclHandler = self._count_entity
        self.expat.ExternalEntityRefHandler = self._refuse_outside
        # Where part of a DTD is unread, expat silently drops unknown entities from attributes.
        self.expat.NotStandaloneHandler = self._refuse_outside
        self._entities = 0
        self._at_start = True

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.expat.CurrentLineNumber}"

    def feed(self, data: bytes, *, final: bool = False) -> None:
        if self._at_start and data:
            self._at_start = False
            # A pasted file often has blank lines before its declaration, which XML forbids.
            data = re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", data)
        try:
            self.expat.Parse(data, final)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if "amplification" in cause:
                raise LimitError(
                    f"{self.place}: XML entities expand the file more than {MAX_AMPLIFICATION} times, "
                    "which is the limit on entity expansion; write the text out instead"
                ) from None
            if cause in _CUT_OFF:
                raise InputError(
                    f"{self.place}: the file ends before its XML is complete; it may be truncated"
                ) from None
            raise InputError(f"{self.place}: not well-formed XML: {cause}") from None

    def _count_entity(self, *_declaration: object) -> None:
        self._entities += 1
        if self._entities > MAX_ENTITIES:
            raise LimitError(
                f"{self.place}: more than {MAX_ENTITIES} XML entities are declared, which is the limit; "
                "remove the unused ones"
            )

    def _refuse_outside(self, *_reference: object) -> NoReturn:
        raise InputError(
            f"{self.place}: external DTDs, external entities and parameter entities are never read; "
            "remove the reference, or put its text in the file"
        )
