"""Timetabling the places that pass the screens of `insertion`, at once or from a shortlist."""

from backload.solver.hours import SERVE
from backload.solver.kernels.bundle import Table
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.pricing import price
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import copy_timing
from backload.solver.kernels.sequences import DRAFT, copy_stops, replace
from backload.solver.kernels.state import FOUND, PRICED, SHORTLIST, State
from backload.solver.kernels.windows import judged_at, late_charge

TIE = EPSILON / 1000  # so that rounding does not make a place that costs the same seem cheaper


@kernel
def _draft(s: State, index: int, slot: int, gaps: Table[int]) -> int:
    consignment, draft, size, copied = s.consignments[index], s.drafts[DRAFT], 0, 0
    for stop in range(consignment.stops):
        size = copy_stops(s, slot, copied, gaps[stop], draft, size)
        draft[size], copied = consignment.pickup + stop, gaps[stop]
        size += 1
    return copy_stops(s, slot, copied, s.routes[slot].size, draft, size)


@kernel
def _charges_rise(s: State, timing: int, nodes: Table[int], newcomer: int) -> bool:
    """Record each stop's charge for lateness; say whether any but the newcomer's has risen."""
    time, position, visit, rise = s.timings[timing].start, 0, 0, False
    for k in range(s.timings[timing].activities):
        activity = s.activities[timing, k]
        if activity.kind == SERVE:
            node = s.nodes[nodes[position]]
            charge = late_charge(s, node, judged_at(node, time, visit * s.constants.by_arrival))
            rise |= node.consignment != newcomer and charge > s.charges[nodes[position]] + EPSILON
            s.charges[nodes[position]], position = charge, position + 1
        time += activity.length
        visit = visit + activity.length if activity.kind == SERVE else 0
    return rise


@kernel
def keep_gaps(s: State, index: int) -> None:
    for k in range(s.consignments[index].stops):
        s.gaps[k] = s.trial_gaps[k]


@kernel
def evaluate(s: State, index: int, slot: int, limit: float, delays_none: bool) -> float:
    """What the placement in `s.trial_gaps` really adds. If below the limit, it is kept as the best."""
    route = s.routes[slot]
    size = _draft(s, index, slot, s.trial_gaps)
    cost = price(s, route.vehicle, s.drafts[DRAFT], size, route.cost + limit, route.origin)
    if cost - route.cost >= limit:
        return INFEASIBLE
    if delays_none:
        _charges_rise(s, slot, s.stops[slot], index)
        if _charges_rise(s, PRICED, s.drafts[DRAFT], index):
            return INFEASIBLE
    copy_timing(s, PRICED, FOUND)
    keep_gaps(s, index)
    return cost - route.cost


@kernel
def add_to_shortlist(s: State, index: int, slot: int, bound: float) -> None:
    """Keep the placement in `s.trial_gaps` among the few with the lowest bounds."""
    totals = s.totals
    rank = min(totals.shortlisted, SHORTLIST - 1)
    row = s.shortlist[rank].row if rank < totals.shortlisted else rank
    totals.shortlisted = rank + 1
    while rank > 0 and s.shortlist[rank - 1].bound > bound:
        s.shortlist[rank] = s.shortlist[rank - 1]
        rank -= 1
    s.shortlist[rank].slot, s.shortlist[rank].bound, s.shortlist[rank].row = slot, bound, row
    for k in range(s.consignments[index].stops):
        s.shortlist_gaps[row, k] = s.trial_gaps[k]
    if totals.shortlisted == SHORTLIST:
        totals.cutoff = s.shortlist[totals.shortlisted - 1].bound


@routine
def best_of_shortlist(s: State, index: int, limit: float) -> int:
    """Timetable the shortlist, lowest bound first. Returns the slot of the best below the limit, if any."""
    chosen = NOWHERE
    for rank in range(s.totals.shortlisted):
        entry = s.shortlist[rank]
        if entry.bound >= limit:
            break
        for k in range(s.consignments[index].stops):
            s.trial_gaps[k] = s.shortlist_gaps[entry.row, k]
        added = evaluate(s, index, entry.slot, limit, False)
        if added < limit:
            limit, chosen = added - TIE, entry.slot
    return chosen


@kernel
def insert(s: State, index: int, slot: int, target: int) -> None:
    """Put the route, with the consignment where `s.gaps` says, in the target slot."""
    size = _draft(s, index, slot, s.gaps)
    replace(s, slot, target, s.drafts[DRAFT], size, FOUND)
