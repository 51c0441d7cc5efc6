"""Ruin and recreate, with annealed acceptance."""

import math

from backload.solver.kernels.chains import best_exchange
from backload.solver.kernels.columns import remember_changed
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.insertion import SHORTLISTED
from backload.solver.kernels.neighbours import list_near_nodes
from backload.solver.kernels.placement import (
    CHANGED_ROUTES,
    EVERY_ROUTE,
    change_vehicle,
    free_vehicle,
    has_room,
    open_route,
    place,
)
from backload.solver.kernels.pricing import may_be_placed
from backload.solver.kernels.randomness import below, uniform
from backload.solver.kernels.records import EPSILON, INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import begin, free_slot, keep_if_best, undo
from backload.solver.kernels.ruin import chosen_are_in_turn, put_in_turn, ruin
from backload.solver.kernels.sequences import adopt_both, position_of
from backload.solver.kernels.state import State

_RANDOM, _HEAVIEST, _LONGEST, _SHORTEST, _EARLIEST, _LATEST, _TIGHTEST = range(7)
_ORDERS = (_RANDOM, _RANDOM, _RANDOM, _RANDOM, _HEAVIEST, _LONGEST, _LONGEST, _EARLIEST, _LATEST, _TIGHTEST)
_EACH_VEHICLE, _MANY_VEHICLES = 1e8, 500  # more than an order's keys differ by
_BEFORE_ALL = 1e11  # more than any key
_FORGETTING = 0.3  # how far `Consignment.least_added` rises towards a dearer place


@kernel
def _sort_removed(s: State, short_of_vehicles: bool) -> None:
    order = _ORDERS[below(s, len(_ORDERS))]
    if short_of_vehicles and uniform(s) < s.params.shortest_share:
        order = _SHORTEST  # the most loads fit when the short ones go first
    absent_first = s.params.absent_first > 0 and uniform(s) < s.params.absent_first
    for k in range(s.totals.removed):
        index = s.removed[k]
        consignment = s.consignments[index]
        pickup, key = s.nodes[consignment.pickup], uniform(s)
        if order == _HEAVIEST:
            key -= pickup.grams
        elif order == _LONGEST:
            key -= s.singletons[index, 0].cost if consignment.singletons > 0 else 0.0
        elif order == _SHORTEST:
            key += (s.singletons[index, 0].cost if consignment.singletons > 0 else 0.0) * (0.5 + key)
        elif order == _EARLIEST:
            key += consignment.last_start
        elif order == _LATEST:
            key -= consignment.first_finish
        elif order == _TIGHTEST:
            key += consignment.last_start - pickup.earliest
        if short_of_vehicles:  # those that fewest vehicles can take go first
            key += _EACH_VEHICLE * min(consignment.singletons, _MANY_VEHICLES)
        if absent_first and consignment.was_absent:
            key -= _BEFORE_ALL
        key -= 2 * _BEFORE_ALL * (consignment.tier - 1) * short_of_vehicles
        while k > 0 and s.sort_keys[k - 1] > key:
            s.removed[k], s.sort_keys[k] = s.removed[k - 1], s.sort_keys[k - 1]
            k -= 1
        s.removed[k], s.sort_keys[k] = index, key
    if s.constants.has_sequels:
        put_in_turn(s)


@kernel
def _leave_hopeless_out(s: State) -> None:
    """Give up on each absent consignment that the ruin has made no room for.

    While one may yet be placed, no cost is too high, and so no step can be cut short.
    """
    kept = 0
    for k in range(s.totals.removed):
        index = s.removed[k]
        consignment = s.consignments[index]
        is_tied = consignment.after != NOWHERE or consignment.first_sequel != NOWHERE
        if not consignment.was_absent or is_tied or has_room(s, index):
            s.removed[kept] = index
            kept += 1
    s.totals.removed = kept


@kernel
def _hoped_saving(s: State, index: int) -> float:
    """The most that placing the consignment is expected to take off the plan's cost. It may be below 0."""
    consignment = s.consignments[index]
    saving = consignment.price - consignment.least_added * s.params.gives_up_early
    return saving if consignment.weight > 0 else max(0.0, saving)


