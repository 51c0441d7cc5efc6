"""Moving a consignment by hand. The preview is the move itself, less its publishing."""

from typing import TYPE_CHECKING

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import sees_carrier, sees_routes_of
from backload.app.audit.service import record_action
from backload.app.consignments.changes import begin_change, hold_unfixed
from backload.app.consignments.schemas import StopTimes
from backload.app.consignments.service import find_consignment
from backload.app.consignments.tables import ConsignmentRow
from backload.app.database import Lock, sharing_lock
from backload.app.kernels import require_kernels
from backload.app.overrides.hauliers import require_may_haul
from backload.app.overrides.schemas import Breach, Move, MoveOutcome
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.schedules.desk import Desk, Held
from backload.app.schedules.reader import PlanReader, keeps_old_terms
from backload.app.schedules.recording import haulier_of, new_route_ids
from backload.app.schedules.service import find_route
from backload.app.validation import FieldError
from backload.app.vehicles.withdrawals import require_in_service
from backload.app.wording import with_local_times, with_references
from backload.solver.check import Fault
from backload.solver.model import Key, Route
from backload.solver.pools import Pool

if TYPE_CHECKING:
    from backload.solver.by_hand import Placing


def preview_move(tx: Transaction, caller: Caller, consignment_id: str, asked: Move) -> MoveOutcome:
    require_kernels()
    with sharing_lock(tx.session, Lock.PLAN):
        outcome = _draft(Desk(tx, caller), find_consignment(tx, caller, consignment_id), asked)
    return outcome.model_copy(update={"route": asked.route})


def move(
    tx: Transaction, caller: Caller, consignment_id: str, asked: Move, action: str = "move"
) -> MoveOutcome:
    """The load is pinned to its new route, or the next search would move it back."""
    require_kernels()
    desk, row = begin_change(tx, caller, consignment_id)
    outcome, key = _draft(desk, row, asked), Key(row.carrier_id, row.reference)
    if refused := [breach for breach in outcome.breaches if breach.rule not in asked.accept]:
        detail = " ".join(breach.message for breach in refused)
        errors = [
            FieldError(field="accept", message=f"lacks {each.rule}: {each.message}") for each in refused
        ]
        raise Problem(409, f"{detail} To do it anyway, move it with those rules in accept.", errors)
    haulier = desk.carrier_of(str(outcome.route))
    desk.revise(
        key, pinned_route=outcome.route, pinned_carrier=haulier if row.pinned_carrier == haulier else None
    )
    broken = {"broke": sorted({breach.rule for breach in outcome.breaches}) or None}
    record_action(tx, caller, action, haulier, route=outcome.route, consignment=row.id, detail=broken)
    desk.publish(action, replan=[key.carrier])
    return outcome


def _draft(desk: Desk, row: ConsignmentRow, asked: Move) -> MoveOutcome:
    desk.caller.require(Role.DISPATCHER, Role.OPERATOR)
    target = desk.hold(find_route(desk.tx, desk.caller, asked.route)) if asked.route else None
    key, source = hold_unfixed(desk, row)
    if row.reason == "pickup_failed":
        raise Problem(409, "Its pickup failed. Its owner must amend it first, to book it again.")
    before = {held.route.id: held for held in (source, target) if held}
    if source and source.route.id != asked.route:
        desk.take_off(source, {key})
    placing = _onto_route(desk, key, target) if target else _onto_new_route(desk, key, str(asked.fleet))
    desk.set_route(placing.route.id, placing.route, desk.setup)
    hidden = {name for name, held in before.items() if not sees_routes_of(desk.caller, held.row.carrier_id)}
    change = sum(route.cost for name, route in desk.changed.items() if route and name not in hidden)
    change -= sum(held.route.cost for name, held in before.items() if name not in hidden)
    stops = (step for step in placing.route.timeline if step.serves and step.key == key)
    return MoveOutcome(
        route=placing.route.id,
        cost_change=round(change, 2),
        partner_affected=bool(hidden),
        breaches=[_breach(desk, placing.route, fault) for fault in placing.breaches],
        stops=[StopTimes(start=step.start, end=step.end) for step in stops],
    )


def _breach(desk: Desk, route: Route, fault: Fault) -> Breach:
    message = with_local_times(fault.message, desk.setup.zone, route.start)
    return Breach(rule=fault.rule, message=with_references(message, route.keys))


def _onto_route(desk: Desk, key: Key, target: Held) -> "Placing":
    from backload.solver.by_hand import put_on

    route, setup = target.route, desk.setup
    require_may_haul(desk, key, target.row.carrier_id, "route")
    require_in_service(desk.tx, route.id)
    closed = route.fleet not in setup.fleets or target.row.open_until <= desk.now
    situation = desk.situation(setup, [route], [*route.keys, key])
    if closed or not situation.open or keeps_old_terms(desk.tx, route, target.row.setup_revision, setup):
        raise Problem.in_field("route", "can take no more work; choose another", 409)
    placing = put_on(situation, key)
    if placing is None:
        raise Problem.in_field("route", "cannot reach it by road within its shift; choose another", 409)
    return placing


def _onto_new_route(desk: Desk, key: Key, fleet: str) -> "Placing":
    from backload.solver.by_hand import open_route

    setup = desk.setup
    if fleet not in setup.fleets or not sees_carrier(desk.caller, carrier := haulier_of(fleet, setup)):
        raise Problem.not_found("fleet")
    require_may_haul(desk, key, carrier, "fleet")
    present = PlanReader(Pool([carrier])).routes(desk.tx, setup).routes | desk.changed
    others = [route for route in present.values() if route and route.fleet == fleet]
    situation = desk.situation(setup, others, [key], locked={route.id for route in others})
    placing = open_route(situation, key, fleet, next(new_route_ids()))
    if placing is None:
        raise Problem.in_field("fleet", "has no vehicle free that can reach it; choose another", 409)
    return placing
