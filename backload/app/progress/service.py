"""A report is published at once, with the route re-timed. The next plan then mends what is not fixed."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import sees_routes_of
from backload.app.audit.service import record_action
from backload.app.consignments.service import find_consignment
from backload.app.database import Lock, take_lock
from backload.app.problems import Problem
from backload.app.progress.schemas import FailedPickup, ProgressReport
from backload.app.runtime import Transaction
from backload.app.schedules.desk import Desk, Held
from backload.app.schedules.placements import Standing
from backload.app.schedules.schemas import RouteView
from backload.app.schedules.service import get_route, route_to_change
from backload.app.wording import local_time, with_local_times
from backload.solver.model import Key, Route
from backload.solver.progress import Contradiction, Progress

CLOCK_DRIFT = timedelta(minutes=2)
"""How far a reporter's clock may be ahead of ours."""
EARLIEST, LATEST = timedelta(hours=12), timedelta(days=3)
"""A time so far outside a route is more likely a slip in the date, or a report for another route."""


def report_progress(tx: Transaction, caller: Caller, route_id: str, report: ProgressReport) -> RouteView:
    row = route_to_change(tx, caller, route_id)
    desk = Desk(tx, caller)
    held = desk.hold(row)
    at, progress = _moment(desk, held.route, report.at), _progress(desk, held)
    with _agreeing(held):
        if report.type == "delayed":
            route = progress.delayed(at, report.minutes or 0)
        else:
            happened = {
                "departed": progress.departed,
                "arrived": progress.arrived,
                "completed": progress.completed,
            }
            route = happened[report.type](_position(desk, held.route, report, at), at)
    detail = report.model_dump(mode="json", exclude={"type", "consignment"}) | {"at": at}
    record_action(
        tx, caller, report.type, row.carrier_id, route=row.id, consignment=report.consignment, detail=detail
    )
    desk.set_route(row.id, route, held.terms)
    desk.publish(report.type, disturb=[row])
    return get_route(tx, caller, route_id)


def fail_pickup(tx: Transaction, caller: Caller, consignment_id: str, report: FailedPickup) -> RouteView:
    take_lock(tx.session, Lock.PLAN)
    row = find_consignment(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    desk = Desk(tx, caller)
    key, held = desk.hold_load(row)
    if held and not sees_routes_of(caller, row.carried_by):
        raise Problem(403, "Only the dispatcher of the carrier that hauls it can report a failed pickup.")
    if held is None or key in desk.unfixed(held.route):
        raise Problem(409, "No lorry has set off for this pickup. Its owner can amend or cancel it.")
    at = _moment(desk, held.route, report.at)
    with _agreeing(held):
        route = _progress(desk, held).failed(_stop(held.route, key, 0), at)
    why = f" ({report.note})" if report.note else ""
    detail = f"The pickup failed{why}. Amend it to book it again, or cancel it."
    asked = {"at": at, "note": report.note}
    record_action(
        tx, caller, "failed_pickup", row.carried_by, route=route.id, consignment=row.id, detail=asked
    )
    desk.set_route(route.id, route, held.terms)
    desk.set_aside(key, Standing("unscheduled", reason="pickup_failed", detail=detail))
    desk.publish("failed_pickup", disturb=[held.row])
    return get_route(tx, caller, route.id)


@contextmanager
def _agreeing(held: Held) -> Iterator[None]:
    try:
        yield
    except Contradiction as error:
        raise Problem(409, with_local_times(str(error), held.terms.zone, held.route.start)) from None


def _progress(desk: Desk, held: Held) -> Progress:
    terms = held.terms
    roads = desk.tx.runtime.roads(terms.travel)
    return Progress(
        held.route, terms.fleets[held.route.fleet], terms.rules, desk.consignments, roads, desk.horizon
    )


def _moment(desk: Desk, route: Route, given: datetime | None) -> datetime:
    at = given or desk.now
    if at > desk.now + CLOCK_DRIFT:
        raise Problem.in_field("at", "is in the future; report only what has happened, or a delay")
    if not route.start - EARLIEST <= at <= route.end + LATEST:
        span = " to ".join(local_time(end, desk.setup.zone) for end in (route.start, route.end))
        raise Problem.in_field("at", f"is too far from the route, which runs from {span}; check the date")
    return min(at, desk.now)


def _position(desk: Desk, route: Route, report: ProgressReport, at: datetime) -> int:
    if report.consignment:
        key = next((key for key, load in desk.loads.items() if load.id == report.consignment), None)
        if key is None:
            raise Problem.in_field("consignment", "is not on this route; check its id")
        return _stop(route, key, report.drop or 0)
    # A route that goes out again is at its depot more than once. The nearest time says which is meant.
    timeline = route.timeline
    calls = {position: step.start for position, step in enumerate(timeline) if step.type == "depot"}
    if report.type == "arrived":
        calls[len(timeline)] = route.end
    else:
        calls = {-1: route.start} | {
            position: next(
                (s.start for s in timeline[position + 1 :] if s.type == "drive" or s.is_stop), arrival
            )
            for position, arrival in calls.items()
        }
    return min(calls, key=lambda position: abs(calls[position] - at))


def _stop(route: Route, key: Key, index: int) -> int:
    for position, step in enumerate(route.timeline):
        if step.serves and (step.key, step.stop_index) == (key, index):
            return position
    raise Problem.in_field("drop", "is more than the consignment has; count its drops from 1")
