"""The whole state at one version, in the formats that `backload check` and `backload solve` read.

A version always comes out the same, for as long as it is kept.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time
from typing import Any, TypeVar

from pydantic import Field
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    DateTime,
    Select,
    Text,
    any_,
    cast,
    exists,
    func,
    literal,
    select,
    union,
)
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import aliased

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.periods import Period
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.availability import ANY_TIME
from backload.app.domain.members.carriers import UNCOUNTED
from backload.app.domain.members.schemas import DriverDetails, FleetDetails, WeeklyShift
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.members.shifts import shift_holding
from backload.app.domain.plans.kept import require_whole
from backload.app.domain.plans.status import in_state
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteRow, RouteVersionRow, VersionRow
from backload.booking.hours import DAYS
from backload.solver.duties import stretches_of
from backload.solver.model import Consignment, Interval, Lorry, Plan, Route, Scenario

T = TypeVar("T")
_PLANNED = ("scheduled", "unscheduled")
ALL_TIME = Period()


class PublishedPlan(Plan):
    version: int = Field(description="0 until the first is published.")
    as_of: datetime | None


def resolve_version(tx: Transaction, caller: Caller, asked: int | None) -> int:
    caller.require(Role.OPERATOR)
    latest = tx.session.scalar(select(func.max(VersionRow.number))) or 0
    if asked is not None and asked > latest:
        raise RequestError.in_field("version", f"has not been published; the latest is {latest}", 404)
    return latest if asked is None else asked


def plan_at(tx: Transaction, number: int, period: Period = ALL_TIME) -> Json:
    """The routes that leave in the period, and the unscheduled orders whose pickup opens in it."""
    routes = [body for body, _ in routes_at(tx, number, period)]
    unscheduled = tx.session.execute(_placed_at(number, period, []))
    version = tx.session.get(VersionRow, number)
    return {
        "format": 1,
        "version": number,
        "as_of": version.as_of if version else None,
        "cost": round(sum(route["cost"] for route in routes), 2),
        "routes": routes,
        "unscheduled": [
            {name: entry[name] for name in ("carrier", "reference", "reason", "detail")}
            for entry in unscheduled.mappings()
        ],
    }


def scenario_at(
    tx: Transaction, number: int, period: Period = ALL_TIME, *, latest_setup: bool = False
) -> Scenario:
    """With the consignments of the same period's plan."""
    version = tx.session.get(VersionRow, number)
    setup = load_setup(tx)  # which also drops any cached setup that names a driver who is now anonymous
    setup = setup if latest_setup else load_setup(tx, version.setup_revision if version else 0)
    routes = [(Route.model_validate(body), revision) for body, revision in routes_at(tx, number, period)]
    found = _placed_at(number, period, [route for route, _ in routes])
    consignments = [
        Consignment.model_validate(row.content | {"carrier": row.carrier, "received_at": row.received_at})
        for row in tx.session.execute(found)
    ]
    # The history's routes need their shifts too, though their loads have since been cancelled or amended.
    former = former_orders(tx, 1, number) if period == ALL_TIME else ()
    ever = [*consignments, *(load for _, load in former)]
    days = setup.days_for(ever, (route for route, _ in routes), None)
    start = min((consignment.received_at for consignment in ever), default=tx.now)
    had_defaults = bool(version and version.default_shifts)
    setup = _with_retired_fleets(tx, setup, routes, had_defaults)
    setup = _with_retired_crews(tx, setup, routes)
    return setup.scenario(start, consignments, days)


