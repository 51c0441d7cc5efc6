"""What a job inherits from the worker that forked it."""

import mmap
import os
from collections.abc import Sequence
from datetime import timedelta

from backload.app.core.runtime import Runtime


class WorkerProcess:
    current: "WorkerProcess"
    """RQ hands a job only its JSON arguments, so this is how a job finds its runtime."""

    def __init__(self, runtime: Runtime, queues: Sequence[str]) -> None:
        self.runtime, self.queues = runtime, tuple(queues)
        self.has_seen_a_crash = False
        """Or a job that hung. Jobs then guard against another, which costs too much time to do always."""
        self._pid = os.getpid()
        self._stopping = mmap.mmap(-1, 1)  # shared with forked jobs

    def stop(self) -> None:
        self._stopping[0] = 1

    @property
    def stopping(self) -> bool:
        orphaned = self._pid not in (os.getpid(), os.getppid())
        return orphaned or bool(self._stopping[0])

    def is_due(self, chore: str, every: timedelta) -> bool:
        """True once in that time, so that a chore which fails is not tried again at once."""
        cache, now = self.runtime.cache, self.runtime.clock()
        if is_due := chore not in cache or abs(now - cache[chore]) >= every:
            cache[chore] = now
        return is_due

    def jobs_waiting(self) -> bool:
        return any(self.runtime.jobs.waiting(queue) for queue in self.queues)
