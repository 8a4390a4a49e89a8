"""Which format a client gets, by its Accept header."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import mimeparse
from starlette.exceptions import HTTPException

from obda.write import w3c
from obda.write.results import Results, write_results


class Offer(NamedTuple):
    media_type: str
    write: Callable[[Results], Iterator[str]]


def _shared(media_type: str, name: str) -> Offer:
    """One that `obda query` has too."""
    return Offer(media_type, partial(write_results, format=name))


def _offers(*formats: Offer, also: Mapping[str, Offer]) -> dict[str, Offer]:
    """By the media types that clients ask for, best first."""
    return {**{format.media_type: format for format in formats}, **also}


_JSON = _shared("application/sparql-results+json", "sparql-json")
_XML = _shared("application/sparql-results+xml", "sparql-xml")
_TURTLE = _shared("text/turtle", "ttl")
_RDF_XML = Offer("application/rdf+xml", w3c.rdf_xml)
_JSON_LD = Offer("application/ld+json", w3c.json_ld)
_LOOSELY = {"application/json": _JSON, "application/xml": _XML, "text/xml": _XML}

_FOR_ROWS = _offers(
    _JSON,
    _XML,
    Offer("text/csv", w3c.sparql_csv),
    Offer("text/tab-separated-values", w3c.sparql_tsv),
    also=_LOOSELY,
)
_FOR_YES_OR_NO = _offers(
    _JSON, _XML, _shared("text/csv", "csv"), _shared("text/tab-separated-values", "tsv"), also=_LOOSELY
)
_FOR_GRAPHS = _offers(
    _TURTLE,
    _shared("application/n-triples", "nt"),
    _RDF_XML,
    _JSON_LD,
    also={"text/n3": _TURTLE, "application/json": _JSON_LD, "application/xml": _RDF_XML},
)


def negotiate(accept: str, results: Results) -> Offer:
    offers = _FOR_GRAPHS if results.is_graph else _FOR_YES_OR_NO if results.is_ask else _FOR_ROWS
    try:
        best = mimeparse.best_match(list(reversed(offers)), accept.lower().strip() or "*/*")
    except ValueError:
        best = None
    if not best:
        choices = ", ".join(dict.fromkeys(format.media_type for format in offers.values()))
        raise HTTPException(406, f"this result cannot be written as {accept}; accept one of {choices}")
    return offers[best]
