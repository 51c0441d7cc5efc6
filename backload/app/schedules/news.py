"""The events and alerts that follow from consignments changing place."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from sqlalchemy import select

from backload.app.alerts.raising import Trouble, raise_alerts, resolve_for_loads
from backload.app.consignments.tables import ConsignmentRow
from backload.app.events.feeds import Notice, about_a_load, announce
from backload.app.events.schemas import EventType
from backload.app.runtime import Transaction
from backload.app.schedules.placements import Placement, among_loads
from backload.solver.model import Key

Times = list[tuple[datetime, datetime]]


def tell_of(tx: Transaction, placements: Sequence[Placement]) -> None:
    """Call before they are recorded."""
    row, ids = ConsignmentRow, [placement.load.id for placement in placements]
    query = select(row.id, row.carrier_id, row.reference, row.stop_times)
    stored = {found.id: found for found in tx.session.execute(query.where(among_loads(ids)))}
    notices: list[Notice] = []
    troubles: list[Trouble] = []
    for placement in placements:
        _, owner, reference, stops = stored[placement.load.id]
        times = [(datetime.fromisoformat(s["start"]), datetime.fromisoformat(s["end"])) for s in stops or ()]
        notices += _notices(placement, Key(owner, reference), times)
        troubles += _troubles(placement, Key(owner, reference))
    announce(tx, notices)
    moved_on = (p.load for p in placements if p.standing.state in ("scheduled", "cancelled"))
    resolve_for_loads(tx, [load.id for load in moved_on if load.standing.state != "scheduled"])
    raise_alerts(tx, troubles)


def _type(placement: Placement, times: Times) -> EventType | None:
    load, now, was = placement.load, placement.standing, placement.load.standing
    if now.state == "scheduled":
        if load.last_haulier not in (None, now.carried_by):
            return "reallocated"
        if was.state != "scheduled":
            return "scheduled"
        return None if times == [(stop.start, stop.end) for stop in placement.stops] else "time_changed"
    if (now.state, now.reason) == (was.state, was.reason):
        return None
    return "released" if now.state == "received" else now.state


def _notices(placement: Placement, key: Key, times: Times) -> Iterator[Notice]:
    if (kind := _type(placement, times)) is None:
        return
    now, former = placement.standing, placement.load.standing.carried_by
    head = {"type": kind, "consignment": placement.load.id, **key._asdict()}
    body = head | {
        "carried_by": now.carried_by,
        "route": now.route_id,
        "stops": [{"start": stop.start, "end": stop.end} for stop in placement.stops] or None,
        "reason": now.reason,
        "detail": now.detail,
    }
    yield from about_a_load(body, key.carrier, now.carried_by)
    if former not in (None, key.carrier, now.carried_by):
        yield Notice(str(former), head)  # that it has gone, and not to whom


def _troubles(placement: Placement, key: Key) -> Iterator[Trouble]:
    load, now, was = placement.load, placement.standing, placement.load.standing
    if now.reason == "pickup_failed":
        if was.reason != now.reason:
            yield Trouble("pickup_failed", f"{key}: {now.detail}", consignment=load.id, key=key)
        return
    if now.state == "unscheduled" and was.state != "unscheduled" and load.last_haulier:
        message = f"{key} was scheduled, and no longer fits. {now.detail}"
        yield Trouble("unscheduled", message, consignment=load.id, key=key)
    if load.pinned_route not in (None, now.route_id) and now.state != "cancelled":
        message = (
            f"The route to which {key} was pinned can no longer take it, so it is planned like any other."
        )
        yield Trouble("pin_released", message, was.carried_by, consignment=load.id, key=key)
