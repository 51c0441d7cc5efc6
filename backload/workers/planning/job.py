"""One pool's planning job: insert, publish, improve, publish, for as long as there is something to do.

The job that has the pool's lock leads. A large pool is planned a part at a time, and other jobs help the
leader by searching parts of their own.
"""

import logging
import time
from collections.abc import Callable

from sqlalchemy import Connection

from backload.app.core.errors import Overtaken
from backload.app.core.jobs import PLANNING
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.members.plan_requests import claim_of
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import adopt_settings
from backload.app.domain.plans.draft import Draft
from backload.app.domain.plans.numbering import NewVersion
from backload.app.domain.plans.outline import Outline, WorkItem, is_large
from backload.app.domain.plans.planner.clashes import publish_unless_stale
from backload.app.domain.plans.planner.failures import (
    PlanFailed,
    find_culprit,
    postpone,
    record_failure,
    wait_for_roads,
)
from backload.app.domain.plans.planner.leases import SearchLease, lease_part, release_part, start_afresh
from backload.app.domain.plans.planner.metrics import plan_figures, record_waits
from backload.app.domain.plans.planner.parts import part_to_place
from backload.app.domain.plans.planner.pools import holding_pool, is_being_planned, live_pools
from backload.app.domain.plans.planner.requests import (
    ask_at,
    ask_for_round,
    ask_for_search,
    delete_answered,
    due_requests,
    has_news,
    read_requests,
    search_seconds,
)
from backload.app.domain.plans.planner.snapshot import Snapshot, read_snapshot
from backload.app.domain.plans.reader import PlanReader
from backload.solver.budget import INSERT_ONLY, Budget
from backload.solver.horizon import held_back_until
from backload.solver.planner import replan
from backload.solver.pools import Pool
from backload.solver.travel import RoadsUnavailable
from backload.workers.planning.interruption import Interruption
from backload.workers.planning.proposer import Proposer, Solver

log = logging.getLogger(__name__)

JOB_SECONDS = 60
"""Then the job hands over to a new one, so that its worker can reconcile."""
RUSH_SECONDS, RUSH_SEARCH = 5, Budget(seconds=0.2)
"""While orders never let up, a search this short is still made this often."""
MAX_STALE = 8


