"""Lets orders that are posted at about the same time share one transaction, which is most of an order's cost.

Nothing is held back to wait for company: a group is whatever arrived while the last was being stored. Each
sender is answered only after the commit. An order that is out of the ordinary, or is to be refused, goes on
to the endpoint itself and has a transaction of its own.
"""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from psycopg.errors import LockNotAvailable
from starlette.requests import ClientDisconnect

from backload.app.api.admission import bearer_key
from backload.app.api.errors import DATABASE_AWAY
from backload.app.api.rate_limits import RateLimiter
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime
from backload.app.domain.orders.batches import MAX_ORDERS, Posting, Taken, post_together
from backload.app.domain.orders.schemas import PostedOrder

log = logging.getLogger(__name__)


class GroupCommit:
    """It is at `app.state.group_commit`."""

    def __init__(self, runtime: Runtime, limiter: RateLimiter) -> None:
        self._runtime, self._limiter = runtime, limiter
        self._waiting: list[tuple[Posting, float, asyncio.Future[Taken | None]]] = []
        self._storing: asyncio.Task[None] | None = None

    async def post(self, posting: Posting) -> Taken | None:
        """None if it was not stored, and has to be posted alone."""
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[Taken | None] = loop.create_future()
        self._waiting.append((posting, time.monotonic(), answer))
        if self._storing is None or self._storing.done():
            self._storing = loop.create_task(self._store_all())
        return await answer

    async def _store_all(self) -> None:
        while group := self._waiting[:MAX_ORDERS]:
            del self._waiting[:MAX_ORDERS]
            postings, arrivals, answers = zip(*group, strict=True)
            try:
                async with self._limiter.connection_slot(since=arrivals[0]):
                    results = await run_in_threadpool(self._store, list(postings))
            except Exception as error:
                for answer in answers:
                    if not answer.done():
                        answer.set_exception(error)
                continue
            for answer, result in zip(answers, results, strict=True):
                if not answer.done():
                    answer.set_result(result)

    def _store(self, postings: list[Posting]) -> list[Taken | None]:
        try:
            with self._runtime.transaction() as tx:
                return post_together(tx, postings)
        except DATABASE_AWAY as error:
            if not isinstance(getattr(error, "orig", None), LockNotAvailable):
                raise
        except Exception:
            log.exception("A group of orders could not be stored, so each is being tried alone")
        return [None] * len(postings)


class GroupedRoute(APIRoute):
    """For the endpoint that posts one order. Its replies are the endpoint's own."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        alone = super().get_route_handler()

        async def together_or_alone(request: Request) -> Response:
            posting = await _posting(request)
            taken = posting and await request.app.state.group_commit.post(posting)
            if not taken:
                return await alone(request)
            request.state.ticket.belongs_to(taken.caller)
            location = {"Location": f"{self.path}/{taken.consignment.id}"}
            status = 202 if taken.is_new else 200
            return Response(taken.consignment.model_dump_json(), status, location, "application/json")

        return together_or_alone


async def _posting(request: Request) -> Posting | None:
    """None unless it is a well-formed order that is sent with a key."""
    key, media_type = bearer_key(request), request.headers.get("Content-Type", "").partition(";")[0]
    if not key or media_type != "application/json":
        return None
    try:
        return Posting(key, PostedOrder.model_validate(json.loads(await request.body())))
    except (ValueError, RecursionError):
        return None
    except ClientDisconnect:
        raise RequestError(400, "The order was cut short. Send it again.") from None
