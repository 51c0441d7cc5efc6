"""Moving a consignment by hand. A preview makes the same edit as a move, and does not publish it."""

from collections.abc import Container, Iterable
from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from backload.app.core.errors import RequestError
from backload.app.core.kernels import by_hand, require_kernels
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_carrier, sees_routes_of
from backload.app.domain.dispatch.withdrawals import require_in_service
from backload.app.domain.events.schemas import StopTimes
from backload.app.domain.events.wording import with_local_times, with_references
from backload.app.domain.members.crews import get_lorry
from backload.app.domain.members.locking import reading_pools
from backload.app.domain.orders.changes import begin_edit, read_unfixed
from backload.app.domain.orders.consignments import find_consignment
from backload.app.domain.plans.edit import LIMITS, PlanEdit, StoredRoute
from backload.app.domain.plans.links import links_beyond
from backload.app.domain.plans.publishing import new_route_ids
from backload.app.domain.plans.reader import keeps_old_terms
from backload.app.domain.plans.routes import find_route
from backload.app.tables.orders import ConsignmentRow
from backload.solver.check import Fault, Rule
from backload.solver.horizon import past_handover
from backload.solver.model import Key, Route
from backload.solver.model.fields import Model, Name
from backload.solver.placing import Placing
from backload.validation import FieldError

Accepted = Annotated[
    tuple[Rule, ...],
    Field(max_length=len(Rule), description="The rules that it may break, as the preview named them."),
]


class Move(Model):
    route: Name | None = None
    fleet: Name | None = Field(None, description="Instead of `route`, to give it a new route of its own.")
    lorry: Name | None = Field(None, description="Or a new route on this named lorry, which then keeps it.")
    accept: Accepted = ()

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if [self.route, self.fleet, self.lorry].count(None) != 2:
            raise ValueError("needs either route or fleet or lorry")
        return self


class Breach(BaseModel):
    rule: Rule
    message: str


class MoveOutcome(BaseModel):
    route: str | None = Field(description="Null in the preview of a new route.")
    cost_change: float = Field(description="Over the routes that you may see.")
    partner_affected: bool = Field(description="It leaves a partner's route, whose saving is not counted.")
    breaches: list[Breach]
    stops: list[StopTimes] = Field(description="The pickup, then each drop.")


def preview_move(tx: Transaction, caller: Caller, consignment_id: str, asked: Move) -> MoveOutcome:
    require_kernels()
    row = find_consignment(tx, caller, consignment_id)
    with reading_pools(tx, row.carrier_id, row.carried_by):
        outcome = _make_move(PlanEdit(tx, caller), find_consignment(tx, caller, consignment_id), asked)
    return outcome.model_copy(update={"route": asked.route})


def move(
    tx: Transaction, caller: Caller, consignment_id: str, asked: Move, action: str = "move"
) -> MoveOutcome:
    """Move the consignment, and pin it to its new route so that the next search does not move it back."""
    require_kernels()
    edit, row = begin_edit(tx, caller, consignment_id)
    outcome, key = _make_move(edit, row, asked), Key(row.carrier_id, row.reference)
    require_accepted(outcome.breaches, asked.accept, "move it")
    haulier = edit.carrier_of(str(outcome.route))
    edit.revise(
        key, pinned_route=outcome.route, pinned_carrier=haulier if row.pinned_carrier == haulier else None
    )
    broken = {"broke": sorted({breach.rule for breach in outcome.breaches}) or None}
    record_action(tx, caller, action, haulier, route=outcome.route, consignment=row.id, detail=broken)
    edit.publish(action, replan=[key.carrier])
    return outcome


def require_accepted(breaches: Iterable[Breach], accept: Container[Rule], deed: str) -> None:
    """Raise a 409 that names each breach whose rule the caller has not accepted."""
    if refused := [breach for breach in breaches if breach.rule not in accept]:
        detail = " ".join(breach.message for breach in refused)
        errors = [
            FieldError(field="accept", message=f"lacks {each.rule}: {each.message}") for each in refused
        ]
        raise RequestError(409, f"{detail} To do it anyway, {deed} with those rules in accept.", errors)


