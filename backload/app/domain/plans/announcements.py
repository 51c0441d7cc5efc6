"""The events and alerts that follow from a new version of the plan."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import select

from backload.app.core.runtime import Transaction
from backload.app.domain.events.alerts import NewAlert, raise_alerts, resolve_for_loads
from backload.app.domain.events.feeds import NewEvent, about_a_load, announce
from backload.app.domain.events.schemas import EventType
from backload.app.domain.events.wording import local_time, whole_minutes, with_local_times
from backload.app.domain.members.setup import Setup
from backload.app.domain.members.shifts import shift_holding
from backload.app.domain.plans.placements import LoadState, Placement, among_loads
from backload.app.tables.orders import ConsignmentRow
from backload.solver.check import HOURS_RULES, Fault, Measure, Rule
from backload.solver.check.faults import stop_name
from backload.solver.horizon import fixed_count
from backload.solver.model import Key, Route

Times = list[tuple[datetime, datetime]]

ALARMING_LATENESS = timedelta(minutes=5)
"""A stop that is less late than this is marked, and raises no alert."""

_NOT_FOR_LACK_OF_ROOM = ("waits_for_another", "cheaper_outside", "not_worthwhile")
_ALERTED = HOURS_RULES - {Rule.DRIVER_CLASH} | {Rule.REST_LENGTH}
_HOURS = {
    Rule.DRIVING_WITHOUT_BREAK: "driving between breaks",
    Rule.WORK_WITHOUT_BREAK: "work between breaks",
    Rule.DAILY_DRIVING: "a day's driving",
    Rule.DAILY_DUTY: "a day's duty",
    Rule.NIGHT_WORK: "night work",
    Rule.WEEKLY_DRIVING: "a week's driving",
    Rule.FORTNIGHTLY_DRIVING: "a fortnight's driving",
    Rule.WEEKLY_WORK: "a week's work",
}


def announce_placements(tx: Transaction, placements: Sequence[Placement]) -> None:
    """Tell owners and hauliers what has changed. Call it before `record_placements`, to see the old times."""
    row, ids = ConsignmentRow, [placement.load.id for placement in placements]
    query = select(row.id, row.carrier_id, row.reference, row.stop_times)
    stored = {found.id: found for found in tx.session.execute(query.where(among_loads(ids)))}
    events: list[NewEvent] = []
    alerts: list[NewAlert] = []
    for placement in placements:
        _, owner, reference, stops = stored[placement.load.id]
        times = [(datetime.fromisoformat(s["start"]), datetime.fromisoformat(s["end"])) for s in stops or ()]
        events += _events(placement, Key(owner, reference), times)
        alerts += _alerts(placement, Key(owner, reference))
    announce(tx, events)
    moved_on = (
        p.load for p in placements if p.assignment.state in ("scheduled", "subcontracted", "cancelled")
    )
    resolve_for_loads(tx, [load.id for load in moved_on if load.assignment.state != "scheduled"])
    raise_alerts(tx, alerts)


def _type(placement: Placement, times: Times) -> EventType | None:
    load, now, was = placement.load, placement.assignment, placement.load.assignment
    if now.state == "scheduled":
        if load.last_haulier not in (None, now.carried_by):
            return "reallocated"
        if was.state != "scheduled":
            return "scheduled"
        return None if times == [(stop.start, stop.end) for stop in placement.stops] else "time_changed"
    if (now.state, now.reason) == (was.state, was.reason):
        return None
    return "released" if now.state == "received" else now.state


def _events(placement: Placement, key: Key, times: Times) -> Iterator[NewEvent]:
    if (kind := _type(placement, times)) is None:
        return
    now, former = placement.assignment, placement.load.assignment.carried_by
    head = {"type": kind, "consignment": placement.load.id, **key._asdict()}
    body = head | {
        "carried_by": now.carried_by,
        "route": now.route_id,
        "stops": placement.times or None,
        "reason": now.reason,
        "detail": now.detail,
    }
    yield from about_a_load(body, key.carrier, now.carried_by)
    if former not in (None, key.carrier, now.carried_by):
        gone = {"type": "reallocated"} if kind == "subcontracted" else {}
        yield NewEvent(str(former), head | gone)  # that it has gone, and not to whom


def _alerts(placement: Placement, key: Key) -> Iterator[NewAlert]:
    load, now, was = placement.load, placement.assignment, placement.load.assignment
    if now.reason == "pickup_failed":
        if was.reason != now.reason:
            yield NewAlert("pickup_failed", f"{key}: {now.detail}", consignment=load.id, key=key)
        return
    if now.state == "unscheduled" and was.state != "unscheduled" and load.last_haulier:
        fate = "is now left out" if now.reason in _NOT_FOR_LACK_OF_ROOM else "no longer fits"
        message = f"{key} was scheduled, and {fate}. {now.detail}"
        yield NewAlert("unscheduled", message, consignment=load.id, key=key)
    if load.pinned_route not in (None, now.route_id) and now.state not in ("cancelled", "subcontracted"):
        message = (
            f"The route to which {key} was pinned can no longer take it, so it is planned like any other."
        )
        yield NewAlert("pin_released", message, was.carried_by, consignment=load.id, key=key)


def route_alerts(
    route: Route,
    measure: Measure,
    *,
    haulier: str,
    terms: Setup,
    horizon: datetime,
    loads: Mapping[Key, LoadState],
    locked: bool,
    breaches: Sequence[Fault],
) -> Iterator[NewAlert]:
    """The alerts for a route's late stops, drivers' hours and shift.

    None is raised for a broken limit that the next plan might cure by giving up an unfixed load.
    """
    fixed, fleet = fixed_count(route, horizon), terms.fleets[route.fleet]
    movable = {
        step.key: position
        for position, step in enumerate(route.timeline)
        if position >= fixed and step.type == "pickup" and not (locked or loads[step.key].pinned_route)
    }
    for call in measure.stops:
        step, allowed = call.activity, call.stop.max_late_minutes
        must_move = call.late_seconds > 60 * (terms.rules.max_late_minutes if allowed is None else allowed)
        if call.late_seconds >= ALARMING_LATENESS.total_seconds() and not (must_move and step.key in movable):
            message = (
                f"{stop_name(step)} at {call.stop.location} is {whole_minutes(call.late_seconds)} late, "
                f"at {local_time(step.start, terms.zone)}. Tell the site."
            )
            load, minutes = loads[step.key].id, call.late_seconds / 60
            yield NewAlert("late", message, haulier, route.id, load, step.key, step.stop_index, minutes)

    first_movable = min(movable.values(), default=len(route.timeline))
    yield from hours_alert(route, haulier, terms, [f for f in breaches if (f.position or 0) < first_movable])
    shift = shift_holding(route, fleet, terms.zone)
    if shift and route.end > shift.end and not movable:
        over = whole_minutes((route.end - shift.end).total_seconds())
        yield NewAlert("shift", f"Route {route.id} gets home {over} after its shift ends.", haulier, route.id)


def hours_alert(route: Route, haulier: str, terms: Setup, breaches: Sequence[Fault]) -> Iterator[NewAlert]:
    """One alert for all the route's breaches of drivers' hours. A double booking has its own."""
    faults = [fault for fault in breaches if fault.rule in _ALERTED]
    passed = [
        f"{_HOURS[each.rule]} by {whole_minutes(each.excess)}" for each in faults if each.rule in _HOURS
    ]
    others = [with_local_times(f.message, terms.zone, route.start) for f in faults if f.rule not in _HOURS]
    if faults:
        limits = f", passing the limit on {' and '.join(passed)}" if passed else ""
        opening = f"The driver of route {route.id} runs out of hours{limits}."
        message = " ".join([opening, *others, "Arrange a rest or a relief driver."])
        yield NewAlert("drivers_hours", message, haulier, route.id)