def plan_pool(
    runtime: Runtime, carrier: str, *, give_way: Callable[[], bool] = lambda: False, solver: Solver = replan
) -> Pool | None:
    """Lead the planning of the carrier's pool and return it. If another job leads, help, and return None."""
    with runtime.engine.connect() as connection, holding_pool(runtime, connection, carrier) as (pool, leads):
        if pool:
            _Job(runtime, connection, pool, leads, give_way, solver).run()
        return pool if leads else None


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
        leads: bool,
        give_way: Callable[[], bool],
        solver: Solver,
    ) -> None:
        self._runtime, self._connection, self._pool = runtime, connection, pool
        self._leads, self._give_way = leads, give_way
        self._reader, self._proposer = PlanReader(pool), Proposer(runtime, solver)
        self._searched_at = time.monotonic()

    def run(self) -> None:
        ends, stale = time.monotonic() + JOB_SECONDS, 0
        while stale < MAX_STALE and (work := self._read()):
            snapshot, lease = work
            began = time.monotonic()
            try:
                if snapshot.is_search:
                    self._improve(snapshot, lease)
                else:
                    self._place(snapshot)
                stale = 0
            except RoadsUnavailable as error:
                with self._runtime.transaction(self._connection) as tx:
                    wait_for_roads(tx, snapshot, error)
            except Overtaken as change:
                log.info("Planning again: %s", change)
                stale += 1
                self._proposer.allow_for(time.monotonic() - began)
                if not snapshot.is_search:
                    continue
                if lease:
                    with self._runtime.transaction(self._connection) as tx:
                        release_part(tx, self._pool, lease, finished=False)
            if time.monotonic() > ends or self._give_way():
                return

    def _read(self) -> tuple[Snapshot, SearchLease | None] | None:
        """Take the next snapshot, with its lease if it is a part to search. None if nothing is due."""
        self._report_alive()
        pool, reader = self._pool, self._reader
        with self._runtime.transaction(self._connection, read_only=True) as tx:
            pools, asked = live_pools(tx), read_requests(tx, pool)
            has_grown = any(not pools[carrier] <= pool for carrier in pool)
            if has_grown or not asked.is_due or self._must_take_over(tx):
                return None
            setup = load_setup(tx)
            if not is_large(tx, reader, setup):
                return (read_snapshot(tx, reader, asked), None) if self._leads else None
            if asked.urgent and self._leads:
                part, answered = part_to_place(tx, Outline(tx, reader, setup), setup, asked)
                return read_snapshot(tx, reader, answered, part), None
        with self._runtime.transaction(self._connection) as tx:
            lease = lease_part(tx, pool, reader)
        if lease is None:
            return None
        with self._runtime.transaction(self._connection, read_only=True) as tx:
            asked = read_requests(tx, pool).only_a_search(lease.quiet_round)
            return read_snapshot(tx, reader, asked, lease.part), lease

    def _place(self, snapshot: Snapshot) -> None:
        budget, settings = INSERT_ONLY, self._runtime.settings
        is_timed = settings.search_iterations is None
        if is_timed and settings.improve_seconds and time.monotonic() - self._searched_at > RUSH_SECONDS:
            budget, self._searched_at = RUSH_SEARCH, time.monotonic()
        try:
            draft = self._proposer.propose(snapshot, budget)
        except PlanFailed as failure:
            culprit = find_culprit(snapshot, self._proposer.fails)
            with self._runtime.transaction(self._connection) as tx:
                record_failure(tx, snapshot, failure, culprit)
                if culprit or budget is INSERT_ONLY:
                    postpone(tx, snapshot, culprit)
                    ask_for_search(tx, self._pool, None)
            return
        with self._runtime.transaction(self._connection) as tx:
            published = _publish(tx, snapshot, draft, "insertion")
            if snapshot.part:
                start_afresh(tx, self._pool, self._reader)
            else:
                ask_for_round(tx, self._pool, 0)
            figures = _figures(tx, published) | record_waits(tx, snapshot)  # last: pools share its rows
            delete_answered(tx, snapshot.requests)
        self._note(published, figures)

    def _improve(self, snapshot: Snapshot, lease: SearchLease | None) -> None:
        settings, quiet_round = self._runtime.settings, snapshot.quiet_round or 0
        iterations, seconds = settings.search_iterations, search_seconds(settings, quiet_round)
        if not lease and not (seconds and snapshot.loads):
            with self._runtime.transaction(self._connection) as tx:
                return ask_for_search(tx, self._pool, None)
        interruption = Interruption(self._should_stop)
        # Even with searching turned off, a part is looked at for the sake of what is unscheduled in it.
        budget = (
            Budget(seconds if iterations is None else None, iterations, interruption)
            if seconds
            else INSERT_ONLY
        )
        began, draft, failure = time.monotonic(), None, None
        try:
            draft = self._proposer.propose(snapshot, budget)
        except PlanFailed as error:
            failure = error
        if time.monotonic() - began >= (RUSH_SEARCH.seconds or 0):
            self._searched_at = time.monotonic()
        with self._runtime.transaction(self._connection) as tx:
            if failure:
                record_failure(tx, snapshot, failure)
            published = _publish(tx, snapshot, draft, "improvement") if draft else None
            figures, finished = _figures(tx, published), not interruption.happened
            if not lease:
                ask_for_round(
                    tx, self._pool, (1 if published else quiet_round + 1) if finished else quiet_round
                )
        if lease:  # only now has the version its number
            with self._runtime.transaction(self._connection) as tx:
                release_part(tx, self._pool, lease, _changed_items(published), finished=finished)
        return self._note(published, figures)

    def _should_stop(self) -> bool:
        self._report_alive()
        # On another connection: if the one with the locks is lost, publishing has to find that out.
        with self._runtime.transaction() as tx:
            is_wanted = has_news(tx, self._pool) if self._leads else self._must_take_over(tx)
        return is_wanted or self._give_way()

    def _must_take_over(self, tx: Transaction) -> bool:
        """Whether this job helps a leader that has gone, while orders wait."""
        return not self._leads and has_news(tx, self._pool) and not is_being_planned(tx, min(self._pool))

    def _report_alive(self) -> None:
        # While the claim stands no order sends a job, which would only make a helper stop to take it.
        self._runtime.jobs.report_alive(PLANNING, claim_of(min(self._pool)) if self._leads else None)

    def _note(self, published: NewVersion | None, figures: dict[str, float]) -> None:
        if published:
            number, cause, version = published.number, published.cause, published.draft.version
            self._reader.remember(version.changed, number)
            changed = len(version.changed) + len(version.removed)
            what = {"version": number, "cause": cause, "pool": min(self._pool), "routes_changed": changed}
            log.info("Published", extra={"fields": what | figures})


def _publish(tx: Transaction, snapshot: Snapshot, draft: Draft, cause: str) -> NewVersion | None:
    """Also asks for a plan at each time when an unscheduled load can no longer be held back."""
    published, scenario = publish_unless_stale(tx, snapshot, draft, cause), snapshot.scenario
    if scenario.rules.hold_back_minutes is not None:
        waiting = (
            load
            for load in scenario.consignments
            if load.key in draft.unassigned or snapshot.loads[load.key].assignment.state == "unscheduled"
        )
        times = (held_back_until(load, scenario.rules, snapshot.read_at) for load in waiting)
        ask_at(tx, snapshot.pool, set(filter(None, times)))
    return published


def _figures(tx: Transaction, published: NewVersion | None) -> dict[str, float]:
    return plan_figures(tx)._asdict() if published else {}


def _changed_items(published: NewVersion | None) -> list[WorkItem]:
    return (
        [WorkItem(route.id, published.number, True) for route in published.draft.version.changed]
        if published
        else []
    )
