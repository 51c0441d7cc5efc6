"""The limits of distance and time on a move's candidates, as shares of a typical leg."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.state import State


@kernel
def within_reach(s: State, first: int, second: int, distance: float, time: float) -> bool:
    """Whether two stops are near enough, and their windows close enough, to be worth trying together."""
    a, b = s.nodes[first], s.nodes[second]
    return (
        max(a.earliest - b.deadline, b.earliest - a.deadline) <= time * s.terms.typical_seconds
        and s.legs[a.place, b.place].metres <= distance * s.terms.typical_metres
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
