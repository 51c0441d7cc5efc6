"""GENI-PO: thread one consignment's stops among those of a route that passes close by, keeping every order.

Unlike Relocate it parts the pickup from the drops, and takes the best of all positions in all such routes.
"""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import ANYWHERE, insert
from backload.solver.kernels.moves.reinsert import insertion_nearby, saving_without
from backload.solver.kernels.records import EPSILON, NOWHERE
from backload.solver.kernels.sequences import adopt, movable_at
from backload.solver.kernels.state import TRIAL_A, State

DISTANCE, TIME = 0.5, 1.0


@kernel
def geni_po(s: State, slot: int) -> float:
    for position in range(s.routes[slot].size):
        index = movable_at(s, slot, position)
        saving = saving_without(s, slot, index, NOWHERE)
        if saving <= EPSILON:
            continue
        least, chosen = saving - EPSILON, NOWHERE
        for k in range(s.totals.routes):
            added = insertion_nearby(s, index, s.slots[k], least, ANYWHERE, DISTANCE, TIME)
            if added < least:
                least, chosen = added, s.slots[k]
        if chosen != NOWHERE:
            insert(s, index, chosen, chosen)
            adopt(s, TRIAL_A, slot)
            return saving - least
    return 0.0
