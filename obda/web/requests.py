"""Reading a request. Bytes that are not UTF-8 are kept as surrogates, so that the query's reader can point at them."""

from collections.abc import Mapping
from urllib.parse import parse_qsl

from starlette.datastructures import MultiDict
from starlette.exceptions import HTTPException
from starlette.requests import Request

MAX_BYTES = 1 << 20
"""Of a request's head, and of its body."""

_FORM = "application/x-www-form-urlencoded"
_DIRECT: Mapping[str, str] = {"application/sparql-query": "query", "application/sparql-update": "update"}


async def parameters(request: Request) -> MultiDict:
    """Those of the URL and of a form. A body that is the query itself counts as the parameter `query`."""
    pairs = _pairs(request.scope["query_string"])
    if request.method == "POST":
        media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        content = await _body(request)
        if media_type in _DIRECT:
            pairs.append((_DIRECT[media_type], content.decode(errors="surrogateescape")))
        elif media_type == _FORM:
            pairs += _pairs(content)
        elif content:
            raise HTTPException(415, f"post a query as application/sparql-query, or in a form as {_FORM}")
    return MultiDict(pairs)


def single(given: MultiDict, name: str, default: str | None = None) -> str:
    match given.getlist(name):
        case [str(value)]:
            return value
        case [] if default is not None:
            return default
        case values:
            raise HTTPException(
                400, f"a request takes one parameter `{name}`, and this has {len(values) or 'none'}"
            )


def _pairs(encoded: bytes) -> list[tuple[str, str]]:
    return parse_qsl(
        encoded.decode(errors="surrogateescape"), keep_blank_values=True, errors="surrogateescape"
    )


async def _body(request: Request) -> bytes:
    content = bytearray()
    async for piece in request.stream():
        content += piece
        if len(content) > MAX_BYTES:
            raise HTTPException(
                413, f"the request is larger than the limit of {MAX_BYTES:,} bytes; split the query"
            )
    return bytes(content)
