"""Changing the order of a route's stops by hand. A preview makes the same edit, and does not publish it."""

from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.core.errors import RequestError
from backload.app.core.kernels import by_hand, require_kernels
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.dispatch.moves import Accepted, Breach, breach_of, require_accepted
from backload.app.domain.dispatch.reporting import DropNumber, require_moving
from backload.app.domain.events.schemas import StopTimes
from backload.app.domain.members.locking import reading_pools
from backload.app.domain.plans.edit import LIMITS, PlanEdit
from backload.app.domain.plans.reader import keeps_old_terms
from backload.app.domain.plans.routes import find_route, route_to_change
from backload.app.tables.plans import RouteRow
from backload.solver.model import Key
from backload.solver.model.fields import Instant, Model

MAX_STOPS = 500


class NamedStop(Model):
    consignment: UUID
    drop: DropNumber | None = Field(None, description="Left out, the stop is the pickup.")


class StopOrder(Model):
    stops: Annotated[tuple[NamedStop, ...], Field(min_length=1, max_length=MAX_STOPS)] = Field(
        description="Every stop that is not fixed, in the new order."
    )
    accept: Accepted = ()


class OrderOutcome(BaseModel):
    cost_change: float
    breaches: list[Breach]
    stops: list[StopTimes] = Field(description="In the order that was asked for.")
    end: Instant


def preview_order(tx: Transaction, caller: Caller, route_id: str, asked: StopOrder) -> OrderOutcome:
    row = find_route(tx, caller, route_id)
    require_kernels()
    with reading_pools(tx, row.carrier_id):
        return _reorder(PlanEdit(tx, caller), find_route(tx, caller, route_id), asked)


def set_order(tx: Transaction, caller: Caller, route_id: str, asked: StopOrder) -> OrderOutcome:
    """Also locks the route, or the next search would put the stops back."""
    find_route(tx, caller, route_id)
    require_kernels()
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    outcome = _reorder(edit, row, asked)
    require_accepted(outcome.breaches, asked.accept, "send the order")
    row.locked = True
    broken = {"broke": sorted({breach.rule for breach in outcome.breaches}) or None}
    record_action(tx, caller, "reorder", row.carrier_id, route=route_id, detail=broken)
    edit.publish("reorder")
    return outcome


def _reorder(edit: PlanEdit, row: RouteRow, asked: StopOrder) -> OrderOutcome:
    current, setup = edit.read_route(row), edit.setup
    route = current.route
    require_moving(route)
    keeps = route.fleet not in setup.fleets or keeps_old_terms(edit.tx, route, row.setup_revision, setup)
    terms = current.terms if keeps else setup
    situation = edit.situation(terms, [route], route.keys)
    if not (situation.open and situation.open[0].remainder):
        raise RequestError(409, "All this route's stops are fixed. Only a report can change them.")
    stops = _stops(edit, asked, set(situation.open[0].remainder))
    placing = by_hand.in_order(situation, stops)
    if placing is None:
        raise RequestError.in_field("stops", "cannot be timetabled in that order; choose another", 409)
    edit.set_route(route.id, placing.route, terms)
    named = {fault.rule for fault in placing.breaches}
    further = [fault for fault in edit.faults() if fault.rule in LIMITS - named]
    edit.set_route(route.id, placing.route, terms, accept=LIMITS.intersection(asked.accept))
    steps = {(step.key, step.stop_index): step for step in placing.route.timeline if step.serves}
    return OrderOutcome(
        cost_change=round(placing.route.cost - route.cost, 2),
        breaches=[breach_of(edit, placing.route, fault) for fault in (*placing.breaches, *further)],
        stops=[StopTimes(start=steps[stop].start, end=steps[stop].end) for stop in stops],
        end=placing.route.end,
    )


def _stops(edit: PlanEdit, asked: StopOrder, unfixed: set[tuple[Key, int]]) -> list[tuple[Key, int]]:
    keys = {load.id: key for key, load in edit.loads.items()}
    stops = [(keys[each.consignment], each.drop or 0) for each in asked.stops if each.consignment in keys]
    if len(stops) != len(asked.stops) or sorted(stops) != sorted(unfixed):
        message = "are not the route's unfixed stops, each once; it may just have changed, so read it again"
        raise RequestError.in_field("stops", message, 409)
    last: dict[Key, int] = {}
    for key, index in stops:
        if index < last.get(key, 0):
            message = f"must keep the pickup of {key.reference} first, and its drops in their order"
            raise RequestError.in_field("stops", message)
        last[key] = index
    return stops
