"""A breakdown stops a route until its lorry is repaired, or its loads are left for another to collect."""

from datetime import datetime, timedelta
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import select

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.dispatch.reporting import (
    DropNumber,
    agreeing,
    position_of,
    progress_of,
    reported_time,
)
from backload.app.domain.dispatch.stranding import (
    RESCUE_NEWS,
    halt_of,
    on_board,
    open_rescue,
    release_uncollected,
    stranded,
    stranded_news,
)
from backload.app.domain.dispatch.withdrawals import end_repair, take_off_for_repair
from backload.app.domain.events.alerts import NewAlert, raise_alerts, review_loads, review_routes
from backload.app.domain.events.wording import local_time
from backload.app.domain.members.setup_changes import lock_setup
from backload.app.domain.plans.draft import INTEGRITY
from backload.app.domain.plans.edit import PlanEdit, StoredRoute
from backload.app.domain.plans.incidents import Incident, incidents_of, set_incidents
from backload.app.domain.plans.routes import find_route, route_to_change
from backload.app.domain.plans.status import Status, status_of
from backload.app.tables.orders import ConsignmentRow
from backload.solver.check import Rule
from backload.solver.doubts import doubt_about
from backload.solver.model import Location, Route
from backload.solver.model.fields import Instant, Model, Notes
from backload.solver.places.gazetteer import town_near

LONGEST_WAIT = timedelta(days=3)


class Breakdown(Model):
    at: Instant | None = Field(None, description="When it stopped. Now, if left out.")
    location: Location | None = Field(None, description="Where it stands. Left out, where the plan has it.")
    consignment: UUID | None = Field(
        None, description="With `drop`, the first stop that it has not made, if it was behind the plan."
    )
    drop: DropNumber | None = Field(None, description="Left out, that stop is the pickup.")
    note: Notes | None = Field(None, description="For your own office. The loads' owners do not see it.")


class Wait(Model):
    until: Instant = Field(description="When the lorry is expected to go on.")


class Repair(Model):
    at: Instant | None = Field(None, description="When it went on. Now, if left out.")


class StrandedLoad(BaseModel):
    consignment: UUID
    carrier: str
    reference: str
    pallets: float
    weight_kg: float
    rescue_status: Status | None = Field(description="Of the leg that takes it on, once there is one.")
    rescued_by: str | None = Field(description="The carrier that is coming for it.")
    rescued_at: datetime | None


class BreakdownView(BaseModel):
    route: str
    state: Literal["stopped", "repaired", "handed_over", "called_off"] = Field(
        description="`called_off`: it had not left the yard, so its loads are planned again."
    )
    at: datetime
    location: Location
    expected_at: datetime | None = None
    choices: list[Literal["wait", "repaired", "rescue"]] = Field([], description="What may be posted next.")
    loads: list[StrandedLoad] = Field([], description="Those that were on board.")


def report_breakdown(
    tx: Transaction, caller: Caller, route_id: str, report: Breakdown, *, is_homeward: bool = False
) -> BreakdownView:
    """Stop the route. What it has not collected goes back to the planner. Told again, nothing changes.

    A lorry that `is_homeward` has made every stop, and is on the road even if the plan has it home.
    """
    lock_setup(tx)  # a repair is an entry in the diary
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    current = edit.read_route(row)
    old, haulier = current.route, row.carrier_id
    if old.broken_down_at:
        return get_breakdown(tx, caller, route_id)
    at = reported_time(edit, old, report.at, may_be_early=True)
    place, route = _checked(edit, current, report.location), None
    if at > old.start or old.departed_at:
        heading_for = len(old.timeline) if is_homeward else None
        if report.consignment:
            heading_for = position_of(edit, old, report.consignment, report.drop)
        with agreeing(current):
            route = progress_of(edit, current, at).broken_down(at, place, heading_for)
    place = halt_of(route) if route else current.terms.fleets[old.fleet].depot
    edit.set_route(route_id, route, current.terms, accept=set(Rule) - INTEGRITY)
    news = release_uncollected(edit, old, route)
    if route:
        loads = dict(on_board(route))
        for key, drop in loads.items():
            load = tx.session.get_one(ConsignmentRow, edit.loads[key].id)
            set_incidents(load, [*incidents_of(load), stranded(edit, key, drop, route)])
            news.append(NewAlert("breakdown", stranded_news(key, route), None, None, load.id, key))
        choice = "have another lorry collect its loads" if loads else "have it recovered"
        message = (
            f"Route {route_id} broke down at {local_time(at, edit.setup.zone)} ({place}). "
            f"Wait for the repair, or {choice}."
        )
        news.append(NewAlert("breakdown", message, haulier, route_id))
    detail = {"at": at, "location": report.location and str(place), "note": report.note}
    record_action(tx, caller, "breakdown", haulier, route=route_id, detail=detail)
    edit.publish("breakdown")
    raise_alerts(tx, news)
    take_off_for_repair(tx, caller, route or old, at, has_left=route is not None)
    if route is None:
        return BreakdownView(route=route_id, state="called_off", at=at, location=place)
    return get_breakdown(tx, caller, route_id)


