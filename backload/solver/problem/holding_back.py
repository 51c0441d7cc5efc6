"""Holding back the loads that are dear to carry, under the rule `hold_back_minutes`.

A scheduled load is never dropped. So where lorries are few, a dear load that is promised early can keep out
several that are posted later. Held back, it goes if a backload makes it cheap, or if there is still room.
"""

import numpy as np

from backload.solver.horizon import held_back_until
from backload.solver.kernels.records import NOWHERE
from backload.solver.problem.problem import Problem

_DEAR = 2  # times the mean cost of the loads that are planned


def hold_back(problem: Problem) -> None:
    """Let each load that can wait be left out at a price, as if it went only when there is room."""
    situation, arrays = problem.situation, problem.space.arrays
    rules, routes = situation.scenario.rules, [opened.route for opened in situation.open]
    planned = {key for route in routes for key in route.keys}
    if rules.hold_back_minutes is None or not planned:
        return
    table, unlimited = arrays["consignments"], ~arrays["vehicles"]["scarce"][: len(situation.fleets)]
    can_wait = np.array(
        [
            load.key not in planned and bool(held_back_until(load, rules, situation.now))
            for load in situation.consignments
        ],
        bool,
    )
    is_tied = (table["after"] != NOWHERE) | (table["first_sequel"] != NOWHERE) | (table["tier"] != 1)
    held = can_wait & ~is_tied & ~arrays["allowed"][:, unlimited].any(axis=1)
    table["tier"][held] = 0
    table["price"][held] = table["worth"][held] = _DEAR * sum(route.cost for route in routes) / len(planned)
