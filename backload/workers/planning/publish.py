"""Publishes a proposal in one transaction, unless the world has moved on since its snapshot."""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import func, select

from backload.app.access.caller import SYSTEM
from backload.app.carriers.shifts import shift_holding
from backload.app.database import Lock, take_lock
from backload.app.runtime import Transaction
from backload.app.schedules.placements import left_out, lock_loads
from backload.app.schedules.reader import withdrawn_vehicles
from backload.app.schedules.recording import among_routes, latest_version, record_version
from backload.app.schedules.tables import RouteRow
from backload.app.setup.revisions import latest_revision
from backload.solver.check.fixed import horizon_faults
from backload.solver.horizon import horizon_at
from backload.solver.instructions import Instructions
from backload.solver.model import Interval, Route, Version
from backload.workers.planning.snapshot import Snapshot
from backload.workers.planning.solve import Proposal


class Stale(Exception):
    """Nothing was published. Plan again from a new snapshot."""


def publish(tx: Transaction, snapshot: Snapshot, proposal: Proposal, cause: str) -> int | None:
    """The new version's number, or None if the proposal changes nothing."""
    if proposal.is_empty:
        return None
    take_lock(tx.session, Lock.PLAN)
    if latest_revision(tx) != snapshot.setup.revision:
        raise Stale("the rules, fleets or cooperation have changed")
    after: dict[str, Route | None] = dict.fromkeys(proposal.version.removed)
    after |= {route.id: route for route in proposal.version.changed}
    _require_same_routes(tx, snapshot, after)
    _require_same_loads(tx, snapshot, proposal)

    # Read after the wait for the lock. Another machine's clock may be a little ahead of this one.
    latest = latest_version(tx)
    moments = [tx.runtime.clock(), *(load.received_at for load in snapshot.scenario.consignments)]
    as_of = max([*moments, latest.as_of] if latest else moments).replace(microsecond=0)
    if as_of > proposal.version.as_of:
        _require_still_unfixed(snapshot, after, as_of)

    version = proposal.version.model_copy(update={"as_of": as_of})
    number = record_version(
        tx,
        SYSTEM,
        cause,
        setup=snapshot.setup,
        consignments=snapshot.scenario.consignments_by_key(),
        version=version,
        off_route=[left_out(entry, snapshot.loads) for entry in proposal.unscheduled],
        loads=snapshot.loads,
    )
    _require_vehicles(tx, snapshot, version)
    return number


def _require_same_routes(tx: Transaction, snapshot: Snapshot, after: Mapping[str, Route | None]) -> None:
    unlocked = select(RouteRow.id, RouteRow.version).where(among_routes(after), ~RouteRow.locked)
    stored = dict(tx.session.execute(unlocked).all())
    for name in after:
        if stored.get(name) != snapshot.route_versions.get(name):
            raise Stale(f"route {name} has changed")


def _require_same_loads(tx: Transaction, snapshot: Snapshot, proposal: Proposal) -> None:
    keys = [key for route in proposal.version.changed for key in route.keys]
    keys += (entry.key for entry in proposal.unscheduled)
    expected = {load.id: load for load in map(snapshot.loads.__getitem__, keys)}
    if lock_loads(tx, expected) != expected:
        raise Stale("a consignment has changed")


def _require_still_unfixed(snapshot: Snapshot, after: Mapping[str, Route | None], now: datetime) -> None:
    horizon = horizon_at(now, snapshot.setup.rules)
    for name, route in after.items():
        if any(horizon_faults(name, snapshot.routes.get(name), route, horizon)):
            raise Stale(f"a stop on route {name} has become fixed")


def _require_vehicles(tx: Transaction, snapshot: Snapshot, version: Version) -> None:
    """Counts what is now stored in each shift that a route has joined: another may have joined it too."""
    setup = snapshot.setup
    joined: dict[tuple[str, Interval], int] = {}
    for route in version.changed:
        fleet, old = setup.fleets[route.fleet], snapshot.routes.get(route.id)
        if fleet.vehicles is not None and (shift := shift_holding(route, fleet, setup.zone)):
            was_there = old and old.fleet == route.fleet and shift.start <= old.start < shift.end
            if not was_there:
                joined[fleet.id, shift] = fleet.vehicles
    withdrawn = Instructions(withdrawn=withdrawn_vehicles(tx) if joined else {})
    for (fleet_id, shift), vehicles in joined.items():
        vehicles -= withdrawn.withdrawn_from(fleet_id, shift)
        inside = (
            RouteRow.fleet_id == fleet_id,
            RouteRow.starts_at >= shift.start,
            RouteRow.starts_at < shift.end,
        )
        if tx.session.execute(select(func.count()).where(*inside)).scalar_one() > vehicles:
            raise Stale(f"fleet {fleet_id} has no vehicle left")
