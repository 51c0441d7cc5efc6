"""Finding a consignment a place anywhere in the plan, on a new route too."""

from backload.solver.kernels.calendars import has_gap
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.evaluation import best_of_shortlist, insert
from backload.solver.kernels.insertion import SHORTLISTED, best_insertion, overlaps
from backload.solver.kernels.neighbours import list_near_nodes
from backload.solver.kernels.pricing import may_be_placed, price
from backload.solver.kernels.randomness import uniform
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE, Vehicle
from backload.solver.kernels.routes import copy_timing, free_slot, set_route
from backload.solver.kernels.sequences import DRAFT, append_consignment, copy_stops, may_carry
from backload.solver.kernels.state import ALONE, FOUND, PRICED, UNBOOKED, Singleton, State

EVERY_ROUTE, CHANGED_ROUTES = 0, -1
_RIVAL_VEHICLES = 10  # how many of a route's likeliest other vehicles are tried


@kernel
def _goes_before(s: State, cost: float, nights: int, other: Singleton) -> bool:
    return cost + EPSILON * nights < other.cost + EPSILON * s.vehicles[other.vehicle].max_nights


@kernel
def _price_singletons(s: State, index: int) -> int:
    consignment, singletons = s.consignments[index], s.singletons[index]
    size, count = append_consignment(s, index, s.drafts[DRAFT], 0), 0
    for vehicle in range(len(s.vehicles)):
        v = s.vehicles[vehicle]
        if v.bound or not s.allowed[index, v.fleet] or v.time > consignment.last_start:
            continue
        if v.until < (s.nodes[consignment.pickup].earliest if v.parks else consignment.first_finish):
            continue
        cost = price(s, vehicle, s.drafts[DRAFT], size, INFEASIBLE, UNBOOKED)
        if cost < INFEASIBLE:
            rank = count
            while rank > 0 and _goes_before(s, cost, v.max_nights, singletons[rank - 1]):
                singletons[rank] = singletons[rank - 1]
                rank -= 1
            singleton, timing = singletons[rank], s.timings[PRICED]
            singleton.vehicle, singleton.cost, singleton.spare = vehicle, cost, timing.spare
            singleton.is_plain = timing.activities == 0
            singleton.latest, singleton.end, singleton.work = s.stretch.latest, s.stretch.end, s.stretch.work
            count += 1
    return count


@routine
def list_singletons(s: State, index: int) -> int:
    """How many vehicles could carry the consignment alone, were they free. They go in `s.singletons`.

    The cheapest is first, and of two alike, the one that can do less.
    """
    consignment = s.consignments[index]
    if consignment.singletons >= 0:
        return consignment.singletons
    tracing, s.totals.tracing = s.totals.tracing, s.constants.coupled
    count = _price_singletons(s, index)
    if count == 0 and s.constants.coupled and not consignment.relays:
        lingers, consignment.lingers, consignment.relays = consignment.lingers, True, True
        count = _price_singletons(s, index)
        consignment.lingers, consignment.relays = lingers or count > 0, count > 0
    consignment.singletons, s.totals.tracing = count, tracing
    return count


@kernel
def _price_alone(s: State, index: int, singleton: Singleton) -> bool:
    """Put in ALONE the timing that the vehicle can give the consignment now, if it can."""
    if singleton.is_plain and not s.totals.tracing:
        timing = s.timings[ALONE]
        timing.cost, timing.spare, timing.activities = singleton.cost, singleton.spare, 0
        return True
    v, stretch = s.vehicles[singleton.vehicle], s.stretch
    if not (v.parks and s.consignments[index].lingers):
        stretch.latest, stretch.end, stretch.work = singleton.latest, singleton.end, singleton.work
        if not has_gap(s, v):
            return False
    size = append_consignment(s, index, s.drafts[DRAFT], 0)
    if price(s, singleton.vehicle, s.drafts[DRAFT], size, INFEASIBLE, NOWHERE) == INFEASIBLE:
        return False
    copy_timing(s, PRICED, ALONE)
    return True


@routine
def free_vehicle(s: State, index: int, blink: float, limit: float) -> int:
    """The first vehicle that is free to carry the consignment alone for less than the limit, or NOWHERE.

    Its timing is left in ALONE. A blink passes on to the next.
    """
    found = NOWHERE
    for rank in range(list_singletons(s, index)):
        singleton = s.singletons[index, rank]
        v = s.vehicles[singleton.vehicle]
        if singleton.cost >= limit:
            break
        if v.used < v.count and s.allowed[index, v.fleet] and _price_alone(s, index, singleton):
            found = singleton.vehicle
            if blink == 0 or uniform(s) >= blink:
                break
    return found if s.timings[ALONE].cost < limit else NOWHERE


@kernel
def open_route(s: State, index: int, vehicle: int, slot: int) -> None:
    """Start the route that `free_vehicle` has just found."""
    set_route(s, slot, vehicle, s.drafts[DRAFT], append_consignment(s, index, s.drafts[DRAFT], 0), ALONE)


@kernel
def _list_nearby_routes(s: State, index: int, reach: int) -> int:
    """Put in `s.nearby` the routes that hold one of the stops nearest to the consignment's two ends."""
    consignment, totals, count = s.consignments[index], s.totals, 0
    first, last = consignment.pickup, consignment.pickup + consignment.stops - 1
    list_near_nodes(s, first)
    list_near_nodes(s, last)
    totals.visit += 1
    for k in range(1, reach):
        for near in (s.near_nodes[first, k], s.near_nodes[last, k]):
            if near == NOWHERE:
                return count
            slot = s.node_slots[near]
            if slot != NOWHERE and s.routes[slot].visit != totals.visit:
                s.routes[slot].visit, s.nearby[count] = totals.visit, slot
                count += 1
    return count


