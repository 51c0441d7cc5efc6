"""Reads a pool's open routes, their consignments and what people have asked for, as the solver needs them."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, or_, select

from backload.app.core.database import Json
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.plans.booked import booked_routes
from backload.app.domain.plans.counted import is_counted, resting_since, withdrawn_vehicles
from backload.app.domain.plans.placements import LOAD_COLUMNS, LoadState, among_loads
from backload.app.domain.plans.status import awaits_a_route
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow, VersionRow
from backload.solver.horizon import fixed_count, horizon_at, past_handover
from backload.solver.instructions import Instructions
from backload.solver.model import Consignment, Key, Route, Scenario
from backload.solver.pools import Pool


class RouteSummary(NamedTuple):
    """A route's row without its timeline, which is slow to read."""

    id: str
    version: int
    fleet_id: str
    setup_revision: int
    starts_at: datetime
    ends_at: datetime
    open_until: datetime
    locked: bool
    crew_pinned: bool
    lorry_id: str | None
    stretches: list[Json] | None

    def is_open(self, now: datetime) -> bool:
        return self.open_until > now and not self.locked


@dataclass(frozen=True)
class OpenRoutes:
    routes: dict[str, Route]
    versions: dict[str, int]
    locked: set[str]
    """By a person, or because they are over, have broken down or keep older terms."""
    elsewhere: dict[str, list[tuple[datetime, datetime]]]
    """By counted fleet, the start and end of each route that was not asked for."""
    booked: list[Route]
    """The other routes of named drivers and lorries, finished ones too."""
    pinned_crews: set[str]


class PlanReader:
    """Reads one pool's routes and consignments. It caches them, so later reads fetch only changes."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._routes: dict[tuple[str, int], Route] = {}
        self._consignments: dict[tuple[UUID, int], Consignment] = {}

    @property
    def consignments_kept(self) -> int:
        return len(self._consignments)

    def remember(self, routes: Iterable[Route], version: int) -> None:
        """Cache routes that have just been published, so that they need not be read back."""
        self._routes |= {(route.id, version): route for route in routes}

    def summaries(self, tx: Transaction, setup: Setup) -> list[RouteSummary]:
        """The open routes, and the finished ones that still hold a counted lorry while its driver rests."""
        since, row = resting_since(setup, tx.now), RouteRow
        found = tx.session.connection().execute(
            select(*(getattr(row, name) for name in RouteSummary._fields)).where(
                row.carrier_id.in_(self.pool), row.open_until > since
            )
        )
        summaries = (
            summary
            for summary in map(RouteSummary._make, found)
            if summary.open_until > tx.now
            or (summary.ends_at > since and is_counted(setup, summary.fleet_id))
        )
        return sorted(summaries, key=lambda summary: (summary.starts_at, summary.id))

    def routes(self, tx: Transaction, setup: Setup, only: Container[str] | None = None) -> OpenRoutes:
        """Read the routes in full. With `only`, the others are in `elsewhere` and `booked`."""
        everyone, summaries, elsewhere = self.summaries(tx, setup), [], defaultdict(list)
        for summary in everyone:
            if only is None or summary.id in only:
                summaries.append(summary)
            elif is_counted(setup, summary.fleet_id):
                elsewhere[summary.fleet_id].append((summary.starts_at, summary.ends_at))
        current = {(summary.id, summary.version) for summary in everyone}
        self._routes = {stamp: route for stamp, route in self._routes.items() if stamp in current}
        versions = {summary.id: summary.version for summary in summaries}
        if unread := [name for name, version in versions.items() if (name, version) not in self._routes]:
            for name, body in tx.session.execute(
                select(RouteRow.id, RouteRow.body).where(among_routes(unread))
            ):
                self._routes[name, versions[name]] = Route.model_validate(body)
        routes = {name: self._routes[name, version] for name, version in versions.items()}
        locked = {
            summary.id
            for summary in summaries
            if not summary.is_open(tx.now)
            or routes[summary.id].broken_down_at
            or keeps_old_terms(tx, routes[summary.id], summary.setup_revision, setup)
        }
        named = [name for name in self.pool if name in setup.carriers and setup.carriers[name].drivers]
        pinned = {summary.id for summary in summaries if summary.crew_pinned}
        return OpenRoutes(routes, versions, locked, dict(elsewhere), booked_routes(tx, named, routes), pinned)

    def unassigned(self, tx: Transaction, setup: Setup) -> ColumnElement[bool]:
        """The SQL condition for the pool's consignments that are waiting for a route."""
        row = ConsignmentRow
        not_held = or_(row.held_until.is_(None), row.held_until <= tx.now)
        return awaits_a_route(tx.now, setup.rules) & row.carrier_id.in_(self.pool) & not_held

    def loads(
        self, tx: Transaction, which: ColumnElement[bool]
    ) -> tuple[dict[Key, LoadState], list[Consignment]]:
        """Read the consignments that match `which`, in order of arrival."""
        row = ConsignmentRow
        # Adding 0 stops Postgres from walking the index of all consignments ever to get them in order.
        found = tx.session.execute(select(*LOAD_COLUMNS).where(which).order_by(row.sequence + 0))
        loads = [LoadState.of(values) for values in found]
        parsed = self._consignments
        if unread := [load.id for load in loads if (load.id, load.revision) not in parsed]:
            contents = select(row.id, row.revision, row.content, row.carrier_id, row.received_at)
            for name, revision, content, carrier, received_at in tx.session.execute(
                contents.where(among_loads(unread))
            ):
                whole = content | {"carrier": carrier, "received_at": received_at}
                parsed[name, revision] = Consignment.model_validate(whole)
        consignments = [parsed[load.id, load.revision] for load in loads]
        return {each.key: load for each, load in zip(consignments, loads, strict=True)}, consignments


