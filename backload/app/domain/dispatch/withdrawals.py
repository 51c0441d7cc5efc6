"""Taking one vehicle out of one shift, or out of one day if its fleet has no shifts, and putting it back."""

from datetime import datetime, timedelta
from typing import Self
from uuid import NAMESPACE_OID, UUID, uuid4, uuid5

from pydantic import BaseModel, Field, model_validator
from sqlalchemy import delete, select

from backload.app.core.errors import RequestError
from backload.app.core.kernels import require_kernels
from backload.app.core.queries import uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_carrier, visible_withdrawals
from backload.app.domain.dispatch.diary import erase_entry, write_entry
from backload.app.domain.events.feeds import announce, route_changed
from backload.app.domain.members.bookings import Booking, bookings_after
from backload.app.domain.members.plan_requests import request_plan
from backload.app.domain.members.schemas import DiaryEntry, FleetDetails
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import lock_setup
from backload.app.domain.members.shifts import whole_day
from backload.app.domain.plans.counted import (
    holds_of,
    in_seconds,
    resting_since,
    withdrawal_span,
    withdrawn_vehicles,
)
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.routes import find_route
from backload.app.tables.members import WithdrawalRow
from backload.app.tables.plans import RouteRow
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.model import Lorry, Route
from backload.solver.model.fields import Instant, Model, Name, Notes
from backload.solver.shifts import Span, most_at_once

REPAIR_TIME = timedelta(hours=24)
"""How long a lorry that has broken down is given no work, unless its repair is reported."""


class Withdrawal(Model):
    route: Name | None = Field(None, description="Take out the lorry that has this route.")
    fleet: Name | None = Field(None, description="Or any one of this fleet's.")
    at: Instant | None = Field(None, description="With `fleet`: any time in the shift. Now, if left out.")
    note: Notes | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.route is None) == (self.fleet is None) or (self.route and self.at):
            raise ValueError("needs either route, or fleet with an optional at")
        return self


class WithdrawalView(BaseModel):
    id: UUID
    carrier: str
    fleet: str
    at: datetime
    until: datetime = Field(description="The end of the shift, or of the day.")
    route: str | None = Field(description="Set if the lorry had set off.")
    note: str | None
    made_at: Instant
    made_by: str


def withdraw(tx: Transaction, caller: Caller, asked: Withdrawal) -> WithdrawalView:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if asked.route:
        require_kernels()
    lock_setup(tx)  # a named lorry has an entry in the diary
    edit = PlanEdit(tx, caller)
    row, lorry_id = (
        _with_route(edit, asked.route)
        if asked.route
        else _from_fleet(edit, str(asked.fleet), asked.at or edit.now)
    )
    row.id, row.note, row.made_at, row.made_by = uuid4(), asked.note, tx.now, caller.identity
    tx.session.add(row)
    detail = {"fleet": row.fleet_id, "at": row.at, "note": asked.note}
    record_action(tx, caller, "withdraw", row.carrier_id, route=asked.route, detail=detail)
    edit.publish("withdraw", replan=[row.carrier_id])
    if lorry_id in edit.setup.lorries:
        _take_off_the_road(tx, caller, row, lorry_id)
    return _view(row)


def _with_route(edit: PlanEdit, route_id: str) -> tuple[WithdrawalRow, str | None]:
    """Withdraw the lorry that has this route. If it has set off, it finishes its fixed work and no more."""
    stored = find_route(edit.tx, edit.caller, route_id)
    current = edit.read_route(stored)
    require_in_service(edit.tx, route_id)
    row = WithdrawalRow(carrier_id=stored.carrier_id, fleet_id=stored.fleet_id, at=stored.starts_at)
    if fixed_count(current.route, edit.horizon):
        if stored.open_until <= edit.now:
            raise RequestError.in_field("route", "is over; name the fleet and a time in a later shift", 409)
        row.route_id, row.until, row.was_locked = route_id, stored.open_until, stored.locked
        fleet = edit.setup.fleets.get(stored.fleet_id)
        if fleet and (span := withdrawal_span(edit.setup, fleet, row.at)):
            row.until = max(row.until, span[1])
        stored.locked = True
        announce(edit.tx, route_changed(route_id, stored.carrier_id))
    else:
        row.until = _span(edit, stored.fleet_id, row.at, "route")[1]
    if keys := edit.unfixed(current.route):
        edit.take_off(current, keys)
    for key in keys:
        edit.unassign(key)
    return row, current.route.lorry_id


