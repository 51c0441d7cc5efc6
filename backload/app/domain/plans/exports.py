"""The whole state at one version, in the formats that `backload check` and `backload solve` read.

Everything here is read from rows that are never altered, so a version always comes out the same.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time
from typing import TypeVar

from pydantic import Field
from pydantic_core import to_json
from sqlalchemy import Subquery, func, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import aliased

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.availability import ANY_TIME
from backload.app.domain.members.carriers import UNCOUNTED
from backload.app.domain.members.schemas import DriverDetails, FleetDetails, WeeklyShift
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.members.shifts import shift_holding
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteVersionRow, VersionRow
from backload.booking.hours import DAYS
from backload.solver.duties import stretches_of
from backload.solver.model import Consignment, Interval, Lorry, Plan, Route, Scenario

T = TypeVar("T")
_VERSIONS_PER_READ = 200
_PLANNED = ("scheduled", "unscheduled")


class PublishedPlan(Plan):
    version: int = Field(description="0 until the first is published.")
    as_of: datetime | None


def resolve_version(tx: Transaction, caller: Caller, asked: int | None) -> int:
    caller.require(Role.OPERATOR)
    latest = tx.session.scalar(select(func.max(VersionRow.number))) or 0
    if asked is not None and asked > latest:
        raise RequestError.in_field("version", f"has not been published; the latest is {latest}", 404)
    return latest if asked is None else asked


def plan_at(tx: Transaction, number: int) -> Json:
    routes = [body for body, _ in _routes_at(tx, number)]
    placed = _placements_at(number)
    unscheduled = tx.session.execute(
        select(
            ConsignmentRow.carrier_id.label("carrier"),
            ConsignmentRow.reference,
            placed.c.reason,
            placed.c.detail,
        )
        .join(placed, placed.c.consignment_id == ConsignmentRow.id)
        .where(placed.c.state == "unscheduled")
        .order_by(ConsignmentRow.sequence)
    )
    version = tx.session.get(VersionRow, number)
    return {
        "format": 1,
        "version": number,
        "as_of": version.as_of if version else None,
        "cost": round(sum(route["cost"] for route in routes), 2),
        "routes": routes,
        "unscheduled": [dict(entry) for entry in unscheduled.mappings()],
    }


def scenario_at(tx: Transaction, number: int, *, latest_setup: bool = False) -> Scenario:
    version = tx.session.get(VersionRow, number)
    setup = load_setup(tx)  # which also drops any cached setup that names a driver who is now anonymous
    setup = setup if latest_setup else load_setup(tx, version.setup_revision if version else 0)
    placed, wording = _placements_at(number), ConsignmentRevisionRow
    found = tx.session.execute(
        select(wording.content, ConsignmentRow.carrier_id, ConsignmentRow.received_at)
        .join_from(ConsignmentRow, placed, placed.c.consignment_id == ConsignmentRow.id)
        .join(
            wording, (wording.consignment_id == ConsignmentRow.id) & (wording.revision == placed.c.revision)
        )
        .where(placed.c.state.in_(_PLANNED))
        .order_by(ConsignmentRow.sequence)
    )
    consignments = [
        Consignment.model_validate(content | {"carrier": carrier, "received_at": received_at})
        for content, carrier, received_at in found
    ]
    routes = [(Route.model_validate(body), revision) for body, revision in _routes_at(tx, number)]
    # The history's routes need their shifts too, though their loads have since been cancelled or amended.
    ever = [*consignments, *(load for _, load in _former_orders(tx, 1, number))]
    days = setup.days_for(ever, (route for route, _ in routes), None)
    start = min((consignment.received_at for consignment in ever), default=tx.now)
    had_defaults = bool(version and version.default_shifts)
    setup = _with_retired_fleets(tx, setup, routes, had_defaults)
    setup = _with_retired_crews(tx, setup, routes)
    return setup.scenario(start, consignments, days)


def history_until(runtime: Runtime, number: int) -> Iterator[bytes]:
    """Yield versions 1 to `number` as JSON Lines. A slow reader holds no connection between batches."""
    for first in range(1, number + 1, _VERSIONS_PER_READ):
        last = min(number, first + _VERSIONS_PER_READ - 1)
        with runtime.transaction() as tx:
            versions = select(VersionRow).where(VersionRow.number.between(first, last))
            lines: dict[int, Json] = {
                row.number: {"version": row.number, "as_of": row.as_of, "changed": [], "removed": []}
                for row in tx.session.scalars(versions.order_by(VersionRow.number))
            }
            changes = select(RouteVersionRow).where(RouteVersionRow.version.between(first, last))
            for change in tx.session.scalars(changes.order_by(RouteVersionRow.route_id)):
                lines[change.version]["changed" if change.body else "removed"].append(
                    change.body or change.route_id
                )
            for version, load in _former_orders(tx, first, last):
                lines[version].setdefault("former", []).append(load)
        yield b"".join(to_json(line) + b"\n" for line in lines.values())


def _former_orders(tx: Transaction, first: int, last: int) -> Iterator[tuple[int, Consignment]]:
    """Each planned order that one of these versions amended or took out of the plan, as it stood before."""
    placed, before, wording = PlacementRow, aliased(PlacementRow), ConsignmentRevisionRow
    earlier = (before.consignment_id == placed.consignment_id) & (before.version < placed.version)
    was = (
        select(before.revision, before.state)
        .where(earlier)
        .order_by(before.version.desc())
        .limit(1)
        .lateral()
    )
    found = tx.session.execute(
        select(placed.version, wording.content, ConsignmentRow.carrier_id, ConsignmentRow.received_at)
        .join_from(placed, was, was.c.state.in_(_PLANNED))
        .join(ConsignmentRow, ConsignmentRow.id == placed.consignment_id)
        .join(
            wording, (wording.consignment_id == placed.consignment_id) & (wording.revision == was.c.revision)
        )
        .where(placed.version.between(first, last))
        .where(placed.state.not_in(_PLANNED) | (placed.revision != was.c.revision))
        .order_by(placed.version, ConsignmentRow.sequence)
    )
    for version, content, carrier, received_at in found:
        yield version, Consignment.model_validate(content | {"carrier": carrier, "received_at": received_at})


def _placements_at(number: int) -> Subquery:
    return (
        select(PlacementRow)
        .where(PlacementRow.version <= number)
        .ext(distinct_on(PlacementRow.consignment_id))
        .order_by(PlacementRow.consignment_id.desc(), PlacementRow.version.desc())
        .subquery()
    )


def _routes_at(tx: Transaction, number: int) -> list[tuple[Json, int]]:
    """Each route, by departure, with the revision of the setup that it was planned under."""
    found = tx.session.execute(
        select(RouteVersionRow.body, VersionRow.setup_revision)
        .join_from(RouteVersionRow, VersionRow)
        .where(RouteVersionRow.version <= number)
        .ext(distinct_on(RouteVersionRow.route_id))
        .order_by(RouteVersionRow.route_id.desc(), RouteVersionRow.version.desc())
    )
    routes = [(body, revision) for body, revision in found if body]
    return sorted(routes, key=lambda pair: (pair[0]["timeline"][0]["start"], pair[0]["id"]))


def _with_default_shifts(fleet: FleetDetails) -> FleetDetails:
    """Release 0.1 gave a counted fleet with no shifts one for each day, or with nights out for each week."""
    if fleet.vehicles is None or fleet.shifts is not None or fleet.weekly_shifts is not None:
        return fleet
    days, end_day = (DAYS[:1], DAYS[0]) if fleet.nights_out else (DAYS, None)
    shift = WeeklyShift(days=days, start=time(), end=time(), end_day=end_day)
    return fleet.model_copy(update={"weekly_shifts": (shift,)})


def _with_retired_fleets(
    tx: Transaction, setup: Setup, routes: list[tuple[Route, int]], had_defaults: bool
) -> Setup:
    """Add back each removed fleet that one of these routes used, with only the shifts that they used."""
    orphans: dict[str, list[tuple[Route, int]]] = defaultdict(list)
    for route, revision in routes:
        if route.fleet not in setup.fleets:
            orphans[route.fleet].append((route, revision))
    carriers = dict(setup.carriers)
    for name, carrier in carriers.items() if had_defaults else ():
        carriers[name] = carrier.with_fleets(map(_with_default_shifts, carrier.fleets))
    for fleet_id, worked in orphans.items():
        # A report can change a route after its fleet has gone.
        revisions = range(max(revision for _, revision in worked), 0, -1)
        then = next(old for old in (load_setup(tx, number) for number in revisions) if fleet_id in old.fleets)
        fleet = _with_default_shifts(then.fleets[fleet_id]) if had_defaults else then.fleets[fleet_id]
        span = Interval(start=worked[0][0].start, end=max(route.end for route, _ in worked))
        shifts = {shift for route, _ in worked if (shift := shift_holding(route, fleet, then.zone))}
        retired = fleet.model_copy(update={"shifts": tuple(shifts) or (span,), "weekly_shifts": None})
        if fleet.lorries:  # those that the routes had are added back with the drivers
            retired = fleet.model_copy(update={"lorries": (), "vehicles": 0})
        runner = carriers[then.hauliers[fleet_id]]
        carriers[runner.id] = runner.model_copy(update={"fleets": (*runner.fleets, retired)})
    return replace(setup, carriers=carriers)


def _with_retired_crews(tx: Transaction, setup: Setup, routes: list[tuple[Route, int]]) -> Setup:
    """Add back the lorries and drivers that these routes had and that have gone, free for no other work."""
    lorries: dict[str, dict[str, Lorry]] = defaultdict(dict)
    drivers: dict[str, dict[str, DriverDetails]] = {
        carrier.id: {driver.id: driver for driver in carrier.drivers} for carrier in setup.carriers.values()
    }
    for route, revision in routes:
        if route.lorry_id is None:
            continue
        if route.lorry_id not in setup.lorries:
            lorry = _last_known(tx, revision, lambda old: old.lorries, route.lorry_id)
            off = (Interval(start=route.end, end=ANY_TIME.end),)
            lorries[route.fleet][lorry.id] = lorry.model_copy(update={"off": off})
        theirs = drivers[setup.hauliers[route.fleet]]
        for driver_id, _, timeline in stretches_of(route):
            name, changes = str(driver_id), dict[str, object]()
            if name not in theirs:
                gone = _last_known(tx, revision, lambda old: old.drivers, name)
                idle = {"fleets": (), "lorry": None, "available": (), "weekly_shifts": None}
                theirs[name] = gone.model_copy(update=idle | {"works_bank_holidays": True})
            if name not in setup.drivers and timeline[0].start < timeline[-1].end:
                worked = Interval(start=timeline[0].start, end=timeline[-1].end)
                changes["available"] = (*(theirs[name].available or ()), worked)
            if name not in setup.drivers or not setup.fleets[route.fleet].lorries:
                changes["fleets"] = tuple(dict.fromkeys((*theirs[name].fleets, route.fleet)))
            theirs[name] = theirs[name].model_copy(update=changes)

    def whole(fleet: FleetDetails) -> FleetDetails:
        if fleet.id not in lorries or not (fleet.lorries or fleet.vehicles == 0):
            return fleet
        return fleet.model_copy(update=UNCOUNTED | {"lorries": (*fleet.lorries, *lorries[fleet.id].values())})

    carriers = {
        name: carrier.model_copy(
            update={"fleets": tuple(map(whole, carrier.fleets)), "drivers": tuple(drivers[name].values())}
        )
        for name, carrier in setup.carriers.items()
    }
    return replace(setup, carriers=carriers)


def _last_known(tx: Transaction, revision: int, among: Callable[[Setup], Mapping[str, T]], name: str) -> T:
    """As it was in the last setup that had it, up to this revision."""
    known = (among(load_setup(tx, number)) for number in range(revision, 0, -1))
    return next(each[name] for each in known if name in each)
