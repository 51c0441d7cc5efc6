"""Deletes a batch between jobs until nothing is left, and then looks again every few minutes."""

from datetime import timedelta

from backload.app.core.jobs import REPORTS
from backload.app.domain.retention.pruning import prune_once
from backload.workers.process import WorkerProcess

QUEUE = REPORTS
EVERY = timedelta(minutes=10)


def reconcile(process: WorkerProcess) -> None:
    if not process.jobs_waiting() and process.is_due("pruned at", EVERY) and prune_once(process.runtime):
        process.runtime.cache.pop("pruned at", None)
