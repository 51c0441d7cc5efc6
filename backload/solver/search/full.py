"""The full method: VNDM's descent, then ejection, annealed ruin and recreate, and set packing."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from backload.solver.budget import BudgetTracker
from backload.solver.kernels import entries
from backload.solver.search import ejection, packing, vndm
from backload.solver.search.fleet_minimisation import minimise_fleet
from backload.solver.search.params import SearchParams
from backload.solver.search.penalties import ScarcityPenalties, busy_rates
from backload.solver.search.threads import Team
from backload.solver.search.workspace import Workspace

_DESCENT_SHARE = 0.02
_EJECTION_SHARE = 0.02
_LONG_ROUTE = 25  # stops
_BATCH = 25  # consignments inserted between two searches
_RECENT = 150  # those that the searches start from
_LEAST_STEPS, _MOST_STEPS = 25, 500  # in one of those searches


def _tune(space: Workspace, params: SearchParams, scale: float) -> None:
    row = space.arrays["params"]
    for name in set(row.dtype.names) & set(vars(params)):
        row[name] = getattr(params, name)
    row["margin"], row["shake_allowance"] = params.column_margin * scale, params.shake_temperature * scale
    row["loss_cost"] = params.loss_price * space.mean_cost()


def is_worth_building(space: Workspace, arrivals: Sequence[int]) -> bool:
    """Where a scarce lorry's time is nearly free, plain insertion squanders it, and later loads are late."""
    return len(arrivals) > _BATCH and bool((busy_rates(space) > space.arrays["vehicles"]["per_second"]).any())


def build(space: Workspace, arrivals: Sequence[int], tracker: BudgetTracker, params: SearchParams) -> None:
    """Insert a few consignments at a time, and then search among the latest, as a live planner would.

    A little of that search is made even when time has run out, because it saves more time than it takes.
    """
    known = np.zeros(len(space.arrays["consignments"]), bool)
    space.reprice(per_work=params.building_rate * busy_rates(space))
    for first in range(0, len(arrivals), _BATCH):
        batch = arrivals[first : first + _BATCH]
        vndm.construct(space, batch, tracker, descend_until=0)
        known[batch] = True
        space.begin_search(np.zeros_like(known), known)
        space.focus_on(arrivals[max(0, first - _RECENT) : first + _BATCH])
        _tune(space, replace(params, late_focus=params.building_late_focus), scale := space.mean_cost())
        temperature, taken = params.building_temperature * scale, _LEAST_STEPS
        entries.anneal(space.state, taken, temperature)
        for steps in tracker.slices(params.building_share * (first + len(batch)) / len(arrivals)):
            entries.anneal(space.state, steps, temperature)
            if (taken := taken + steps) >= _MOST_STEPS:
                break
        entries.return_to_best(space.state)
    space.reprice(per_work=space.arrays["vehicles"]["per_second"])


class _Search:
    def __init__(self, space: Workspace, tracker: BudgetTracker, params: SearchParams, threads: int) -> None:
        self.space, self.tracker, self.params = space, tracker, params
        self.team = Team(space, threads) if threads > 1 else None

    def next_share(self, share: float) -> float:
        return min(1.0, self.tracker.spent + share)

    def anneal(self, until: float, first: float, last: float) -> None:
        tracker, start = self.tracker, self.tracker.spent

        def temperature() -> float:
            return float(first * (last / first) ** min(1.0, (tracker.spent - start) / (until - start)))

        while self.team and tracker.spent < until:
            self.team.anneal(tracker, until, temperature())
        for steps in tracker.slices(until):
            entries.anneal(self.space.state, steps, temperature())
        entries.return_to_best(self.space.state)

    def anneal_with_penalties(self) -> None:
        """In phases, with the penalties set afresh for each, for as long as that goes on scheduling more."""
        space, terms, fruitless = self.space, self.params.penalties, 0
        penalties, scale, totals = ScarcityPenalties(space), space.mean_cost(), space.state.totals
        temperatures = np.geomspace(terms.first_temperature, terms.last_temperature, terms.phases + 1) * scale
        params = replace(
            self.params,
            absent_focus=terms.absent_focus,
            absent_first=terms.absent_first,
            exchanges=terms.exchanges,
            most_lost=terms.most_lost,
        )
        for first, last in pairwise(temperatures.tolist()):
            missing = totals.missing
            penalties.apply(terms.most)
            _tune(space, params, scale)
            self.anneal(self.next_share(terms.phase_share), first, last)
            fruitless = 0 if totals.missing < missing else fruitless + 1
            if (
                not totals.missing
                or self.tracker.spent >= 1
                or fruitless == terms.patience + penalties.have_gained
            ):
                break
        penalties.remove()

    def minimise_fleet(self) -> None:
        space, terms = self.space, self.params.fleet
        params = replace(
            self.params,
            absent_focus=terms.absent_focus,
            absent_first=terms.absent_first,
            column_margin=0,
            singleton_share=0,
        )
        _tune(space, params, space.mean_cost())
        spaces = [space, *(self.team.copies() if self.team else ())]
        minimise_fleet(spaces, self.tracker, self.next_share(terms.share), terms)

    def pack(self, share: float) -> None:
        """Columns have no times, so they are of no use where calendars decide what fits.

        Nor do a few lorries' long routes recombine, and they make the integer problem slow.
        """
        vehicles, totals = self.space.arrays["vehicles"], self.space.state.totals
        stops = self.space.arrays["routes"]["size"][self.space.slots].sum()
        is_tight = totals.missing or stops > _LONG_ROUTE * totals.routes
        if vehicles["named"].any() or (vehicles["scarce"].any() and is_tight):
            return
        if self.team:
            self.team.gather_columns()
        tracker, left = self.tracker, self.tracker.seconds_left
        seconds = None if left is None else left * share
        packing.recombine(self.space, seconds, lambda: tracker.spent >= 1, tracker.iterations)


def improve(
    space: Workspace,
    tracker: BudgetTracker,
    params: SearchParams,
    threads: int,
    *,
    fewest_vehicles: bool = False,
) -> None:
    vehicles = space.arrays["vehicles"]
    if vehicles["named"].any() or vehicles["max_nights"].any():
        # Set packing gains little from near misses here, and they are slow to timetable.
        params = replace(params, column_margin=0, gives_up_early=True)
    search = _Search(space, tracker, params, threads)
    vndm.descend(space, tracker, search.next_share(_DESCENT_SHARE), counts_moves=True)
    _tune(space, params, space.mean_cost())
    if fewest_vehicles:
        search.minimise_fleet()
    else:
        ejection.schedule_more(space, tracker, search.next_share(_EJECTION_SHARE))
        if space.state.totals.missing and tracker.spent < 1:
            search.anneal_with_penalties()
    start, scale = tracker.spent, space.mean_cost()
    _tune(space, params, scale)
    for until, first, last, packing_share in params.rounds:
        temperatures = first * params.first_temperature * scale, last * params.last_temperature * scale
        search.anneal(1 - (1 - until) * (1 - start), *temperatures)
        if packing_share and tracker.spent < 1:
            search.pack(packing_share)
