"""What RQ calls."""

import logging

from sqlalchemy.exc import InterfaceError, OperationalError

from backload.app.domain.members.plan_requests import claim_of, wake_planner
from backload.app.domain.plans.planner.requests import due_requests
from backload.solver.planner import replan
from backload.workers.planning.isolation import isolated, time_limited
from backload.workers.planning.job import plan_pool
from backload.workers.process import WorkerProcess

log = logging.getLogger(__name__)


def plan(carrier: str) -> None:
    process = WorkerProcess.current
    runtime = process.runtime
    try:
        solver = isolated(replan) if process.has_seen_a_crash else time_limited(replan)
        pool = plan_pool(
            runtime, carrier, give_way=lambda: process.stopping or process.jobs_waiting(), solver=solver
        )
        if pool is None:
            return
        # Orders that came while the claim stood sent no job, so look again after giving it up.
        runtime.jobs.release(*map(claim_of, pool))
        with runtime.transaction() as tx:
            urgent = any(due.urgent and due.carrier in pool for due in due_requests(tx))
        if urgent:
            wake_planner(runtime.jobs, min(pool))
    except (OperationalError, InterfaceError) as error:
        log.warning("Lost Postgres while planning; the work will be picked up again: %s", error.orig)
