"""RQ's forking worker, with the reconcilers run between jobs."""

import logging
import os
import signal
import time
from contextlib import suppress

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq import Queue, Worker
from rq.exceptions import DequeueTimeout
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.timeouts import JobTimeoutException, UnixSignalDeathPenalty
from sqlalchemy.exc import DBAPIError

from backload.app.core.discovery import modules_named
from backload.app.core.jobs import PLANNING, REDIS_SECONDS
from backload.workers.process import WorkerProcess

log = logging.getLogger(__name__)

RECONCILE_SECONDS = 1
"""The longest that work with no job waits for an idle worker, and that a worker takes to notice a stop."""
_WORKER_TTL_SECONDS = 30
_CRASHES = {signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT, signal.SIGPROF}
"""The last is how `time_limited` ends a solver that is stuck."""


class JobTimedOut(BaseException):
    """Not an `Exception`, as RQ's own is, so that nothing takes it for a fault of the order being planned."""


class _TimeLimit(UnixSignalDeathPenalty):
    def handle_death_penalty(self, signum: int, frame: object) -> None:
        try:
            super().handle_death_penalty(signum, frame)  # type: ignore[no-untyped-call]
        except JobTimeoutException as error:
            raise JobTimedOut(*error.args) from None


class ReconcilingWorker(Worker):
    """Has no threads, which would not be safe to fork. `work` returns when Redis is lost."""

    death_penalty_class = _TimeLimit

    def __init__(self, process: WorkerProcess, redis_url: str) -> None:
        redis = Redis.from_url(redis_url, socket_connect_timeout=REDIS_SECONDS, retry=Retry(NoBackoff(), 0))
        super().__init__(
            process.queues,
            connection=redis,
            serializer=JSONSerializer,
            worker_ttl=_WORKER_TTL_SECONDS,
            log_job_description=False,
        )
        self._process = process
        self._job_queue: str | None = None
        self._reconciled_at = 0.0
        found = modules_named("reconciler", "backload.workers")
        self._reconcilers = [module.reconcile for module in found if module.QUEUE in process.queues]

    def abandon_long_job(self) -> None:
        """A planning job sees the stop and publishes what it has. Any other is sent again later."""
        if self.horse_pid and self._job_queue != PLANNING:
            with suppress(ProcessLookupError):
                os.kill(self.horse_pid, signal.SIGKILL)

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        try:
            while not self._process.stopping:
                self.set_state("idle")
                self.heartbeat()
                self._reconcile()
                with suppress(DequeueTimeout):
                    if found := Queue.dequeue_any(
                        self.queues, RECONCILE_SECONDS, connection=self.connection, serializer=self.serializer
                    ):
                        self._job_queue = found[1].name
                        return found
        except RedisError as error:
            log.warning("Lost Redis: %s", error)
        return None

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        self._process.runtime.engine.dispose(close=False)  # those connections are the parent's
        super().main_work_horse(job, queue)

    def handle_work_horse_killed(self, job: Job, retpid: int, ret_val: int | None, rusage: object) -> None:
        if ret_val and os.WIFSIGNALED(ret_val) and os.WTERMSIG(ret_val) in _CRASHES:
            log.error("A job crashed with %s", signal.Signals(os.WTERMSIG(ret_val)).name)
            self._process.has_seen_a_crash = True
        elif ret_val is None:  # RQ has killed it, a minute after its time limit
            log.error("A job was stuck in compiled code, where its time limit could not stop it")
            self._process.has_seen_a_crash = True

    def subscribe(self) -> None:
        """RQ's remote commands would need a thread."""

    def _install_signal_handlers(self) -> None:
        """`run_worker` has its own, which also work while Redis is away."""

    def _reconcile(self) -> None:
        if time.monotonic() - self._reconciled_at < RECONCILE_SECONDS / 2:
            return
        self._reconciled_at = time.monotonic()
        for reconcile in self._reconcilers:
            try:
                reconcile(self._process)
            except DBAPIError as error:
                log.warning("Waiting for Postgres: %s", str(error.orig).partition("\n")[0])
            except Exception:
                log.exception("A reconciler failed, and will be run again")
