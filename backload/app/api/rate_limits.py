"""Limits each sender's use of one API process. It is all in memory, so a refusal costs no query."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from backload.app.core.database import MAX_CONNECTIONS
from backload.app.core.errors import RequestError
from backload.app.domain.access.caller import Caller

BURST_SECONDS = 2
"""A key that has been quiet may send this many seconds' worth at once."""
LANE_CONNECTIONS = 6
"""Of `MAX_CONNECTIONS`, so that even two floods leave some for the rest."""
LANE_REQUESTS = 100
PATIENCE_SECONDS = 10.0
"""For a connection. They are all held so long only when Postgres hangs, or is swamped."""
_REMEMBERED = 10_000
_RETRY = {"Retry-After": "1"}


@dataclass
class Lane:
    """Shared by all the keys and users of one carrier, by the operator's, or by strangers at one address."""

    connections: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(LANE_CONNECTIONS))
    unanswered: int = 0


class RateLimiter:
    def __init__(self) -> None:
        self.connections = asyncio.Semaphore(MAX_CONNECTIONS)
        self.clock, self.patience = time.monotonic, PATIENCE_SECONDS
        self._lanes: WeakValueDictionary[str, Lane] = WeakValueDictionary()
        self._lane_names: dict[str, str] = {}
        self._paid_until: dict[str, float] = {}

    def admit(self, credential: str | None, address: str, per_second: float) -> "Ticket":
        """Give a request its ticket, or raise a 429.

        A credential is counted with its address until it has once proved good. Otherwise every made-up key
        would bring a new allowance.
        """
        name = self._lane_names.get(credential or "")
        sender = credential if credential and name else f"address {address}"
        lane = self._lanes.setdefault(name or sender, Lane())
        if lane.unanswered >= LANE_REQUESTS:
            detail = f"{LANE_REQUESTS} of your requests are still being answered. Send fewer at once."
            raise RequestError(429, detail, headers=_RETRY)
        self._charge(sender, per_second)
        return Ticket(self, lane, credential)

    def remember(self, credential: str, caller: Caller) -> None:
        if len(self._lane_names) >= _REMEMBERED:
            self._lane_names.clear()
        self._lane_names[credential] = f"carrier {caller.carrier}" if caller.carrier else "operator"

    def forget(self, credential: str) -> None:
        self._lane_names.pop(credential, None)

    @asynccontextmanager
    async def connection_slot(self, *lanes: Lane, since: float | None = None) -> AsyncIterator[None]:
        """Waits for the right to use one database connection. Raises a 503 if none comes free.

        `since` is the `time.monotonic()` at which the wait began, if that was earlier.
        """
        seconds = self.patience - (time.monotonic() - since if since else 0)
        async with AsyncExitStack() as held:
            try:
                if seconds <= 0:
                    raise TimeoutError
                async with asyncio.timeout(seconds):
                    for connections in (*(lane.connections for lane in lanes), self.connections):
                        await held.enter_async_context(connections)
            except TimeoutError:
                raise RequestError.shortly("The database is too slow to answer.", 1) from None
            yield

    def _charge(self, sender: str, per_second: float) -> None:
        """A leaky bucket, kept as the time at which it will be empty."""
        now = self.clock()
        until = max(now, self._paid_until.get(sender, now)) + 1 / per_second
        if until - now > BURST_SECONDS:
            detail = f"You have sent over {per_second:g} requests a second. Wait, and send this one again."
            raise RequestError(429, detail, headers=_RETRY)
        if len(self._paid_until) >= _REMEMBERED:
            self._paid_until = {name: then for name, then in self._paid_until.items() if then > now}
        self._paid_until[sender] = until


@dataclass
class Ticket:
    """An admitted request's right to wait for a database connection. It is at `request.state.ticket`."""

    limiter: RateLimiter
    lane: Lane
    credential: str | None

    def belongs_to(self, caller: Caller | None) -> None:
        """Record whose the credential is. Pass None for a bad one, so it cannot fill a carrier's lane."""
        if self.credential and caller:
            self.limiter.remember(self.credential, caller)
        elif self.credential:
            self.limiter.forget(self.credential)

    def connection_slot(self) -> AbstractAsyncContextManager[None]:
        return self.limiter.connection_slot(self.lane)
