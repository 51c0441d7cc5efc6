"""Runs the cab's upkeep between planning jobs."""

from datetime import timedelta

from backload.app.core.jobs import PLANNING
from backload.app.domain.cab.upkeep import keep_up
from backload.workers.process import WorkerProcess

QUEUE = PLANNING
EVERY = timedelta(seconds=30)


def reconcile(process: WorkerProcess) -> None:
    if process.is_due("kept up at", EVERY):
        with process.runtime.transaction() as tx:
            keep_up(tx)
