"""The moves that pass work between two routes."""

from backload.solver.kernels.chains import best_exchange
from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.evaluation import insert
from backload.solver.kernels.insertion import ANYWHERE, UNBROKEN, best_insertion
from backload.solver.kernels.moves.candidates import insertion_nearby, saving_without, within_reach
from backload.solver.kernels.placement import free_vehicle, open_route
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.routes import free_slot
from backload.solver.kernels.sequences import adopt_both, movable_at, take_out
from backload.solver.kernels.state import ALONE, TRIAL_A, TRIAL_B, State

_RELOCATE_DISTANCE, _RELOCATE_TIME = 1.0, 2.0
_GENI_PO_DISTANCE, _GENI_PO_TIME = 0.5, 1.0
_SWAP_DISTANCE, _SWAP_TIME = 0.5, 0.5
_CROSS_DISTANCE, _CROSS_TIME = 0.75, 0.5


@kernel
def relocate(s: State, slot: int) -> float:
    """Relocate: move one consignment, unbroken, to the first other route where that pays, or a new one."""
    for position in range(s.routes[slot].size):
        index = movable_at(s, slot, position)
        saving = saving_without(s, slot, index, NOWHERE)
        limit = saving - EPSILON
        if limit <= 0:
            continue
        for k in range(s.totals.routes):
            other = s.slots[k]
            added = insertion_nearby(s, index, other, limit, UNBROKEN, _RELOCATE_DISTANCE, _RELOCATE_TIME)
            if added < limit:
                insert(s, index, other, TRIAL_B)
                if adopt_both(s, slot, other):
                    return saving - added
        vehicle = free_vehicle(s, index, 0.0, limit)
        if vehicle != NOWHERE:
            open_route(s, index, vehicle, TRIAL_B)
            if adopt_both(s, slot, free_slot(s)):
                return saving - s.timings[ALONE].cost
    return 0.0


@kernel
def geni_po(s: State, slot: int) -> float:
    """GENI-PO: thread one consignment's stops among those of a nearby route, keeping every order.

    Unlike Relocate it parts the pickup from the drops, and takes the best position in all such routes.
    """
    for position in range(s.routes[slot].size):
        index = movable_at(s, slot, position)
        saving = saving_without(s, slot, index, NOWHERE)
        if saving <= EPSILON:
            continue
        least, chosen = saving - EPSILON, NOWHERE
        for k in range(s.totals.routes):
            added = insertion_nearby(s, index, s.slots[k], least, ANYWHERE, _GENI_PO_DISTANCE, _GENI_PO_TIME)
            if added < least:
                least, chosen = added, s.slots[k]
        if chosen != NOWHERE:
            insert(s, index, chosen, TRIAL_B)
            if adopt_both(s, slot, chosen):
                return saving - least
    return 0.0


@kernel
def trade(s: State, first: int, second: int, limit: float) -> float:
    """Exchange two consignments if that adds less than the limit; return what it adds, or the limit.

    TRIAL_A must hold the first one's route without it.
    """
    slot, other = s.consignments[first].route, s.consignments[second].route
    if not s.allowed[second, s.vehicles[s.routes[slot].vehicle].fleet]:
        return limit
    if not take_out(s, other, second, NOWHERE, TRIAL_B):
        return limit
    added = s.routes[TRIAL_A].cost + s.routes[TRIAL_B].cost - s.routes[slot].cost - s.routes[other].cost
    added += best_insertion(s, first, TRIAL_B, limit - added, ANYWHERE)
    if added >= limit:
        return limit
    insert(s, first, TRIAL_B, TRIAL_B)
    added += best_insertion(s, second, TRIAL_A, limit - added, ANYWHERE)
    if added >= limit:
        return limit
    insert(s, second, TRIAL_A, TRIAL_A)
    if adopt_both(s, slot, other):
        return added
    take_out(s, slot, first, NOWHERE, TRIAL_A)  # as the caller left it
    return limit


@kernel
def swap(s: State, slot: int) -> float:
    """Swap: two consignments on different routes change routes, each taking its cheapest place."""
    route = s.routes[slot]
    for here in range(route.size):
        first = movable_at(s, slot, here)
        if first == NOWHERE or not take_out(s, slot, first, NOWHERE, TRIAL_A):
            continue
        for k in range(s.totals.routes):
            other = s.slots[k]
            if other == slot or s.routes[other].opens > route.closes or s.routes[other].closes < route.opens:
                continue
            for there in range(s.routes[other].size):
                second = movable_at(s, other, there)
                if second != NOWHERE and within_reach(
                    s, s.stops[slot, here], s.stops[other, there], _SWAP_DISTANCE, _SWAP_TIME
                ):
                    added = trade(s, first, second, -EPSILON)
                    if added < -EPSILON:
                        return -added
    return 0.0


@kernel
def cross(s: State, slot: int) -> float:
    """Cross: two routes exchange chains of whole consignments, of any length, each keeping its order."""
    route = s.routes[slot]
    for k in range(s.totals.routes):
        other = s.slots[k]
        if other == slot or s.routes[other].opens > route.closes or s.routes[other].closes < route.opens:
            continue
        for here in range(route.size):
            if movable_at(s, slot, here) == NOWHERE:
                continue
            for there in range(s.routes[other].size):
                if within_reach(s, s.stops[slot, here], s.stops[other, there], _CROSS_DISTANCE, _CROSS_TIME):
                    added = best_exchange(s, slot, here, other, there, -EPSILON, False)
                    if added < 0 and adopt_both(s, slot, other):
                        return -added
    return 0.0