def former_orders(tx: Transaction, first: int, last: int) -> Iterator[tuple[int, Consignment]]:
    """Each planned order that one of these versions amended, cancelled or subcontracted, as it stood before.

    One that only goes back to the planner, as after a decline, is still the same order.
    """
    placed, wording = PlacementRow, ConsignmentRevisionRow
    before, since = aliased(PlacementRow), aliased(PlacementRow)

    def precedes(other: type[PlacementRow]) -> ColumnElement[bool]:
        return (other.consignment_id == placed.consignment_id) & (other.version < placed.version)

    planned = select(before.version, before.revision).where(precedes(before), before.state.in_(_PLANNED))
    was = planned.order_by(before.version.desc()).limit(1).lateral()

    def ends_it(other: type[PlacementRow]) -> ColumnElement[bool]:
        return other.state.in_(("cancelled", "subcontracted")) | (other.revision != was.c.revision)

    had_ended = exists().where(precedes(since), since.version > was.c.version, ends_it(since))
    found = tx.session.execute(
        select(placed.version, wording.content, ConsignmentRow.carrier_id, ConsignmentRow.received_at)
        .join_from(placed, was, ends_it(placed))
        .join(ConsignmentRow, ConsignmentRow.id == placed.consignment_id)
        .join(
            wording, (wording.consignment_id == placed.consignment_id) & (wording.revision == was.c.revision)
        )
        .where(placed.version.between(first, last), ~had_ended)
        .order_by(placed.version, ConsignmentRow.sequence)
    )
    for version, content, carrier, received_at in found:
        yield version, Consignment.model_validate(content | {"carrier": carrier, "received_at": received_at})


def routes_at(tx: Transaction, number: int, period: Period = ALL_TIME) -> list[tuple[Json, int]]:
    """Each route that leaves in the period, by departure, with the revision of its setup."""
    kept = RouteVersionRow
    last = select(kept.route_id, func.max(kept.version).label("version")).where(kept.version <= number)
    if period != ALL_TIME:  # by the indexes: it leaves in the period now, or it has changed since
        present = select(RouteRow.id).where(period.holds(RouteRow.starts_at))
        last = last.where(
            kept.route_id.in_(union(present, select(kept.route_id).where(kept.version > number)))
        )
    then, leaves = last.group_by(kept.route_id).subquery(), kept.body["timeline"][0]["start"].as_string()
    found = tx.session.execute(
        select(kept.body, VersionRow.setup_revision)
        .join_from(kept, then, (kept.route_id == then.c.route_id) & (kept.version == then.c.version))
        .join(VersionRow, VersionRow.number == kept.version)
        .where(period.holds(cast(leaves, DateTime(timezone=True))))
    )
    routes = [(body, revision) for body, revision in found if body]
    require_whole(tx, number)
    return sorted(routes, key=lambda pair: (pair[0]["timeline"][0]["start"], pair[0]["id"]))


def _placed_at(number: int, period: Period, routes: list[Route]) -> Select[*tuple[Any, ...]]:
    """The period's unscheduled consignments, and those of these routes, in order of arrival."""
    load, wording, moves = ConsignmentRow, ConsignmentRevisionRow, PlacementRow
    last = select(moves).where(moves.version <= number)
    if period != ALL_TIME:
        references = {key.reference for route in routes for key in route.keys}
        near = union(
            select(load.id).where(period.holds(load.collect_from)),
            select(load.id).where(is_among(load.reference, references)),
            select(load.id).where(in_state("received")),
            select(moves.consignment_id).where(moves.version > number),
        )
        last = last.where(moves.consignment_id.in_(near))
    newest_first = (moves.consignment_id.desc(), moves.version.desc())
    placed = last.ext(distinct_on(moves.consignment_id)).order_by(*newest_first).subquery()
    opens = cast(wording.content["pickup"]["earliest"].as_string(), DateTime(timezone=True))
    is_left = (placed.c.state == "unscheduled") & period.holds(opens)
    about = (load.carrier_id.label("carrier"), load.reference, load.received_at)
    return (
        select(*about, wording.content, placed.c.reason, placed.c.detail)
        .select_from(load)
        .join(placed, placed.c.consignment_id == load.id)
        .join(wording, (wording.consignment_id == load.id) & (wording.revision == placed.c.revision))
        .where(is_left | (placed.c.route_id == any_(literal([route.id for route in routes], ARRAY(Text)))))
        .order_by(load.sequence)
    )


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
