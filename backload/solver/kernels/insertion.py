"""The cheapest way to add a whole consignment to one route.

Its stops are placed one by one, depth first. Each partial placement is screened in constant time for load,
time slack and a lower bound on cost, and only complete ones that survive are timetabled.
"""

from backload.solver.hours import EXTENSION, takes_breaks
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.evaluation import TIE, add_to_shortlist, evaluate, keep_gaps
from backload.solver.kernels.randomness import uniform
from backload.solver.kernels.records import FOREVER, INFEASIBLE, Leg, Node, Vehicle
from backload.solver.kernels.routes import last_free_start, latest_start, service_at
from backload.solver.kernels.state import FOUND, MAX_STOPS, State, Visit
from backload.solver.kernels.windows import late_charge

ANYWHERE = 0
UNBROKEN = 1
"""The consignment's stops follow one another directly."""
OUTERMOST = 2
"""It is picked up with nothing else on board."""
NESTED = 4
"""It is picked up with something else on board."""
DELAYING_NONE = 8
"""No stop already on the route is charged more for lateness."""
SHORTLISTED = 16
"""A place that may need a label search is not timetabled, but put on `State.shortlist`."""

_TRIES = 3_000  # for each place of the pickup; only a consignment with very many drops comes near it


@kernel
def _leg_to(s: State, origin: int, destination: int) -> Leg:
    """Screening asks for many legs to one place, and a row of the table is far quicker than a column."""
    return s.legs[destination, origin] if s.constants.symmetric else s.legs[origin, destination]


@kernel
def _leeway(s: State, node: Node, following: Visit) -> int:
    """How much later the following stop may start if this one, put before it, makes one visit with it."""
    return node.service + node.site if node.place == following.place and s.constants.by_arrival else 0


@kernel
def _delay_charge(s: State, node: Node, following: Visit, arrival: int) -> float:
    """The least that later stops are charged, if the following one is reached then from this one."""
    delay = arrival - last_free_start(following, node.place) - _leeway(s, node, following)
    if delay <= 0:
        return 0.0
    return delay * s.constants.late_per_second if s.constants.late_per_second > 0 else s.constants.late_cost


@kernel
def _is_deferred(v: Vehicle, shape: int) -> bool:
    return shape & SHORTLISTED != 0 and (takes_breaks(v) or v.max_nights > 0)


@kernel
def _place_drops(s: State, index: int, slot: int, limit: float, shape: int, room: int) -> float:
    """With the pickup placed in frame 1, try the places of the drops; return the new limit."""
    consignment, visits, size = s.consignments[index], s.visits[slot], s.routes[slot].size
    v = s.vehicles[s.routes[slot].vehicle]
    loaded_after = s.trial_gaps[0]
    depth, stop, may_park = visits[loaded_after].depth, 1, v.parks and consignment.lingers
    for _ in range(_TRIES):
        frame, node = s.frames[stop], s.nodes[consignment.pickup + stop]
        position, place, time, stayed = frame.position, frame.place, frame.time, frame.stayed
        if (
            position > size
            or time - stayed > node.deadline
            or frame.bound + max(frame.late, frame.idle) >= limit
        ):
            stop -= 1
            if stop == 0:
                break
            continue
        following = visits[position + 1]
        metres, seconds = visits[position].metres, visits[position].seconds
        if place != visits[position].place:
            metres, seconds = s.legs[place, following.place].metres, s.legs[place, following.place].seconds
        # Move this frame on past the following visit, for when the search comes back to it.
        start = max(time + seconds, following.earliest)
        if (
            shape & UNBROKEN
            or start - stayed > latest_start(following, place)
            or following.grams + frame.grams > v.max_grams
            or following.pallets + frame.pallets > v.max_pallets
            or (v.lifo and following.loaded_at <= loaded_after)
        ):
            frame.position = size + 1
        else:
            frame.position, frame.place = position + 1, following.place
            frame.time = start + service_at(following, place)
            frame.stayed = following.stayed + stayed * (place == following.place)
        deadline = latest_start(following, node.place) + _leeway(s, node, following)
        deadline = FOREVER if may_park and position == size else deadline
        if node.earliest + node.service > deadline or (v.lifo and visits[position].depth != depth):
            continue
        there, onward = _leg_to(s, place, node.place), s.legs[node.place, following.place]
        start = max(time + there.seconds, node.earliest)
        service, stayed = node.service + node.site * (place != node.place), stayed * (place == node.place)
        if start - stayed > node.deadline or start + service + onward.seconds > deadline:
            continue
        seconds = there.seconds + onward.seconds - seconds
        bound = frame.bound + (there.metres + onward.metres - metres) * v.per_metre + seconds * v.per_work
        if bound >= limit:
            continue
        on_site = service - node.service + service_at(following, node.place) - service_at(following, place)
        bound += on_site * v.per_work + late_charge(s, node, start - stayed)
        late = max(frame.late, _delay_charge(s, node, following, start + service + onward.seconds))
        idle = frame.idle - (seconds + on_site) * v.per_second
        if bound + max(late, idle) >= limit or frame.detour + seconds > room:
            continue
        s.trial_gaps[stop] = position
        if stop + 1 < consignment.stops:
            stop += 1
            deeper = s.frames[stop]
            deeper.position, deeper.place, deeper.time = position, node.place, start + service
            deeper.bound, deeper.late, deeper.detour = bound, late, frame.detour + seconds
            deeper.idle = idle
            deeper.grams, deeper.pallets = frame.grams + node.grams, frame.pallets + node.pallets
            deeper.stayed = (stayed + service) * s.constants.by_arrival
        elif uniform(s) < s.totals.blink:
            continue
        elif _is_deferred(v, shape):
            add_to_shortlist(s, index, slot, bound + max(late, idle))
            limit = min(limit, s.totals.cutoff)
        elif v.exact:
            limit, s.timings[FOUND].cost = bound - TIE, s.routes[slot].cost + bound
            keep_gaps(s, index)
        else:
            limit = min(limit, evaluate(s, index, slot, limit, shape & DELAYING_NONE != 0) - TIE)
    return limit


