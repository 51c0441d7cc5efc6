"""Annealing on several threads. In each round they share out the routes, or race on the whole plan."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from backload.solver.budget import BudgetTracker
from backload.solver.kernels import entries
from backload.solver.kernels.records import NOWHERE
from backload.solver.search.workspace import Workspace

_SHARED = (
    "constants",
    "params",
    "nodes",
    "consignments",
    "vehicles",
    "allowed",
    "routes",
    "slots",
    "node_slots",
    "absent",
    "timings",
    "calendars",
    "bookings",
)
_BY_SLOT = ("stops", "visits", "activities")
_TOTALS = ("cost", "missing", "routes", "absent", "journal", "mark", "visit", "seen", "tracing")
_SLICE_SECONDS = 0.002
_DEAL_SHARE, _RACE_SHARE = 0.02, 0.008  # of the budget, for one round
_LARGE_HAND = 400  # consignments

Indices = NDArray[np.intp]


class Team:
    """The first thread works on the workspace itself, and each other on a twin."""

    def __init__(self, space: Workspace, threads: int) -> None:
        self._space, self._twins = space, [space.twin() for _ in range(threads - 1)]
        for twin in self._twins:
            twin.state.totals.random = int(space.random.integers(2**63))

    def anneal(self, tracker: BudgetTracker, until: float, temperature: float) -> None:
        """Anneal for one round, ending by that share of the budget, and leave one plan in the workspace."""
        totals = self._space.state.totals
        # Making room for a load needs every lorry in view, unless each thread would have plenty anyway.
        if totals.missing and totals.movable < _LARGE_HAND * (len(self._twins) + 1):
            self._race(tracker, min(until, tracker.spent + _RACE_SHARE), temperature)
        else:
            self._share_out(tracker, min(until, tracker.spent + _DEAL_SHARE), temperature)

    def _run(self, tracker: BudgetTracker, until: float, temperature: float) -> None:
        space, stop = self._space, Event()
        steps = tracker.iterations_until(until)
        with ThreadPoolExecutor(len(self._twins)) as pool:
            others = [pool.submit(_anneal, twin, temperature, steps, stop) for twin in self._twins]
            try:
                for taken in tracker.slices(until):
                    if space.state.totals.movable:
                        entries.anneal(space.state, taken, temperature)
            finally:
                stop.set()
            for other in others:
                other.result()

    def _race(self, tracker: BudgetTracker, until: float, temperature: float) -> None:
        """Each thread anneals the whole plan, and the one that does best is gone on with."""
        space, totals = self._space, self._space.state.totals
        self.copies()
        self._run(tracker, until, temperature)
        for twin in self._twins:
            theirs = twin.state.totals
            has_gained = theirs.best_missing < totals.best_missing
            if has_gained and theirs.missing > theirs.best_missing:
                entries.return_to_best(twin.state)
            if has_gained or (theirs.missing, theirs.cost) < (totals.missing, totals.cost):
                space.load(twin.tours())
                entries.keep_if_best(space.state)

    def _share_out(self, tracker: BudgetTracker, until: float, temperature: float) -> None:
        """Deal the routes, anneal each hand, and put the plan together."""
        space = self._space
        anchored, counts = (
            space.arrays["consignments"]["anchored"].copy(),
            space.arrays["vehicles"]["count"].copy(),
        )
        movable = space.movable
        hands, fleets = self._deal(movable)
        for number, each in reversed(list(enumerate([space, *self._twins]))):
            if number:
                self._copy_to(each)
            _restrict(each, hands == number, fleets, number, movable)
        self._run(tracker, until, temperature)
        space.arrays["consignments"]["anchored"], space.arrays["vehicles"]["count"] = anchored, counts
        space.arrays["routes"]["closed"] = False
        space.focus_on(movable)
        for number, twin in enumerate(self._twins, 1):
            self._take_from(twin, hands == number)
        entries.keep_if_best(space.state)

    def copies(self) -> list[Workspace]:
        """The other threads' workspaces, each free to search the whole of the present plan."""
        for twin in self._twins:
            self._copy_to(twin)
            twin.focus_on(self._space.movable)
        return self._twins

    def _deal(self, movable: list[int]) -> tuple[Indices, Indices]:
        """The thread of each consignment, and of each fleet whose lorries are scarce (or else NOWHERE).

        What can clash stays together: a route, a counted fleet, and a carrier's named crews. Those are put
        in order of distance, in place and time, from a stop drawn at random, and the order is cut evenly.
        """
        arrays, threads = self._space.arrays, len(self._twins) + 1
        table, vehicles = arrays["consignments"], arrays["vehicles"]
        pickups, count = arrays["nodes"][table["pickup"]], len(table)
        centre = pickups[self._space.random.choice(movable)]
        apart = arrays["legs"]["seconds"][centre["place"], pickups["place"]].astype(float)
        apart += self._space.state.params.time_weight * np.abs(pickups["earliest"] - centre["earliest"])
        slots = len(arrays["routes"])
        crews = (
            np.where(vehicles["named"], vehicles["carrier"] + len(vehicles), vehicles["fleet"])
            + slots
            + count
        )
        rows = arrays["routes"]["vehicle"][table["route"]]
        units = np.where(table["route"] == NOWHERE, slots + np.arange(count), table["route"])
        units = np.where((table["route"] != NOWHERE) & vehicles["scarce"][rows], crews[rows], units)
        names, units = np.unique(np.concatenate([units, crews]), return_inverse=True)
        sizes = np.bincount(units[:count], table["wanted"], len(names))
        order = np.argsort(
            np.bincount(units[:count], apart * table["wanted"], len(names)) / np.maximum(1, sizes),
            kind="stable",
        )
        hand = np.empty(len(names), np.intp)
        hand[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * threads // (sizes.sum() + 1)
        hand[sizes == 0] = self._space.random.integers(threads, size=int((sizes == 0).sum()))
        return hand[units[:count]], np.where(
            vehicles["scarce"] | vehicles["bound"], hand[units[count:]], NOWHERE
        )

    def _copy_to(self, twin: Workspace) -> None:
        arrays, slots = self._space.arrays, self._space.slots
        is_repriced = not np.array_equal(twin.arrays["vehicles"]["per_work"], arrays["vehicles"]["per_work"])
        singletons = (
            np.full(len(arrays["consignments"]), -1)
            if is_repriced
            else twin.arrays["consignments"]["singletons"].copy()
        )
        if is_repriced:
            twin.forget_columns()
        for name in _SHARED:
            twin.arrays[name][:] = arrays[name]
        for name in _BY_SLOT:
            twin.arrays[name][slots] = arrays[name][slots]
        for name in _TOTALS:
            twin.arrays["totals"][name] = arrays["totals"][name]
        twin.arrays["consignments"]["singletons"] = np.where(
            arrays["consignments"]["singletons"] == 0, 0, singletons
        )
        twin.take_as_best()
        twin.state.totals.best_missing = self._space.state.totals.best_missing

    def _take_from(self, twin: Workspace, theirs: NDArray[np.bool_]) -> None:
        """Put the twin's routes in place of those that it was dealt, unless a sequel is then out of turn."""
        space = self._space
        tours = [twin.tour(slot) for slot in twin.slots if not twin.arrays["routes"]["closed"][slot]]
        vehicles, dealt = {tour.vehicle for tour in tours}, space.arrays["consignments"]["route"][theirs]
        is_bound = space.arrays["vehicles"]["bound"]
        slots = [
            k
            for k in space.slots
            if k in dealt or (is_bound[row := space.arrays["routes"]["vehicle"][k]] and row in vehicles)
        ]
        orphans = space.orphans() if space.state.constants.has_sequels else None
        entries.begin(space.state)
        for slot in slots:
            space.remove(slot)
        for tour in tours:
            space.put(tour)
        if orphans is not None and space.orphans() != orphans:
            entries.undo(space.state)

    def gather_columns(self) -> None:
        """Give set packing the routes that the other threads have seen."""
        arrays, totals = self._space.arrays, self._space.state.totals
        for twin in self._twins:
            columns = twin.arrays["columns"][
                : max(0, min(twin.state.totals.columns, len(arrays["columns"]) // 2 - totals.columns))
            ].copy()
            columns = columns[
                ~np.isin(columns["signature"], arrays["columns"]["signature"][: totals.columns])
            ]
            starts = np.cumsum(columns["size"]) - columns["size"]
            nodes = twin.arrays["column_nodes"][
                np.repeat(columns["first"] - starts, columns["size"]) + np.arange(columns["size"].sum())
            ]
            if totals.column_nodes + len(nodes) <= len(arrays["column_nodes"]) // 2:
                columns["first"] = totals.column_nodes + starts
                arrays["columns"][totals.columns : totals.columns + len(columns)] = columns
                arrays["column_nodes"][totals.column_nodes : totals.column_nodes + len(nodes)] = nodes
                totals.columns, totals.column_nodes = (
                    totals.columns + len(columns),
                    totals.column_nodes + len(nodes),
                )
            twin.forget_columns()


def _restrict(
    space: Workspace, ours: NDArray[np.bool_], fleets: Indices, number: int, movable: list[int]
) -> None:
    table, routes, slots = space.arrays["consignments"], space.arrays["routes"], space.slots
    table["anchored"] |= ~ours
    is_ours = np.isin(slots, table["route"][ours])
    is_ours |= (routes["size"][slots] == 0) & (fleets[routes["vehicle"][slots]] == number)
    routes["closed"][slots] = ~is_ours
    space.arrays["vehicles"]["count"][(fleets != number) & (fleets != NOWHERE)] = 0
    space.focus_on([index for index in movable if ours[index]])


def _anneal(space: Workspace, temperature: float, steps: int | None, stop: Event) -> None:
    """So many steps, or else until it is stopped."""
    if space.state.totals.movable and steps is not None:
        entries.anneal(space.state, steps, temperature)
    taken = 1
    while space.state.totals.movable and steps is None and not stop.is_set():
        before = perf_counter()
        entries.anneal(space.state, taken, temperature)
        taken = max(1, min(2 * taken, int(taken * _SLICE_SECONDS / (perf_counter() - before + 1e-9))))
