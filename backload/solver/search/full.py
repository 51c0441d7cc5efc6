"""The full method: VNDM's descent, then ejection, annealed ruin and recreate, and set packing."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from backload.solver.kernels import entries
from backload.solver.search import packing, room, vndm
from backload.solver.search.pace import Pace
from backload.solver.search.scarcity import Tolls
from backload.solver.search.tuning import Tuning
from backload.solver.search.workspace import Workspace

_DESCENT_SHARE = 0.02
_ROOM_SHARE = 0.02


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


def _anneal_under_tolls(space: Workspace, pace: Pace, tuning: Tuning) -> None:
    """In spells, with the tolls set afresh for each, for as long as that goes on scheduling more."""
    tolls, scale, totals, terms = Tolls(space), space.mean_cost(), space.state.totals, tuning.tolls
    _tune(space, replace(tuning, absent_focus=terms.absent_focus), scale)
    heats = np.geomspace(terms.first_heat * scale, terms.last_heat * scale, terms.spells + 1).tolist()
    fruitless = 0
    for first, last in pairwise(heats):
        missing = totals.missing
        tolls.levy(terms.most)
        _anneal(space, pace, min(1.0, pace.spent + terms.spell_share), first, last)
        fruitless = 0 if totals.missing < missing else fruitless + 1
        if not totals.missing or pace.spent >= 1 or fruitless == terms.patience + tolls.have_gained:
            break
    tolls.lift()


def improve(space: Workspace, pace: Pace, tuning: Tuning, *, fewest_vehicles: bool = False) -> None:
    def next_share(share: float) -> float:
        return min(1.0, pace.spent + share)

    vndm.descend(space, pace, next_share(_DESCENT_SHARE))
    _tune(space, tuning, space.mean_cost())
    if fewest_vehicles:
        room.shrink_fleet(space, pace, next_share(tuning.ejection_share))
    else:
        room.schedule_more(space, pace, next_share(_ROOM_SHARE))
        if space.state.totals.missing and pace.spent < 1:
            _anneal_under_tolls(space, pace, tuning)
    start, scale = pace.spent, space.mean_cost()
    _tune(space, tuning, scale)
    for until, first, last, packing_share in tuning.rounds:
        heats = first * tuning.first_heat * scale, last * tuning.last_heat * scale
        _anneal(space, pace, 1 - (1 - until) * (1 - start), *heats)
        if packing_share and pace.spent < 1:
            left = pace.seconds_left
            packing.recombine(space, None if left is None else left * packing_share, lambda: pace.spent >= 1)
