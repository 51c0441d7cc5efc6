"""Publishes the planner's draft, less whatever clashes with changes made since its snapshot."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import select

from backload.app.core.errors import Overtaken
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.members.availability import MEMORY
from backload.app.domain.members.bookings import crew_of
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import latest_revision
from backload.app.domain.plans.booked import booked_routes, named_routes
from backload.app.domain.plans.draft import Draft
from backload.app.domain.plans.numbering import NewVersion
from backload.app.domain.plans.placements import lock_loads
from backload.app.domain.plans.planner.snapshot import Snapshot
from backload.app.domain.plans.publishing import (
    FaultyVersion,
    publish_version,
    publishing_time,
    vehicle_faults,
)
from backload.app.domain.plans.reader import among_routes
from backload.app.tables.plans import RouteRow
from backload.solver.model import Key, Route
from backload.solver.stability import separate_changes

Changes = Mapping[str, Route | None]


class StalePlan(Overtaken):
    """Nothing was published. Plan again from a new snapshot."""


def publish_unless_stale(tx: Transaction, snapshot: Snapshot, draft: Draft, cause: str) -> NewVersion | None:
    """Publish the draft, or return None if it changes nothing.

    Raises `StalePlan` if something that it depends on has changed since the snapshot. For a search, only the
    overtaken changes are dropped, and the rest is published.
    """
    if draft.is_empty:
        return None
    lock_pools(tx, *snapshot.pool)
    if latest_revision(tx) != snapshot.setup.revision:
        raise StalePlan("the rules, fleets or cooperation have changed")

    # The clock is read after the wait for the lock. An order's machine may be a little ahead of this one.
    now = max([tx.runtime.clock(), *(load.received_at for load in snapshot.scenario.consignments)])
    as_of = publishing_time(tx, now)
    while clash := _clash(tx, snapshot, draft, as_of):
        draft = _without(draft, clash.routes, clash.loads)
        if draft.is_empty or not snapshot.is_search:
            raise StalePlan(clash.cause)
    try:
        return publish_version(tx, SYSTEM, cause, draft, as_of)
    except FaultyVersion as error:
        raise StalePlan(f"what was not overtaken cannot stand alone: {error}") from None


@dataclass(frozen=True)
class _Clash:
    cause: str
    routes: Set[str] = frozenset()
    loads: Set[Key] = frozenset()


def _clash(tx: Transaction, snapshot: Snapshot, draft: Draft, now: datetime) -> _Clash | None:
    after = draft.changes
    if routes := _changed_routes(tx, snapshot, after):
        return _Clash(f"route {min(routes)} has changed", routes)
    if loads := _changed_loads(tx, snapshot, draft):
        return _Clash("a consignment has changed", loads=loads)
    if routes := draft.fixed_by(now):
        return _Clash(f"a stop on route {min(routes)} has become fixed or firm", routes)
    if routes := {str(fault.route) for fault in vehicle_faults(tx, draft)}:
        return _Clash(f"no vehicle is left for route {min(routes)}", routes)
    if routes := _crews_taken(tx, snapshot, draft):
        return _Clash(f"the driver or lorry of route {min(routes)} has been given other work", routes)
    return None


def _crews_taken(tx: Transaction, snapshot: Snapshot, draft: Draft) -> set[str]:
    """The routes that no longer fit around what their drivers and lorries were given since the snapshot."""
    named = [route for route in draft.version.changed if route.lorry_id]
    if not named:
        return set()
    newer = named_routes(
        tx, tx.now - MEMORY, RouteRow.version > snapshot.version, RouteRow.carrier_id.in_(snapshot.pool)
    )
    busy = {each for route in newer for each in crew_of(route)}
    sharing = {route.id for route in named if not busy.isdisjoint(crew_of(route))}
    if not sharing:
        return set()
    ours = {name: route for name, route in draft.before.items() if name in draft.changes}
    booked = booked_routes(tx, snapshot.pool, draft.changes)
    faults = replace(draft, before=ours, instructions=replace(draft.instructions, booked=booked)).faults
    return (sharing & {fault.route for fault in faults} or sharing) if faults else set()


def _changed_routes(tx: Transaction, snapshot: Snapshot, after: Changes) -> set[str]:
    unlocked = select(RouteRow.id, RouteRow.version).where(among_routes(after), ~RouteRow.locked)
    stored = dict(tx.session.execute(unlocked).all())
    return {name for name in after if stored.get(name) != snapshot.route_versions.get(name)}


def _changed_loads(tx: Transaction, snapshot: Snapshot, draft: Draft) -> set[Key]:
    keys = [key for route in draft.version.changed for key in route.keys]
    keys += draft.unassigned
    expected = {key: snapshot.loads[key] for key in keys}
    stored = lock_loads(tx, (load.id for load in expected.values()))
    return {key for key, load in expected.items() if stored.get(load.id) != load}


def _without(draft: Draft, routes: Set[str], loads: Set[Key]) -> Draft:
    """Drop the changes to these routes and consignments, and every change that exchanges work with those."""
    version = draft.version
    concerned = [*version.changed, *(draft.before[name] for name in draft.changes if name in draft.before)]
    # A route that gives up a consignment goes with the news that the consignment is unscheduled.
    spoilt = {*routes, *(route.id for route in concerned if not loads.isdisjoint(route.keys))}
    dropped = set().union(*(ids for ids in separate_changes(concerned) if not spoilt.isdisjoint(ids)))
    staying = {*loads, *(key for route in concerned if route.id in dropped for key in route.keys)}
    rest = {
        "changed": tuple(route for route in version.changed if route.id not in dropped),
        "removed": tuple(name for name in version.removed if name not in dropped),
    }
    news = {key: assignment for key, assignment in draft.unassigned.items() if key not in staying}
    return replace(draft, version=version.model_copy(update=rest), unassigned=news)
