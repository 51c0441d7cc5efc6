"""Giving a route to another driver or lorry. A preview makes the same edit, and does not publish it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field

from backload.app.core.errors import RequestError
from backload.app.core.kernels import by_hand, require_kernels
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.dispatch.moves import Breach, breach_of, require_accepted
from backload.app.domain.events.feeds import announce, route_changed
from backload.app.domain.members.bookings import stretch_at
from backload.app.domain.members.locking import reading_pools
from backload.app.domain.members.plan_requests import request_plan
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.crew_alerts import review_crews
from backload.app.domain.plans.edit import LIMITS, PlanEdit, StoredRoute
from backload.app.domain.plans.routes import RouteView, find_route, get_route, route_to_change
from backload.app.tables.plans import RouteRow
from backload.solver.check import Rule
from backload.solver.duties import stretches_of
from backload.solver.horizon import fixed_count
from backload.solver.model import Route
from backload.solver.model.fields import Label, Model, Name, plain_name

_CAN_BE_ACCEPTED = LIMITS | {Rule.DRIVER, Rule.REST_LENGTH}
"""A rest that one driver may cut short is too short for another."""


class Crew(Model):
    """Give ids, or names. A name that is not on the books is only shown, and one left out is cleared."""

    registration: Label | None = None
    driver: Label | None = None
    driver_id: Name | None = None
    lorry_id: Name | None = None
    accept: Annotated[tuple[Rule, ...], Field(max_length=len(Rule))] = Field(
        (), description="With an id: the rules that it may break, as the preview named them."
    )


class CrewOutcome(BaseModel):
    start: datetime
    end: datetime
    cost_change: float
    breaches: list[Breach]


def preview_crew(tx: Transaction, caller: Caller, route_id: str, crew: Crew) -> CrewOutcome:
    if (row := find_route(tx, caller, route_id)).lorry_id:
        require_kernels()
    with reading_pools(tx, row.carrier_id):
        edit = PlanEdit(tx, caller)
        current = edit.read_route(find_route(tx, caller, route_id))
        return _give(edit, current, _matched(edit, current.row, crew))


def set_crew(tx: Transaction, caller: Caller, route_id: str, asked: Crew) -> RouteView:
    if find_route(tx, caller, route_id).lorry_id:
        require_kernels()
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    crew, carrier_id = _matched(edit, row, asked), row.carrier_id
    outcome = _give(edit, edit.read_route(row), crew)
    # A name alone says who is in fact driving, so it is never refused. Any breach raises an alert.
    if asked.driver_id or asked.lorry_id:
        require_accepted(outcome.breaches, asked.accept, "choose this crew")
    row.registration, row.driver = crew.registration, crew.driver
    row.crew_pinned = any((crew.registration, crew.driver, crew.driver_id, crew.lorry_id))
    broken = {"broke": sorted({breach.rule for breach in outcome.breaches}) or None}
    record_action(
        tx, caller, "crew", carrier_id, route=route_id, detail=crew.model_dump(exclude={"accept"}) | broken
    )
    tx.session.flush()
    if edit.changed:
        edit.publish("crew")
    else:
        announce(tx, route_changed(route_id, carrier_id))
        review_crews(tx, load_setup(tx), [carrier_id], [route_id])
        request_plan(tx, [carrier_id])
    return get_route(tx, caller, route_id)


def _matched(edit: PlanEdit, row: RouteRow, crew: Crew) -> Crew:
    """With ids in place of the names that are on the books, if the route has a named lorry."""
    carrier = edit.setup.carriers[row.carrier_id]
    drivers = {driver.id: driver.name for driver in carrier.drivers}
    lorries = {
        lorry.id: lorry.registration or lorry.id for fleet in carrier.fleets for lorry in fleet.lorries
    }
    found: dict[str, str | None] = {}
    for what, label, known in (("driver", "driver", drivers), ("lorry", "registration", lorries)):
        given, typed = getattr(crew, f"{what}_id"), (getattr(crew, label) or "").strip()
        if given and given not in known:
            raise RequestError.not_found(what)
        if given and not row.lorry_id:
            message = "cannot be chosen, as this route's fleet only counts its lorries; give a name instead"
            raise RequestError.in_field(f"{what}_id", message, 409)
        given = given or (_only_match(typed, known) if row.lorry_id and typed else None)
        found |= {f"{what}_id": given, label: None if given else typed or None}
    return crew.model_copy(update=found)


def _only_match(typed: str, names: Mapping[str, str]) -> str | None:
    alike = [key for key, name in names.items() if plain_name(typed) in (plain_name(key), plain_name(name))]
    return alike[0] if len(alike) == 1 else None


def _give(edit: PlanEdit, current: StoredRoute, crew: Crew) -> CrewOutcome:
    route, breaches = current.route, []
    if crew.driver_id or crew.lorry_id:
        begun = fixed_count(route, edit.horizon)
        route = _under_way(edit, route, crew) if begun else _timetabled(edit, current, crew)
        is_retimed = (route.fleet, route.timeline) != (current.route.fleet, current.route.timeline)
        terms = edit.setup if is_retimed and not begun else current.terms
        edit.set_route(route.id, route, terms)
        breaches = [
            breach_of(edit, route, fault) for fault in edit.faults() if fault.rule in _CAN_BE_ACCEPTED
        ]
        edit.set_route(route.id, route, terms, accept=_CAN_BE_ACCEPTED)
        edit.chosen_crews.add(route.id)
    change = round(route.cost - current.route.cost, 2)
    return CrewOutcome(start=route.start, end=route.end, cost_change=change, breaches=breaches)


def _timetabled(edit: PlanEdit, current: StoredRoute, crew: Crew) -> Route:
    route, setup = current.route, edit.setup
    driver_id, lorry_id = crew.driver_id or str(route.driver_id), crew.lorry_id or str(route.lorry_id)
    for field, name, known in (
        ("driver_id", driver_id, setup.drivers),
        ("lorry_id", lorry_id, setup.lorries),
    ):
        if name not in known:
            raise RequestError.in_field(field, "is needed, as the one that the route had has gone", 409)
    situation = edit.situation(setup, [route], route.keys)
    placing = by_hand.give_to(situation, driver_id, lorry_id) if situation.open else None
    if placing is None and lorry_id in {lorry.id for lorry in setup.fleets[route.fleet].lorries}:
        return route.model_copy(update={"driver_id": driver_id, "lorry_id": lorry_id})
    if placing is None:
        raise RequestError.in_field(
            "lorry_id", "cannot reach this route's stops by road; choose another", 409
        )
    return placing.route


def _under_way(edit: PlanEdit, route: Route, crew: Crew) -> Route:
    """At the same times. The driver takes the stretch that it is on, or if it is in the yard the next."""
    fleet, timeline = edit.setup.fleets.get(route.fleet), list(route.timeline)
    if crew.lorry_id not in (None, *(lorry.id for lorry in (fleet.lorries if fleet else ()))):
        message = "is of another fleet, and this route is due out or on its way; choose one of the same fleet"
        raise RequestError.in_field("lorry_id", message, 409)
    changes: dict[str, object] = {"lorry_id": crew.lorry_id or route.lorry_id}
    present = stretch_at(route, edit.now)
    for stretch in stretches_of(route) if crew.driver_id else ():
        driver = {"driver_id": crew.driver_id if stretch.first == present.first else stretch.driver_id}
        if stretch.first == 0:
            changes |= driver
        elif stretch.first >= present.first:
            timeline[stretch.first - 1] = timeline[stretch.first - 1].model_copy(update=driver)
    return route.model_copy(update=changes | {"timeline": tuple(timeline)})
