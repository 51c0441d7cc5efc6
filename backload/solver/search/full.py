"""The full method: VNDM's descent, then ejection, annealed ruin and recreate, and set packing."""

from backload.solver.kernels import entries
from backload.solver.search import packing, room, vndm
from backload.solver.search.pace import Pace
from backload.solver.search.tuning import Tuning
from backload.solver.search.workspace import Workspace


def _tune(space: Workspace, tuning: Tuning, scale: float) -> None:
    row = space.arrays["tuning"]
    for name in set(row.dtype.names) & set(vars(tuning)):
        row[name] = getattr(tuning, name)
    row["margin"], row["shake_allowance"] = tuning.pool_margin * scale, tuning.shake_heat * scale


def _anneal(space: Workspace, pace: Pace, until: float, first: float, last: float) -> None:
    start = pace.spent
    for steps in pace.slices(until):
        progress = min(1.0, (pace.spent - start) / (until - start))
        entries.anneal(space.state, steps, first * (last / first) ** progress)
    entries.return_to_best(space.state)


def improve(space: Workspace, pace: Pace, tuning: Tuning, *, fewest_vehicles: bool = False) -> None:
    vndm.descend(space, pace, 0.03)
    scale = space.mean_cost()
    _tune(space, tuning, scale)
    if fewest_vehicles:
        room.shrink_fleet(space, pace, tuning.ejection_share)
        scale = space.mean_cost()
    else:
        room.schedule_more(space, pace, 0.1)
    for until, heat, share in tuning.rounds:
        _anneal(space, pace, until, heat * tuning.first_heat * scale, tuning.last_heat * scale)
        if share:
            left = pace.seconds_left
            packing.recombine(space, None if left is None else left * share)
