"""Taking one vehicle out of one shift, and putting it back."""

from datetime import datetime
from uuid import uuid4

from sqlalchemy import func, or_, select

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import sees_carrier, visible_withdrawals
from backload.app.audit.service import record_action
from backload.app.carriers.shifts import shifts_on
from backload.app.database import Lock, take_lock
from backload.app.events.feeds import announce, route_changed
from backload.app.ids import uuid_or_none
from backload.app.kernels import require_kernels
from backload.app.planning.service import request_plan
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.schedules.desk import Desk
from backload.app.schedules.reader import withdrawn_vehicles
from backload.app.schedules.recording import haulier_of
from backload.app.schedules.service import find_route
from backload.app.schedules.tables import RouteRow
from backload.app.vehicles.schemas import Withdrawal, WithdrawalView
from backload.app.vehicles.tables import WithdrawalRow
from backload.solver.horizon import fixed_count
from backload.solver.instructions import Instructions
from backload.solver.model import Interval


def withdraw(tx: Transaction, caller: Caller, asked: Withdrawal) -> WithdrawalView:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if asked.route:
        require_kernels()
    take_lock(tx.session, Lock.PLAN)
    desk = Desk(tx, caller)
    row = (
        _with_route(desk, asked.route)
        if asked.route
        else _from_fleet(desk, str(asked.fleet), asked.at or desk.now)
    )
    row.id, row.note, row.made_at, row.made_by = uuid4(), asked.note, tx.now, caller.identity
    tx.session.add(row)
    detail = {"fleet": row.fleet_id, "at": row.at, "note": asked.note}
    record_action(tx, caller, "withdraw", row.carrier_id, route=asked.route, detail=detail)
    desk.publish("withdraw", replan=[row.carrier_id])
    return _view(row)


def _with_route(desk: Desk, route_id: str) -> WithdrawalRow:
    """A lorry that has set off finishes its fixed work, and takes no more."""
    held = desk.hold(stored := find_route(desk.tx, desk.caller, route_id))
    require_in_service(desk.tx, route_id)
    row = WithdrawalRow(carrier_id=stored.carrier_id, fleet_id=stored.fleet_id, at=stored.starts_at)
    if fixed_count(held.route, desk.horizon):
        if stored.open_until <= desk.now:
            raise Problem.in_field("route", "is over; name the fleet and a time in a later shift", 409)
        row.route_id, row.until, row.was_locked = route_id, stored.open_until, stored.locked
        stored.locked = True
        announce(desk.tx, route_changed(route_id, stored.carrier_id))
    else:
        row.until = _shift(desk, stored.fleet_id, row.at, "route").end
    if keys := desk.unfixed(held.route):
        desk.take_off(held, keys)
    for key in keys:
        desk.set_aside(key)
    return row


def _from_fleet(desk: Desk, fleet_id: str, at: datetime) -> WithdrawalRow:
    setup = desk.setup
    if fleet_id not in setup.fleets or not sees_carrier(desk.caller, carrier := haulier_of(fleet_id, setup)):
        raise Problem.not_found("fleet")
    shift = _shift(desk, fleet_id, at, "fleet")
    inside = (
        RouteRow.fleet_id == fleet_id,
        RouteRow.starts_at >= shift.start,
        RouteRow.starts_at < shift.end,
    )
    beyond_planning = or_(RouteRow.locked, RouteRow.starts_at < desk.horizon)
    taken = desk.tx.session.execute(select(func.count()).where(*inside, beyond_planning)).scalar_one()
    taken += Instructions(withdrawn=withdrawn_vehicles(desk.tx)).withdrawn_from(fleet_id, shift)
    if taken >= (setup.fleets[fleet_id].vehicles or 0):
        message = "has no vehicle in that shift that is not out already, on the road or locked; name a route"
        raise Problem.in_field("fleet", message, 409)
    return WithdrawalRow(carrier_id=carrier, fleet_id=fleet_id, at=at, until=shift.end)


def _shift(desk: Desk, fleet_id: str, at: datetime, field: str) -> Interval:
    fleet, zone = desk.setup.fleets.get(fleet_id), desk.setup.zone
    if fleet is None or fleet.vehicles is None:
        raise Problem.in_field(field, "has no set number of vehicles; give the fleet one first", 409)
    for shift in shifts_on(fleet, {at.astimezone(zone).date()}, zone) or ():
        if shift.start <= at < shift.end and shift.end > desk.now:
            return shift
    raise Problem.in_field("at", "is in no shift of the fleet that is still to end; give a time inside one")


def list_withdrawals(tx: Transaction, caller: Caller) -> list[WithdrawalView]:
    """Those whose shifts are not over."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    query = visible_withdrawals(caller).where(WithdrawalRow.until > tx.now)
    return [_view(row) for row in tx.session.scalars(query.order_by(WithdrawalRow.at, WithdrawalRow.made_at))]


def restore(tx: Transaction, caller: Caller, withdrawal_id: str) -> None:
    take_lock(tx.session, Lock.PLAN)
    row = tx.session.scalar(
        visible_withdrawals(caller).where(WithdrawalRow.id == uuid_or_none(withdrawal_id))
    )
    if row is None:
        raise Problem.not_found("withdrawal")
    tx.session.delete(row)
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
    if tx.session.scalar(select(WithdrawalRow.id).where(WithdrawalRow.route_id == route_id)):
        raise Problem(409, "This route's lorry has been taken out of its shift. Restore it first.")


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
