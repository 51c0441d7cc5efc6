"""Middleware that runs a request again from its start, after it has been rolled back for one of two causes.

It may need a leg that is not stored while it holds a lock on the plan. The leg is then fetched with nothing
held. Or another transaction may have overtaken it.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from fastapi.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from backload.app.api.errors import busy, refusal_for
from backload.app.core.errors import Overtaken
from backload.app.core.runtime import ROADS_FAILURE
from backload.solver.travel import LegsNotStored, RoadsUnavailable

MOST_FETCHES = 200
"""Each run may find just one more leg missing, on a machine that has stored none of a route's."""
MOST_TRIES = 5


class Repeat:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        received: list[Message] = []
        for _ in range(MOST_TRIES):
            with suppress(Overtaken):
                return await self._with_legs(scope, partial(_from_the_start, received, receive), send)
        return await refusal_for(Request(scope), busy())(scope, receive, send)

    async def _with_legs(self, scope: Scope, body: Callable[[], Receive], send: Send) -> None:
        try:
            for _ in range(MOST_FETCHES):
                try:
                    return await self.app(dict(scope), body(), send)
                except LegsNotStored as missing:
                    await run_in_threadpool(missing.fetch)
            raise RoadsUnavailable("OSRM's legs are still being fetched. Send the same request again.")
        except RoadsUnavailable as error:
            token = ROADS_FAILURE.set(error)  # some requests have a use even without the legs
        try:
            return await self.app(dict(scope), body(), send)
        finally:
            ROADS_FAILURE.reset(token)


def _from_the_start(received: list[Message], receive: Receive) -> Receive:
    again = iter(received.copy())

    async def receiving() -> Message:
        if (message := next(again, None)) is None:
            received.append(message := await receive())
        return message

    return receiving
