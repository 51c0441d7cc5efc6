"""Records how long the work that a plan answers had to wait."""

from sqlalchemy import func, select

from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.figures import Timing, tally
from backload.app.planning.tables import PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.placements import among_loads
from backload.workers.planning.requests import among
from backload.workers.planning.snapshot import Snapshot


def record_waits(tx: Transaction, snapshot: Snapshot) -> dict[str, float]:
    """Call after publishing and before settling. Returns the longest of each kind, for the log."""
    due_at = select(func.coalesce(PlanRequestRow.not_before, PlanRequestRow.requested_at))
    asked = tx.session.scalars(due_at.where(among(snapshot.requests))).all() if snapshot.requests else ()
    ids = [load.id for load in snapshot.loads.values() if load.planned_revision is None]
    # The snapshot has these times only to the second.
    received = select(ConsignmentRow.received_at).where(among_loads(ids))
    new = tx.session.scalars(received).all() if ids else ()
    longest: dict[str, float] = {"new_orders": len(new)}
    for name, starts, end in (
        (Timing.QUEUE_DELAY, asked, snapshot.read_at),
        (Timing.ORDER_TO_PLAN, new, tx.runtime.clock()),
    ):
        # Another machine's clock may be a little ahead of this one.
        if times := [max((end - start).total_seconds(), 0) for start in starts]:
            tally(tx, name, times)
            longest[name.value] = round(max(times), 3)
    return longest
