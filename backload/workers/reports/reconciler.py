"""Finds report work that has no live job, so that a killed worker or an empty Redis loses nothing."""

from datetime import timedelta

from backload.app.jobs import PLANNING, REPORTS
from backload.app.reports.comparisons import retry_failed, wake
from backload.app.reports.route_figures import measure_missing, store_figures
from backload.app.schedules.tables import RouteRow
from backload.workers.process import WorkerProcess
from backload.workers.reports.job import has_free_task

QUEUE = REPORTS

_LATELY = timedelta(hours=6)
_ROUTES_AT_A_TIME = 20


def reconcile(process: WorkerProcess) -> None:
    if process.jobs_waiting():
        return
    with process.runtime.transaction() as tx:
        retry_failed(tx)
        unattended = has_free_task(tx)
    if unattended:
        wake(process.runtime.jobs)
    elif PLANNING not in process.queues:
        _measure_closed_routes(process)


def _measure_closed_routes(process: WorkerProcess) -> None:
    """So that a report on a long period has few left to measure."""
    with process.runtime.transaction() as tx:
        just_closed = RouteRow.open_until.between(tx.now - _LATELY, tx.now)
        store_figures(tx, measure_missing(tx, just_closed, _ROUTES_AT_A_TIME))
