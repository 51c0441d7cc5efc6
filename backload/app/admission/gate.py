"""Gives each request its ticket, or a 429, before its body is read or the database is asked."""

from fastapi import Request
from fastapi.security.utils import get_authorization_scheme_param
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from backload.app.access.tokens import digest_of
from backload.app.admission.shares import Shares
from backload.app.problems import Problem
from backload.app.runtime import Runtime
from backload.app.users.cookies import COOKIE

_NEVER_REFUSED = "/healthz"


class Gate:
    def __init__(self, app: ASGIApp, runtime: Runtime, shares: Shares) -> None:
        self.app, self.runtime, self.shares = app, runtime, shares

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == _NEVER_REFUSED:
            return await self.app(scope, receive, send)
        request = Request(scope)
        address = request.client.host if request.client else ""
        try:
            ticket = self.shares.admit(
                _credential(request), address, self.runtime.settings.requests_per_second
            )
        except Problem as refusal:
            return await refusal.response()(scope, receive, send)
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
