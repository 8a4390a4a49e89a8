"""The W3C's formats that only the endpoint offers. Every IRI is in full, and rows are written as they come."""

import csv
import io
import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain

from obda.errors import InputError
from obda.logic.names import unspell
from obda.logic.terms import RDF, STRING, TURTLE_ESCAPES, Literal
from obda.write.results import Cell, Results, xml_text

_LETTERS = "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
_XML_NAME = re.compile(rf"[{_LETTERS}][-.0-9{_LETTERS}]*\Z")


def sparql_csv(results: Results) -> Iterator[str]:
    def field(cell: Cell) -> str:
        if isinstance(cell, Literal):
            return cell.lexical
        return "" if cell is None else unspell(cell, results.namespace)

    writer = csv.writer(line := io.StringIO())
    for row in chain([results.variables], (map(field, row) for row in results.rows)):
        writer.writerow(row)
        yield line.getvalue()
        line.truncate(line.seek(0))


def sparql_tsv(results: Results) -> Iterator[str]:
    yield "\t".join(f"?{variable}" for variable in results.variables) + "\n"
    for row in results.rows:
        yield "\t".join("" if cell is None else turtle_term(cell, results.namespace) for cell in row) + "\n"


def turtle_term(cell: str | Literal, namespace: str) -> str:
    if isinstance(cell, str):
        return cell if cell.startswith("_:") else f"<{unspell(cell, namespace)}>"
    quoted = f'"{cell.lexical.translate(TURTLE_ESCAPES)}"'
    if cell.language:
        return f"{quoted}@{cell.language}"
    return quoted if cell.datatype == STRING else f"{quoted}^^<{cell.datatype}>"


def rdf_xml(results: Results) -> Iterator[str]:
    def node(iri: str, attribute: str) -> str:
        if iri.startswith("_:"):
            return f'rdf:nodeID="b{iri[2:].encode().hex()}"'
        return f'rdf:{attribute}="{xml_text(iri)}"'

    @cache
    def split(predicate: str) -> tuple[str, str]:
        if not (name := _XML_NAME.search(predicate, 1)):
            raise InputError(
                f"RDF/XML cannot express the property <{predicate}>; ask for text/turtle instead"
            )
        return xml_text(predicate[: name.start()]), name[0]

    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF xmlns:rdf="{RDF}">\n'
    for subject, predicate, term in _triples(results):
        namespace, name = split(predicate)
        if isinstance(term, str):
            rest = f" {node(term, 'resource')}/>"
        else:
            marks = "".join(
                f' {key}="{xml_text(mark)}"' for key, mark in _marks(term, "xml:lang", "rdf:datatype")
            )
            rest = f"{marks}>{xml_text(term.lexical)}</{name}>"
        yield f'<rdf:Description {node(subject, "about")}><{name} xmlns="{namespace}"{rest}</rdf:Description>\n'
    yield "</rdf:RDF>\n"


def json_ld(results: Results) -> Iterator[str]:
    yield "["
    for number, (subject, predicate, term) in enumerate(_triples(results)):
        if isinstance(term, str):
            value = {"@id": term}
        else:
            value = {"@value": term.lexical, **dict(_marks(term, "@language", "@type"))}
        yield (",\n" if number else "\n") + json.dumps(
            {"@id": subject, predicate: [value]}, ensure_ascii=False
        )
    yield "\n]\n"


def _marks(literal: Literal, language: str, datatype: str) -> list[tuple[str, str]]:
    """Its language or its datatype under the given key, unless it is a plain string."""
    if literal.language:
        return [(language, literal.language)]
    return [] if literal.datatype == STRING else [(datatype, literal.datatype)]


def _triples(results: Results) -> Iterator[tuple[str, str, str | Literal]]:
    namespace = results.namespace
    for subject, predicate, term in results.rows:
        assert isinstance(subject, str) and isinstance(predicate, str) and term is not None
        value = term if isinstance(term, Literal) else unspell(term, namespace)
        yield unspell(subject, namespace), unspell(predicate, namespace), value