@kernel
def overlaps(s: State, index: int, slot: int) -> bool:
    """The quickest screen: whether the route's times and its fleet leave any hope for the consignment."""
    consignment, route = s.consignments[index], s.routes[slot]
    return (
        route.opens <= consignment.last_start
        and not route.closed
        and (
            consignment.first_finish <= route.closes
            or (consignment.lingers and s.vehicles[route.vehicle].parks)
        )
        and s.allowed[index, s.vehicles[route.vehicle].fleet]
    )


@routine
def best_insertion(s: State, index: int, slot: int, limit: float, shape: int) -> float:
    """The least that the consignment adds to the route, if below the limit, with its place in `s.gaps`."""
    consignment, route, visits = s.consignments[index], s.routes[slot], s.visits[slot]
    v, node = s.vehicles[route.vehicle], s.nodes[consignment.pickup]
    if route.size + consignment.stops > MAX_STOPS or not overlaps(s, index, slot):
        return INFEASIBLE
    spare = route.spare * (1 - s.totals.spare_discount)
    base = consignment.service * v.per_work + consignment.gram_metres * v.per_gram_metre - spare
    # Waiting can pay for the added time and no more, provided that the route has its cheapest timetable.
    spare = spare - consignment.service * v.per_second if shape & SHORTLISTED else -INFEASIBLE
    if route.size == 0:
        base += v.per_route
    room = (v.max_nights + 1) * v.max_driving + v.extended_days * EXTENSION - v.driven_today - route.driving
    room = FOREVER if v.parks else room
    best = min(limit, s.totals.cutoff) if _is_deferred(v, shape) else limit
    for position in range(route.size + 1):
        here, following = visits[position], visits[position + 1]
        if here.leave - here.stayed > consignment.last_start:
            break
        deadline = latest_start(following, node.place) + _leeway(s, node, following)
        if (
            node.earliest + node.service > deadline
            or here.grams + node.grams > v.max_grams
            or here.pallets + node.pallets > v.max_pallets
            or shape & (OUTERMOST if here.depth > 0 else NESTED)
        ):
            continue
        there, onward = _leg_to(s, here.place, node.place), s.legs[node.place, following.place]
        start, stayed = (
            max(here.leave + there.seconds, node.earliest),
            here.stayed * (here.served == node.place),
        )
        service = node.service + node.site * (here.served != node.place)
        if start - stayed > consignment.last_start or start + service + onward.seconds > deadline:
            continue
        seconds = there.seconds + onward.seconds - here.seconds
        bound = base + (there.metres + onward.metres - here.metres) * v.per_metre + seconds * v.per_work
        if bound >= best:
            continue
        on_site = (
            service - node.service + service_at(following, node.place) - service_at(following, here.served)
        )
        bound += on_site * v.per_work + late_charge(s, node, start - stayed)
        late = _delay_charge(s, node, following, start + service + onward.seconds)
        idle = spare - (seconds + on_site) * v.per_second
        if bound + max(late, idle) >= best or seconds > room:
            continue
        frame, s.trial_gaps[0] = s.frames[1], position
        frame.position, frame.place, frame.time = position, node.place, start + service
        frame.bound, frame.late, frame.idle, frame.detour = bound, late, idle, seconds
        frame.grams, frame.pallets = node.grams, node.pallets
        frame.stayed = (stayed + service) * s.constants.by_arrival
        best = _place_drops(s, index, slot, best, shape, room)
    return best if best < limit and not _is_deferred(v, shape) else INFEASIBLE
