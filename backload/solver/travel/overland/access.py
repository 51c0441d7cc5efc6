"""Joins points to the network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backload.solver.model import Point
from backload.solver.places.ground import Ground, ground_at
from backload.solver.travel.overland.network import Steps, in_space, network, steps_between
from backload.solver.travel.overland.water import crosses_river, wet_share

GATES = 4
"""With several ways on to the network, one is usually in the direction of travel."""
_NEAREST_GATES = 2
"""The rest are those that save most, which lie on the other side."""
_CANDIDATES = 10
_SAMPLES = 16
_MOST_KNOWN = 20_000
_WET_STEPS_ALLOWED = _SHORT_CUT_STEPS_ALLOWED = 20


class Access(NamedTuple):
    """A row for each point."""

    on_mainland: NDArray[np.bool_]
    space: NDArray[np.float64]
    gates: NDArray[np.intp]
    """Nodes nearby that are not across water. One is repeated where there are too few."""
    steps: Steps
    """To each gate."""


_known: dict[Point, tuple[Access, int]] = {}
"""One point alone takes as long as dozens together, and the checker asks for those of the last table."""


def access_of(points: Sequence[Point]) -> Access:
    net, degrees, space = network(), np.array(points, float).reshape(-1, 2), in_space(points)
    on_mainland = np.isin(ground_at(*degrees.T), (Ground.MAINLAND, Ground.SHORE))
    nodes = np.where(on_mainland[:, None], net.tree.query(space, _CANDIDATES)[1], 0)
    steps = steps_between(np.where(on_mainland[:, None], space, net.space[0])[:, None], net.space[nodes])
    starts, ends = degrees[:, None], net.degrees[nodes]
    wet = wet_share(starts, ends, _SAMPLES) * steps + 10_000 * crosses_river(starts, ends)
    # Measured against the driest, since every way from a quay may begin over what the map calls water.
    usable = wet <= wet.min(axis=1, keepdims=True) + _WET_STEPS_ALLOWED
    rows, first = np.arange(len(points))[:, None], usable.argmax(axis=1, keepdims=True)
    # Gates on both sides of a creek would make the point a bridge, and a needless stop there a short cut.
    usable &= (
        net.distances[nodes[rows, first], nodes] <= steps[rows, first] + steps + _SHORT_CUT_STEPS_ALLOWED
    )
    nearest = np.argsort(~usable, axis=1, kind="stable")[:, :_NEAREST_GATES]
    chosen = np.where(usable[rows, nearest], nearest, first)
    while chosen.shape[1] < GATES:
        so_far = (
            net.distances[nodes[rows, chosen][..., None], nodes[:, None]] + steps[rows, chosen][..., None]
        )
        saving = np.where(usable, so_far.min(axis=1).astype(int) - steps, -np.inf)
        chosen = np.hstack([chosen, saving.argmax(axis=1, keepdims=True)])
    access = Access(on_mainland, space, nodes[rows, chosen], steps[rows, chosen])
    if len(_known) > _MOST_KNOWN:
        _known.clear()
    _known.update((point, (access, row)) for row, point in enumerate(points))
    return access


def access_at(point: Point) -> Access:
    access, row = _known.get(point) or (access_of([point]), 0)
    one = slice(row, row + 1)
    return Access(access.on_mainland[one], access.space[one], access.gates[one], access.steps[one])
