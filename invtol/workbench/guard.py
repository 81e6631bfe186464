"""Lets in only the user's own page: the right host, no other origin, the token, and no oversized upload."""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from invtol.editing import FILE_BYTES

LOOPBACK = "127.0.0.1"
_FORM_OVERHEAD = 10_000  # bytes around an uploaded file
_OWN_SITE = ("same-origin", "none")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Wraps an ASGI app that listens on `port`. The token comes in the address once, and in a cookie from then on."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self._token, self._cookie = app, token, f"invtol-{port}"
        self._hosts = (f"{LOOPBACK}:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        connection = HTTPConnection(scope)
        if refusal := self._refusal(connection):
            return await (refusal if scope["type"] == "http" else WebSocketClose())(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if "token" in connection.query_params:
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        return await self.app(scope, receive, send_with_headers)

    def _refusal(self, connection: HTTPConnection) -> PlainTextResponse | None:
        headers, host = connection.headers, connection.headers.get("host")
        token = connection.query_params.get("token") or connection.cookies.get(self._cookie, "")
        is_own_origin = headers.get("origin", f"http://{host}") == f"http://{host}"
        is_own_site = headers.get("sec-fetch-site", "none") in _OWN_SITE or "token" in connection.query_params
        if host not in self._hosts or not (is_own_origin and is_own_site):
            return PlainTextResponse("The workbench answers only its own page, at the address that it printed.", 403)
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            return PlainTextResponse("The token is missing or old; open the address that `invtol open` printed.", 403)
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > FILE_BYTES + _FORM_OVERHEAD:
            return PlainTextResponse(f"An upload must state its size, and have at most {FILE_BYTES:,} bytes.", 413)
        return None
