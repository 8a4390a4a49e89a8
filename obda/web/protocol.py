"""The query operation of the SPARQL 1.1 Protocol."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from obda.api.answers import Heading
from obda.api.querying import prepare
from obda.api.session import Session
from obda.errors import InputError, LimitError
from obda.store.connection import stream
from obda.web.jobs import Document, Job, Service
from obda.web.negotiation import negotiate
from obda.web.requests import parameters, single
from obda.write.results import Row

FLAGS = ("OBDA-Complete", "OBDA-Stale", "OBDA-Warnings")

# Proxies refuse a head of more than 4 kB.
_WARNINGS_BYTES = 2_500
_WARNING_WIDTH = 400


async def answer(service: Service, request: Request) -> Response:
    given, settings = await parameters(request), service.settings
    if "update" in given:
        raise HTTPException(403, "this endpoint is read-only; change the facts with `obda update`")
    for name in ("default-graph-uri", "named-graph-uri"):
        if any(given.getlist(name)):
            raise InputError(f"{name} is not supported: a knowledge base is one graph; leave it out")
    text, method = single(given, "query"), single(given, "method", "auto")
    accept = ",".join(request.headers.getlist("accept"))

    @contextmanager
    def results(session: Session) -> Iterator[Document]:
        with (
            prepare(
                session,
                text,
                method,
                allow_inconsistent=settings.allow_inconsistent,
                timeout=settings.timeout,
            ) as ready,
            stream(ready.connection, ready.statement()) as rows,
        ):
            heading = ready.heading
            media_type, write = negotiate(accept, heading)
            cells = _at_most(settings.max_rows, heading.cells(rows))
            pieces = write(heading.results(cells))
            yield Document(media_type, pieces, {"Vary": "Accept", **_flags(heading)})

    return Job(service, results)


def _at_most(limit: int, rows: Iterable[Row]) -> Iterator[Row]:
    yield from islice(remaining := iter(rows), limit)
    if next(remaining, None) is not None:
        raise LimitError(
            f"the result has more rows than the limit of {limit:,}; ask for fewer, or raise --max-rows"
        )


def _flags(heading: Heading) -> dict[str, str]:
    shown: list[str] = []
    for warning in heading.warnings:
        cut = warning if len(warning) <= _WARNING_WIDTH else warning[:_WARNING_WIDTH] + "…"
        if shown and len(json.dumps([*shown, cut])) > _WARNINGS_BYTES:
            shown.append(f"and {len(heading.warnings) - len(shown):,} more")
            break
        shown.append(cut)
    return dict(zip(FLAGS, map(json.dumps, (not heading.incomplete, heading.stale, shown)), strict=True))
