"""A quote tries the order in the present plan, and stores nothing."""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import Literal
from uuid import uuid4

from pydantic import BaseModel, Field

from backload.app.core.errors import RequestError
from backload.app.core.kernels import quoting
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.events.schemas import PlannedTimes
from backload.app.domain.members.locking import reading_pools
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.orders.estimates import with_estimates
from backload.app.domain.orders.intake import require_plannable
from backload.app.domain.orders.schemas import PostedOrder
from backload.app.domain.orders.sequels import require_sound_sequels
from backload.app.domain.plans.links import links_beyond
from backload.app.domain.plans.outline import Outline, is_large
from backload.app.domain.plans.reader import PlanReader, instructions_for, on_routes, scenario_for
from backload.solver.hours import limits_of, longest_route
from backload.solver.model import Activity, Consignment, Fleet, Reason, Route, Stop, Unscheduled
from backload.solver.model.fields import Name
from backload.solver.model.rules import MAX_PARKED_MINUTES
from backload.solver.pools import Pool
from backload.solver.problem.situation import Situation
from backload.solver.travel import Roads

CostBasis = Literal["plan", "own_fleet", "own_rates"]

_CONSIGNMENTS_KEPT = 20_000


class QuoteRequest(PostedOrder):
    reference: Name = Field("quote", description="Ignored.")
    carrier: Name | None = Field(None, description="The owner. A member's key gives it.")


class Quote(BaseModel):
    feasible: bool
    carried_by: Literal["own", "partner"] | None = None
    stops: list[PlannedTimes] = Field([], description="The pickup, then each drop.")
    extra_cost: float | None = None
    cost_basis: CostBasis | None = Field(
        None,
        description="`plan`: what it adds to the plan. If a partner would carry it, a member is given "
        "`own_fleet`, what it would add on its own lorries, or `own_rates`, the laden journey at its rates.",
    )
    reason: Reason | None = None
    detail: str | None = None


def quote(tx: Transaction, caller: Caller, asked: PostedOrder) -> Quote:
    asked = with_estimates(tx, asked)
    setup = load_setup(tx)
    owner, order = _owner(caller, asked, setup), asked.order(setup.zone)
    require_plannable(order, setup.travel, tx.now)
    names = {"carrier": owner, "reference": str(uuid4()), "received_at": tx.now}
    consignment = Consignment(**dict(order) | names)
    require_sound_sequels(tx, {consignment.key: consignment.after})
    situation = _situation(tx, consignment)
    best, own = quoting.offers(situation, consignment.key)
    if isinstance(best, Unscheduled):
        return Quote(feasible=False, reason=best.reason, detail=best.detail)
    # What a load adds to a partner's route would give away that partner's rates and where its lorries are.
    cost: float | None
    basis: CostBasis
    if caller.is_operator or best is own:
        cost, basis = best.extra_cost, "plan"
    elif own:
        cost, basis = own.extra_cost, "own_fleet"
    else:
        cost, basis = _laden_cost(consignment, setup.carriers[owner].fleets, situation.roads), "own_rates"
    return Quote(
        feasible=True,
        carried_by="own" if best is own else "partner",
        stops=list(map(_times, best.stops, order.stops)),
        extra_cost=cost,
        cost_basis=None if cost is None else basis,
    )


def _times(step: Activity, stop: Stop) -> PlannedTimes:
    late = math.ceil((step.start - stop.latest).total_seconds() / 60)
    return PlannedTimes(start=step.start, end=step.end, late_minutes=max(0, late))


def _owner(caller: Caller, asked: PostedOrder, setup: Setup) -> str:
    owner = caller.acting_for(asked.carrier)
    if owner is None or owner not in setup.carriers:
        raise RequestError.in_field("carrier", "must name the member that the quote is for")
    return owner


def _situation(tx: Transaction, consignment: Consignment) -> Situation:
    """The solver's input for a quote. Routes too far away in time only count against their fleets."""
    with reading_pools(tx, consignment.carrier), _reader(tx, consignment.carrier) as reader:
        setup = load_setup(tx)
        nearest = None
        if is_large(tx, reader, setup):
            nearest = set(Outline(tx, reader, setup).routes_near_order(consignment))
        found = reader.routes(tx, setup, nearest)
        routes = list(found.routes.values())
        locked = found.locked | {route.id for route in routes if not _within_reach(route, consignment, setup)}
        loads, consignments = reader.loads(tx, on_routes(found.routes.keys() - locked))
    scenario = scenario_for(setup, tx.now, routes, [*consignments, consignment])
    instructions = replace(instructions_for(tx, setup, scenario, loads, found), locked=locked)
    instructions = links_beyond(tx, [*consignments, consignment]).added_to(instructions)
    return Situation(
        scenario, routes, tx.now.replace(microsecond=0), instructions, tx.runtime.roads(setup.travel)
    )


@contextmanager
def _reader(tx: Transaction, carrier: str) -> Iterator[PlanReader]:
    """The pool's reader, which keeps what it has read for the next quote. Quotes take turns with it."""
    readers: dict[Pool, tuple[PlanReader, threading.Lock]] = tx.runtime.cache.setdefault("quote readers", {})
    if sum(reader.consignments_kept for reader, _ in list(readers.values())) > _CONSIGNMENTS_KEPT:
        readers.clear()
    pool = load_setup(tx).pools[carrier]
    reader, turn = readers.setdefault(pool, (PlanReader(pool), threading.Lock()))
    with turn:
        yield reader


def _within_reach(route: Route, consignment: Consignment, setup: Setup) -> bool:
    fleet, rules, pickup = setup.fleets.get(route.fleet), setup.rules, consignment.pickup
    nights = fleet.nights_out if fleet else 0
    longest = timedelta(seconds=longest_route(limits_of(rules), nights))
    longest += timedelta(minutes=MAX_PARKED_MINUTES if fleet and fleet.parks_loaded else 0)
    late = timedelta(minutes=max(rules.max_late_minutes, pickup.max_late_minutes or 0))
    return route.start - longest <= pickup.latest + late and pickup.earliest <= route.end + longest


def _laden_cost(consignment: Consignment, fleets: Iterable[Fleet], roads: Roads) -> float | None:
    """The cost from the pickup to the last drop, at the cheapest of these fleets' rates."""
    legs = [roads.leg(a.location.point, b.location.point) for a, b in pairwise(consignment.stops)]
    km = sum(leg.metres for leg in legs if leg) / 1000
    minutes = (
        sum(stop.service_minutes for stop in consignment.stops) + sum(leg.seconds for leg in legs if leg) / 60
    )
    costs = []
    for fleet in fleets:
        rates, laden = fleet.cost, min(1, consignment.weight_kg / fleet.capacity.weight_kg)
        costs.append(round(km * rates.per_km(laden) + rates.per_hour * minutes / 60, 2))
    return min(costs, default=None)
