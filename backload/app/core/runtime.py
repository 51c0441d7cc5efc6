"""What one process holds open, and the transaction that every service function works in."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from psycopg.errors import DeadlockDetected
from sqlalchemy import Connection, exc, text

from backload.app.core.clock import Clock, wall_clock
from backload.app.core.database import Lock, TimedSession, open_engine, take_lock
from backload.app.core.errors import Overtaken
from backload.app.core.jobs import Jobs
from backload.app.core.settings import Settings
from backload.solver.model import Travel
from backload.solver.travel import Roads, RoadsUnavailable, roads_for

log = logging.getLogger(__name__)

Item = TypeVar("Item")

REQUEST_SESSION: ContextVar[TimedSession | None] = ContextVar("request_session", default=None)
"""Set while a request is answered. Unlike a job, a request is run again if it needs the road server."""
ROADS_FAILURE: ContextVar[RoadsUnavailable | None] = ContextVar("roads_failure", default=None)
"""Set for a request's last run, if its legs could not be fetched. It is raised where they are needed."""


class Runtime:
    """The settings, clock, database and job queue of one process."""

    def __init__(self, settings: Settings, clock: Clock | None = None) -> None:
        if settings.database_url is None or settings.redis_url is None:
            raise ValueError(
                "Set BACKLOAD_DATABASE_URL and BACKLOAD_REDIS_URL, or run `backload up` for embedded servers."
            )
        self.settings = settings
        self.clock = clock or wall_clock
        self.engine = open_engine(settings.database_url, settings.database_timeout_seconds)
        self.jobs = Jobs(settings.redis_url)
        self.recorded_osrm_url: str | None = None
        """From the latest setup read, for a process that was given none."""
        self.cache: dict[str, Any] = {}
        """Only for what can never go stale, such as a numbered revision."""

    @contextmanager
    def transaction(
        self, connection: Connection | None = None, *, read_only: bool = False
    ) -> Iterator["Transaction"]:
        """Open a transaction. It commits unless the block raises, and then runs its `after_commit` actions.

        With `read_only`, every query sees the database as it stood at one moment. Pass `connection` to work
        on one that holds locks. Raises `Overtaken` if Postgres ends it to break a deadlock.
        """
        session = TimedSession(connection or self.engine, self.clock)
        with _deadlock_as_overtaken(), session, session.begin():
            if read_only:
                session.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"))
            transaction = Transaction(self, session)
            yield transaction
            while session.held.deferred:
                transaction.write_deferred(session.held.deferred[0][0])
        for action in transaction.after_commit.values():
            action()

    def roads(self, travel: Travel) -> Roads:
        url = self.settings.osrm_url or self.recorded_osrm_url
        return roads_for(travel, url, self.settings.osrm_timeout_seconds, may_wait=_holds_nobody_up)

    def close(self) -> None:
        self.engine.dispose()
        self.jobs.redis.close()


@contextmanager
def _deadlock_as_overtaken() -> Iterator[None]:
    try:
        yield
    except exc.OperationalError as error:
        if not isinstance(error.orig, DeadlockDetected):
            raise
        log.warning("A transaction has given way to another: %s", error.orig)
        raise Overtaken("it met another change in a deadlock") from error


def _holds_nobody_up() -> bool:
    if failure := ROADS_FAILURE.get():
        raise failure
    session = REQUEST_SESSION.get()
    return not (session and session.held.any_of_the_plan)


@dataclass(frozen=True)
class Transaction:
    """The first argument of every domain function. Only the code that opened it commits it."""

    runtime: Runtime
    session: TimedSession
    after_commit: dict[str, Callable[[], None]] = field(default_factory=dict)
    """By name, so that asking twice for one thing does it once."""

    @property
    def now(self) -> datetime:
        """When it began, or, once it has locked a pool or the whole plan, when it got that lock."""
        return self.session.now

    def defer(self, write: "Writer[Item]", items: Iterable[Item]) -> None:
        """Have `write` called just before the commit, under `Lock.NUMBERS`, with all that was left for it.

        Every pool needs that lock, so what is numbered in order is written last.
        """
        held = self.session.held
        self.session.held = held._replace(deferred=(*held.deferred, *((write, item) for item in items)))

    def deferred(self, write: "Writer[Item]") -> list[Item]:
        return [item for each, item in self.session.held.deferred if each is write]

    def write_deferred(self, write: "Writer[Item]") -> None:
        """Call `write` now. Other pools cannot commit until this transaction ends, so end it soon."""
        if items := self.deferred(write):
            self.session.flush()
            take_lock(self.session, Lock.NUMBERS)
            write(self, items)
            held = self.session.held
            self.session.held = held._replace(deferred=tuple(d for d in held.deferred if d[0] is not write))


Writer = Callable[[Transaction, list[Item]], None]
