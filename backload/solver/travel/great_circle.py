"""Straight lines, scaled for detours, at one speed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from backload.solver.model import GreatCircle, Point
from backload.solver.travel.roads import LEG, Leg

EARTH_RADIUS_M = 6_371_000
_BLOCK_CELLS = 1 << 16  # small enough for the intermediate arrays to stay in the processor's cache


def straight_metres(a: Point, b: Point) -> float:
    north = math.sin(math.radians(b.lat - a.lat) / 2)
    east = math.sin(math.radians(b.lon - a.lon) / 2)
    haversine = north**2 + math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat)) * east**2
    return 2 * EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(haversine)))


class GreatCircleRoads:
    def __init__(self, travel: GreatCircle) -> None:
        self._travel = travel

    def leg(self, origin: Point, destination: Point) -> Leg:
        metres = round(straight_metres(origin, destination) * self._travel.detour)
        return Leg(metres, round(metres * 3.6 / self._travel.speed_kmh))

    def table(self, points: Sequence[Point]) -> NDArray[np.void]:
        lat, lon = np.radians(np.array(points, float).reshape(-1, 2)).T
        # Half the chord between two unit vectors is the haversine's root, and needs no sine for each pair.
        axes = (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
        table = np.empty((len(points), len(points)), LEG)
        step = max(1, _BLOCK_CELLS // max(1, len(points)))
        for first in range(0, len(points), step):
            rows = slice(first, first + step)
            chord = np.sqrt(sum((axis[rows, None] - axis) ** 2 for axis in axes))
            metres = np.rint(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord / 2, 1)) * self._travel.detour)
            table["metres"][rows] = metres
            table["seconds"][rows] = np.rint(metres * 3.6 / self._travel.speed_kmh)
        return table

    def line(self, points: Sequence[Point]) -> list[Point]:
        return list(points)
