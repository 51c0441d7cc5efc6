"""Nest Two Consignments: nest two of a route's consignments at once, where either alone does not pay."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import NESTED, UNBROKEN, best_insertion, insert
from backload.solver.kernels.moves.reach import within_reach
from backload.solver.kernels.moves.reinsert import saving_without
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import movable_at
from backload.solver.kernels.state import TRIAL_A, State

DISTANCE, TIME = 1.0, 1.0


@kernel
def nest_two(s: State, slot: int) -> float:
    size, stops = s.routes[slot].size, s.stops[slot]
    for here in range(size):
        first = movable_at(s, slot, here)
        if first == NOWHERE:
            continue
        for there in range(size):
            second = movable_at(s, slot, there)
            if second in (NOWHERE, first) or not within_reach(s, stops[here], stops[there], DISTANCE, TIME):
                continue
            gain = saving_without(s, slot, first, second)
            if gain > EPSILON:
                gain -= best_insertion(s, first, TRIAL_A, gain - EPSILON, UNBROKEN | NESTED)
            if gain > EPSILON:
                insert(s, first, TRIAL_A, TRIAL_A)
                gain -= best_insertion(s, second, TRIAL_A, gain - EPSILON, UNBROKEN | NESTED)
            if gain > EPSILON:
                insert(s, second, TRIAL_A, slot)
                return gain
    return 0.0
