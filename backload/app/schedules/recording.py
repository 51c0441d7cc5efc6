"""Writes one version: its routes, and where each consignment that it touches now stands."""

import secrets
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta

from sqlalchemy import ARRAY, ColumnElement, Text, any_, delete, literal, select

from backload.app.access.caller import Caller
from backload.app.bulk import insert_rows, update_rows
from backload.app.carriers.shifts import shift_holding
from backload.app.database import Json
from backload.app.runtime import Transaction
from backload.app.schedules.placements import Load, left_out, on_route, record_placements
from backload.app.schedules.tables import RouteRow, RouteVersionRow, VersionRow
from backload.app.setup.revisions import Setup
from backload.solver.check import measure_route
from backload.solver.model import Key, Route, Scenario, Unscheduled, Version

_ID_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that is misread for another on a run sheet


def new_route_ids() -> Iterator[str]:
    """Random, because a running number would tell a member how many routes the others have."""
    while True:
        yield "R" + "".join(secrets.choice(_ID_LETTERS) for _ in range(8))


def latest_version(tx: Transaction) -> VersionRow | None:
    return tx.session.scalar(select(VersionRow).order_by(VersionRow.number.desc()).limit(1))


def among_routes(ids: Iterable[str]) -> ColumnElement[bool]:
    return RouteRow.id == any_(literal(list(ids), ARRAY(Text)))


def record_version(
    tx: Transaction,
    caller: Caller,
    cause: str,
    *,
    setup: Setup,
    scenario: Scenario,
    version: Version,
    unscheduled: Iterable[Unscheduled],
    loads: Mapping[Key, Load],
) -> int:
    """Return its number. The caller holds `Lock.PLAN`, and has checked the version.

    `loads` has every consignment that is on a changed route or in `unscheduled`.
    """
    latest = latest_version(tx)
    number = latest.number + 1 if latest else 1
    head = {
        "as_of": version.as_of,
        "setup_revision": setup.revision,
        "cause": cause,
        "made_by": caller.identity,
    }
    insert_rows(tx.session, VersionRow, [{"number": number, **head}])

    rows = [{"version": number, **row} for row in _route_rows(tx, setup, scenario, version.changed)]
    bodies = dict.fromkeys(version.removed) | {row["id"]: row["body"] for row in rows}
    stored = set(tx.session.scalars(select(RouteRow.id).where(among_routes(bodies))))
    if version.removed:
        tx.session.execute(delete(RouteRow).where(among_routes(version.removed)))
    update_rows(tx.session, RouteRow, [row for row in rows if row["id"] in stored])
    insert_rows(tx.session, RouteRow, [row for row in rows if row["id"] not in stored])
    changes = [{"route_id": name, "version": number, "body": body} for name, body in bodies.items()]
    insert_rows(tx.session, RouteVersionRow, changes)

    placements = [left_out(entry, loads) for entry in unscheduled]
    for route, row in zip(version.changed, rows, strict=True):
        placements += on_route(route, row["carrier_id"], loads)
    record_placements(tx, number, placements)
    return number


def _route_rows(tx: Transaction, setup: Setup, scenario: Scenario, routes: Iterable[Route]) -> Iterator[Json]:
    hauliers, consignments = scenario.carriers_by_fleet(), scenario.consignments_by_key()
    roads = tx.runtime.roads(setup.travel)
    for route in routes:
        measure = measure_route(route, setup.fleets[route.fleet], consignments, setup.rules, roads)
        yield {
            "id": route.id,
            "fleet_id": route.fleet,
            "carrier_id": hauliers[route.fleet],
            "setup_revision": setup.revision,
            "body": route.model_dump(mode="json"),
            "starts_at": route.start,
            "ends_at": route.end,
            "open_until": open_until(route, setup),
            "cost": route.cost,
            "km": measure.km,
            "empty_km": measure.empty_km,
        }


def open_until(route: Route, setup: Setup) -> datetime:
    """The last moment at which the route could be sent out again."""
    rested = max((step.end for step in route.timeline if step.type == "rest"), default=route.start)
    limit = rested + timedelta(minutes=setup.rules.max_duty_minutes)
    if shift := shift_holding(route, setup.fleets[route.fleet], setup.zone):
        limit = min(limit, shift.end)
    return max(route.end, limit)
