"""Refuses a body that is too large, as soon as that is known."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from backload.app.problems import Problem

MAX_BODY_BYTES = 1_000_000
_HAS_ITS_OWN_LIMIT = "/v1/imports"
_TOO_LARGE = f"The body is over {MAX_BODY_BYTES:,} bytes. Send less at a time."


class BodyLimit:
    """Starlette has one too, but it answers in plain text and not with a problem document."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == _HAS_ITS_OWN_LIMIT:
            return await self.app(scope, receive, send)
        declared = Headers(scope=scope).get("content-length", "")
        if declared.isdecimal() and float(declared) > MAX_BODY_BYTES:
            return await Problem(413, _TOO_LARGE).response()(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)  # FastAPI would turn any other kind into a 400
            return message

        return await self.app(scope, counting, send)
