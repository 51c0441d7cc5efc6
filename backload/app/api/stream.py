"""A feed as server-sent events. Each look is a short transaction, so an idle stream holds no connection."""

import asyncio
import time
from collections.abc import AsyncIterator

from fastapi.concurrency import run_in_threadpool
from sse_starlette import ServerSentEvent

from backload.app.api.errors import DATABASE_AWAY
from backload.app.api.rate_limits import Ticket
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime
from backload.app.domain.access.keys import identify
from backload.app.domain.events.feeds import Audience, events_after
from backload.app.domain.events.schemas import Event

POLL_SECONDS = 0.5
KEYLESS_SECONDS = 30
"""A browser's session cannot be checked from here, so its stream ends and has to be let in again."""
_BATCH = 500
_RETRY_MILLISECONDS = 1_000


async def follow(
    runtime: Runtime, ticket: Ticket, audience: Audience, key: str | None, after: int
) -> AsyncIterator[ServerSentEvent]:
    """Yield the events after `after` as they come, until the key is revoked or the database is away."""

    def look() -> list[Event] | None:
        try:
            with runtime.transaction() as tx:
                return None if key and not identify(tx, key) else events_after(tx, audience, after, _BATCH)
        except DATABASE_AWAY:
            return None

    # With an id from the start, a client that is cut off before any event still misses nothing.
    yield ServerSentEvent(id=str(after), retry=_RETRY_MILLISECONDS)
    ends = time.monotonic() + KEYLESS_SECONDS
    while key or time.monotonic() < ends:
        try:
            async with ticket.connection_slot():
                events = await run_in_threadpool(look)
        except RequestError:  # no connection came free, or retention has overtaken it
            return
        if events is None:
            return
        for event in events:
            yield ServerSentEvent(event.model_dump_json(), event=event.type, id=event.id)
            after = int(event.id)
        if len(events) < _BATCH:
            await asyncio.sleep(POLL_SECONDS)
