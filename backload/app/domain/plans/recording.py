"""Writes a version to the tables. Only `publishing` may import this, so nothing is stored unchecked."""

from datetime import datetime

from sqlalchemy import delete, select

from backload.app.core.database import Json
from backload.app.core.queries import insert_rows, update_rows
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.events.alerts import NewAlert, raise_alerts, review_lateness, review_routes
from backload.app.domain.events.feeds import announce, route_changed
from backload.app.domain.members.bookings import bookings_after, crew_columns, crew_of
from backload.app.domain.members.setup import Setup
from backload.app.domain.members.shifts import shift_holding
from backload.app.domain.plans.announcements import announce_placements, hours_alert, route_alerts
from backload.app.domain.plans.crew_alerts import review_crews
from backload.app.domain.plans.draft import Draft
from backload.app.domain.plans.firm_alerts import firm_alerts
from backload.app.domain.plans.incidents import follow_incidents
from backload.app.domain.plans.links import review_links
from backload.app.domain.plans.numbering import NewVersion, number_at_commit, provisional_number
from backload.app.domain.plans.placements import Placement, on_route, record_placements
from backload.app.domain.plans.reader import among_routes
from backload.app.tables.plans import RouteRow
from backload.solver.check import Measure, measure_route
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.hours import duty_ends
from backload.solver.model import Route


def record_version(tx: Transaction, caller: Caller, cause: str, draft: Draft, as_of: datetime) -> NewVersion:
    """Store the draft with its events and alerts."""
    setup, version, loads = draft.setup, draft.version, draft.loads
    consignments, number = draft.scenario.consignments_by_key(), provisional_number(tx)
    touched, horizon = list(draft.changes), horizon_at(as_of, setup.rules)
    heads = select(RouteRow.id, RouteRow.carrier_id, RouteRow.locked, RouteRow.crew_pinned)
    stored = {found.id: found for found in tx.session.execute(heads.where(among_routes(touched)))}
    rows: list[Json] = []
    alerts: list[NewAlert] = []
    placements = [Placement(loads[key], assignment) for key, assignment in draft.unassigned.items()]
    for route in version.changed:
        own, old = draft.terms_of(route.id), stored.get(route.id)
        fleet, haulier = own.fleets[route.fleet], own.hauliers[route.fleet]
        measure = measure_route(route, fleet, consignments, own.rules, tx.runtime.roads(own.travel))
        was = draft.before.get(route.id)
        keeps_crew = bool(old and old.crew_pinned and was and _crew(was) == _crew(route))
        keeps_crew |= draft.by_hand and route.id in draft.instructions.pinned_crews
        if old and old.crew_pinned and not keeps_crew:
            message = f"Route {route.id} could not keep the driver and lorry that were chosen for it."
            alerts.append(NewAlert("pin_released", message, haulier, route.id))
        locked = bool(old and old.locked)
        # The planner's own routes break no limit until they are under way, or a person has had a say.
        is_bound = locked or keeps_crew or any(loads[key].pinned_route for key in route.keys)
        may_breach = is_bound or draft.by_hand or fixed_count(route, horizon)
        head = {"version": number, "carrier_id": haulier, "crew_pinned": keeps_crew}
        rows.append(head | _columns(route, measure, own))
        placements += on_route(route, haulier, loads, measure)
        alerts += route_alerts(
            route,
            measure,
            haulier=haulier,
            terms=own,
            horizon=horizon,
            loads=loads,
            locked=locked or (keeps_crew and bool(route.lorry_id)),
            breaches=draft.crew_faults_of(route) if may_breach else (),
        )

    if version.removed:
        tx.session.execute(delete(RouteRow).where(among_routes(version.removed)))
    update_rows(tx.session, RouteRow, [row for row in rows if row["id"] in stored])
    insert_rows(tx.session, RouteRow, [row for row in rows if row["id"] not in stored])
    bodies: dict[str, Json | None] = dict.fromkeys(version.removed) | {row["id"]: row["body"] for row in rows}

    announce_placements(tx, placements)
    new = NewVersion(number, as_of, cause, caller.identity, draft, bodies, record_placements(tx, placements))
    number_at_commit(tx, new)
    runners = {name: stored[name].carrier_id for name in version.removed}
    runners |= {row["id"]: row["carrier_id"] for row in rows}
    announce(tx, (event for name, carrier in runners.items() for event in route_changed(name, carrier)))
    review_lateness(tx, touched, [alert for alert in alerts if alert.kind == "late"])
    review_routes(tx, touched, [alert for alert in alerts if alert.kind != "late"])
    review_crews(tx, setup, set(runners.values()), touched)
    _review_knock_ons(tx, draft)
    raise_alerts(tx, firm_alerts(draft, as_of))
    placed = [placement.load.id for placement in placements]
    review_links(tx, setup, [*placed, *follow_incidents(tx, placed)])
    return new


def _review_knock_ons(tx: Transaction, draft: Draft) -> None:
    """The hours of the same drivers' other routes, where the planner may not mend them."""
    changed = [
        *draft.version.changed,
        *(draft.before[name] for name in draft.changes if name in draft.before),
    ]
    if not (drivers := {name for route in changed for kind, name in crew_of(route) if kind == "driver"}):
        return
    held = [
        booking
        for booking in bookings_after(tx, tx.now, RouteRow.locked | RouteRow.crew_pinned)
        if booking.drivers & drivers and booking.id in draft.surroundings and booking.id not in draft.changes
    ]
    alerts: list[NewAlert] = []
    for booking in held:
        route = draft.surroundings[booking.id]
        alerts += hours_alert(route, booking.carrier_id, draft.setup, draft.crew_faults_of(route))
    review_routes(tx, [booking.id for booking in held], alerts, ["drivers_hours"])


def _crew(route: Route) -> tuple[str | None, str | None]:
    return route.driver_id, route.lorry_id


def _columns(route: Route, measure: Measure, setup: Setup) -> Json:
    return {
        "id": route.id,
        "fleet_id": route.fleet,
        "setup_revision": setup.revision,
        "body": route.model_dump(mode="json"),
        "starts_at": route.start,
        "ends_at": route.end,
        "open_until": open_until(route, setup),
        "cost": route.cost,
        "km": measure.km,
        "empty_km": measure.empty_km,
        **crew_columns(route),
    }


def open_until(route: Route, setup: Setup) -> datetime:
    """The last moment at which the route could be sent out again."""
    limit = duty_ends(route, setup.rules)
    if shift := shift_holding(route, setup.fleets[route.fleet], setup.zone):
        limit = min(limit, shift.end)
    return max(route.end, limit)
