"""Towns and the coastline, for naming a point and for drawing a map."""

import csv
import json
import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backload.solver.data import DATA

_LEAST_POPULATION = 500  # the source gives 0 where it does not know


class Town(NamedTuple):
    name: str
    lat: float
    lon: float
    population: int


def coastline() -> dict[str, Any]:
    """The land of the British Isles, as a GeoJSON MultiPolygon."""
    land: dict[str, Any] = json.loads((DATA / "coast.json").read_bytes())
    return land


@cache
def towns() -> tuple[Town, ...]:
    """Largest first. Names repeat, and districts stand beside their cities."""
    with (DATA / "settlements.csv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    return tuple(Town(name, float(lat), float(lon), int(people)) for name, lat, lon, people in rows)


def town_near(lat: float, lon: float) -> str:
    """A larger town reaches further, so that a suburb takes the name of its city."""
    lats, lons, reach = _columns()
    squares = (lats - lat) ** 2 + ((lons - lon) * math.cos(math.radians(lat))) ** 2
    return towns()[int((squares / reach).argmin())].name


@cache
def _columns() -> tuple[NDArray[np.float64], ...]:
    lats, lons, people = np.array([town[1:] for town in towns()]).T.copy()
    return lats, lons, np.maximum(people, _LEAST_POPULATION) ** (2 / 3)
