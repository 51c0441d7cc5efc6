"""What lies at a point in or around the British Isles, from a grid of cells about 330 m across."""

from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backload.solver.data import DATA

SOUTH, WEST = 49.7, -11.0
CELL_LAT, CELL_LON = 0.003, 0.005
SHAPE = (3800, 2640)


class Ground(IntEnum):
    SEA = 0
    MAINLAND = 1
    """Great Britain, and the islands that a road joins to it."""
    SHORE = 2
    """Water by the map, but so near the mainland that it may be a quay."""
    ISLAND = 3
    """Any other land of the British Isles, and its shore."""


def cells(lat: ArrayLike, lon: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Rows and columns. Whatever is off the grid falls on its edge, which is sea."""
    rows = np.clip((np.asarray(lat) - SOUTH) / CELL_LAT, 0, SHAPE[0] - 1)
    columns = np.clip((np.asarray(lon) - WEST) / CELL_LON, 0, SHAPE[1] - 1)
    return rows.astype(np.intp), columns.astype(np.intp)


def ground_at(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.uint8]:
    rows, columns = cells(lat, lon)
    ground: NDArray[np.uint8] = (_grid()[rows, columns >> 2] >> (2 * (columns & 3)).astype(np.uint8)) & 3
    return ground


@cache
def _grid() -> NDArray[np.uint8]:
    """Four cells to a byte."""
    with np.load(DATA / "ground.npz") as file:
        grid: NDArray[np.uint8] = file["grid"]
    return grid
