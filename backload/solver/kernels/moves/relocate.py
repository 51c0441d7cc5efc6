"""Relocate: move one consignment, unbroken, to the first other route where that pays, or to a new route."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import UNBROKEN, insert
from backload.solver.kernels.moves.reinsert import insertion_nearby, saving_without
from backload.solver.kernels.placement import cheapest_opening, open_route
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import adopt, movable_at
from backload.solver.kernels.state import TRIAL_A, State

DISTANCE, TIME = 1.0, 2.0


@kernel
def relocate(s: State, slot: int) -> float:
    for position in range(s.routes[slot].size):
        index = movable_at(s, slot, position)
        saving = saving_without(s, slot, index, NOWHERE)
        limit = saving - EPSILON
        if limit <= 0:
            continue
        for k in range(s.totals.routes):
            other = s.slots[k]
            added = insertion_nearby(s, index, other, limit, UNBROKEN, DISTANCE, TIME)
            if added < limit:
                insert(s, index, other, other)
                adopt(s, TRIAL_A, slot)
                return saving - added
        rank = cheapest_opening(s, index, 0.0)
        if rank != NOWHERE and s.openings[index, rank].cost < limit:
            adopt(s, TRIAL_A, slot)
            open_route(s, index, rank)
            return saving - s.openings[index, rank].cost
    return 0.0
