"""Set packing over the columns seen with HiGHS: the best plan that the routes seen so far can make.

The linear relaxation is solved by sifting, which gives each route a reduced cost. Only the most promising
routes go to the integer solver, in components that share no consignment and no vehicle (usually days).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from backload.solver.kernels import entries
from backload.solver.kernels.records import FOREVER, NOWHERE
from backload.solver.search.workspace import Workspace

Indices = NDArray[np.intp]
Floats = NDArray[np.float64]

_SIFTED = 400  # columns that join the relaxation in one round
_COLUMNS_PER_ROW = (2, 5, 12)  # in the integer problem, which grows while time lasts
_NODES = 200  # the limit on branching, which unlike a time limit gives the same answer every time
_LEAST_WORK = 15_000  # about a third of a second's
_TOLERANCE = 1e-4
_INTEGER_OPTIONS = {
    "mip_max_nodes": _NODES,
    "mip_rel_gap": 1e-5,
    # These steps seldom help a small packing problem, and do not heed the time limit promptly.
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class _Packing:
    """Choose columns so that each row's sum lies within its bounds, at the least cost."""

    matrix: Any
    costs: Floats
    lower: Floats
    upper: Floats

    def solver(self, rows: Indices | slice) -> Any:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        lower, none = self.lower[rows], np.empty(0, np.int32)
        highs.addRows(len(lower), lower, self.upper[rows], 0, none, none, np.empty(0))
        return highs

    def add_columns(self, highs: Any, rows: Indices | slice, columns: Indices, most: float) -> None:
        component, count = self.matrix[:, columns][rows], len(columns)
        bounds = np.zeros(count), np.full(count, most)
        highs.addCols(
            count,
            self.costs[columns],
            *bounds,
            component.nnz,
            component.indptr[:-1],
            component.indices,
            component.data,
        )


@dataclass(frozen=True)
class _Limit:
    deadline: float
    interrupted: Callable[[], bool]
    work: float
    """For one integer problem: its columns, times the times that HiGHS asks whether to go on."""

    def run(self, highs: Any, share: float = 1) -> bool:
        """Run for at most that share of the time left; false if there is none."""
        left = self.deadline - perf_counter()
        if left <= 0 or self.interrupted():
            return False
        highs.setOptionValue("time_limit", highs.getRunTime() + left * share)
        if highs.run() == highspy.HighsStatus.kError:
            # HiGHS has one pool of threads for the process, and refuses to run if another user has sized it.
            highs.setOptionValue("threads", 0)
            return bool(highs.run() != highspy.HighsStatus.kError)
        return True


def _formulate(space: Workspace) -> _Packing:
    """A row for each consignment and for each vehicle. A consignment's second column leaves it out."""
    arrays, totals = space.arrays, space.state.totals
    columns, consignments, vehicles = (
        arrays["columns"][: totals.columns],
        arrays["consignments"],
        arrays["vehicles"],
    )
    nodes = arrays["column_nodes"][: totals.column_nodes]
    is_pickup = (arrays["nodes"]["drop"] == 0)[nodes]
    wanted = consignments["wanted"] & ~consignments["anchored"]
    carried = arrays["nodes"]["consignment"][nodes[is_pickup]]
    carriers = np.repeat(np.arange(len(columns)), columns["size"])[is_pickup]
    # Columns have no times, so a shift is taken to hold a route for each lorry, or what it holds now.
    lorries = vehicles["last_lorry"] - vehicles["first_lorry"]
    most = np.minimum(
        vehicles["count"], np.where(vehicles["scarce"], np.maximum(lorries, vehicles["used"]), FOREVER)
    )
    scarce = np.flatnonzero(
        (most < len(consignments))[columns["vehicle"]] | vehicles["bound"][columns["vehicle"]]
    )
    weights, dear = consignments["weight"], 10 * columns["cost"].max() + 1
    is_loose = (weights == 0) | ((weights == 1) & (totals.missing > 0)) | (consignments["route"] == NOWHERE)
    optional = np.flatnonzero(wanted & is_loose)
    rows = [carried[wanted[carried]], len(consignments) + columns["vehicle"][scarce], optional]
    cells = [carriers[wanted[carried]], scarce, len(columns) + np.arange(len(optional))]
    shape = len(consignments) + len(vehicles), len(columns) + len(optional)
    row, cell = np.concatenate(rows), np.concatenate(cells)
    return _Packing(
        sparse.csc_array((np.ones(len(row)), (row, cell)), shape=shape),
        np.concatenate([columns["cost"], (consignments["price"] + dear * np.minimum(weights, 10))[optional]]),
        np.concatenate([wanted, vehicles["bound"] & (vehicles["used"] > 0)]).astype(float),
        np.concatenate([wanted, most]).astype(float),
    )


