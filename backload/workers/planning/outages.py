"""While the road server is away, the plan stands and new work waits. No estimate is used in its place."""

import logging
from datetime import timedelta

from sqlalchemy import func, select, update

from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.tables import PlanningFailureRow, PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.placements import among_loads
from backload.solver.travel import RoadsUnavailable
from backload.workers.planning.requests import among, ask_for_search, put_off
from backload.workers.planning.snapshot import Snapshot

log = logging.getLogger(__name__)

RETRY_AFTER = timedelta(seconds=10)
SAME_OUTAGE = timedelta(minutes=5)


def wait_for_roads(tx: Transaction, snapshot: Snapshot, error: RoadsUnavailable) -> None:
    """Hold back what is on no route, so that the rest can be planned from stored legs; or else, all of it."""
    trouble, pool, until = str(error), min(snapshot.pool), tx.now + RETRY_AFTER
    _tell_the_operator(tx, pool, f"New work is waiting, and the plan stands. {trouble}")
    unplaced = [load.id for load in snapshot.loads.values() if load.standing.route_id is None]
    if snapshot.is_search:
        ask_for_search(tx, snapshot.pool, None)
    elif unplaced:
        held = update(ConsignmentRow).where(among_loads(unplaced))
        tx.session.execute(held.values(held_until=until), execution_options={"synchronize_session": False})
        first = select(func.min(PlanRequestRow.requested_at)).where(among(snapshot.requests))
        since = tx.session.scalar(first) or tx.now
        tx.session.add(
            PlanRequestRow(carrier_id=pool, requested_at=since, not_before=until, roads_trouble=trouble)
        )
    else:
        put_off(tx, snapshot.requests, until, trouble)


def _tell_the_operator(tx: Transaction, pool: str, detail: str) -> None:
    """One entry for each outage, kept up to date, so that a long one does not bury other failures."""
    log.error(detail)
    lately = select(PlanningFailureRow).where(PlanningFailureRow.failed_at >= tx.now - SAME_OUTAGE)
    entry = tx.session.scalar(lately.filter_by(pool=pool, detail=detail).limit(1))
    if entry:
        entry.failed_at = tx.now
    else:
        tx.session.add(PlanningFailureRow(failed_at=tx.now, pool=pool, detail=detail))
