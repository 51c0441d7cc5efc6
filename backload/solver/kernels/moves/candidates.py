"""What the moves share: which candidates are near enough to try, and taking a consignment out."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.evaluation import insert
from backload.solver.kernels.insertion import best_insertion, overlaps
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import movable_at, take_out
from backload.solver.kernels.state import TRIAL_A, State


@kernel
def within_reach(s: State, first: int, second: int, distance: float, time: float) -> bool:
    """Whether two stops are near enough, and their windows close enough, to be worth trying together."""
    a, b = s.nodes[first], s.nodes[second]
    return (
        max(a.earliest - b.deadline, b.earliest - a.deadline) <= time * s.constants.typical_seconds
        and s.legs[a.place, b.place].metres <= distance * s.constants.typical_metres
    )


@kernel
def passes_near(s: State, index: int, slot: int, distance: float, time: float) -> bool:
    """Whether some stop of the route is within reach of the consignment's pickup or its last drop."""
    consignment = s.consignments[index]
    for position in range(s.routes[slot].size):
        for end in (consignment.pickup, consignment.pickup + consignment.stops - 1):
            if within_reach(s, end, s.stops[slot, position], distance, time):
                return True
    return s.routes[slot].size == 0


@kernel
def saving_without(s: State, slot: int, first: int, second: int) -> float:
    """What the route saves without these consignments. What is left of it goes in TRIAL_A."""
    if first == NOWHERE or not take_out(s, slot, first, second, TRIAL_A):
        return 0.0
    return s.routes[slot].cost - s.routes[TRIAL_A].cost


@kernel
def reinsert_in_route(s: State, slot: int, shape: int) -> float:
    for position in range(s.routes[slot].size):
        index = movable_at(s, slot, position)
        saving = saving_without(s, slot, index, NOWHERE)
        if saving > EPSILON and s.routes[TRIAL_A].size > 0:
            added = best_insertion(s, index, TRIAL_A, saving - EPSILON, shape)
            if added < saving:
                insert(s, index, TRIAL_A, slot)
                return saving - added
    return 0.0


@kernel
def insertion_nearby(
    s: State, index: int, slot: int, limit: float, shape: int, distance: float, time: float
) -> float:
    """`best_insertion` into another route than the consignment's own, if that passes within reach."""
    if (
        slot != s.consignments[index].route
        and overlaps(s, index, slot)
        and passes_near(s, index, slot, distance, time)
    ):
        return min(limit, best_insertion(s, index, slot, limit, shape))
    return limit
