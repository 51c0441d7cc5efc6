"""Draws towns, the larger and the nearer more often."""

import csv
from collections.abc import Mapping
from functools import cache
from itertools import accumulate
from random import Random

import numpy as np
from numpy.typing import NDArray

from backload.solver.data import DATA
from backload.solver.model import GreatCircle, Location
from backload.solver.travel import roads_for

# London's districts are listed beside it, so its own figure would count them twice.
MAX_POPULATION = 400_000
# Freight starts from small towns more than their share of people suggests.
POPULATION_POWER = 0.8


class Towns:
    def __init__(self, populations: Mapping[Location, int]) -> None:
        self.all = list(populations)
        self._index = {town: index for index, town in enumerate(self.all)}
        self._weights = np.minimum(list(populations.values()), MAX_POPULATION) ** POPULATION_POWER
        self._running_total = list(accumulate(self._weights.tolist()))
        straight = roads_for(GreatCircle(detour=1)).table([town.point for town in self.all])
        self._km = straight["metres"] / 1000

    def anywhere(self, random: Random) -> Location:
        return random.choices(self.all, cum_weights=self._running_total)[0]

    def near(self, random: Random, origin: Location, least_km: float, falloff_km: float) -> Location:
        """A gravity model: each further `falloff_km` makes a town e times less likely."""
        km = self._km[self._index[origin]]
        return self._draw(random, np.where(km >= least_km, np.exp(-km / falloff_km), 0))

    def apart_from(self, random: Random, taken: list[Location], least_km: float) -> Location:
        """At least that far from every town taken; or, once the map is crowded, anywhere."""
        clear = (self._km[[self._index[town] for town in taken]] >= least_km).all(axis=0)
        return self._draw(random, np.where(clear, 1.0, 0)) if clear.any() else self.anywhere(random)

    def _draw(self, random: Random, appeal: NDArray[np.float64]) -> Location:
        total = np.cumsum(self._weights * appeal)
        return self.all[int(np.searchsorted(total, random.random() * total[-1], side="right"))]


@cache
def towns() -> Towns:
    with (DATA / "towns.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    places = (Location(name=row["name"], lat=float(row["lat"]), lon=float(row["lon"])) for row in rows)
    return Towns({place: int(row["population"]) for place, row in zip(places, rows, strict=True)})
