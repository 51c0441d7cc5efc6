"""Nest Consignment: move one consignment, whole, to between two stops of another in its route."""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import NESTED, UNBROKEN
from backload.solver.kernels.moves.reinsert import reinsert_in_route
from backload.solver.kernels.state import State


@kernel
def nest(s: State, slot: int) -> float:
    return reinsert_in_route(s, slot, UNBROKEN | NESTED)
