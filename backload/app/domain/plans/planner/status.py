"""How the planner is getting on, and whether the service is ready to take and plan orders."""

from datetime import datetime, timedelta

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import ColumnElement, exc, exists, func, select

from backload.app.core.connections import PoolerError
from backload.app.core.database import SchemaError, known_schemas, stored_schema
from backload.app.core.errors import RequestError
from backload.app.core.jobs import PLANNING
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.planner.requests import is_booked
from backload.app.domain.plans.reader import latest_version
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.planner import PlanningFailureRow, PlanRequestRow
from backload.app.tables.plans import VersionRow
from backload.solver.model import Osrm
from backload.solver.travel import warning_about

_FAILURES_SHOWN = 20
LONGEST_WAIT = timedelta(minutes=2)
"""Work that has waited longer is taken not to be being planned."""


class Failure(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    failed_at: datetime
    pool: str
    detail: str


class PlannerStatus(BaseModel):
    version: int
    published_at: datetime | None
    worker_running: bool
    waiting: int = Field(description="Orders and changes that no published plan has yet taken in.")
    waiting_since: datetime | None
    roads_trouble: str | None = Field(None, description="Set while work is waiting for the road server.")
    roads_warning: str | None = Field(None, description="Set if the road server's map looks like a car's.")
    failures: list[Failure] = Field(description="The latest plans that failed and were not published.")


def _is_work(now: datetime) -> ColumnElement[bool]:
    return PlanRequestRow.quiet_round.is_(None) & ~is_booked(now)


def planner_status(tx: Transaction, caller: Caller) -> PlannerStatus:
    caller.require(Role.OPERATOR)
    backlog = select(func.count(), func.min(PlanRequestRow.requested_at))
    waiting, since = tx.session.execute(backlog.where(_is_work(tx.now))).one()
    latest, travel = latest_version(tx), load_setup(tx).travel
    failures = select(PlanningFailureRow).order_by(PlanningFailureRow.id.desc()).limit(_FAILURES_SHOWN)
    return PlannerStatus(
        version=latest.number if latest else 0,
        published_at=latest.as_of if latest else None,
        worker_running=bool(tx.runtime.jobs.has_worker(PLANNING)),
        waiting=waiting,
        waiting_since=since,
        roads_trouble=roads_trouble(tx),
        roads_warning=warning_about(tx.runtime.roads(travel)) if isinstance(travel, Osrm) else None,
        failures=[Failure.model_validate(row) for row in tx.session.scalars(failures)],
    )


def roads_trouble(tx: Transaction) -> str | None:
    """Why work is waiting for the road server, if any is. It clears once that work has been planned."""
    troubles = select(PlanRequestRow.roads_trouble).where(PlanRequestRow.roads_trouble.is_not(None))
    return tx.session.scalar(troubles.order_by(PlanRequestRow.id.desc()).limit(1))


def _stall(tx: Transaction) -> str | None:
    """Says so if work waits and is not planned, however healthy the workers look."""
    request, long_ago = PlanRequestRow, tx.now - LONGEST_WAIT
    is_work = _is_work(tx.now)
    overdue = exists().where(is_work, func.greatest(request.requested_at, request.not_before) < long_ago)
    if tx.session.scalar(select(overdue)):
        return "Orders or changes are waiting, and no worker has planned them. See the workers' log."
    # After a failure the request is put off, and so is never overdue.
    unplanned = exists().where(ConsignmentRow.state == "received", ConsignmentRow.received_at < long_ago)
    if tx.session.scalar(select(exists().where(is_work, request.not_before.is_not(None)) & unplanned)):
        return "Orders are waiting because planning them failed. /v1/planner gives the cause."
    return None


def require_ready(runtime: Runtime) -> None:
    """Raise a 503 that names whatever keeps orders from being taken or planned."""
    troubles = []
    try:
        with runtime.transaction() as tx:
            if stored_schema(tx.session.connection()) != known_schemas()[-1]:
                troubles.append("The database is not up to date; run `backload migrate`.")
            elif trouble := roads_trouble(tx) or _stall(tx):
                troubles.append(trouble)
    except (SchemaError, PoolerError) as error:
        troubles.append(str(error))
    except exc.SQLAlchemyError:
        troubles.append("Postgres is not answering.")
    has_worker = runtime.jobs.has_worker(PLANNING)
    if has_worker is None:
        troubles.append("Redis is not answering.")
    elif not has_worker:
        troubles.append("No planning worker is running.")
    if troubles:
        raise RequestError.unavailable(" ".join(troubles))


def last_activity(tx: Transaction) -> datetime | None:
    """When an order was last received or a version last published, whichever is later."""
    times = [tx.session.scalar(select(func.max(at))) for at in (ConsignmentRow.received_at, VersionRow.as_of)]
    return max(filter(None, times), default=None)
