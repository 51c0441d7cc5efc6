"""Cross: two routes exchange chains of whole consignments, of any length, each keeping its order."""

from backload.solver.kernels.bundle import Table
from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.moves.reach import within_reach
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import set_route
from backload.solver.kernels.sequences import DRAFT, OTHER_DRAFT, copy_stops, may_carry, movable_at
from backload.solver.kernels.state import MAX_STOPS, State
from backload.solver.kernels.timetable import price

DISTANCE, TIME = 0.75, 0.5


@kernel
def _longer_chain(s: State, slot: int, first: int, end: int) -> int:
    """The next end for a chain of whole, movable consignments that starts at `first`, or NOWHERE."""
    visits = s.visits[slot]
    for position in range(end, s.routes[slot].size):
        consignment = s.consignments[s.nodes[s.stops[slot, position]].consignment]
        if visits[position + 1].loaded_at <= first or consignment.anchored:
            break
        if visits[position + 1].depth == visits[first].depth:
            return position + 1
    return NOWHERE


@kernel
def _splice(
    s: State,
    host: int,
    first: int,
    end: int,
    donor: int,
    start: int,
    stop: int,
    draft: Table[int],
    limit: float,
) -> float:
    """Price the host with its stops first:end replaced by the donor's start:stop."""
    route = s.routes[host]
    if route.size - (end - first) + stop - start > MAX_STOPS:
        return INFEASIBLE
    size = copy_stops(s, host, 0, first, draft, 0)
    size = copy_stops(s, donor, start, stop, draft, size)
    size = copy_stops(s, host, end, route.size, draft, size)
    if not may_carry(s, route.vehicle, draft, size):
        return INFEASIBLE
    return price(s, route.vehicle, draft, size, limit)


@kernel
def _cross_from(s: State, slot: int, here: int, other: int, there: int) -> float:
    """Try every pair of chains that start at these two positions."""
    ours, theirs = s.routes[slot], s.routes[other]
    draft, other_draft, before = s.drafts[DRAFT], s.drafts[OTHER_DRAFT], ours.cost + theirs.cost
    our_end = _longer_chain(s, slot, here, here)
    while our_end != NOWHERE:
        their_end = _longer_chain(s, other, there, there)
        while their_end != NOWHERE:
            cost = _splice(s, slot, here, our_end, other, there, their_end, draft, before)
            if cost < INFEASIBLE:
                spare, limit = s.timing.spare, before - cost - EPSILON
                other_cost = _splice(s, other, there, their_end, slot, here, our_end, other_draft, limit)
                if other_cost < INFEASIBLE:
                    growth = (their_end - there) - (our_end - here)
                    set_route(
                        s,
                        other,
                        theirs.vehicle,
                        other_draft,
                        theirs.size - growth,
                        other_cost,
                        s.timing.spare,
                    )
                    set_route(s, slot, ours.vehicle, draft, ours.size + growth, cost, spare)
                    return before - cost - other_cost
            their_end = _longer_chain(s, other, there, their_end)
        our_end = _longer_chain(s, slot, here, our_end)
    return 0.0


@kernel
def cross(s: State, slot: int) -> float:
    route = s.routes[slot]
    for k in range(s.totals.routes):
        other = s.slots[k]
        if other == slot or s.routes[other].opens > route.closes or s.routes[other].closes < route.opens:
            continue
        for here in range(route.size):
            if movable_at(s, slot, here) == NOWHERE:
                continue
            for there in range(s.routes[other].size):
                if within_reach(s, s.stops[slot, here], s.stops[other, there], DISTANCE, TIME):
                    gain = _cross_from(s, slot, here, other, there)
                    if gain > 0:
                        return gain
    return 0.0
