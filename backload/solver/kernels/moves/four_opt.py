"""4-Opt: two consignments of one route change places."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.moves.reach import within_reach
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import set_route
from backload.solver.kernels.sequences import DRAFT, append_consignment, movable_at
from backload.solver.kernels.state import State
from backload.solver.kernels.timetable import price

DISTANCE, TIME = 1.5, 1.0


@kernel
def _draft_exchanged(s: State, slot: int, first: int, second: int) -> None:
    """Each goes, unbroken, where the other was picked up. Anything nested in them stays where it is."""
    draft, size = s.drafts[DRAFT], 0
    for position in range(s.routes[slot].size):
        node = s.nodes[s.stops[slot, position]]
        if node.consignment != first and node.consignment != second:
            draft[size] = s.stops[slot, position]
            size += 1
        elif node.drop == 0:
            size = append_consignment(s, first + second - node.consignment, draft, size)


@kernel
def four_opt(s: State, slot: int) -> float:
    route, stops = s.routes[slot], s.stops[slot]
    for here in range(route.size):
        first = movable_at(s, slot, here)
        if first == NOWHERE:
            continue
        for there in range(here + 1, route.size):
            second = movable_at(s, slot, there)
            if second == NOWHERE or not within_reach(s, stops[here], stops[there], DISTANCE, TIME):
                continue
            _draft_exchanged(s, slot, first, second)
            cost = price(s, route.vehicle, s.drafts[DRAFT], route.size, route.cost - EPSILON)
            if cost < INFEASIBLE:
                gain = route.cost - cost
                set_route(s, slot, route.vehicle, s.drafts[DRAFT], route.size, cost, s.timing.spare)
                return gain
    return 0.0
