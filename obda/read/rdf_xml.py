"""RDF/XML as twenty years of tools wrote it, rewritten into the plain RDF/XML that pyoxigraph reads.

Expat checks every chunk. A chunk with nothing unusual in it then passes on untouched, without a call
into Python for each element. The others are written anew from expat's events.
"""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from obda.logic.terms import RDF
from obda.read.xml import XmlParser

NO_LANGUAGE = "x-none"
"""Stands for `xml:lang=""`, which cancels an inherited tag and which pyoxigraph does not understand."""

# One pattern each, because a pattern that starts with a literal is searched for many times faster.
_UNUSUAL = tuple(
    re.compile(pattern)
    for pattern in (rb"<!", rb"<\?", rb"ID\s*=", rb"=\s*+(?:'|\"\"|\"[^\" ]*+ )", rb" about=", rb" resource=")
)
_UNQUALIFIED = frozenset(("about", "ID", "resource", "parseType", "type"))
"""Attributes that the first RDF specification allowed without a prefix."""
_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


class PlainRdfXml:
    def __init__(self, path: Path, prefixes: dict[str, str]) -> None:
        self.cancels_language = False
        self._prefixes = prefixes
        self._parser = XmlParser(path)
        self._written: list[str] = []
        self._rdf = "rdf:"
        self._in_prolog = True
        self._in_cdata = False
        self._has_dtd = False
        self._parser.expat.StartDoctypeDeclHandler = lambda *_: setattr(self, "_has_dtd", True)
        self._parser.expat.StartCdataSectionHandler = lambda: setattr(self, "_in_cdata", True)
        self._parser.expat.EndCdataSectionHandler = lambda: setattr(self, "_in_cdata", False)

    def rewrite(self, chunks: Iterable[str]) -> Iterator[bytes]:
        expat = self._parser.expat
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        pending, start = b"", 0
        for chunk in chunks:
            data = newlines.decode(chunk).encode()
            # Expat holds back a token that the chunk cuts in two, so what is pending starts at a token.
            pending += data
            plain = not (self._in_prolog or self._in_cdata or self._has_dtd) and not any(
                pattern.search(pending) for pattern in _UNUSUAL
            )
            self._listen(not plain)
            self._parser.feed(data)
            parsed = max(expat.CurrentByteIndex - start, 0)
            yield pending[:parsed] if plain else self._take_written()
            pending, start = pending[parsed:], start + parsed
        self._listen(True)
        self._parser.feed(b"", final=True)
        yield self._take_written()

    def _listen(self, on: bool) -> None:
        expat, write = self._parser.expat, self._written.append
        expat.StartElementHandler = self._start if on else None
        expat.EndElementHandler = (lambda name: write(f"</{name}>")) if on else None
        expat.CharacterDataHandler = (lambda text: write(_escape(text))) if on else None

    def _take_written(self) -> bytes:
        text = "".join(self._written)
        self._written.clear()
        return text.encode()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._in_prolog:
            self._in_prolog = False
            self._read_root(attributes)
        tag = "<" + name
        for attribute in attributes.items():
            key, value = self._repair(*attribute)
            tag += f' {key}="{_escape(value)}"'
        self._written.append(tag + ">")

    def _read_root(self, attributes: dict[str, str]) -> None:
        declared = {key[6:]: iri for key, iri in attributes.items() if key.partition(":")[0] == "xmlns"}
        self._prefixes.update(declared)
        self._rdf = next((f"{prefix}:" for prefix, iri in declared.items() if prefix and iri == RDF), "rdf:")
        attributes.setdefault("xmlns:" + self._rdf[:-1], RDF)
        # Such a file was written to be served from its namespace: `rdf:ID="A"` and `<A>` are one class.
        own = declared.get("", "")
        if own.endswith("#") and "://" in own and not own.startswith("http://www.w3.org/"):
            attributes.setdefault("xml:base", own[:-1])

    def _repair(self, key: str, value: str) -> tuple[str, str]:
        if key == "xml:lang" and not value:
            self.cancels_language = True
            return key, NO_LANGUAGE
        if key in _UNQUALIFIED:
            key = self._rdf + key
        term = key.removeprefix(self._rdf)
        if term == "ID" and not _XML_NAME.fullmatch(value):
            return self._rdf + "about", "#" + value.replace(" ", "%20")
        if term == "nodeID" and not _XML_NAME.fullmatch(value):
            return key, "_" + value.encode().hex()
        if term in ("about", "resource", "datatype"):
            return key, value.strip().replace(" ", "%20")
        return key, value


def _escape(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace('"', "&quot;").replace("\r", "&#13;")
