"""Writes one version: its routes, and where each consignment that it touches now stands."""

import secrets
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta

from sqlalchemy import ARRAY, Text, any_, delete, literal, select

from backload.app.access.caller import Caller
from backload.app.carriers.shifts import shift_holding
from backload.app.consignments.tables import ConsignmentRow, State
from backload.app.database import Json
from backload.app.runtime import Transaction
from backload.app.schedules.tables import PlacementRow, RouteRow, RouteVersionRow, VersionRow
from backload.app.setup.revisions import Setup
from backload.solver.check import measure_route
from backload.solver.model import Activity, Key, Route, Scenario, Unscheduled, Version

_ID_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that is misread for another on a run sheet


def new_route_ids() -> Iterator[str]:
    """Random, because a running number would tell a member how many routes the others have."""
    while True:
        yield "R" + "".join(secrets.choice(_ID_LETTERS) for _ in range(8))


def latest_version(tx: Transaction) -> VersionRow | None:
    return tx.session.scalar(select(VersionRow).order_by(VersionRow.number.desc()).limit(1))


def route_rows(tx: Transaction, ids: Iterable[str]) -> dict[str, RouteRow]:
    query = select(RouteRow).where(RouteRow.id == any_(literal(list(ids), ARRAY(Text))))
    return {row.id: row for row in tx.session.scalars(query)}


def record_version(
    tx: Transaction,
    caller: Caller,
    cause: str,
    *,
    setup: Setup,
    scenario: Scenario,
    version: Version,
    unscheduled: Iterable[Unscheduled],
    loads: Mapping[Key, ConsignmentRow],
) -> int:
    """Return its number. The caller holds `Lock.PLAN`, and has checked the version.

    `loads` has the row of every consignment that is on a changed route or in `unscheduled`.
    """
    latest = latest_version(tx)
    number = latest.number + 1 if latest else 1
    tx.session.add(
        VersionRow(
            number=number,
            as_of=version.as_of,
            setup_revision=setup.revision,
            cause=cause,
            made_by=caller.identity,
        )
    )
    tx.session.flush()
    if version.removed:
        tx.session.execute(delete(RouteRow).where(RouteRow.id.in_(version.removed)))
        tx.session.add_all(RouteVersionRow(route_id=name, version=number) for name in version.removed)

    rows = route_rows(tx, (route.id for route in version.changed))
    hauliers, consignments = scenario.carriers_by_fleet(), scenario.consignments_by_key()
    roads = tx.runtime.roads(setup.travel)
    for route in version.changed:
        measure = measure_route(route, setup.fleets[route.fleet], consignments, setup.rules, roads)
        row = rows.get(route.id) or RouteRow(id=route.id)
        row.fleet_id, row.carrier_id = route.fleet, hauliers[route.fleet]
        row.version, row.setup_revision, row.body = number, setup.revision, route.model_dump(mode="json")
        row.starts_at, row.ends_at, row.open_until = route.start, route.end, open_until(route, setup)
        row.cost, row.km, row.empty_km = route.cost, measure.km, measure.empty_km
        tx.session.add_all([row, RouteVersionRow(route_id=route.id, version=number, body=row.body)])
        for key, stops in _stops_by_load(route).items():
            _time(loads[key], stops)
            place(tx, loads[key], number, "scheduled", route=row)
    for entry in unscheduled:
        _time(loads[entry.key], [])
        place(tx, loads[entry.key], number, "unscheduled", why=entry)
    return number


def place(
    tx: Transaction,
    load: ConsignmentRow,
    number: int,
    state: State,
    *,
    route: RouteRow | None = None,
    why: Unscheduled | None = None,
) -> None:
    """Set where a consignment stands, and record it if that is a change."""
    standing = {
        "state": state,
        "route_id": route.id if route else None,
        "carried_by": route.carrier_id if route else None,
        "reason": why.reason if why else None,
        "detail": why.detail if why else None,
    }
    moved = any(getattr(load, column) != value for column, value in standing.items())
    if moved or load.planned_revision != load.revision:
        for column, value in standing.items():
            setattr(load, column, value)
        load.planned_revision, load.held_until = load.revision, None
        tx.session.add(
            PlacementRow(consignment_id=load.id, version=number, revision=load.revision, **standing)
        )


def open_until(route: Route, setup: Setup) -> datetime:
    """The last moment at which the route could be sent out again."""
    rested = max((step.end for step in route.timeline if step.type == "rest"), default=route.start)
    limit = rested + timedelta(minutes=setup.rules.max_duty_minutes)
    if shift := shift_holding(route, setup.fleets[route.fleet], setup.zone):
        limit = min(limit, shift.end)
    return max(route.end, limit)


def _stops_by_load(route: Route) -> dict[Key, list[Activity]]:
    stops: dict[Key, list[Activity]] = {}
    for activity in route.timeline:
        if activity.serves:
            stops.setdefault(activity.key, []).append(activity)
    return stops


def _time(load: ConsignmentRow, stops: list[Activity]) -> None:
    times: list[Json] = [stop.model_dump(mode="json", include={"start", "end"}) for stop in stops]
    load.stop_times = times or None
    load.collected_at = stops[0].start if stops else None
    load.delivered_at = stops[-1].end if stops else None
