"""Middleware that refuses a request for coming too often (429) or being too large (413), before any query."""

from fastapi import Request
from fastapi.security.utils import get_authorization_scheme_param
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from backload.app.api.cookies import COOKIE
from backload.app.api.errors import error_response, refusal_for
from backload.app.api.rate_limits import RateLimiter
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime
from backload.app.domain.access.keys import digest_of

NEVER_REFUSED = "/healthz"

MAX_BODY_BYTES = 1_000_000
_HAS_ITS_OWN_LIMIT = "/v1/imports"
_TOO_LARGE = f"The body is over {MAX_BODY_BYTES:,} bytes. Send less at a time."


class Gate:
    """Asks the rate limiter for a ticket for each request, and puts it at `request.state.ticket`."""

    def __init__(self, app: ASGIApp, runtime: Runtime, limiter: RateLimiter) -> None:
        self.app, self.runtime, self.limiter = app, runtime, limiter

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == NEVER_REFUSED:
            return await self.app(scope, receive, send)
        request = Request(scope)
        address = request.client.host if request.client else ""
        try:
            ticket = self.limiter.admit(
                _credential(request), address, self.runtime.settings.requests_per_second
            )
        except RequestError as refusal:
            return await refusal_for(request, refusal)(scope, receive, send)
        request.state.ticket = ticket
        ticket.lane.unanswered += 1
        waiting = True

        def answered() -> None:
            nonlocal waiting
            ticket.lane.unanswered -= waiting
            waiting = False

        async def sending(message: Message) -> None:
            answered()  # at the first byte, so that an open event stream does not count
            await send(message)

        try:
            return await self.app(scope, receive, sending)
        finally:
            answered()


def bearer_key(request: Request) -> str | None:
    scheme, key = get_authorization_scheme_param(request.headers.get("Authorization"))
    return key if key and scheme.lower() == "bearer" else None


def _credential(request: Request) -> str | None:
    if key := bearer_key(request):
        return digest_of(f"key {key}")
    session = request.cookies.get(COOKIE)
    return digest_of(f"session {session}") if session else None


class BodyLimit:
    """Refuses a body that is too large. Starlette's own limit would answer in plain text."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == _HAS_ITS_OWN_LIMIT:
            return await self.app(scope, receive, send)
        declared = Headers(scope=scope).get("content-length", "")
        if declared.isdecimal() and float(declared) > MAX_BODY_BYTES:
            return await error_response(RequestError(413, _TOO_LARGE))(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)  # FastAPI would turn any other kind into a 400
            return message

        return await self.app(scope, counting, send)
