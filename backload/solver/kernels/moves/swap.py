"""Swap: two consignments on different routes change routes, each taking its cheapest place."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import ANYWHERE, best_insertion, insert
from backload.solver.kernels.moves.reach import within_reach
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import adopt, movable_at, take_out
from backload.solver.kernels.state import TRIAL_A, TRIAL_B, State

DISTANCE, TIME = 0.5, 0.5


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
    insert(s, second, TRIAL_A, slot)
    adopt(s, TRIAL_B, other)
    return added


@kernel
def swap(s: State, slot: int) -> float:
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
                    s, s.stops[slot, here], s.stops[other, there], DISTANCE, TIME
                ):
                    added = trade(s, first, second, -EPSILON)
                    if added < -EPSILON:
                        return -added
    return 0.0
