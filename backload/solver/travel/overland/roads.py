"""Legs over the network: on at a gate, the shortest way, and off at a gate."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from backload.solver.model import Overland, Point
from backload.solver.travel.overland.access import GATES, Access, access_at, access_of
from backload.solver.travel.overland.network import STEP_METRES, Steps, network, steps_between
from backload.solver.travel.roads import LEG, NO_ROAD, Leg

LOCAL_METRES, MAIN_METRES = 5_000, 20_000
_CUT_OFF = np.iinfo(np.uint16).max
_ROWS_AT_ONCE = 64  # few enough for the intermediate arrays to stay in the processor's cache


class OverlandRoads:
    def __init__(self, travel: Overland) -> None:
        self._network, self._legs = network(), _legs_by_steps(travel)

    def leg(self, origin: Point, destination: Point) -> Leg | None:
        if origin == destination:
            return Leg(0, 0)
        way = _way(origin, destination)
        return None if way is None else Leg(*self._legs[way[0]].item())

    def table(self, points: Sequence[Point]) -> NDArray[np.void]:
        access, table = access_of(points), np.empty((len(points), len(points)), LEG)
        owners = np.repeat(np.arange(len(points)), GATES)
        shape = (len(points), len(self._network.space))
        gates = csr_array((np.repeat(access.on_mainland, GATES), (owners, access.gates.ravel())), shape=shape)
        gates.eliminate_zeros()
        users = gates.T.tocsr()
        numbers: dict[Point, int] = {}
        same = np.array([numbers.setdefault(point, len(numbers)) for point in points])
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            steps = self._through_network(access, rows)
            here, there = (gates[rows] @ users).nonzero()
            steps[here, there] = np.maximum(steps_between(access.space[rows][here], access.space[there]), 1)
            steps[~access.on_mainland[rows]] = steps[:, ~access.on_mainland] = _CUT_OFF
            steps[same[rows, None] == same] = 0
            self._legs.view(np.int64).take(steps, out=table[rows].view(np.int64), mode="clip")
        return table

    def line(self, points: Sequence[Point]) -> list[Point]:
        line = list(points[:1])
        for origin, destination in pairwise(points):
            if (way := _way(origin, destination)) and way[1]:
                nodes = self._network.degrees[self._network.path(*way[1])]
                line += map(Point._make, nodes.tolist())
            line.append(destination)
        return line

    def _through_network(self, access: Access, rows: slice) -> Steps:
        to_nodes = (self._network.distances[access.gates[rows]] + access.steps[rows, :, None]).min(axis=1)
        # Turned on its side, so that each look-up copies a run of memory.
        by_node = np.ascontiguousarray(to_nodes.T)
        steps: Steps = (by_node[access.gates] + access.steps[:, :, None]).min(axis=1).T.copy()
        return steps


@lru_cache(maxsize=50_000)
def _way(origin: Point, destination: Point) -> tuple[int, tuple[int, int] | None] | None:
    """Its steps, and the gates that it uses. Points that share a gate are joined directly."""
    start, end = access_at(origin), access_at(destination)
    if not (start.on_mainland[0] and end.on_mainland[0]):
        return None
    between = network().distances[start.gates.T, end.gates]
    if not between.all():
        return max(1, int(steps_between(start.space, end.space)[0])), None
    steps = start.steps.T + between + end.steps
    on, off = divmod(int(steps.argmin()), GATES)
    return int(steps[on, off]), (int(start.gates[0, on]), int(end.gates[0, off]))


@lru_cache(maxsize=8)
def _legs_by_steps(travel: Overland) -> NDArray[np.void]:
    """Each further kilometre is at least as quick as the last, so splitting a leg never saves time."""
    metres = np.rint(np.arange(_CUT_OFF + 1) * STEP_METRES * travel.detour)
    local = np.minimum(metres, LOCAL_METRES)
    main = np.minimum(metres - local, MAIN_METRES)
    trunk = metres - local - main
    legs = np.empty(len(metres), LEG)
    legs["metres"] = metres
    legs["seconds"] = np.rint(
        3.6 * (local / travel.local_kmh + main / travel.main_kmh + trunk / travel.trunk_kmh)
    )
    legs[_CUT_OFF] = (NO_ROAD, NO_ROAD)
    return legs
