"""The routes."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from obda.errors import Error
from obda.web import protocol
from obda.web.guard import Guard
from obda.web.jobs import Service, refusal
from obda.web.page import Page

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def application(service: Service, *, on_loopback: bool) -> Starlette:
    settings = service.settings

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        yield
        await service.pool.close()

    checks_host = on_loopback or settings.allow_host
    hosts = {name.lower() for name in (settings.host, *settings.allow_host)} if checks_host else None
    return Starlette(
        routes=[
            Route("/sparql", partial(protocol.answer, service), methods=["GET", "POST"]),
            Route("/page/{question}", Page(service).answer, methods=["POST"]),
            *(_static(file.name, file.read_bytes()) for file in (files("obda.web") / "static").iterdir()),
        ],
        middleware=[
            Middleware(Guard, hosts, settings.allow_origin),
            Middleware(
                CORSMiddleware,
                allow_origins=settings.allow_origin,
                allow_methods=["GET", "POST"],
                allow_headers=["*"],
                expose_headers=protocol.FLAGS,
            ),
        ],
        exception_handlers={HTTPException: _refuse, Error: _refuse, ClientDisconnect: _ignore},
        lifespan=lifespan,
    )


def _static(name: str, content: bytes) -> Route:
    async def file(_: Request) -> Response:
        return Response(content, media_type=_MEDIA_TYPES.get(name.rpartition(".")[2]))

    return Route("/" if name == "index.html" else f"/static/{name}", file)


async def _refuse(_: Request, error: Exception) -> Response:
    return refusal(error)


async def _ignore(*_: object) -> Response:
    return Response(status_code=400)
