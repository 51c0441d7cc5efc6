"""Reports from the road. Each is published at once with its route re-timed; the next plan mends the rest."""

from datetime import datetime, timedelta
from typing import Literal, Self
from uuid import UUID

from pydantic import Field, model_validator

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_routes_of
from backload.app.domain.dispatch.breakdowns import Repair, report_repair
from backload.app.domain.dispatch.reporting import (
    DropNumber,
    agreeing,
    position_of,
    progress_of,
    reported_time,
    require_moving,
)
from backload.app.domain.orders.changes import consignment_to_change
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.placements import Assignment
from backload.app.domain.plans.routes import RouteView, get_route, route_to_change
from backload.solver.model import Route
from backload.solver.model.fields import Instant, Model, Notes, PositiveMinutes


class FailedPickup(Model):
    at: Instant | None = Field(None, description="When the lorry gave up. Now, if left out.")
    note: Notes | None = Field(None, description="Shown to the consignment's owner.")


class ProgressReport(Model):
    type: Literal["departed", "arrived", "completed", "delayed", "break"] = Field(
        description="A `break` has just ended, before the stop that is named."
    )
    consignment: UUID | None = Field(None, description="Whose stop it is. Left out, the stop is the depot.")
    drop: DropNumber | None = Field(None, description="Left out, the stop is the pickup.")
    at: Instant | None = Field(None, description="When it happened. Now, if left out.")
    minutes: PositiveMinutes | None = Field(None, description="The length of a delay.")
    note: Notes | None = None

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if (self.type == "delayed") != (self.minutes is not None):
            raise ValueError("needs minutes if its type is delayed, and must not have them otherwise")
        if self.type == "delayed" and self.consignment:
            raise ValueError("names a consignment, but a delay holds up the whole route; leave it out")
        if self.consignment is None and (self.type == "completed" or self.drop):
            raise ValueError("needs a consignment to say which stop it is about")
        return self


def report_progress(tx: Transaction, caller: Caller, route_id: str, report: ProgressReport) -> RouteView:
    row = route_to_change(tx, caller, route_id)
    edit = PlanEdit(tx, caller)
    current = edit.read_route(row)
    at = reported_time(edit, current.route, report.at)
    if current.route.is_stopped and report.type not in ("delayed", "break"):  # it must be moving again
        infer_repair(tx, caller, route_id, report, at)
        return report_progress(tx, caller, route_id, report)
    require_moving(current.route)
    progress = progress_of(edit, current, at)
    with agreeing(current):
        if report.type == "delayed":
            route = progress.delayed(at, report.minutes or 0)
        else:
            happened = {
                "departed": progress.departed,
                "arrived": progress.arrived,
                "completed": progress.completed,
                "break": progress.took_break,
            }
            route = happened[report.type](_position(edit, current.route, report, at), at)
    detail = report.model_dump(mode="json", exclude={"type", "consignment"}) | {"at": at}
    record_action(
        tx, caller, report.type, row.carrier_id, route=row.id, consignment=report.consignment, detail=detail
    )
    edit.set_reported(current, route)
    edit.publish(report.type, disturb=[row])
    return get_route(tx, caller, route_id)


def fail_pickup(tx: Transaction, caller: Caller, consignment_id: str, report: FailedPickup) -> RouteView:
    row = consignment_to_change(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    edit = PlanEdit(tx, caller)
    key, current = edit.read_load(row)
    if current and not sees_routes_of(caller, row.carried_by):
        raise RequestError(
            403, "Only the dispatcher of the carrier that hauls it can report a failed pickup."
        )
    if current is None or key in edit.unfixed(current.route):
        raise RequestError(409, "No lorry has set off for this pickup. Its owner can amend or cancel it.")
    require_moving(current.route)
    at = reported_time(edit, current.route, report.at)
    with agreeing(current):
        route = progress_of(edit, current, at).failed(position_of(edit, current.route, row.id, None), at)
    why = f" ({report.note})" if report.note else ""
    detail = f"The pickup failed{why}. Amend it to book it again, or cancel it."
    asked = {"at": at, "note": report.note}
    record_action(
        tx, caller, "failed_pickup", row.carried_by, route=route.id, consignment=row.id, detail=asked
    )
    edit.set_reported(current, route)
    edit.unassign(key, Assignment("unscheduled", reason="pickup_failed", detail=detail))
    edit.publish("failed_pickup", disturb=[current.row])
    return get_route(tx, caller, route.id)


def infer_repair(
    tx: Transaction, caller: Caller, route_id: str, report: ProgressReport, at: datetime
) -> None:
    """Have a broken-down lorry go on when it must have done, to be at the reported stop at that time."""
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    route = edit.read_route(row).route
    way = route.timeline[route.last_halt : _position(edit, route, report, at) + (report.type != "arrived")]
    needed = timedelta(seconds=sum(step.seconds for step in way if step.type == "drive" or step.serves))
    report_repair(
        tx, caller, route_id, Repair(at=min(at, max(at - needed, route.timeline[route.last_halt].end)))
    )


def _position(edit: PlanEdit, route: Route, report: ProgressReport, at: datetime) -> int:
    if report.consignment:
        return position_of(edit, route, report.consignment, report.drop)
    # A route that goes out again is at its depot more than once. The nearest time says which is meant.
    timeline = route.timeline
    calls = {position: step.start for position, step in enumerate(timeline) if step.type == "depot"}
    if report.type != "departed":
        calls[len(timeline)] = route.end
    else:
        calls = {-1: route.start} | {
            position: next(
                (s.start for s in timeline[position + 1 :] if s.type == "drive" or s.is_stop), arrival
            )
            for position, arrival in calls.items()
        }
    return min(calls, key=lambda position: abs(calls[position] - at))
