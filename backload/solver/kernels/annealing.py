"""Ruin and recreate, with annealed acceptance."""

import math

from backload.solver.kernels.chance import below, uniform
from backload.solver.kernels.compiler import kernel
from backload.solver.kernels.insertion import ANYWHERE
from backload.solver.kernels.placement import change_vehicle, cheapest_opening, open_route, place
from backload.solver.kernels.pool import remember_changed
from backload.solver.kernels.records import INFEASIBLE, NOWHERE
from backload.solver.kernels.routes import begin, keep_if_best, undo
from backload.solver.kernels.ruin import ruin
from backload.solver.kernels.state import State

_RANDOM, _HEAVIEST, _LONGEST, _EARLIEST, _LATEST, _TIGHTEST = range(6)
_ORDERS = (_RANDOM, _RANDOM, _RANDOM, _RANDOM, _HEAVIEST, _LONGEST, _LONGEST, _EARLIEST, _LATEST, _TIGHTEST)


@kernel
def _sort_removed(s: State) -> None:
    order = _ORDERS[below(s, len(_ORDERS))]
    for k in range(s.totals.removed):
        index = s.removed[k]
        consignment = s.consignments[index]
        pickup, key = s.nodes[consignment.pickup], uniform(s)
        if order == _HEAVIEST:
            key -= pickup.grams
        elif order == _LONGEST:
            key -= s.openings[index, 0].cost if consignment.openings > 0 else 0.0
        elif order == _EARLIEST:
            key += consignment.last_start
        elif order == _LATEST:
            key -= consignment.first_finish
        elif order == _TIGHTEST:
            key += consignment.last_start - pickup.earliest
        while k > 0 and s.sort_keys[k - 1] > key:
            s.removed[k], s.sort_keys[k] = s.removed[k - 1], s.sort_keys[k - 1]
            k -= 1
        s.removed[k], s.sort_keys[k] = index, key


@kernel
def _recreate(s: State, missing: int, ceiling: float) -> bool:
    """Place the removed consignments; give up as soon as the result could not be accepted."""
    totals, tuning = s.totals, s.tuning
    at_best = totals.missing
    for k in range(totals.removed):
        at_best -= s.consignments[s.removed[k]].weight
    # A consignment alone is dear, so cheapest insertion would seldom start the route that two could share.
    eager = uniform(s) < tuning.opening_share
    for k in range(totals.removed):
        index = s.removed[k]
        limit = ceiling - totals.cost if at_best == missing else INFEASIBLE
        rank = cheapest_opening(s, index, tuning.opening_blink)
        if eager and k == 0 and rank != NOWHERE and s.openings[index, rank].cost < limit:
            open_route(s, index, rank)
        elif not place(s, index, rank, limit, ANYWHERE):
            at_best += s.consignments[index].weight
            if at_best > missing:
                return False
    return True


@kernel
def anneal(s: State, steps: int, temperature: float) -> None:
    totals, tuning = s.totals, s.tuning
    totals.blink = tuning.blink
    for _ in range(steps):
        missing, ceiling = totals.missing, totals.cost - temperature * math.log(1 - uniform(s))
        begin(s)
        accepted = ruin(s)
        if accepted:
            _sort_removed(s)
            accepted = _recreate(s, missing, ceiling + tuning.margin)
        if accepted:
            for k in range(totals.saved):
                change_vehicle(s, s.saved[k].slot)
            remember_changed(s)
            accepted = totals.missing < missing or totals.cost < ceiling
        if accepted:
            keep_if_best(s)
        else:
            undo(s)
    totals.blink = 0.0
