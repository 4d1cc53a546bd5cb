"""What holds for every request: a bound on its size, and headers that keep a page to itself."""

from fastapi import HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 2_000_000
MAX_UPLOAD = 100_000_000
_UPLOADS = ("/readings/file", "/readings/preview", "/api/v1/files", "/api/v1/standby")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit = MAX_UPLOAD if scope["path"] in _UPLOADS else MAX_BODY
        announced, received = Headers(scope=scope).get("content-length", ""), 0
        too_large = HTTPException(
            413, f"This is more than the limit of {limit // 10**6} MB. Send it in parts."
        )

        async def bounded() -> Message:
            nonlocal received
            if announced.isdecimal() and int(announced) > limit:
                raise too_large
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                # A page from a cache would show an old "all well".
                headers["Cache-Control"] = "no-cache" if scope["path"].startswith("/static/") else "no-store"
            await send(message)

        await self._app(scope, bounded, with_headers)
