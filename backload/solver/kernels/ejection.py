"""Guided ejection search, after Nagata and Kobayashi: make room for a consignment by pushing others out.

Those pushed out wait their turn on a stack. The more often a consignment has found no room, the less
readily it is pushed out again, so the awkward ones settle and the easy ones keep moving.
"""

from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.evaluation import insert
from backload.solver.kernels.insertion import ANYWHERE, best_insertion
from backload.solver.kernels.moves.between_routes import trade
from backload.solver.kernels.neighbours import NEIGHBOURS, list_near_consignments
from backload.solver.kernels.placement import place_anywhere
from backload.solver.kernels.pricing import may_be_placed
from backload.solver.kernels.randomness import below, uniform
from backload.solver.kernels.records import FOREVER, INFEASIBLE, NOWHERE
from backload.solver.kernels.sequences import adopt_both, movable_at, take_out
from backload.solver.kernels.state import TRIAL_A, TRIAL_B, State


@kernel
def _fits_without(s: State, index: int, slot: int, first: int, second: int) -> bool:
    return take_out(s, slot, first, second, TRIAL_A) and (
        best_insertion(s, index, TRIAL_A, INFEASIBLE, ANYWHERE) < INFEASIBLE
    )


@kernel
def _cheapest_ejection(s: State, index: int) -> tuple[int, int]:
    """The one or two consignments of a route, with the fewest failures, whose removal lets this one in."""
    least, ejected, also = FOREVER, NOWHERE, NOWHERE
    routes, consignment, tries = s.totals.routes, s.consignments[index], s.params.pair_tries
    offset = below(s, routes)
    for pairs in (False, True):
        for k in range(routes):
            slot = s.slots[(k + offset) % routes]
            v, size = s.vehicles[s.routes[slot].vehicle], s.routes[slot].size
            if (
                v.time > consignment.last_start
                or v.until < consignment.first_finish
                or not s.allowed[index, v.fleet]
            ):
                continue
            turn = below(s, size)
            for here in range(size):
                first = movable_at(s, slot, (here + turn) % size)
                if first == NOWHERE or s.consignments[first].ejections + 1 >= least:
                    continue
                if not pairs:
                    if _fits_without(s, index, slot, first, NOWHERE):
                        least, ejected = s.consignments[first].ejections + 1, first
                    continue
                for there in range(here + 1, size):
                    second = movable_at(s, slot, (there + turn) % size)
                    if second == NOWHERE:
                        continue
                    failures = s.consignments[first].ejections + s.consignments[second].ejections + 2
                    if failures < least:
                        if _fits_without(s, index, slot, first, second):
                            least, ejected, also = failures, first, second
                        tries -= 1
                        if tries == 0:
                            return ejected, also
    return ejected, also


@kernel
def _shake(s: State) -> None:
    """Move one consignment at random to the route of a like one, or exchange the two."""
    index = s.movable[below(s, s.totals.movable)]
    list_near_consignments(s, index)
    other = s.near_consignments[index, 1 + int(uniform(s) ** 2 * (min(NEIGHBOURS, s.totals.movable) - 1))]
    if other == NOWHERE:
        return
    slot, target = s.consignments[index].route, s.consignments[other].route
    if min(slot, target) == NOWHERE or slot == target:
        return
    added = best_insertion(s, index, target, INFEASIBLE, ANYWHERE)
    if not take_out(s, slot, index, NOWHERE, TRIAL_A):
        return
    allowance = s.params.shake_allowance * uniform(s)
    if added + s.routes[TRIAL_A].cost - s.routes[slot].cost < allowance:
        insert(s, index, target, TRIAL_B)
        adopt_both(s, slot, target)
    elif not s.consignments[other].anchored:
        trade(s, index, other, allowance)


@kernel
def eject(s: State, steps: int) -> bool:
    """Work on `s.waiting` for up to so many steps; true once it is empty."""
    totals = s.totals
    for _ in range(steps):
        if totals.waiting == 0:
            break
        totals.waiting -= 1
        index = s.waiting[totals.waiting]
        if place_anywhere(s, index, ANYWHERE):
            continue
        s.consignments[index].ejections += 1
        first, second = _cheapest_ejection(s, index) if may_be_placed(s, index) else (NOWHERE, NOWHERE)
        if first == NOWHERE:
            for k in range(totals.waiting, 0, -1):
                s.waiting[k] = s.waiting[k - 1]
            s.waiting[0] = index
            totals.waiting += 1
        else:
            slot = s.consignments[first].route
            _fits_without(s, index, slot, first, second)
            insert(s, index, TRIAL_A, slot)
            for ejected in (first, second):
                if ejected != NOWHERE:
                    s.waiting[totals.waiting] = ejected
                    totals.waiting += 1
        for _ in range(s.params.shakes):
            _shake(s)
    return totals.waiting == 0
