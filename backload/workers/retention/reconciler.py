"""Deletes a batch between jobs until nothing is left, and then looks again every few minutes."""

from datetime import timedelta

from backload.app.core.jobs import REPORTS
from backload.app.domain.retention.pruning import prune_once
from backload.workers.process import WorkerProcess

QUEUE = REPORTS
EVERY = timedelta(minutes=10)


def reconcile(process: WorkerProcess) -> None:
    runtime = process.runtime
    last, now = runtime.cache.get("pruned at"), runtime.clock()
    if (last is None or abs(now - last) >= EVERY) and not process.jobs_waiting():
        runtime.cache["pruned at"] = now  # first, so that a failure is not repeated at once
        if prune_once(runtime):
            del runtime.cache["pruned at"]
