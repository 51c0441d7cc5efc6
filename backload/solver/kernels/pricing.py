"""The price of a route, by which every move is judged, and whether a route still fits among the others."""

from backload.solver.hours import BREAK, DRIVE, PARK, REST, SERVE, WAIT
from backload.solver.kernels import calendars
from backload.solver.kernels.bundle import Table
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.gaps import in_calendars
from backload.solver.kernels.parking import with_parks
from backload.solver.kernels.records import EPSILON, FOREVER, INFEASIBLE, NOWHERE, Consignment, Vehicle
from backload.solver.kernels.routes import copy_timing
from backload.solver.kernels.state import PARKED, PRICED, UNBOOKED, State
from backload.solver.kernels.timetable import open_stretch, survey
from backload.solver.kernels.windows import judged_at, late_charge
from backload.solver.shifts import held_until


@kernel
def _goods_clash(s: State, nodes: Table[int], size: int) -> bool:
    """Whether a load is picked up while goods that it must be kept apart from are on board."""
    for here in range(size):
        node = s.nodes[nodes[here]]
        clashes = s.consignments[node.consignment].clashes
        if node.drop > 0 or clashes == 0:
            continue
        s.totals.seen += 1
        for there in range(here + 1, size):  # what is dropped later, and not picked up later, is on board
            later = s.nodes[nodes[there]]
            other = s.consignments[later.consignment]
            if later.drop == 0:
                other.seen = s.totals.seen
            elif (
                other.goods & clashes
                and other.seen != s.totals.seen
                and later.consignment != node.consignment
            ):
                return True
    return False


@kernel
def delivered_at(s: State, index: int) -> int:
    """When a sequel of this consignment may be collected; FOREVER if nobody is to deliver this one."""
    consignment = s.consignments[index]
    return consignment.outside_at if consignment.route == NOWHERE else consignment.dropped_at


@kernel
def _bounds_from_other_routes(s: State, consignment: Consignment, slot: int) -> None:
    ready, done_by, seen = consignment.ready, consignment.done_by, s.totals.seen
    if consignment.after != NOWHERE and slot != UNBOOKED:
        first = s.consignments[consignment.after]
        is_moving = first.seen == seen or (first.route == slot and slot != NOWHERE)
        if not is_moving and delivered_at(s, consignment.after) < FOREVER:
            ready = max(ready, delivered_at(s, consignment.after))
    index = consignment.first_sequel if slot != UNBOOKED else NOWHERE
    while index != NOWHERE:
        sequel = s.consignments[index]
        if sequel.seen != seen and sequel.route != NOWHERE and sequel.route != slot:
            done_by = min(done_by, sequel.picked_at)
        index = sequel.next_sequel
    pickup = s.nodes[consignment.pickup]
    pickup.ready, s.nodes[consignment.pickup + consignment.stops - 1].done_by = (
        max(pickup.earliest, ready),
        done_by,
    )


@kernel
def _follows_in_turn(s: State, nodes: Table[int], size: int, slot: int) -> bool:
    """Whether each sequel comes after its first load here. Those on other routes bound the stops' times."""
    s.totals.seen += 1
    seen = s.totals.seen
    for position in range(size):
        s.consignments[s.nodes[nodes[position]].consignment].seen = seen
    for position in range(size):
        node = s.nodes[nodes[position]]
        consignment = s.consignments[node.consignment]
        if node.depth < 0:
            consignment.seen_dropped = seen
            _bounds_from_other_routes(s, consignment, slot)
        elif node.drop == 0 and consignment.after != NOWHERE:
            first = s.consignments[consignment.after]
            if first.seen == seen and first.seen_dropped != seen:
                return False
    return True


@kernel
def _stay_home(s: State, v: Vehicle, slot: int) -> float:
    timing = s.timings[PRICED]
    timing.cost, timing.spare, timing.activities = 0.0, 0.0, 0
    timing.start = timing.end = v.home_at
    timing.lorry = NOWHERE
    if v.held_from != NOWHERE and v.scarce:
        timing.lorry = s.timings[slot].lorry if slot >= 0 else max(v.usual_lorry, v.first_lorry)
    timing.release = held_until(v.home_at, v.until, v.turnaround)
    return 0.0


@kernel
def _may_park(s: State, nodes: Table[int], size: int) -> bool:
    for position in range(size):  # noqa: SIM110
        if s.consignments[s.nodes[nodes[position]].consignment].lingers:
            return True
    return False