def _reduced_costs(packing: _Packing, chosen: Indices, limit: _Limit) -> tuple[Floats, float] | None:
    """Each column's reduced cost and the relaxation's bound, or None if time ran out."""
    everything = slice(None)
    highs, joining, outside = packing.solver(everything), chosen, np.ones(len(packing.costs), bool)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_strategy", 4)  # primal: the basis stays feasible as columns join
    while True:
        packing.add_columns(highs, everything, joining, highspy.kHighsInf)
        outside[joining] = False
        if not limit.run(highs) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        reduced = packing.costs - packing.matrix.T @ np.array(highs.getSolution().row_dual)
        joining = np.flatnonzero(outside & (reduced < -_TOLERANCE))
        if len(joining) == 0:
            return reduced, highs.getObjectiveValue()
        if len(joining) > _SIFTED:
            joining = joining[np.argpartition(reduced[joining], _SIFTED)[:_SIFTED]]


def _components(packing: _Packing, columns: Indices) -> Iterator[tuple[Indices, Indices]]:
    """The rows and columns of each independent component, the smallest first."""
    matrix = packing.matrix[:, columns]
    _, row_component = connected_components(matrix @ matrix.T, directed=False)
    column_component = row_component[matrix.indices[matrix.indptr[:-1]]]
    components, sizes = np.unique(column_component, return_counts=True)
    for component in components[np.argsort(sizes, kind="stable")]:
        yield np.flatnonzero(row_component == component), columns[column_component == component]


def _solve_component(
    packing: _Packing, rows: Indices, columns: Indices, chosen: NDArray[np.bool_], limit: _Limit, share: float
) -> bool:
    """Improve `chosen` within one component. False if that took all the work allowed."""
    highs, count, work = packing.solver(rows), len(columns), 0

    def go_on(event: Any) -> None:
        nonlocal work
        work += count
        event.interrupt(work > limit.work or limit.interrupted())

    for option, value in _INTEGER_OPTIONS.items():
        highs.setOptionValue(option, value)
    packing.add_columns(highs, rows, columns, 1)
    every = np.arange(count, dtype=np.int32)
    highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    highs.setSolution(count, every, chosen[columns].astype(float))
    highs.cbMipInterrupt.subscribe(go_on)
    before = packing.costs[columns] @ chosen[columns]
    found = limit.run(highs, share) and highs.getSolution().value_valid
    if found and highs.getObjectiveValue() < before - _TOLERANCE:
        chosen[columns] = np.array(highs.getSolution().col_value) > 0.5
    return work <= limit.work


def recombine(
    space: Workspace, seconds: float | None, interrupted: Callable[[], bool] = lambda: False, steps: int = 0
) -> None:
    """Make the present plan the best packing that can be found in the time, which is never a worse one.

    With no `seconds`, the work is limited instead, in proportion to the search's `steps`.
    """
    if seconds is None:
        limit = _Limit(np.inf, interrupted, max(_LEAST_WORK, steps // 2))
    else:
        limit = _Limit(perf_counter() + seconds, interrupted, np.inf)
    state, arrays = space.state, space.arrays
    entries.remember_plan(state)
    present = arrays["removed"][: state.totals.routes].copy()
    if len(present) == 0 or (present == NOWHERE).any():
        return
    packing = _formulate(space)
    chosen = np.zeros(len(packing.costs), bool)
    chosen[present] = True
    leaving_out = packing.matrix[:, state.totals.columns :].indices
    chosen[state.totals.columns :] = arrays["consignments"]["route"][leaving_out] == NOWHERE
    relaxed = _reduced_costs(packing, np.flatnonzero(chosen), limit)
    if relaxed is None:
        return
    reduced, bound = relaxed
    ranked = np.argsort(reduced, kind="stable")
    for per_row in _COLUMNS_PER_ROW:
        # A column whose reduced cost is above the gap cannot be in a better plan.
        hopeful = ranked[reduced[ranked] < packing.costs @ chosen - bound - _TOLERANCE]
        columns = np.union1d(hopeful[: per_row * state.totals.movable], np.flatnonzero(chosen))
        left, may_grow = len(columns), len(columns) < len(hopeful)
        for rows, component in _components(packing, columns):
            if not chosen[component].all():
                share = min(1.0, 2 * len(component) / left)
                may_grow &= _solve_component(packing, rows, component, chosen, limit, share)
            left -= len(component)
        if not may_grow or perf_counter() >= limit.deadline:
            break
    _adopt(space, present.tolist(), np.flatnonzero(chosen[: state.totals.columns]).tolist())


def _adopt(space: Workspace, present: list[int], chosen: list[int]) -> None:
    """Timetable the chosen columns beside the routes that stay. Unless all fit, the best plan stands."""
    arrays, state = space.arrays, space.state
    for slot, column in zip(space.slots, present, strict=True):
        if (
            column in chosen
            and arrays["routes"]["cost"][slot] <= arrays["columns"]["cost"][column] + _TOLERANCE
        ):
            chosen.remove(column)
        else:
            space.remove(slot)
    is_whole = True
    for vehicle, first, size in arrays["columns"][chosen][["vehicle", "first", "size"]].tolist():
        is_whole &= space.add(vehicle, arrays["column_nodes"][first : first + size].tolist())
    if is_whole and not (state.constants.has_sequels and space.orphans()):
        entries.keep_if_best(state)
    entries.return_to_best(state)
