"""How much water a straight line crosses."""

import numpy as np
from numpy.typing import NDArray

from backload.solver.places.ground import Ground, ground_at

Degrees = NDArray[np.float64]
"""The last axis is latitude, then longitude."""

# Tidal rivers below their lowest ordinary bridge, which the coastline draws too narrow or not at all.
_RIVERS = {
    "Thames": (
        *((51.497, 0.06), (51.510, 0.10), (51.514, 0.135), (51.508, 0.17), (51.486, 0.185), (51.481, 0.22)),
        *((51.465, 0.258), (51.457, 0.285), (51.470, 0.308), (51.455, 0.335), (51.448, 0.37)),
        *((51.450, 0.42), (51.468, 0.45), (51.495, 0.47), (51.498, 0.55), (51.49, 0.8)),
    ),
    "Severn": (
        *((51.865, -2.29), (51.83, -2.345), (51.795, -2.36), (51.81, -2.43), (51.785, -2.45)),
        *((51.765, -2.39), (51.735, -2.475), (51.68, -2.54), (51.61, -2.64), (51.55, -2.73)),
    ),
    "Humber": ((53.703, -0.70), (53.725, -0.58), (53.707, -0.45), (53.73, -0.29), (53.62, -0.13)),
    "Mersey": ((53.34, -2.77), (53.31, -2.82), (53.33, -2.93), (53.40, -3.002), (53.45, -3.035)),
    "Clyde": ((55.925, -4.48), (55.93, -4.57), (55.945, -4.68), (55.975, -4.79), (55.92, -4.91)),
    "Orwell": ((52.022, 1.175), (51.995, 1.23), (51.985, 1.275), (51.955, 1.29), (51.925, 1.31)),
    "Stour": ((51.95, 1.08), (51.952, 1.2), (51.955, 1.29)),
    "Crouch": ((51.635, 0.63), (51.637, 0.72), (51.621, 0.81), (51.62, 0.95)),
    "Southampton Water": ((50.908, -1.46), (50.885, -1.40), (50.84, -1.325), (50.80, -1.28)),
    "Exe": ((50.68, -3.468), (50.63, -3.435), (50.61, -3.42)),
    "Fal": ((50.235, -5.02), (50.205, -5.035), (50.14, -5.025)),
    "Milford Haven": ((51.70, -4.96), (51.697, -5.05), (51.69, -5.14)),
}
_FROM = np.array([point for river in _RIVERS.values() for point in river[:-1]])
_TO = np.array([point for river in _RIVERS.values() for point in river[1:]])
# A box round each, since most lines come near none.
_SOUTH_WEST = np.array([np.min(river, axis=0) for river in _RIVERS.values()]).T
_NORTH_EAST = np.array([np.max(river, axis=0) for river in _RIVERS.values()]).T


def wet_share(starts: Degrees, ends: Degrees, samples: int) -> NDArray[np.float64]:
    """The part of each line that is not on the mainland."""
    along = (np.arange(samples) + 0.5) / samples
    lat, lon = (starts[..., axis, None] + (ends - starts)[..., axis, None] * along for axis in (0, 1))
    share: NDArray[np.float64] = (ground_at(lat, lon) != Ground.MAINLAND).mean(axis=-1)
    return share


def crosses_river(starts: Degrees, ends: Degrees) -> NDArray[np.bool_]:
    starts, ends = np.broadcast_arrays(starts, ends)
    low, high = np.minimum(starts, ends)[..., None], np.maximum(starts, ends)[..., None]
    overlaps = (low <= _NORTH_EAST) & (high >= _SOUTH_WEST)
    crosses: NDArray[np.bool_] = np.asarray((overlaps[..., 0, :] & overlaps[..., 1, :]).any(axis=-1))
    starts, ends = starts[crosses][:, None], ends[crosses][:, None]
    parts_the_banks = _is_left(starts, ends, _FROM) != _is_left(starts, ends, _TO)
    parts_the_ends = _is_left(_FROM, _TO, starts) != _is_left(_FROM, _TO, ends)
    crosses[crosses.copy()] = (parts_the_banks & parts_the_ends).any(axis=-1)
    return crosses


def _is_left(start: Degrees, end: Degrees, point: Degrees) -> NDArray[np.bool_]:
    heading, aside = end - start, point - start
    return heading[..., 0] * aside[..., 1] > heading[..., 1] * aside[..., 0]