def _make_move(edit: PlanEdit, row: ConsignmentRow, asked: Move) -> MoveOutcome:
    edit.caller.require(Role.DISPATCHER, Role.OPERATOR)
    target = edit.read_route(find_route(edit.tx, edit.caller, asked.route)) if asked.route else None
    key, source = read_unfixed(edit, row)
    if row.reason == "pickup_failed":
        raise RequestError(409, "Its pickup failed. Its owner must amend it first, to book it again.")
    if None in links_beyond(edit.tx, [edit.consignments[key]]).collect_after.values():
        raise RequestError(
            409, "The load that it follows is on no route. Place that first, or have its owner untie them."
        )
    before = {current.route.id: current for current in (source, target) if current}
    if source and source.route.id != asked.route:
        edit.take_off(source, {key})
    if target:
        placing = _onto_route(edit, key, target)
    elif asked.lorry:
        placing = _onto_lorry(edit, key, asked.lorry)
    else:
        placing = _onto_new_route(edit, key, str(asked.fleet))
    edit.set_route(placing.route.id, placing.route, edit.setup)
    # The preview has to name every rule that publishing would want accepted.
    named = {fault.rule for fault in placing.breaches}
    further = [fault for fault in edit.faults() if fault.rule in LIMITS - named]
    edit.set_route(placing.route.id, placing.route, edit.setup, accept=LIMITS.intersection(asked.accept))
    hidden = {
        name for name, current in before.items() if not sees_routes_of(edit.caller, current.row.carrier_id)
    }
    change = sum(route.cost for name, route in edit.changed.items() if route and name not in hidden)
    change -= sum(current.route.cost for name, current in before.items() if name not in hidden)
    stops = (step for step in placing.route.timeline if step.serves and step.key == key)
    return MoveOutcome(
        route=placing.route.id,
        cost_change=round(change, 2),
        partner_affected=bool(hidden),
        breaches=[breach_of(edit, placing.route, fault) for fault in (*placing.breaches, *further)],
        stops=[StopTimes(start=step.start, end=step.end) for step in stops],
    )


def breach_of(edit: PlanEdit, route: Route, fault: Fault) -> Breach:
    message = with_local_times(fault.message, edit.setup.zone, route.start)
    return Breach(rule=fault.rule, message=with_references(message, route.keys))


def _onto_route(edit: PlanEdit, key: Key, target: StoredRoute) -> Placing:
    route, setup = target.route, edit.setup
    require_may_haul(edit, key, target.row.carrier_id, "route")
    require_in_service(edit.tx, route.id)
    closed = route.fleet not in setup.fleets or target.row.open_until <= edit.now
    situation = edit.situation(setup, [route], [*route.keys, key])
    if closed or not situation.open or keeps_old_terms(edit.tx, route, target.row.setup_revision, setup):
        raise RequestError.in_field("route", "can take no more work; choose another", 409)
    placing = by_hand.put_on(situation, key)
    if placing is None:
        raise RequestError.in_field("route", "cannot reach it by road within its shift; choose another", 409)
    return placing


def _onto_new_route(edit: PlanEdit, key: Key, fleet: str) -> Placing:
    setup = edit.setup
    if fleet not in setup.fleets or not sees_carrier(edit.caller, carrier := setup.hauliers[fleet]):
        raise RequestError.not_found("fleet")
    require_may_haul(edit, key, carrier, "fleet")
    placing = by_hand.open_route(edit.situation(setup, [], [key], fleet), key, fleet, next(new_route_ids()))
    if placing is None:
        raise RequestError.in_field("fleet", "has no vehicle free that can reach it; choose another", 409)
    return placing


def _onto_lorry(edit: PlanEdit, key: Key, lorry_id: str) -> Placing:
    lorry = get_lorry(edit.tx, edit.caller, lorry_id)
    require_may_haul(edit, key, lorry.carrier, "lorry")
    situation = edit.situation(edit.setup, [], [key], lorry.fleet)
    placing = by_hand.open_route_on(situation, key, lorry.fleet, lorry_id, next(new_route_ids()))
    if placing is None:
        raise RequestError.in_field("lorry", "has no driver who could take this load; choose another", 409)
    edit.chosen_crews.add(placing.route.id)
    return placing


def require_may_haul(edit: PlanEdit, key: Key, carrier: str, field: str) -> None:
    """Raise a 409 unless the carrier may haul it. No dispatcher can overrule agreements between members."""
    load, consignment = edit.loads[key], edit.consignments[key]
    partners = edit.setup.cooperation.hauliers_for(key.carrier) if consignment.shareable else {key.carrier}
    if carrier not in partners or carrier not in edit.setup.carriers:
        raise RequestError.in_field(field, "is not allowed to carry this consignment; choose another", 409)
    if carrier in load.declined_by:
        raise RequestError.in_field(
            field, "is not open to this consignment, which was declined; choose another", 409
        )
    changes_hands = load.last_haulier not in (None, carrier, *load.declined_by)
    too_late = past_handover(consignment.pickup.earliest, edit.now, edit.setup.rules)
    if changes_hands and too_late and not edit.caller.is_operator:
        raise RequestError(
            409, "The handover time has passed, so only the operator can change who carries this."
        )
