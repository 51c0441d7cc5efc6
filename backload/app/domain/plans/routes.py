"""Reading routes, as one caller may see them."""

import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import datetime, timedelta
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import select, tuple_

from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, bad_cursor, split_page
from backload.app.core.periods import Period
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import visible_routes
from backload.app.domain.members.bookings import crew_of
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.numbering import number_now, unnumbered
from backload.app.domain.plans.status import minutes_late
from backload.app.tables.members import DriverRow, LorryRow
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow, RouteVersionRow, VersionRow
from backload.solver.duties import parks_of
from backload.solver.horizon import firm_keys, firm_until, fixed_count, horizon_at
from backload.solver.model import Activity, Key, Location, Route
from backload.solver.model.fields import FIRST_YEAR, LAST_YEAR, from_epoch, is_none, to_epoch

RouteStatus = Literal["planned", "under_way", "finished"]

SILENCE = timedelta(minutes=15)
"""How long after it was due out a sent route may go without a report."""


class ActivityView(Activity):
    fixed: bool = Field(description="No new plan will change it.")
    provisional: bool = Field(
        False, exclude_if=operator.not_, description="It is for a load that the planner may still move."
    )
    consignment: UUID | None = None
    location: Location | None = None  # of every stop
    weight_kg: float = Field(description="On board when it ends.")
    pallets: float
    late_minutes: int = Field(0, exclude_if=operator.not_, description="How late a stop is planned.")
    parked: bool = Field(False, exclude_if=operator.not_, description="A rest in the yard, loaded.")
    driver: str | None = Field(None, exclude_if=is_none, description="The name that goes with `driver_id`.")


class RouteView(BaseModel):
    id: str
    fleet: str
    carrier: str
    version: int = Field(description="Rises whenever it changes. For the operator, the plan's version then.")
    status: RouteStatus
    start: datetime
    end: datetime
    fixed_until: datetime | None
    depot: Location
    cost: float
    km: float
    empty_km: float
    locked: bool
    registration: str | None
    driver: str | None = Field(description="The name of whoever takes it out of the yard.")
    driver_id: str | None
    lorry_id: str | None
    crew_pinned: bool = Field(description="A person has chosen its driver and lorry.")
    sent_at: datetime | None = Field(description="When it was last sent to its driver.")
    unconfirmed: bool = Field(description="It was sent and should have left, but nobody has reported on it.")
    departed_at: datetime | None = Field(description="As reported.")
    returned_at: datetime | None
    broken_down_at: datetime | None = Field(description="Null again once the lorry is repaired.")
    repair_due: datetime | None
    stopped: bool = Field(description="It has broken down, and someone has to choose what to do.")
    timeline: list[ActivityView]


class RouteLine(BaseModel):
    """A GeoJSON geometry."""

    type: Literal["LineString"] = "LineString"
    coordinates: list[tuple[float, float]] = Field(description="Longitude, then latitude.")
    travel: Literal["overland", "osrm", "great_circle", "matrix"] = Field(
        description="The model that drew it. Only `osrm` follows real roads."
    )


def find_route(tx: Transaction, caller: Caller, route_id: str) -> RouteRow:
    row = tx.session.scalar(visible_routes(caller).where(RouteRow.id == route_id))
    if row is None:
        raise RequestError.not_found("route")
    return row


def route_to_change(tx: Transaction, caller: Caller, route_id: str) -> RouteRow:
    """Lock the route's pool and return its row, which no plan can change until the transaction ends."""
    lock_pools(tx, find_route(tx, caller, route_id).carrier_id)
    return find_route(tx, caller, route_id)


def get_route(tx: Transaction, caller: Caller, route_id: str) -> RouteView:
    return views_of(tx, [find_route(tx, caller, route_id)], plan_versions=caller.is_operator)[0]


