"""Cross: two routes exchange chains of whole consignments, of any length, each keeping its order."""

from backload.solver.kernels.chains import best_exchange
from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.moves.reach import within_reach
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import adopt, movable_at
from backload.solver.kernels.state import TRIAL_A, TRIAL_B, State

DISTANCE, TIME = 0.75, 0.5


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
                    added = best_exchange(s, slot, here, other, there, -EPSILON, False)
                    if added < 0:
                        adopt(s, TRIAL_A, slot)
                        adopt(s, TRIAL_B, other)
                        return -added
    return 0.0
