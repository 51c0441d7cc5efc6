"""Taking a load off the plan for a reason: another outranks it, or it costs more than leaving it out."""

from backload.solver.kernels.calendars import NO_DRIVER, NO_LORRY
from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import ANYWHERE
from backload.solver.kernels.placement import CHANGED_ROUTES, free_vehicle, place, place_anywhere
from backload.solver.kernels.pricing import may_be_placed
from backload.solver.kernels.records import EPSILON, FOREVER, INFEASIBLE, NOWHERE, Consignment
from backload.solver.kernels.routes import begin, undo
from backload.solver.kernels.ruin import (
    choose,
    choose_linked,
    choose_none,
    chosen_are_in_turn,
    put_in_turn,
    remove_chosen,
)
from backload.solver.kernels.sequences import movable_at
from backload.solver.kernels.state import State


@kernel
def _gives_way(ours: Consignment, theirs: Consignment, by_ownership: bool) -> bool:
    if not by_ownership:
        return theirs.tier < ours.tier
    is_theirs_to_move = theirs.promised_to in (NOWHERE, ours.owner)
    return theirs.owner != ours.owner and theirs.rank <= ours.rank and is_theirs_to_move


@kernel
def _take_place_of(s: State, index: int, slot: int, victim: int, by_ownership: bool) -> bool:
    """Put it in place of one victim, or with NOWHERE of all on the route. They then go where they can."""
    ours = s.consignments[index]
    begin(s)
    choose_none(s)
    for position in range(s.routes[slot].size):
        other = movable_at(s, slot, position)
        if (
            other != NOWHERE
            and victim in (NOWHERE, other)
            and _gives_way(ours, s.consignments[other], by_ownership)
        ):
            choose(s, other)
    choose_linked(s)
    for k in range(s.totals.removed):
        theirs = s.consignments[s.removed[k]]
        if s.removed[k] == index or (theirs.route != NOWHERE and theirs.tier >= ours.tier + by_ownership):
            return False
    if s.totals.removed == 0 or not remove_chosen(s) or not may_be_placed(s, index):
        return False
    if not place(s, index, 0.0, INFEASIBLE, ANYWHERE, CHANGED_ROUTES):
        return False
    put_in_turn(s)
    for k in range(s.totals.removed):
        other = s.removed[k]
        is_placed = place_anywhere(s, other, ANYWHERE)
        is_lost = not (is_placed or s.consignments[other].was_absent)
        first = s.consignments[other].after
        is_sequel = other != victim and first != NOWHERE
        if by_ownership and is_lost and is_sequel and s.consignments[first].route != NOWHERE:
            return False  # a sequel goes only if its first load does
    return chosen_are_in_turn(s)


@kernel
def displace(s: State, index: int, by_ownership: bool) -> bool:
    """Make room for an absent consignment, at the least loss, among those that it outranks.

    By ownership it displaces one partner's load, and the caller has allowed it only its owner's fleets.
    """
    ours, totals = s.consignments[index], s.totals
    best, least = (NOWHERE, NOWHERE), (FOREVER, INFEASIBLE)
    totals.shortages, last = 0, max(ours.last_start, ours.first_finish)
    free_vehicle(s, index, 0.0, INFEASIBLE)
    lacks_hours = totals.shortages & ~(NO_DRIVER | NO_LORRY) != 0  # which work on any day may have used up
    totals.visit += 1
    visit = totals.visit
    for other in range(len(s.consignments)):
        theirs = s.consignments[other]
        if theirs.route == NOWHERE or theirs.anchored or not _gives_way(ours, theirs, by_ownership):
            continue
        slot, route = theirs.route, s.routes[theirs.route]
        v, timing = s.vehicles[route.vehicle], s.timings[slot]
        margin = v.rest_length + v.max_duty
        is_near = timing.start - margin <= last and timing.end + margin >= s.nodes[ours.pickup].earliest
        if not (s.allowed[index, v.fleet] and (is_near or lacks_hours)):
            continue
        is_first, route.visit = route.visit != visit, visit
        for victim in (other, NOWHERE):
            if victim != NOWHERE or (is_first and not by_ownership):
                if (
                    _take_place_of(s, index, slot, victim, by_ownership)
                    and (totals.missing, totals.cost) < least
                ):
                    best, least = (slot, victim), (totals.missing, totals.cost)
                undo(s)
    if best[0] == NOWHERE:
        return False
    is_placed = _take_place_of(s, index, best[0], best[1], by_ownership)
    if not is_placed:
        undo(s)
    return is_placed


@kernel
def drop_unprofitable(s: State) -> None:
    """Leave out each load whose place costs more than its price."""
    totals = s.totals
    for index in range(len(s.consignments)):
        consignment = s.consignments[index]
        if consignment.tier == 0 and consignment.route != NOWHERE and not consignment.anchored:
            missing, cost = totals.missing, totals.cost
            begin(s)
            choose_none(s)
            choose(s, index)
            choose_linked(s)
            is_removed = remove_chosen(s)
            put_in_turn(s)
            for k in range(totals.removed if is_removed else 0):
                if s.removed[k] != index:
                    place_anywhere(s, s.removed[k], ANYWHERE)
            if not (
                is_removed
                and chosen_are_in_turn(s)
                and totals.missing <= missing
                and totals.cost < cost - EPSILON
            ):
                undo(s)
