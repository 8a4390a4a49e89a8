"""Listening, until a signal comes."""

import logging
import os
import socket
from collections.abc import Callable

import uvicorn

from obda.errors import InputError
from obda.store.connection import Target
from obda.web.application import application
from obda.web.guard import is_loopback
from obda.web.jobs import Service
from obda.web.pool import Pool
from obda.web.requests import MAX_BYTES
from obda.web.settings import Settings

_log = logging.getLogger("obda")


def serve(target: Target, name: str, settings: Settings, announce: Callable[[str], None]) -> None:
    """`announce` is given the URL, once connections to it are taken."""
    with _listen(settings.host, settings.port) as listener:
        address, port, *_ = listener.getsockname()
        if not is_loopback(address):
            _log.warning("there is no login: anyone who can reach port %d can read the knowledge base", port)
        service = Service(settings, Pool(target, name, settings.connections))
        config = uvicorn.Config(
            application(service, on_loopback=is_loopback(address)),
            http="h11",
            ws="none",
            h11_max_incomplete_event_size=MAX_BYTES,
            log_config=None,
            timeout_graceful_shutdown=3,
        )
        # A job leaves its response incomplete on purpose, and has said why.
        logging.getLogger("uvicorn.error").addFilter(
            lambda record: "without completing" not in record.getMessage()
        )
        announce(f"http://{f'[{address}]' if ':' in address else address}:{port}/")
        _Server(config, service).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stopping.set()
        await super().shutdown(sockets)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "no such host"
        raise InputError(
            f"cannot listen on {host} at port {port}: {cause}; choose another --host or --port"
        ) from None
    # Inherited by each connection. asyncio sets it only on sockets of its own, and a reply would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