@routine
def price(s: State, vehicle: int, nodes: Table[int], size: int, limit: float, slot: int) -> float:
    """The route's cost, or INFEASIBLE if it breaks a rule or cannot cost less than the limit.

    It would replace the route in `slot`, which is NOWHERE for a new one. Its timing is left in PRICED.
    The order of loading is the caller's concern.
    """
    v, timing = s.vehicles[vehicle], s.timings[PRICED]
    if size == 0 and v.home:
        return _stay_home(s, v, slot)
    if s.constants.has_goods and _goods_clash(s, nodes, size):
        return INFEASIBLE
    if s.constants.has_sequels and not _follows_in_turn(s, nodes, size, slot):
        return INFEASIBLE
    cost, limit = INFEASIBLE, limit - v.per_route
    must_park = v.parked_at != NOWHERE or v.firm_start != NOWHERE
    if not must_park:
        open_stretch(s, v)
        cost = in_calendars(s, v, nodes, 0, size, limit, slot, v.scarce)
        timing.release = held_until(timing.end, v.until, v.turnaround)
    if v.parks and size > 0 and (must_park or _may_park(s, nodes, size)):
        if cost < INFEASIBLE:
            copy_timing(s, PRICED, PARKED)
        parked = with_parks(s, vehicle, nodes, size, min(limit, cost - EPSILON), slot)
        if parked != NOWHERE or cost < INFEASIBLE:
            copy_timing(s, PARKED if parked == NOWHERE else parked, PRICED)
            cost = timing.cost
    timing.cost = cost + v.per_route
    return timing.cost


@kernel
def price_as_timed(s: State, vehicle: int, nodes: Table[int], size: int) -> float:
    """The cost of the timetable in PRICED, such as one that has been published."""
    v, timing = s.vehicles[vehicle], s.timings[PRICED]
    time, place, grams, visit, position = timing.start, v.place, v.grams, max(0, v.visit), 0
    needed, idle = v.per_route * (size > 0 or not v.home), 0.0
    for k in range(timing.activities):
        kind, length = s.activities[PRICED, k].kind, s.activities[PRICED, k].length
        if kind == SERVE or (kind >= PARK and not (k == 0 and v.parked_at != NOWHERE)):
            following = s.nodes[nodes[position]].place if kind == SERVE else v.depot
            needed += s.legs[place, following].metres * (v.per_metre + v.per_gram_metre * grams)
            place = following
        if kind == SERVE:
            node = s.nodes[nodes[position]]
            idle += late_charge(s, node, judged_at(node, time, visit * s.constants.by_arrival))
            grams, position = grams + node.grams, position + 1
        needed += v.per_work * length * (kind == SERVE or kind == DRIVE)  # noqa: SIM109
        idle += v.per_night if kind == REST else v.per_second * length * (kind == WAIT or kind == BREAK)  # noqa: SIM109
        time, visit = time + length, visit + length if kind == SERVE else 0
    needed += s.legs[place, v.depot].metres * v.per_metre
    open_stretch(s, v)
    floor = survey(s, v, nodes, 0, size) + v.per_route
    timing.cost = needed + idle
    timing.spare = idle if floor == INFEASIBLE else max(0.0, timing.cost - floor)
    return timing.cost


@kernel
def is_in_turn(s: State, index: int) -> bool:
    """Whether the consignment is delivered, perhaps by an outside haulier, before each sequel's pickup."""
    sequel = s.consignments[index].first_sequel
    while sequel != NOWHERE:
        other = s.consignments[sequel]
        if other.route != NOWHERE and other.picked_at < delivered_at(s, index):
            return False
        sequel = other.next_sequel
    return True


@kernel
def may_be_placed(s: State, index: int) -> bool:
    first = s.consignments[index].after
    return first == NOWHERE or delivered_at(s, first) < FOREVER


@routine
def fits(s: State, slot: int) -> bool:
    """Whether a route of the plan, with the times that it has, agrees with all the others."""
    route = s.routes[slot]
    if route.vehicle == NOWHERE:
        return True
    v = s.vehicles[route.vehicle]
    for position in range(route.size if s.constants.has_sequels else 0):
        node = s.nodes[s.stops[slot, position]]
        consignment = s.consignments[node.consignment]
        if node.depth < 0 and not is_in_turn(s, node.consignment):
            return False
        if node.drop == 0:
            first = delivered_at(s, consignment.after) if consignment.after != NOWHERE else 0
            if consignment.picked_at < max(consignment.ready, first if first < FOREVER else 0):
                return False
    return calendars.lorry_is_free(s, slot) and (
        v.driver == NOWHERE or calendars.drivers_keep_hours(s, slot, v, v.driver, UNBOOKED)
    )