def on_routes(route_ids: Iterable[str]) -> ColumnElement[bool]:
    return is_among(ConsignmentRow.route_id, route_ids)


def scenario_for(
    setup: Setup, now: datetime, routes: Collection[Route], consignments: Collection[Consignment]
) -> Scenario:
    """The solver's input for these routes and consignments, with shifts for the days that they touch."""
    days = setup.days_for(consignments, routes, now)
    return setup.scenario(min([now, *(route.start for route in routes)]), consignments, days)


def instructions_for(
    tx: Transaction, setup: Setup, scenario: Scenario, loads: Mapping[Key, LoadState], found: OpenRoutes
) -> Instructions:
    """What people have told the solver, and what else its lorries and drivers have to do."""
    held = {key: load.pinned_carrier for key, load in loads.items() if load.pinned_carrier}
    for consignment in scenario.consignments:
        # The solver keeps a load with the haulier whose route has it. This one has lost its route.
        load = loads.get(consignment.key)
        if load is None or load.assignment.route_id or load.last_haulier in (None, *load.declined_by):
            continue
        if past_handover(consignment.pickup.earliest, tx.now, scenario.rules):
            held.setdefault(consignment.key, str(load.last_haulier))
    return Instructions(
        pinned_to_route={key for key, load in loads.items() if load.pinned_route},
        pinned_to_carrier=held,
        declined={key: set(load.declined_by) for key, load in loads.items() if load.declined_by},
        withdrawn=withdrawn_vehicles(tx, setup),
        pinned_crews=found.pinned_crews,
        elsewhere=found.elsewhere,
        booked=found.booked,
        had_a_place={key for key, load in loads.items() if load.last_haulier},
    )


def keeps_old_terms(tx: Transaction, route: Route, planned_under: int, setup: Setup) -> bool:
    """Whether the route must stay as it was planned under an older setup.

    A route keeps its rules and rates once it is all fixed, and its depot once it has left.
    """
    if planned_under == setup.revision:
        return False
    then = load_setup(tx, planned_under)
    fixed = fixed_count(route, horizon_at(tx.now, setup.rules))
    if not fixed or then.same_terms(setup, route.fleet):
        return False
    fleet = setup.fleets.get(route.fleet)
    moved = fleet is None or fleet.depot.point != then.fleets[route.fleet].depot.point
    return moved or then.travel != setup.travel or fixed == len(route.timeline)


def latest_version(tx: Transaction) -> VersionRow | None:
    return tx.session.scalar(select(VersionRow).order_by(VersionRow.number.desc()).limit(1))


def among_routes(ids: Iterable[str]) -> ColumnElement[bool]:
    return is_among(RouteRow.id, ids)
