"""The server: on this computer only, for this page only."""

import socket

import uvicorn
from shiny import App
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sparsetd.app.layout import page
from sparsetd.app.session import Visit

MAX_UPLOAD = 100_000_000
# Shiny's own scripts need the inline and eval sources. Nothing may come from another address.
_POLICY = (
    "default-src 'self' data:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'self'; form-action 'none'"
)


class Guard:
    """Refuses what another site could make a browser send, and uploads past the limit."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._hosts = app, {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or answer it with why not."""

        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or (refusal := self._refusal(scope)) is None:
            await self._app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("This page answers only to its own address.", 403)
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MAX_UPLOAD:
            limit = f"Files are limited to {MAX_UPLOAD / 1e6:g} MB here. Use sparsetd run."
            return PlainTextResponse(limit, 413)
        return None


def listening(port: int) -> socket.socket:
    """A socket on 127.0.0.1; port 0 is any free one."""
    return socket.create_server(("127.0.0.1", port))


def serve(listener: socket.socket) -> None:
    """Answer requests until Ctrl-C."""
    app = App(page(), lambda input, output, session: Visit(input, session).connect())
    app.sanitize_errors = True
    config = uvicorn.Config(Guard(app, listener.getsockname()[1]), log_level="warning")
    uvicorn.Server(config).run([listener])
