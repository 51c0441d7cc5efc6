"""What a job inherits from the worker that forked it."""

import mmap
import os
from collections.abc import Sequence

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

    def jobs_waiting(self) -> bool:
        return any(self.runtime.jobs.waiting(queue) for queue in self.queues)
