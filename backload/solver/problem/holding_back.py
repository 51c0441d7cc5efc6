"""Holding back the loads that are dear to carry, under the rule `hold_back_minutes`.

A scheduled load is never dropped. So where lorries are few, a dear load that is promised early can keep out
several that are posted later. Held back, it goes if a backload makes it cheap, or if there is still room.
"""

import numpy as np
from numpy.typing import NDArray

from backload.solver.horizon import held_back_until
from backload.solver.kernels.records import FOREVER, NOWHERE
from backload.solver.problem.problem import Problem

_DEAR = 2  # times the mean cost of the loads that are planned
_WITH_BREAKS = 7 / 6  # 45 minutes for every four and a half hours of driving


def hold_back(problem: Problem) -> None:
    """Let each load that can wait be left out at a price, as if it went only when there is room."""
    situation, arrays = problem.situation, problem.space.arrays
    rules, routes = situation.scenario.rules, [opened.route for opened in situation.open]
    if rules.hold_back_minutes is None:
        return
    if not (planned := {key for route in routes for key in route.keys}):
        return
    # A fleet with a lorry for every load counts as unlimited too.
    table, unlimited = arrays["consignments"], ~arrays["vehicles"]["scarce"][: len(situation.fleets)]
    placed = planned.union(situation.instructions.had_a_place)
    can_wait = np.array(
        [
            load.key not in placed and load.after is None and held_back_until(load, rules, situation.now)
            for load in situation.consignments
        ],
        bool,
    )
    can_wait &= _seconds_to_reach(problem) <= 60 * (rules.hold_back_minutes - rules.notice_minutes)
    is_followed = (table["first_sequel"] != NOWHERE) | (table["done_by"] < FOREVER)
    held = can_wait & ~is_followed & ~arrays["allowed"][:, unlimited].any(axis=1)
    table["tier"][held] = 0
    table["price"][held] = table["worth"][held] = _DEAR * sum(route.cost for route in routes) / len(planned)


def _seconds_to_reach(problem: Problem) -> NDArray[np.float64]:
    """For each consignment: from the nearest depot whose lorries may carry it, to its pickup."""
    arrays = problem.space.arrays
    depots = arrays["vehicles"]["depot"][: len(problem.situation.fleets)]
    pickups = arrays["nodes"]["place"][arrays["consignments"]["pickup"]]
    seconds = arrays["legs"]["seconds"][np.ix_(depots, pickups)].T * _WITH_BREAKS
    return np.array(seconds.min(axis=1, where=arrays["allowed"], initial=np.inf))
