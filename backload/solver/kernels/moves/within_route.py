"""The moves that re-order one route."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.evaluation import insert
from backload.solver.kernels.insertion import NESTED, OUTERMOST, UNBROKEN, best_insertion
from backload.solver.kernels.moves.candidates import reinsert_in_route, saving_without, within_reach
from backload.solver.kernels.pricing import price
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import set_route
from backload.solver.kernels.sequences import DRAFT, append_consignment, movable_at
from backload.solver.kernels.state import PRICED, TRIAL_A, State

_FOUR_OPT_DISTANCE, _FOUR_OPT_TIME = 1.5, 1.0
_NEST_TWO_DISTANCE, _NEST_TWO_TIME = 1.0, 1.0


@kernel
def three_opt(s: State, slot: int) -> float:
    """3-Opt: move one consignment to another place in its route, between other consignments."""
    return reinsert_in_route(s, slot, UNBROKEN | OUTERMOST)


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
    """4-Opt: two consignments of one route change places."""
    route, stops = s.routes[slot], s.stops[slot]
    for here in range(route.size):
        first = movable_at(s, slot, here)
        if first == NOWHERE:
            continue
        for there in range(here + 1, route.size):
            second = movable_at(s, slot, there)
            if second == NOWHERE or not within_reach(
                s, stops[here], stops[there], _FOUR_OPT_DISTANCE, _FOUR_OPT_TIME
            ):
                continue
            _draft_exchanged(s, slot, first, second)
            cost = price(s, route.vehicle, s.drafts[DRAFT], route.size, route.cost - EPSILON, slot)
            if cost < INFEASIBLE:
                gain = route.cost - cost
                set_route(s, slot, route.vehicle, s.drafts[DRAFT], route.size, PRICED)
                return gain
    return 0.0


@kernel
def nest(s: State, slot: int) -> float:
    """Nest Consignment: move one consignment, whole, to between two stops of another in its route."""
    return reinsert_in_route(s, slot, UNBROKEN | NESTED)


@kernel
def nest_two(s: State, slot: int) -> float:
    """Nest Two Consignments: nest two of a route's consignments at once, where either alone does not pay."""
    size, stops = s.routes[slot].size, s.stops[slot]
    for here in range(size):
        first = movable_at(s, slot, here)
        if first == NOWHERE:
            continue
        for there in range(size):
            second = movable_at(s, slot, there)
            if second in (NOWHERE, first) or not within_reach(
                s, stops[here], stops[there], _NEST_TWO_DISTANCE, _NEST_TWO_TIME
            ):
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