def _from_fleet(edit: PlanEdit, fleet_id: str, at: datetime) -> tuple[WithdrawalRow, str | None]:
    setup = edit.setup
    if fleet_id not in setup.fleets or not sees_carrier(edit.caller, carrier := setup.hauliers[fleet_id]):
        raise RequestError.not_found("fleet")
    fleet, span = setup.fleets[fleet_id], _span(edit, fleet_id, at, "fleet")
    bookings = bookings_after(edit.tx, resting_since(setup, span[0]), RouteRow.fleet_id == fleet_id)
    beyond_planning = [each for each in bookings if each.locked or each.is_due_out(edit.horizon)]
    if fleet.lorries:
        lorry_id = _least_needed(edit, fleet, at, bookings, beyond_planning)
        is_free = lorry_id is not None
    else:
        holds = holds_of(setup, fleet, ((each.starts_at, each.ends_at) for each in beyond_planning))
        holds += map(in_seconds, withdrawn_vehicles(edit.tx, setup).get(fleet_id, ()))
        lorry_id, is_free = None, most_at_once(holds, in_seconds(span)) < (fleet.vehicles or 0)
    if not is_free:
        message = "has no vehicle in that shift that is not out already, on the road or locked; name a route"
        raise RequestError.in_field("fleet", message, 409)
    return WithdrawalRow(carrier_id=carrier, fleet_id=fleet_id, at=at, until=span[1]), lorry_id


def _least_needed(
    edit: PlanEdit, fleet: FleetDetails, at: datetime, bookings: list[Booking], beyond_planning: list[Booking]
) -> str | None:
    """The named lorry with the fewest routes on that day, of those that the planner could free."""
    start, end = whole_day(at.astimezone(edit.setup.zone).date(), edit.setup.zone)
    start = max(start, edit.now)

    def routes(lorry: Lorry, among: list[Booking]) -> int:
        return sum(
            each.lorry_id == lorry.id and each.starts_at < end and start < each.ends_at for each in among
        )

    def is_off(lorry: Lorry) -> bool:
        periods = (*lorry.off, *edit.setup.diary.of_lorry(lorry.id))
        return any(period.start < end and start < period.end for period in periods)

    free = [lorry for lorry in fleet.lorries if not (is_off(lorry) or routes(lorry, beyond_planning))]
    return min(free, key=lambda lorry: routes(lorry, bookings)).id if free else None


def _span(edit: PlanEdit, fleet_id: str, at: datetime, field: str) -> Span:
    fleet = edit.setup.fleets.get(fleet_id)
    if fleet is None or (fleet.vehicles is None and not fleet.lorries):
        raise RequestError.in_field(field, "has no set number of vehicles; give the fleet one first", 409)
    if (span := withdrawal_span(edit.setup, fleet, at)) is None or span[1] <= edit.now:
        raise RequestError.in_field(
            "at", "is in no shift of the fleet that is still to end; give a time inside one"
        )
    return span


def _take_off_the_road(tx: Transaction, caller: Caller, row: WithdrawalRow, lorry_id: str) -> None:
    """From the start of that day, or else from when the lorry is home from work that it has set off on."""
    setup = load_setup(tx)
    start = whole_day(row.at.astimezone(setup.zone).date(), setup.zone)[0]
    begun = RouteRow.lorry_id == lorry_id, RouteRow.starts_at < horizon_at(tx.now, setup.rules)
    start = max([start, *(each.ends_at for each in bookings_after(tx, start, *begun))])
    if start < row.until:
        what = {"id": row.id, "carrier": row.carrier_id, "lorry": lorry_id, "kind": "other", "note": row.note}
        write_entry(tx, caller, DiaryEntry.model_validate(what | {"start": start, "end": row.until}))


