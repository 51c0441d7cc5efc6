"""One pool's planning job: insert, publish, improve, publish, for as long as there is something to do."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import Connection

from backload.app.jobs import PLANNING
from backload.app.planning.figures import plan_figures
from backload.app.planning.pools import Pool
from backload.app.runtime import Runtime
from backload.app.setup.service import adopt_settings
from backload.solver.budget import INSERT_ONLY, Budget
from backload.solver.planner import replan
from backload.solver.travel import RoadsUnavailable
from backload.workers.planning.check import faults_in
from backload.workers.planning.failures import PlanFailed, find_culprit, record_failure, set_aside
from backload.workers.planning.interruption import Interruption
from backload.workers.planning.outages import wait_for_roads
from backload.workers.planning.pools import holding_pool, live_pools
from backload.workers.planning.publish import Stale, publish
from backload.workers.planning.requests import due_requests, has_news, settle
from backload.workers.planning.snapshot import Snapshot, SnapshotReader
from backload.workers.planning.solve import Proposal, Solver, solve
from backload.workers.planning.timing import record_waits

log = logging.getLogger(__name__)

MARGIN_SECONDS = 2.0
"""Allowed beyond the budget for checking and publishing. It grows when a plan comes too late."""
JOB_SECONDS = 60
"""Then the job hands over to a new one, so that its worker can reconcile."""
RUSH_SECONDS, RUSH_SEARCH = 5, Budget(seconds=0.2)
"""While orders never let up, a search this short is still made this often."""
MAX_STALE = 8
_FAULTS_LOGGED = 5


def plan_pool(
    runtime: Runtime, carrier: str, *, give_way: Callable[[], bool] = lambda: False, solver: Solver = replan
) -> Pool | None:
    """Plan the carrier's pool and return it, or None if another job has it."""
    with runtime.engine.connect() as connection, holding_pool(runtime, connection, carrier) as pool:
        if pool:
            _Job(runtime, connection, pool, give_way, solver).run()
        return pool


def plan_pending(runtime: Runtime, solver: Solver = replan) -> None:
    """Do here and now, with no worker, all the planning that is due."""
    with runtime.transaction() as tx:
        adopt_settings(tx)
    busy: set[str] = set()
    while True:
        with runtime.transaction() as tx:
            carrier = next((due.carrier for due in due_requests(tx) if due.carrier not in busy), None)
        if carrier is None:
            return
        if plan_pool(runtime, carrier, solver=solver) is None:
            busy.add(carrier)