@kernel
def _list_changed_routes(s: State) -> int:
    count = 0
    for k in range(s.totals.saved):
        if s.routes[s.saved[k].slot].vehicle != NOWHERE:
            s.nearby[count] = s.saved[k].slot
            count += 1
    return count


@kernel
def _best_route(s: State, index: int, limit: float, shape: int, reach: int) -> int:
    """The slot to which the consignment adds least, if below the limit, with its place in `s.gaps`."""
    chosen, slots, count = NOWHERE, s.slots, s.totals.routes
    if reach == CHANGED_ROUTES:
        slots, count = s.nearby, _list_changed_routes(s)
    elif reach != EVERY_ROUTE:
        slots, count = s.nearby, _list_nearby_routes(s, index, reach)
    s.totals.shortlisted, s.totals.cutoff = 0, INFEASIBLE
    for k in range(count):
        slot = slots[k]
        if overlaps(s, index, slot):
            added = best_insertion(s, index, slot, limit, shape)
            if added < limit:
                limit, chosen = added, slot
    better = best_of_shortlist(s, index, limit) if shape & SHORTLISTED else NOWHERE
    return chosen if better == NOWHERE else better


@routine
def place(s: State, index: int, blink: float, limit: float, shape: int, reach: int) -> bool:
    """Put the consignment where it adds least, if below the limit: on some route, or alone on a new one.

    The routes tried are those that serve so many of its nearest stops, unless `reach` names a set.
    """
    # A new route's cost prunes the search of the others. But where most vehicles are busy it is slow to find.
    is_alone_last = s.constants.coupled and shape & SHORTLISTED != 0
    vehicle = NOWHERE if is_alone_last else free_vehicle(s, index, blink, limit)
    if vehicle != NOWHERE:
        limit = s.timings[ALONE].cost + EPSILON
    chosen = _best_route(s, index, limit, shape, reach)
    if is_alone_last:
        if chosen != NOWHERE:
            limit = s.timings[FOUND].cost - s.routes[chosen].cost - EPSILON
        vehicle = free_vehicle(s, index, blink, limit)
        chosen = chosen if vehicle == NOWHERE else NOWHERE
    if chosen != NOWHERE:
        insert(s, index, chosen, chosen)
    elif vehicle != NOWHERE:
        open_route(s, index, vehicle, free_slot(s))
    return chosen != NOWHERE or vehicle != NOWHERE


@routine
def has_room(s: State, index: int) -> bool:
    """Whether one of the routes just changed, or a new one, could take the consignment."""
    return (
        _best_route(s, index, INFEASIBLE, SHORTLISTED, CHANGED_ROUTES) != NOWHERE
        or free_vehicle(s, index, 0.0, INFEASIBLE) != NOWHERE
    )


@kernel
def place_anywhere(s: State, index: int, shape: int) -> bool:
    """Where it adds least in the whole plan, unless that is more than it is worth."""
    return may_be_placed(s, index) and place(s, index, 0.0, s.consignments[index].worth, shape, EVERY_ROUTE)


@kernel
def _added_by_depot(s: State, slot: int, v: Vehicle) -> float:
    """The least that the route costs more on this vehicle, from its first and last legs alone."""
    route, visits = s.routes[slot], s.visits[slot]
    present, first, last = s.vehicles[route.vehicle], visits[0], visits[route.size]
    if route.late_node != NOWHERE or v.per_metre < present.per_metre or v.per_work < present.per_work:
        return -INFEASIBLE
    if v.per_gram_metre < present.per_gram_metre or v.per_second != present.per_second:
        return -INFEASIBLE
    out, home = s.legs[v.place, visits[1].place], s.legs[last.place, v.depot]
    added = (out.metres + home.metres - first.metres - last.metres) * v.per_metre
    added += (out.seconds + home.seconds - first.seconds - last.seconds) * v.per_work
    return added + v.per_route - present.per_route - route.spare * (1 - s.totals.spare_discount)


@kernel
def change_vehicle(s: State, slot: int, allowance: float) -> None:
    """Hand a whole route to another depot, fleet or driver, if one is free and adds less than so much."""
    route = s.routes[slot]
    if route.vehicle == NOWHERE or s.vehicles[route.vehicle].bound or len(s.vehicles) == 1:
        return
    first, draft = s.nodes[s.stops[slot, 0]].consignment, s.drafts[DRAFT]
    rivals, tried = list_singletons(s, first), 0
    size = copy_stops(s, slot, 0, route.size, draft, 0)
    for rank in range(rivals):
        vehicle, present = s.singletons[first, rank].vehicle, s.vehicles[route.vehicle]
        v = s.vehicles[vehicle]
        if s.singletons[first, rank].cost >= route.cost + allowance or tried == _RIVAL_VEHICLES:
            break
        is_no_better = v.fleet == present.fleet and v.per_metre >= present.per_metre and v.named
        if vehicle == route.vehicle or v.used >= v.count or (is_no_better and allowance < 0):
            continue
        tried += 1
        if _added_by_depot(s, slot, v) >= allowance:
            continue
        if may_carry(s, vehicle, draft, size) and (
            price(s, vehicle, draft, size, route.cost + allowance, slot) < INFEASIBLE
        ):
            set_route(s, slot, vehicle, draft, size, PRICED)
            allowance = -EPSILON
