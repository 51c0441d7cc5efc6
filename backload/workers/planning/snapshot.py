"""Reads all that one pool's next plan is made from, as it stood at one moment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from uuid import UUID

from sqlalchemy import ARRAY, Text, Uuid, any_, literal, or_, select

from backload.app.carriers.shifts import days_between, pickup_days, shifts_on
from backload.app.consignments.status import awaits_a_route
from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.pools import Pool
from backload.app.planning.tables import PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.placements import LOAD_COLUMNS, Load
from backload.app.schedules.recording import among_routes
from backload.app.schedules.tables import RouteRow
from backload.app.setup.revisions import Setup, load_setup
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.instructions import Instructions
from backload.solver.model import Consignment, Key, Route, Scenario


@dataclass(frozen=True)
class Snapshot:
    pool: Pool
    setup: Setup
    scenario: Scenario
    routes: Mapping[str, Route]
    instructions: Instructions
    loads: Mapping[Key, Load]
    route_versions: Mapping[str, int]
    requests: Mapping[int, str | None]
    """The urgent requests that a plan made from this answers, each with any route that it disturbs."""
    quiet_round: int | None
    """Set if a search is due."""


class SnapshotReader:
    """Keeps what it has parsed, so that a job's later snapshots read only what has changed."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._routes: dict[tuple[str, int], Route] = {}
        self._consignments: dict[tuple[UUID, int], Consignment] = {}

    def remember(self, routes: Iterable[Route], version: int) -> None:
        """Routes that have just been published need not be read back."""
        self._routes |= {(route.id, version): route for route in routes}

    def read(self, tx: Transaction) -> Snapshot | None:
        """None if nothing is due. `tx` must be a still one."""
        asked = tx.session.scalars(
            select(PlanRequestRow).where(PlanRequestRow.carrier_id.in_(self._pool))
        ).all()
        due = [row for row in asked if row.not_before is None or row.not_before <= tx.now]
        if not due:
            return None
        setup = load_setup(tx)
        requests = {row.id: row.route_id for row in due if row.quiet_round is None}
        routes, versions, locked = self._read_routes(tx, setup)
        disturbed = {name for name in requests.values() if name in routes} - locked
        # A route whose timetabling has been put off is left as it is until then.
        locked |= {
            row.route_id for row in asked if row.route_id in routes and row.id not in requests
        } - disturbed
        loads, consignments = self._read_loads(tx, setup, routes.keys() - locked)
        start = min([tx.now, *(route.start for route in routes.values())])
        days: set[date] = set()
        for consignment in consignments:
            days.update(pickup_days(consignment, setup.rules, tx.now, setup.zone))
        for route in routes.values():
            days.update(days_between(route.start, route.end, setup.zone))
        return Snapshot(
            pool=self._pool,
            setup=setup,
            scenario=setup.scenario(start, consignments, days),
            routes=routes,
            instructions=Instructions(locked=locked, disturbed=disturbed),
            loads=loads,
            route_versions=versions,
            requests=requests,
            quiet_round=min((row.quiet_round for row in due if row.quiet_round is not None), default=None),
        )

    def _read_routes(
        self, tx: Transaction, setup: Setup
    ) -> tuple[dict[str, Route], dict[str, int], set[str]]:
        """The open routes, and the finished ones that still use up a vehicle of a running shift."""
        counted = _running_shifts(setup, tx.now)
        found = tx.session.execute(
            select(
                RouteRow.id, RouteRow.version, RouteRow.fleet_id, RouteRow.setup_revision, RouteRow.open_until
            )
            .where(
                RouteRow.carrier_id.in_(self._pool), RouteRow.open_until > min([tx.now, *counted.values()])
            )
            .order_by(RouteRow.starts_at, RouteRow.id)
        ).all()
        heads = [head for head in found if head.open_until > counted.get(head.fleet_id, tx.now)]
        versions = {head.id: head.version for head in heads}
        if unread := [name for name, version in versions.items() if (name, version) not in self._routes]:
            for name, body in tx.session.execute(
                select(RouteRow.id, RouteRow.body).where(among_routes(unread))
            ):
                self._routes[name, versions[name]] = Route.model_validate(body)
        self._routes = {stamp: self._routes[stamp] for stamp in versions.items()}
        routes = {route.id: route for route in self._routes.values()}
        locked = {
            head.id
            for head in heads
            if head.open_until <= tx.now or _keeps_old_terms(tx, routes[head.id], head.setup_revision, setup)
        }
        return routes, versions, locked

    def _read_loads(
        self, tx: Transaction, setup: Setup, route_ids: Iterable[str]
    ) -> tuple[dict[Key, Load], list[Consignment]]:
        row = ConsignmentRow
        on_a_route = row.route_id == any_(literal(list(route_ids), ARRAY(Text)))
        not_held = or_(row.held_until.is_(None), row.held_until <= tx.now)
        loose = awaits_a_route(tx.now, setup.rules) & row.carrier_id.in_(self._pool) & not_held
        # Adding 0 stops Postgres from walking the index of all consignments ever to get them in order.
        found = tx.session.execute(select(*LOAD_COLUMNS).where(on_a_route | loose).order_by(row.sequence + 0))
        loads = [Load.of(values) for values in found]
        parsed = self._consignments
        if unread := [load.id for load in loads if (load.id, load.revision) not in parsed]:
            contents = select(row.id, row.revision, row.content, row.carrier_id, row.received_at)
            for name, revision, content, carrier, received_at in tx.session.execute(
                contents.where(row.id == any_(literal(unread, ARRAY(Uuid))))
            ):
                whole = content | {"carrier": carrier, "received_at": received_at}
                parsed[name, revision] = Consignment.model_validate(whole)
        consignments = [parsed[load.id, load.revision] for load in loads]
        return {each.key: load for each, load in zip(consignments, loads, strict=True)}, consignments


def _running_shifts(setup: Setup, now: datetime) -> dict[str, datetime]:
    """For each finite fleet that is in a shift, when that began."""
    today = {now.astimezone(setup.zone).date()}
    return {
        fleet.id: shift.start
        for fleet in setup.fleets.values()
        if fleet.vehicles is not None
        for shift in shifts_on(fleet, today, setup.zone) or ()
        if shift.start <= now < shift.end
    }


def _keeps_old_terms(tx: Transaction, route: Route, planned_under: int, setup: Setup) -> bool:
    """A route keeps its rules and rates once it is all fixed, and its depot once it has left."""
    if planned_under == setup.revision:
        return False
    then = load_setup(tx, planned_under)
    fixed = fixed_count(route, horizon_at(tx.now, setup.rules))
    if not fixed or then.same_terms(setup, route.fleet):
        return False
    fleet = setup.fleets.get(route.fleet)
    moved = fleet is None or fleet.depot.point != then.fleets[route.fleet].depot.point
    return moved or then.travel != setup.travel or fixed == len(route.timeline)