def list_routes(
    tx: Transaction,
    caller: Caller,
    *,
    period: Period | None = None,
    carrier: str | None = None,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[RouteView]:
    """By departure. With no period, those that are not yet over."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if period is None or period == Period():
        period = Period(start=tx.now)
    query = visible_routes(caller).where(period.overlaps(RouteRow.starts_at, RouteRow.ends_at))
    if carrier:
        query = query.where(RouteRow.carrier_id == carrier)
    if cursor:
        query = query.where(tuple_(RouteRow.starts_at, RouteRow.id) > _position(cursor))
    found = tx.session.scalars(query.order_by(RouteRow.starts_at, RouteRow.id).limit(limit + 1)).all()
    rows, following = split_page(found, limit, lambda row: f"{to_epoch(row.starts_at)}.{row.id}")
    return Page(items=views_of(tx, rows, plan_versions=caller.is_operator), next=following)


def _own_versions(tx: Transaction, rows: Sequence[RouteRow]) -> dict[str, int]:
    """A count of each route's changes. It goes on from any number that release 0.1 showed, so never falls."""
    changes = select(RouteVersionRow.route_id, RouteVersionRow.version, VersionRow.default_shifts).join(
        VersionRow, VersionRow.number == RouteVersionRow.version
    )
    latest, numbers = {row.id: row.version for row in rows}, Counter[str]()
    theirs = changes.where(is_among(RouteVersionRow.route_id, latest)).order_by(RouteVersionRow.version)
    for name, version, is_from_release in tx.session.execute(theirs):
        if not 0 < latest[name] < version:  # one may have been published since the row was read
            numbers[name] = version if is_from_release else numbers[name] + 1
    numbers.update(name for new in unnumbered(tx) for name in new.bodies)
    return numbers


def views_of(tx: Transaction, rows: Sequence[RouteRow], *, plan_versions: bool = False) -> list[RouteView]:
    """`plan_versions` are for the operator alone, because they show how busy the other members are."""
    if plan_versions:
        number_now(tx)
    versions = {row.id: row.version for row in rows} if plan_versions else _own_versions(tx, rows)
    routes = [Route.model_validate(row.body) for row in rows]
    # By key and not by route, since a version published a moment ago may have moved a load.
    references = {step.reference for route in routes for step in route.timeline if step.reference}
    found = tx.session.scalars(select(ConsignmentRow).where(ConsignmentRow.reference.in_(references)))
    loads = {Key(load.carrier_id, load.reference): load for load in found}
    rules = load_setup(tx).rules
    horizon = horizon_at(tx.now, rules)
    firm_by = max(horizon, firm_until(tx.now, rules))
    drivers = _names(tx, DriverRow, (name for route in routes for _, name in crew_of(route)))
    lorries = _names(tx, LorryRow, (route.lorry_id for route in routes))
    views = []
    for row, route in zip(rows, routes, strict=True):
        depot = load_setup(tx, row.setup_revision).fleets[row.fleet_id].depot
        fixed = fixed_count(route, horizon)
        views.append(
            RouteView(
                id=row.id,
                fleet=row.fleet_id,
                carrier=row.carrier_id,
                version=versions[row.id],
                status=_status(route, tx.now),
                start=route.start,
                end=route.end,
                fixed_until=route.timeline[fixed - 1].end if fixed else None,
                depot=depot,
                cost=row.cost,
                km=round(row.km, 1),
                empty_km=round(row.empty_km, 1),
                locked=row.locked,
                registration=row.registration or lorries.get(route.lorry_id),
                driver=row.driver or drivers.get(route.driver_id),
                driver_id=route.driver_id,
                lorry_id=route.lorry_id,
                crew_pinned=row.crew_pinned,
                sent_at=row.sent_at,
                unconfirmed=bool(row.sent_at) and _is_silent(route, tx.now),
                departed_at=route.departed_at,
                returned_at=route.returned_at,
                broken_down_at=route.broken_down_at,
                repair_due=route.repair_due,
                stopped=route.is_stopped,
                timeline=_timeline(route, fixed, firm_keys(route, firm_by), depot, loads, drivers),
            )
        )
    return views


def _names(
    tx: Transaction, table: type[DriverRow | LorryRow], ids: Iterable[str | None]
) -> dict[str | None, str]:
    wanted = set(filter(None, ids))
    return dict(
        tx.session.execute(select(table.id, table.name).where(is_among(table.id, wanted))).all()
        if wanted
        else ()
    )


def _timeline(
    route: Route,
    fixed: int,
    firm: Set[Key],
    depot: Location,
    loads: Mapping[Key, ConsignmentRow],
    drivers: Mapping[str | None, str],
) -> list[ActivityView]:
    views, aboard = [], {"weight_kg": 0.0, "pallets": 0.0}
    parks, provisional = parks_of(route.timeline), _provisional(route, firm)
    for index, activity in enumerate(route.timeline):
        where: dict[str, object] = {"location": depot} if activity.type == "depot" else {}
        if activity.driver_id:
            where = {"driver": drivers.get(activity.driver_id)}
        elif activity.type == "failed_pickup":
            where = {"consignment": loads[activity.key].id}
        elif activity.serves:
            load = loads[activity.key]
            drops = load.content["deliveries"]
            stop = [load.content["pickup"], *drops][activity.stop_index]
            where = {"consignment": load.id, "location": activity.location or stop["location"]}
            where["late_minutes"] = minutes_late(load, activity.stop_index)
            for unit, before in aboard.items():
                change = -stop[unit] if activity.drop else sum(drop[unit] for drop in drops)
                aboard[unit] = abs(round(before + change, 6))
        where["provisional"] = index >= fixed and provisional[index]
        views.append(
            ActivityView.model_validate(
                {**dict(activity), **where, **aboard, "fixed": index < fixed, "parked": index in parks}
            )
        )
    return views


def _provisional(route: Route, firm: Set[Key]) -> list[bool]:
    """For each activity, whether the stop that it leads to is, or on the way home the last stop."""
    stops = [(at, step.key not in firm) for at, step in enumerate(route.timeline) if step.serves]
    marks: list[bool] = []
    for at, mark in stops:
        marks += [mark] * (at + 1 - len(marks))
    return marks + [bool(marks) and marks[-1]] * (len(route.timeline) - len(marks))


def _is_silent(route: Route, now: datetime) -> bool:
    told = (step.unforeseen or step.type == "failed_pickup" for step in route.timeline)
    return route.start + SILENCE <= now and not (route.last_report or any(told))


def _status(route: Route, now: datetime) -> RouteStatus:
    if route.end <= now and not route.is_stopped:
        return "finished"
    return "under_way" if route.start <= now else "planned"


def _position(cursor: str) -> tuple[datetime, str]:
    seconds, _, route_id = cursor.partition(".")
    try:
        moment = from_epoch(int(seconds))
    except (ValueError, OverflowError, OSError):
        raise bad_cursor() from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise bad_cursor()
    return moment, route_id


def route_line(tx: Transaction, caller: Caller, route_id: str) -> RouteLine:
    """The route's way on a map, from the depot through each stop and home."""
    route, travel = get_route(tx, caller, route_id), load_setup(tx).travel
    calls = [route.depot, *(step.location for step in route.timeline if step.location), route.depot]
    line = tx.runtime.roads(travel).line([call.point for call in calls])
    return RouteLine(coordinates=[(point.lon, point.lat) for point in line], travel=travel.model)