@kernel
def _recreate(s: State, missing: int, ceiling: float, may_lose: bool) -> bool:
    """Place the removed consignments; give up as soon as the result could not be accepted.

    With `may_lose`, it can be accepted with one load fewer, if that is no promised one and saves enough.
    """
    totals, params = s.totals, s.params
    far = uniform(s) < params.far_share
    if missing > 0 and not far:
        _leave_hopeless_out(s)
    at_best, hoped = totals.missing, 0.0
    for k in range(totals.removed):
        at_best -= s.consignments[s.removed[k]].weight
        hoped += _hoped_saving(s, s.removed[k])
    # A consignment alone is dear, so cheapest insertion would seldom start the route that two could share.
    eager = uniform(s) < params.singleton_share
    for k in range(totals.removed):
        index, is_placed = s.removed[k], False
        consignment = s.consignments[index]
        hoped, without = hoped - _hoped_saving(s, index), totals.cost - consignment.price
        limit = ceiling - without + hoped if at_best >= missing else INFEASIBLE
        limit -= params.loss_cost if at_best > missing else 0.0
        if consignment.worth < limit and uniform(s) >= params.speculation:
            limit = consignment.worth
        reach = EVERY_ROUTE if far or missing > 0 else params.reach
        if consignment.was_absent and not far and consignment.after == NOWHERE:
            reach = CHANGED_ROUTES  # the others had no room for it before
        if may_be_placed(s, index):
            vehicle = free_vehicle(s, index, params.singleton_blink, limit) if eager and k == 0 else NOWHERE
            is_placed = vehicle != NOWHERE
            if is_placed:
                open_route(s, index, vehicle, free_slot(s))
            else:
                is_placed = place(s, index, params.singleton_blink, limit, SHORTLISTED, reach)
        if is_placed:
            added, least = max(0.0, totals.cost - without), consignment.least_added
            consignment.least_added = min(added, least + _FORGETTING * (added - least))
        else:
            at_best += consignment.weight
            if at_best > missing + may_lose:
                return False
    return chosen_are_in_turn(s)


@kernel
def _exchange_chains(s: State, temperature: float) -> None:
    """Let a chain follow, or take the place of, a stop near its first pickup.

    Long-haul routes are strings of full loads, which ruin and recreate is slow to move together.
    """
    index = s.movable[below(s, s.totals.movable)]
    slot, pickup = s.consignments[index].route, s.consignments[index].pickup
    list_near_nodes(s, pickup)
    near = s.near_nodes[pickup, 1 + below(s, min(s.params.reach, 2 * s.totals.movable) - 1)]
    if min(slot, near) == NOWHERE:
        return
    other = s.node_slots[near] + 0
    if other in (NOWHERE, slot) or s.routes[other].closed:
        return
    if (
        s.routes[other].opens > s.consignments[index].last_start
        or s.routes[other].closes < s.routes[slot].opens
    ):
        return
    there, allowance = (
        position_of(s, other, near) + (s.nodes[near].drop > 0),
        -temperature * math.log(1 - uniform(s)),
    )
    if best_exchange(s, slot, position_of(s, slot, pickup), other, there, allowance, True) < allowance:
        begin(s)
        if adopt_both(s, slot, other):
            _tidy_changed(s)
            keep_if_best(s)


@kernel
def _tidy_changed(s: State) -> None:
    for k in range(s.totals.saved):
        is_sideways = s.constants.coupled and uniform(s) < s.params.sideways_share
        change_vehicle(s, s.saved[k].slot, EPSILON if is_sideways else -EPSILON)
    remember_changed(s)


@routine
def anneal(s: State, steps: int, temperature: float) -> None:
    totals, params = s.totals, s.params
    totals.blink, totals.spare_discount = params.blink, 1 - params.spare_share
    tracing, totals.tracing = totals.tracing, s.constants.coupled
    for _ in range(steps):
        for _ in range(params.exchanges):
            _exchange_chains(s, temperature)
        missing, ceiling = totals.missing, totals.cost - temperature * math.log(1 - uniform(s))
        begin(s)
        accepted = ruin(s)
        if accepted:
            _sort_removed(s, missing > 0)
            may_lose = missing < totals.best_missing + params.most_lost
            accepted = _recreate(s, missing, ceiling + params.margin, may_lose)
        if accepted:
            _tidy_changed(s)
            ceiling -= params.loss_cost if totals.missing > missing else 0.0
            accepted = totals.missing < missing or totals.cost < ceiling
        if accepted:
            keep_if_best(s)
        else:
            undo(s)
    totals.blink, totals.spare_discount, totals.tracing = 0.0, 0.0, tracing


@kernel
def absorb(s: State, steps: int, temperature: float, price_rise: float) -> int:
    """Anneal, with each absent consignment dearer after every step. Returns the fewest that were absent."""
    fewest = s.totals.absent
    for _ in range(steps):
        anneal(s, 1, temperature)
        fewest = min(fewest, s.totals.absent)
        if fewest == 0:
            break
        for k in range(s.totals.absent):
            s.consignments[s.absent[k]].price += price_rise
        s.totals.cost += s.totals.absent * price_rise
    return fewest
