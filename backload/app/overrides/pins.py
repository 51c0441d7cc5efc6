"""Pinning a consignment, and declining a partner's."""

from backload.app.access.caller import Caller, Role
from backload.app.audit.service import record_action
from backload.app.consignments.changes import begin_change, hold_unfixed
from backload.app.consignments.schemas import ConsignmentView
from backload.app.consignments.service import find_consignment, get_consignment
from backload.app.consignments.tables import ConsignmentRow
from backload.app.overrides.hauliers import require_may_haul
from backload.app.overrides.moves import move
from backload.app.overrides.schemas import Move, Pin
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.schedules.desk import Desk
from backload.app.schedules.service import find_route


def pin(tx: Transaction, caller: Caller, consignment_id: str, asked: Pin) -> ConsignmentView:
    if asked.route and find_consignment(tx, caller, consignment_id).route_id != asked.route:
        move(tx, caller, consignment_id, Move(route=asked.route), "pin")
        return get_consignment(tx, caller, consignment_id)
    desk, row = begin_change(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if asked.route:
        _pin_to_its_route(desk, row, asked.route)
    else:
        _pin_to_carrier(desk, row, str(asked.carrier))
    desk.publish("pin", replan=[row.carrier_id])
    return get_consignment(tx, caller, consignment_id)


def _pin_to_its_route(desk: Desk, row: ConsignmentRow, route_id: str) -> None:
    haulier = find_route(desk.tx, desk.caller, route_id).carrier_id
    if row.route_id != route_id:
        raise Problem(409, "A new plan has just moved this consignment. Send the same request again.")
    key, _ = hold_unfixed(desk, row)
    desk.revise(key, pinned_route=route_id)
    record_action(desk.tx, desk.caller, "pin", haulier, route=route_id, consignment=row.id)


def _pin_to_carrier(desk: Desk, row: ConsignmentRow, carrier: str) -> None:
    if desk.caller.carrier not in (None, row.carrier_id):
        raise Problem(
            403, "Only its owner can choose who carries a consignment. Pin it to your route instead."
        )
    key, held = hold_unfixed(desk, row)
    require_may_haul(desk, key, carrier, "carrier")
    desk.revise(key, pinned_carrier=carrier)
    if held and held.row.carrier_id != carrier:
        desk.revise(key, pinned_route=None)
        desk.take_off(held, {key})
        desk.set_aside(key)
    record_action(desk.tx, desk.caller, "pin", key.carrier, consignment=row.id, detail={"carrier": carrier})


def unpin(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentView:
    """A haulier frees it from its route. Only the owner or the operator frees it from a carrier."""
    desk, row = begin_change(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    key, held = desk.hold_load(row)
    was = desk.loads[key]
    if caller.carrier in (None, row.carried_by):
        desk.revise(key, pinned_route=None)
    if caller.carrier in (None, row.carrier_id):
        desk.revise(key, pinned_carrier=None)
    if desk.loads[key] != was:
        record_action(tx, caller, "unpin", key.carrier, consignment=row.id)
        # The pin may have been all that kept the load on a route that breaks a rule.
        desk.publish("unpin", replan=[key.carrier], disturb=[held.row] if held and was.pinned_route else [])
    return get_consignment(tx, caller, consignment_id)


def decline(tx: Transaction, caller: Caller, consignment_id: str) -> None:
    """For the carrier that is hauling it, which the operator may speak for."""
    desk, row = begin_change(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    haulier = row.carried_by
    if haulier in (None, row.carrier_id) or caller.carrier not in (None, haulier):
        raise Problem(
            409, "Only a partner that is hauling a load can decline it. Its owner can pin or cancel it."
        )
    key, held = hold_unfixed(desk, row)
    desk.revise(key, declined_by=[*row.declined_by, haulier], pinned_route=None, pinned_carrier=None)
    if held:
        desk.take_off(held, {key})
    desk.set_aside(key)
    record_action(tx, caller, "decline", haulier, route=row.route_id, consignment=row.id)
    desk.publish("decline")