def wait_for_repair(tx: Transaction, caller: Caller, route_id: str, asked: Wait) -> BreakdownView:
    """Move the expected times. The loads still count as stranded until the repair is reported."""
    edit, current = _stopped(tx, caller, route_id)
    if not edit.now < asked.until <= edit.now + LONGEST_WAIT:
        raise RequestError.in_field("until", f"must be in the next {LONGEST_WAIT.days} days; check the date")
    with agreeing(current):
        route = progress_of(edit, current, edit.now).standing_until(asked.until)
    due = local_time(asked.until, edit.setup.zone)
    news = f"The lorry for {{}} has broken down, and should go on at {due}."
    _decide(edit, current, route, "wait_for_repair", news, expected_at=asked.until)
    take_off_for_repair(tx, caller, route, asked.until)
    return get_breakdown(tx, caller, route_id)


def report_repair(tx: Transaction, caller: Caller, route_id: str, report: Repair) -> BreakdownView:
    edit, current = _stopped(tx, caller, route_id)
    at = reported_time(edit, current.route, report.at)
    with agreeing(current):
        route = progress_of(edit, current, at).repaired(at)
    _decide(edit, current, route, "repaired", None, outcome="repaired")
    end_repair(tx, caller, route_id)
    return get_breakdown(tx, caller, route_id)


def rescue(tx: Transaction, caller: Caller, route_id: str) -> BreakdownView:
    """End the route where it stands, and give each load on board a new leg from there."""
    edit, current = _stopped(tx, caller, route_id)
    with agreeing(current):
        route = progress_of(edit, current, edit.now).handed_over(edit.now)
    for key, drop in on_board(current.route):
        row = tx.session.get_one(ConsignmentRow, edit.loads[key].id)
        _update(row, leg=open_rescue(edit, row, drop, halt_of(route)))
    _decide(edit, current, route, "rescue", RESCUE_NEWS, outcome="rescued")
    take_off_for_repair(tx, caller, route, edit.now)
    return get_breakdown(tx, caller, route_id)


def get_breakdown(tx: Transaction, caller: Caller, route_id: str) -> BreakdownView:
    """The route's latest breakdown."""
    route = Route.model_validate(find_route(tx, caller, route_id).body)
    if route.last_halt < 0:
        raise RequestError.not_found("breakdown")
    at = route.timeline[route.last_halt].start
    state = "stopped" if route.is_stopped else "handed_over" if route.broken_down_at else "repaired"
    view = BreakdownView.model_validate(
        {"route": route_id, "state": state, "at": at, "location": halt_of(route)}
    )
    if route.is_stopped:
        view.choices = ["wait", "repaired", "rescue"]
        view.expected_at = route.repair_due
    carried = select(ConsignmentRow).filter_by(route_id=route_id).order_by(ConsignmentRow.sequence)
    for row in tx.session.scalars(carried).all():
        for incident in incidents_of(row):
            if (incident.type, incident.at) == ("breakdown", at):
                view.loads.append(_view_of(tx, row, incident))
    return view


def _view_of(tx: Transaction, row: ConsignmentRow, incident: Incident) -> StrandedLoad:
    leg = tx.session.get(ConsignmentRow, incident.leg) if incident.leg else None
    return StrandedLoad(
        consignment=row.id,
        carrier=row.carrier_id,
        reference=row.reference,
        pallets=incident.pallets,
        weight_kg=incident.weight_kg,
        rescue_status=status_of(leg, tx.now) if leg else None,
        rescued_by=leg.carried_by if leg else None,
        rescued_at=leg.collected_at if leg else None,
    )


def _stopped(tx: Transaction, caller: Caller, route_id: str) -> tuple[PlanEdit, StoredRoute]:
    lock_setup(tx)  # a repair is an entry in the diary
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    current = edit.read_route(row)
    if current.route.broken_down_at and not current.route.is_stopped:
        raise RequestError(409, "This route has ended, and its loads are left for other lorries.")
    if not current.route.is_stopped:
        raise RequestError(409, "This route's lorry is not broken down.")
    return edit, current


def _checked(edit: PlanEdit, current: StoredRoute, place: Location | None) -> Location | None:
    """The place, with a name. Raises a 422 if no lorry could be sent there."""
    if place is None:
        return None
    terms = current.terms
    if doubt := doubt_about(place, terms.travel):
        raise RequestError.in_field("location", doubt)
    if (
        edit.tx.runtime.roads(terms.travel).leg(place.point, terms.fleets[current.route.fleet].depot.point)
        is None
    ):
        raise RequestError.in_field("location", "has no road to the depot; check it, or leave it out")
    return with_a_name(place)


def with_a_name(place: Location) -> Location:
    return place if place.name else place.model_copy(update={"name": f"Near {town_near(*place.point)}"})


def _update(row: ConsignmentRow, **changes: object) -> None:
    set_incidents(
        row,
        (
            each.model_copy(update=changes) if each.type == "breakdown" and each.is_open else each
            for each in incidents_of(row)
        ),
    )


def _decide(
    edit: PlanEdit, current: StoredRoute, route: Route, action: str, news: str | None, **changes: object
) -> None:
    """Publish the choice, and give the owners the `news` in place of their alerts."""
    tx, keys = edit.tx, [key for key, _ in on_board(current.route)]
    ids = [edit.loads[key].id for key in keys]
    for name in ids:
        _update(tx.session.get_one(ConsignmentRow, name), **changes)
    record_action(tx, edit.caller, action, current.row.carrier_id, route=route.id)
    edit.set_reported(current, route)
    edit.publish(action, disturb=[] if route.broken_down_at else [current.row])
    if not route.is_stopped:
        review_routes(tx, [route.id], [], ["breakdown"])
    review_loads(tx, ids, "breakdown", [])
    if news:
        told = zip(keys, ids, strict=True)
        raise_alerts(
            tx, [NewAlert("breakdown", news.format(key), None, None, name, key) for key, name in told]
        )
