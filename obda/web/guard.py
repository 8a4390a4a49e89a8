"""Keeps the pages of other sites, which the user's browser may have open, away from the knowledge base."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ALWAYS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    hosts: Collection[str] | None
    """The names that the server answers to, beside those of loopback. With None, it answers to all."""
    origins: Collection[str]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ALWAYS)
            await send(message)

        objection = scope["type"] == "http" and self._objection(Headers(scope=scope))
        app = PlainTextResponse(f"{objection}\n", 403) if objection else self.app
        await app(scope, receive, with_headers)

    def _objection(self, headers: Headers) -> str | None:
        # A site that points its own name at 127.0.0.1 is of the same origin to a browser. Only the Host shows it.
        host = headers.get("host", "localhost")
        if self.hosts is not None and not is_loopback(name := _name_of(host)) and name not in self.hosts:
            return f"this server does not answer to the host {host}; to allow it, serve with --allow-host"
        origin = headers.get("origin")
        if origin is None or origin in self.origins or "*" in self.origins:
            return None
        if origin.partition("://")[2] == host or headers.get("sec-fetch-site") == "same-origin":
            return None
        return f"pages of {origin} may not ask this server; to allow them, serve with --allow-origin"


def is_loopback(name: str) -> bool:
    with suppress(ValueError):
        return ip_address(name).is_loopback
    return name == "localhost"


def _name_of(host: str) -> str:
    with suppress(ValueError):
        return urlsplit(f"//{host}").hostname or host
    return host
