"""How the planner is getting on, for the operator."""

from sqlalchemy import func, select

from backload.app.access.caller import Caller, Role
from backload.app.jobs import PLANNING
from backload.app.planning.schemas import Failure, PlannerStatus
from backload.app.planning.tables import PlanningFailureRow, PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.recording import latest_version

_FAILURES_SHOWN = 20


def planner_status(tx: Transaction, caller: Caller) -> PlannerStatus:
    caller.require(Role.OPERATOR)
    backlog = select(func.count(), func.min(PlanRequestRow.requested_at))
    waiting, since = tx.session.execute(backlog.where(PlanRequestRow.quiet_round.is_(None))).one()
    latest = latest_version(tx)
    failures = select(PlanningFailureRow).order_by(PlanningFailureRow.id.desc()).limit(_FAILURES_SHOWN)
    return PlannerStatus(
        version=latest.number if latest else 0,
        published_at=latest.as_of if latest else None,
        worker_running=bool(tx.runtime.jobs.has_worker(PLANNING)),
        waiting=waiting,
        waiting_since=since,
        roads_trouble=roads_trouble(tx),
        failures=[Failure.model_validate(row) for row in tx.session.scalars(failures)],
    )


def roads_trouble(tx: Transaction) -> str | None:
    """It clears by itself, since a request is deleted once it is planned."""
    troubles = select(PlanRequestRow.roads_trouble).where(PlanRequestRow.roads_trouble.is_not(None))
    return tx.session.scalar(troubles.order_by(PlanRequestRow.id.desc()).limit(1))
