"""RDF/XML as twenty years of tools wrote it, rewritten into the plain RDF/XML that pyoxigraph reads.

Expat checks every chunk. A chunk with nothing unusual in it then passes on untouched, without a call
into Python for each element. The others are written anew from expat's events.
"""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from obda.errors import LimitError
from obda.logic.terms import RDF
from obda.read.syntax import BASE
from obda.read.xml import XmlParser

MAX_XML_DEPTH = 5000
"""Protégé 3 nests a resource where it is first mentioned. pyoxigraph is quadratic in the depth."""
NO_LANGUAGE = "x-none"
"""Stands for `xml:lang=""`, which cancels an inherited tag and which pyoxigraph does not understand."""

# One pattern each, because a pattern that starts with a literal is searched for many times faster.
_UNUSUAL = tuple(
    re.compile(pattern)
    for pattern in (rb"<!", rb"<\?", rb"ID\s*=", rb"=\s*+(?:'|\"\"|\"[^\" ]*+ )", rb" about=", rb" resource=")
)
_UNQUALIFIED = frozenset(("about", "ID", "resource", "parseType"))
"""Attributes that the first RDF specification allowed without a prefix."""
_XML_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


class PlainRdfXml:
    def __init__(self, path: Path, prefixes: dict[str, str]) -> None:
        self.cancels_language = False
        self._prefixes = prefixes
        self._parser = XmlParser(path)
        self._written: list[str] = []
        self._held = b""
        """The start of a token that the last chunk cut in two, which expat has yet to report."""
        self._parsed = 0
        self._depth = 0
        self._rdf = "rdf:"
        self._this_file = ""
        self._in_prolog = True
        self._in_cdata = False
        self._has_dtd = False
        self._parser.expat.StartDoctypeDeclHandler = lambda *_: setattr(self, "_has_dtd", True)
        self._parser.expat.StartCdataSectionHandler = lambda: setattr(self, "_in_cdata", True)
        self._parser.expat.EndCdataSectionHandler = lambda: setattr(self, "_in_cdata", False)

    def rewrite(self, chunks: Iterable[str]) -> Iterator[bytes]:
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        fresh = b""
        for chunk in chunks:
            fresh += newlines.decode(chunk).encode()
            # Expat scans an unfinished token anew each time, so wait until there is as much again.
            if len(fresh) >= len(self._held):
                yield self._check_depth(self._advance(fresh))
                fresh = b""
        yield self._check_depth(self._advance(fresh, final=True))

    def _advance(self, fresh: bytes, *, final: bool = False) -> bytes:
        data = self._held + fresh
        is_special = final or self._in_prolog or self._in_cdata or self._has_dtd
        is_plain = not (is_special or any(pattern.search(data) for pattern in _UNUSUAL))
        self._listen(not is_plain)
        self._parser.feed(fresh, final=final)
        count = max(self._parser.expat.CurrentByteIndex - self._parsed, 0)
        self._held = data[count:]
        self._parsed += count
        return data[:count] if is_plain else self._take_written()

    def _check_depth(self, plain: bytes) -> bytes:
        self._depth += plain.count(b"<") - 2 * plain.count(b"</") - plain.count(b"/>")
        if self._depth > MAX_XML_DEPTH:
            raise LimitError(
                f"{self._parser.place}: XML elements are nested more than {MAX_XML_DEPTH} deep, which is the "
                "limit on nesting; save the file as Turtle"
            )
        return plain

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
        is_own = own.endswith("#") and "://" in own and not own.startswith("http://www.w3.org/")
        if is_own and "xml:base" not in attributes:
            attributes["xml:base"] = own[:-1]
            # A data file has the same namespace, and must not pass for the ontology that it imports.
            self._this_file = BASE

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
            return key, value.strip().replace(" ", "%20") or self._this_file
        return key, value


def _escape(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace('"', "&quot;").replace("\r", "&#13;")