class _Job:
    def __init__(
        self,
        runtime: Runtime,
        connection: Connection,
        pool: Pool,
        give_way: Callable[[], bool],
        solver: Solver,
    ) -> None:
        self._runtime, self._connection, self._pool = runtime, connection, pool
        self._give_way, self._solver = give_way, solver
        self._reader = SnapshotReader(pool)
        self._margin = MARGIN_SECONDS
        self._searched_at = time.monotonic()
        self._read_at = runtime.clock()

    def run(self) -> None:
        ends, stale = time.monotonic() + JOB_SECONDS, 0
        while stale < MAX_STALE and (snapshot := self._read()):
            began = time.monotonic()
            try:
                if snapshot.requests:
                    self._place(snapshot)
                else:
                    self._improve(snapshot, snapshot.quiet_round or 0)
            except RoadsUnavailable as error:
                with self._runtime.transaction(self._connection) as tx:
                    wait_for_roads(tx, snapshot, error)
            except Stale as change:
                log.info("Planning again: %s", change)
                stale += 1
                self._margin = max(self._margin, min(2 * (time.monotonic() - began), JOB_SECONDS * 5))
                if snapshot.requests:
                    continue
            if time.monotonic() > ends or self._give_way():
                return

    def _read(self) -> Snapshot | None:
        self._runtime.jobs.report_alive(PLANNING)
        with self._runtime.transaction(self._connection, still=True) as tx:
            self._read_at = tx.now
            pools = live_pools(tx)
            has_grown = any(not pools[carrier] <= self._pool for carrier in self._pool)
            return None if has_grown else self._reader.read(tx)

    def _place(self, snapshot: Snapshot) -> None:
        budget = INSERT_ONLY
        is_timed = self._runtime.settings.search_iterations is None
        if is_timed and self._search_seconds(0) and time.monotonic() - self._searched_at > RUSH_SECONDS:
            budget, self._searched_at = RUSH_SEARCH, time.monotonic()
        try:
            proposal = self._propose(snapshot, budget)
        except PlanFailed as failure:
            culprit = find_culprit(snapshot, self._fails)
            with self._runtime.transaction(self._connection) as tx:
                record_failure(tx, snapshot, failure, culprit)
                if culprit or budget is INSERT_ONLY:
                    set_aside(tx, snapshot, culprit)
                    settle(tx, self._pool, (), None)
        else:
            self._publish(snapshot, proposal, "insertion", next_round=0)

    def _improve(self, snapshot: Snapshot, quiet_round: int) -> None:
        interruption = Interruption(self._should_stop)
        iterations, seconds = self._runtime.settings.search_iterations, self._search_seconds(quiet_round)
        if not seconds or not snapshot.loads:
            with self._runtime.transaction(self._connection) as tx:
                return settle(tx, self._pool, (), None)
        budget = Budget(seconds if iterations is None else None, iterations, interruption)
        began = time.monotonic()
        try:
            proposal = self._propose(snapshot, budget)
        except PlanFailed as failure:
            with self._runtime.transaction(self._connection) as tx:
                record_failure(tx, snapshot, failure)
                return settle(tx, self._pool, (), quiet_round + 1)
        if time.monotonic() - began >= (RUSH_SEARCH.seconds or 0):
            self._searched_at = time.monotonic()
        finished_round = quiet_round + 1 if proposal.is_empty else 1
        return self._publish(
            snapshot, proposal, "improvement", quiet_round if interruption.happened else finished_round
        )

    def _search_seconds(self, quiet_round: int) -> float:
        settings = self._runtime.settings
        return settings.quiet_seconds if quiet_round else settings.improve_seconds

    def _should_stop(self) -> bool:
        self._runtime.jobs.report_alive(PLANNING)
        # On another connection: if the one with the locks is lost, publishing has to find that out.
        with self._runtime.transaction() as tx:
            return has_news(tx, self._pool) or self._give_way()

    def _propose(self, snapshot: Snapshot, budget: Budget) -> Proposal:
        deadline = self._runtime.clock() + timedelta(seconds=(budget.seconds or 0) + self._margin)
        try:
            proposal = solve(self._runtime, self._solver, snapshot, budget, deadline)
            faults = faults_in(self._runtime, snapshot, proposal)
        except RoadsUnavailable:
            raise  # no order is to blame
        except Exception as error:
            raise PlanFailed(f"Planning raised {error!r}.") from error
        if faults:
            raise PlanFailed(f"It failed the check: {' '.join(faults[:_FAULTS_LOGGED])}")
        return proposal

    def _fails(self, snapshot: Snapshot) -> bool:
        try:
            self._propose(snapshot, INSERT_ONLY)
        except PlanFailed:
            return True
        return False

    def _publish(self, snapshot: Snapshot, proposal: Proposal, cause: str, next_round: int) -> None:
        with self._runtime.transaction(self._connection) as tx:
            number = publish(tx, snapshot, proposal, cause)
            waits = record_waits(tx, snapshot, self._read_at)
            figures = plan_figures(tx)._asdict() if number else {}
            settle(
                tx, self._pool, snapshot.requests, next_round if self._search_seconds(next_round) else None
            )
        if number:
            self._reader.remember(proposal.version.changed, number)
            changed = len(proposal.version.changed) + len(proposal.version.removed)
            what = {"version": number, "cause": cause, "pool": min(self._pool), "routes_changed": changed}
            log.info("Published", extra={"fields": what | waits | figures})
