"""Doing with fewer vehicles, by the absence counters of Christiaens and Vanden Berghe's SISR."""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from backload.solver.budget import BudgetTracker
from backload.solver.kernels import entries
from backload.solver.search.params import FleetParams
from backload.solver.search.workspace import Tour, Workspace


def _without_a_route(space: Workspace, tours: Sequence[Tour], price: float) -> None:
    """Load all but one of the shorter routes, and allow no more. What is absent has a price, not a weight."""
    table, vehicles = space.arrays["consignments"], space.arrays["vehicles"]
    sizes = np.array([len(tour.nodes) for tour in tours]) * space.random.uniform(1, 2, len(tours))
    space.load(tour for number, tour in enumerate(tours) if number != sizes.argmin())
    table["weight"], table["price"], vehicles["count"] = 0, price, vehicles["used"]
    space.state.totals.missing = 0
    space.take_as_best()


def _absorb(
    spaces: Sequence[Workspace],
    pool: Executor,
    tracker: BudgetTracker,
    until: float,
    params: FleetParams,
    scale: float,
) -> Workspace | None:
    """The first workspace to place all that is absent. The further off they stay, the sooner they give up."""
    terms, began = (params.temperature * scale, params.price_rise * scale), tracker.spent
    fewest = len(spaces[0].absent)
    for steps in tracker.slices(until):
        others = [pool.submit(entries.absorb, twin.state, steps, *terms) for twin in spaces[1:]]
        absent = [entries.absorb(spaces[0].state, steps, *terms), *(each.result() for each in others)]
        if (fewest := min(fewest, *absent)) == 0:
            return spaces[absent.index(0)]
        if tracker.spent - began > params.share / fewest:
            break
    return None


def minimise_fleet(
    spaces: Sequence[Workspace], tracker: BudgetTracker, until: float, params: FleetParams
) -> None:
    """Take out one route after another, for as long as the others can be made to hold its work.

    The plan is in the first workspace. Each has a thread, and all go on from the first that succeeds.
    """
    space, scale = spaces[0], spaces[0].mean_cost()
    table, vehicles = space.arrays["consignments"], space.arrays["vehicles"]
    tours, weights, counts = space.tours(), table["weight"].copy(), vehicles["count"].copy()
    with ThreadPoolExecutor(len(spaces)) as pool:
        while len(tours) > 1:
            for each in spaces:
                _without_a_route(each, tours, params.first_price * scale)
            if (winner := _absorb(spaces, pool, tracker, until, params, scale)) is None:
                break
            tours = winner.tours()
    space.load(tours)
    table["weight"], table["price"], vehicles["count"] = weights, 0, counts
    space.state.totals.missing = int(weights[space.absent].sum())
    space.take_as_best()
    for each in spaces:
        each.forget_columns()
