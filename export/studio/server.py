"""Viser's server, kept to this computer and to its own page.

Left alone, viser answers a websocket from any page that the user has open, and opens a tunnel to the internet for any
that asks. It has no setting for either, so its one call of `serve` is given a guard.
"""

from __future__ import annotations

import contextlib
import io
import logging
import socket
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import Any

import viser
import websockets.asyncio.server
from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from ...geometry.basics.errors import InputError, ReachcadError

_log = logging.getLogger(__name__)
HOST = "127.0.0.1"
_HTTP_PORT = 80
"""A browser leaves this one out of Host and Origin."""
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob: data:; style-src 'unsafe-inline'; "
    "img-src blob: data:; font-src blob: data:; connect-src blob: data: ws://{host}; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'"
)
"""The page is one file, which unpacks itself. It may reach its own websocket and nothing else, and not be framed."""

_Handler = Callable[[ServerConnection, Request], Response | None]


def _guarded(serve_page: _Handler, port: int) -> _Handler:
    hosts = [[name if port == _HTTP_PORT else f"{name}:{port}"] for name in (HOST, "localhost")]

    def handle(connection: ServerConnection, request: Request) -> Response | None:
        host, origin = request.headers.get_all("Host"), request.headers.get_all("Origin")
        # Another Host is a name that someone has pointed at this computer. Every websocket must say where it is from.
        if host not in hosts or ((origin or "Upgrade" in request.headers) and origin != [f"http://{host[0]}"]):
            _log.info("refused a request for %r from %r", host, origin)
            return connection.respond(HTTPStatus.FORBIDDEN, "The studio answers its own page only.\n")
        if request.path != "/":  # A query could point the page at another server.
            return connection.respond(HTTPStatus.NOT_FOUND, "The studio has one page, at /.\n")
        if response := serve_page(connection, request):
            response.headers["Content-Security-Policy"] = _POLICY.format(host=host[0])
        return response

    return handle


class _Unshared(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        _log.info("refused a request for a share link")


def _start(listener: socket.socket) -> viser.ViserServer:
    serve, port, guards = websockets.asyncio.server.serve, listener.getsockname()[1], []

    def guarded_serve(handler: Any, *_: object, process_request: _Handler, **options: Any) -> Any:
        guards.append(_guarded(process_request, port))
        return serve(handler, sock=listener, process_request=guards[-1], **options)

    module: Any = websockets.asyncio.server
    module.serve = guarded_serve
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # It prints a banner, however quiet it is told to be.
            server = _Unshared(host=HOST, port=0, label="reachcad studio", verbose=False)
    finally:
        module.serve = serve
    if not guards:
        server.stop()
        raise ReachcadError(f"viser {viser.__version__} cannot be kept to its own page; install viser 1.1")
    return server


@contextlib.contextmanager
def local_server(port: int) -> Iterator[viser.ViserServer]:
    """A running server on this port, or for 0 on any free one. Raises `InputError` if the port cannot be had."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0]
        raise InputError(f"cannot listen on port {port}: {reason}; give another --port, or leave it out") from None
    with listener:
        server = _start(listener)
        try:
            server.gui.configure_theme(show_share_button=False, show_logo=False, control_width="large")
            yield server
        finally:
            with contextlib.redirect_stdout(io.StringIO()):
                server.stop()
