"""Who may talk to the server, and what a browser may do with its replies."""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 16_384
MAX_SELECTION_BYTES = 2**24
"""For a tab's step, which may list two million rows."""
TAB_STEP = re.compile("/[^/]+/api/tabs/[^/]+/steps")
# Checking the host name stops DNS rebinding. Any port passes, as an SSH tunnel may change it.
LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]+)?")
REPLY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guards:
    """Middleware that checks each request's host, origin, token and length.

    The token starts each path, since a cookie would leak to other local ports.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in REPLY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._refusal(scope) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host, only_reads = headers.get("host", ""), scope["method"] in ("GET", "HEAD")
        if not LOOPBACK.fullmatch(host):
            return PlainTextResponse("scal answers only at 127.0.0.1 and localhost.", 403)
        origin = headers.get("origin")
        if origin != f"http://{host}" and not (origin is None and only_reads):
            return PlainTextResponse("scal takes requests only from its own page.", 403)
        token = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return PlainTextResponse("Open the whole address that scal label printed last.", 403)
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not re.fullmatch("[0-9]{1,18}", length):
            return PlainTextResponse("A request must state its length.", 411)
        most = MAX_SELECTION_BYTES if TAB_STEP.fullmatch(scope["path"]) else MAX_BODY_BYTES
        if int(length) > most:
            return PlainTextResponse(f"A request may hold {most:,} bytes at most.", 413)
        return None