def take_off_for_repair(
    tx: Transaction, caller: Caller, route: Route, since: datetime, *, has_left: bool = True
) -> None:
    """Keep the route's broken-down lorry from other work: a counted one for its shift or day.

    Until the route's end, the route itself holds a lorry that `has_left`.
    """
    end_repair(tx, caller, route.id)
    setup, name = load_setup(tx), uuid5(NAMESPACE_OID, route.id)
    if (fleet := setup.fleets.get(route.fleet)) is None:
        return
    carrier, start, note = setup.hauliers[fleet.id], route.end if has_left else since, "Broken down"
    if route.lorry_id in setup.lorries and start < (end := since + REPAIR_TIME):
        entry = {"id": name, "carrier": carrier, "lorry": route.lorry_id, "kind": "repair", "note": note}
        write_entry(tx, caller, DiaryEntry.model_validate(entry | {"start": start, "end": end}))
    is_out = tx.session.scalar(select(WithdrawalRow.id).filter_by(route_id=route.id))
    if fleet.vehicles and not is_out and (span := withdrawal_span(setup, fleet, route.start)):
        row = WithdrawalRow(id=name, carrier_id=carrier, fleet_id=fleet.id, at=route.start, until=span[1])
        row.route_id = route.id if has_left else None
        row.note, row.made_at, row.made_by = note, tx.now, caller.identity
        tx.session.add(row)


def end_repair(tx: Transaction, caller: Caller, route_id: str) -> None:
    """Undo `take_off_for_repair`."""
    name = uuid5(NAMESPACE_OID, route_id)
    tx.session.execute(delete(WithdrawalRow).filter_by(id=name))
    if name in load_setup(tx).diary.entries:
        erase_entry(tx, caller, name)


def list_withdrawals(tx: Transaction, caller: Caller) -> list[WithdrawalView]:
    """The withdrawals that the caller may see, of shifts that are not over."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    query = visible_withdrawals(caller).where(WithdrawalRow.until > tx.now)
    return [_view(row) for row in tx.session.scalars(query.order_by(WithdrawalRow.at, WithdrawalRow.made_at))]


def restore(tx: Transaction, caller: Caller, withdrawal_id: str) -> None:
    lock_setup(tx)  # a named lorry has an entry in the diary
    row = tx.session.scalar(
        visible_withdrawals(caller).where(WithdrawalRow.id == uuid_or_none(withdrawal_id))
    )
    if row is None:
        raise RequestError.not_found("withdrawal")
    tx.session.delete(row)
    if row.id in load_setup(tx).diary.entries:
        erase_entry(tx, caller, row.id)
    if row.route_id:
        tx.session.get_one(RouteRow, row.route_id).locked = row.was_locked
        announce(tx, route_changed(row.route_id, row.carrier_id))
    record_action(
        tx,
        caller,
        "restore",
        row.carrier_id,
        route=row.route_id,
        detail={"fleet": row.fleet_id, "at": row.at},
    )
    request_plan(tx, [row.carrier_id], {row.route_id: row.carrier_id} if row.route_id else {})


def require_in_service(tx: Transaction, route_id: str) -> None:
    """Raise a 409 if the route's lorry has been withdrawn."""
    if tx.session.scalar(select(WithdrawalRow.id).where(WithdrawalRow.route_id == route_id)):
        raise RequestError(409, "This route's lorry has been taken out of its shift. Restore it first.")


def _view(row: WithdrawalRow) -> WithdrawalView:
    return WithdrawalView(
        id=row.id,
        carrier=row.carrier_id,
        fleet=row.fleet_id,
        at=row.at,
        until=row.until,
        route=row.route_id,
        note=row.note,
        made_at=row.made_at,
        made_by=row.made_by,
    )
