"""Finds report work that has no live job, so that a killed worker or an empty Redis loses nothing.

It also asks for each day's saving.
"""

from datetime import timedelta

from backload.app.core.jobs import PLANNING, REPORTS
from backload.app.domain.settlement.comparisons import retry_failed, wake_reports
from backload.app.domain.settlement.reports import compare_the_week
from backload.app.domain.settlement.route_figures import measure_closed_routes
from backload.app.domain.settlement.tasks import has_free_task
from backload.workers.process import WorkerProcess

QUEUE = REPORTS
EVERY = timedelta(minutes=10)


def reconcile(process: WorkerProcess) -> None:
    if process.jobs_waiting():
        return
    if process.is_due("week compared at", EVERY):
        with process.runtime.transaction() as tx:
            compare_the_week(tx)
    with process.runtime.transaction() as tx:
        retry_failed(tx)
        unattended = has_free_task(tx)
    if unattended:
        wake_reports(process.runtime.jobs)
    elif PLANNING not in process.queues:
        with process.runtime.transaction() as tx:
            measure_closed_routes(tx)
