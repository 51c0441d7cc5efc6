"""3-Opt: move one consignment to another place in its route, between other consignments."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import OUTERMOST, UNBROKEN
from backload.solver.kernels.moves.reinsert import reinsert_in_route
from backload.solver.kernels.state import State


@kernel
def three_opt(s: State, slot: int) -> float:
    return reinsert_in_route(s, slot, UNBROKEN | OUTERMOST)
