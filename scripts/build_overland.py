"""Builds the grid of land and sea, and the network of the overland model, in backload/solver/data.

    python scripts/build_overland.py FOLDER

FOLDER is as for scripts/build_places.py, which must have been run. Measure the result with
bench/travel_error.py.
"""

import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from build_places import rows
from matplotlib.path import Path as Outline
from numpy.typing import NDArray
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import Delaunay, KDTree

from backload.solver.data import DATA
from backload.solver.places.gazetteer import coastline
from backload.solver.places.ground import CELL_LAT, CELL_LON, SHAPE, SOUTH, WEST, Ground, cells, ground_at
from backload.solver.travel.overland.network import STEP_METRES, in_space
from backload.solver.travel.overland.water import crosses_river, wet_share

Array = NDArray[Any]

CELL_KM = 0.33
SHORE_KM = 3
SECTOR_SPACING_KM, RURAL_SPACING_KM = 3, 7
NEIGHBOURS = 12
LONGEST_LINK_KM, MOST_WATER_KM = 40, 0.7

JOINED_BY_ROAD = {
    "Great Britain": (53.0, -1.5),
    "Anglesey": (53.27, -4.35),
    "Holy Island": (53.30, -4.65),
    "Skye": (57.35, -6.25),
    "Sheppey": (51.40, 0.85),
    "Hayling": (50.80, -0.975),
    "Seil": (56.30, -5.61),
}
# Small islands that share a postcode sector with the mainland and are not in the coastline: centre, and km.
UNMAPPED_ISLANDS = {
    "Bardsey": (52.762, -4.787, 1.0),
    "Brownsea": (50.691, -1.972, 1.0),
    "Caldey": (51.637, -4.688, 1.0),
    "Easdale": (56.2915, -5.658, 0.3),
    "Lismore, north": (56.542, -5.46, 1.8),
    "Lismore, south": (56.50, -5.525, 2.6),
    "Muck": (56.833, -6.227, 2.0),
    "Sanda": (55.285, -5.582, 1.0),
    "Skokholm": (51.700, -5.273, 1.0),
    "Soay": (57.145, -6.213, 1.0),
}
CROSSINGS = {
    "Severn Bridge": ((51.600, -2.615), (51.622, -2.675)),
    "Prince of Wales Bridge": ((51.565, -2.655), (51.587, -2.755)),
    "Humber Bridge": ((53.685, -0.452), (53.727, -0.452)),
    "Dartford Crossing": ((51.448, 0.240), (51.485, 0.268)),
    "Mersey tunnels": ((53.397, -3.040), (53.413, -2.980)),
    "Mersey Gateway": ((53.335, -2.705), (53.365, -2.730)),
    "Queensferry Crossing": ((55.982, -3.415), (56.030, -3.405)),
    "Kincardine Bridge": ((56.052, -3.745), (56.073, -3.712)),
    "Tay Road Bridge": ((56.440, -2.925), (56.466, -2.968)),
    "Erskine Bridge": ((55.908, -4.478), (55.930, -4.450)),
    "Kessock Bridge": ((57.485, -4.215), (57.510, -4.250)),
    "Cromarty Bridge": ((57.598, -4.350), (57.625, -4.380)),
    "Dornoch Firth Bridge": ((57.830, -4.105), (57.870, -4.110)),
    "Skye Bridge": ((57.283, -5.710), (57.267, -5.760)),
    "Dornie Bridge": ((57.281, -5.530), (57.273, -5.508)),
    "Connel Bridge": ((56.450, -5.390), (56.465, -5.393)),
    "Ballachulish Bridge": ((56.680, -5.185), (56.697, -5.178)),
    "Britannia Bridge": ((53.205, -4.180), (53.225, -4.200)),
    "Stanley Embankment": ((53.283, -4.560), (53.295, -4.610)),
    "Cleddau Bridge": ((51.692, -4.930), (51.718, -4.940)),
    "Tamar Bridge": ((50.408, -4.185), (50.411, -4.220)),
    "Orwell Bridge": ((52.022, 1.145), (52.030, 1.190)),
    "Sheppey Crossing": ((51.375, 0.738), (51.408, 0.760)),
    "Langstone Bridge": ((50.850, -0.981), (50.820, -0.975)),
}


def degrees_of(lines: list[dict[str, str]]) -> Array:
    return np.array([(float(line["lat"]), float(line["lon"])) for line in lines])


def in_km(degrees: Array) -> Array:
    return in_space(degrees) * STEP_METRES / 1000


def landmasses() -> Array:
    """Each cell's piece of the coastline, from 1, or 0 for water."""
    numbers = np.zeros(SHAPE, np.int16)
    for number, (ring, *_) in enumerate(coastline()["coordinates"], 1):
        ring = np.array(ring)[:, ::-1]
        (top, bottom), (left, right) = cells(*np.array([ring.min(axis=0), ring.max(axis=0)]).T)
        row, column = np.mgrid[top : bottom + 1, left : right + 1].reshape(2, -1)
        centres = np.column_stack([SOUTH + (row + 0.5) * CELL_LAT, WEST + (column + 0.5) * CELL_LON])
        inside = Outline(ring).contains_points(centres)
        numbers[row[inside], column[inside]] = number
    return numbers


def nearest(values: Array) -> tuple[Array, Array]:
    """For each cell, the kilometres to the nearest that is not 0, and its value."""
    gap, where = ndimage.distance_transform_edt(values == 0, CELL_KM, return_indices=True)
    return gap, values[tuple(where)]


def build_ground(units: Array, in_island_sector: Array) -> None:
    """The coastline is coarse, so postcodes add land to it, and say which side of a strait it is on."""
    pieces = landmasses()
    gap, closest = nearest(pieces)
    joined = closest[cells(*np.array(list(JOINED_BY_ROAD.values())).T)]
    land = np.where(pieces == 0, 0, np.where(np.isin(pieces, joined), Ground.MAINLAND, Ground.ISLAND))
    at = cells(*units.T)
    # A piece with island sectors of its own has no other postcodes: those are across the strait.
    labelled = np.unique(closest[at][in_island_sector & (gap[at] == 0)])
    on_island = in_island_sector | ~np.isin(closest[at], [*joined, *labelled])
    for lat, lon, km in UNMAPPED_ISLANDS.values():
        on_island |= np.hypot(units[:, 0] - lat, (units[:, 1] - lon) * np.cos(np.radians(lat))) * 111 < km
    land[at[0][on_island], at[1][on_island]] = Ground.ISLAND
    land[at[0][~on_island], at[1][~on_island]] = Ground.MAINLAND
    gap, beside = nearest(land)
    shore = np.where(beside == Ground.MAINLAND, Ground.SHORE, Ground.ISLAND)
    grid = np.where(land > 0, land, np.where(gap <= SHORE_KM, shore, Ground.SEA)).astype(np.uint8)
    packed = sum(grid[:, part::4] << (2 * part) for part in range(4))
    np.savez_compressed(DATA / "ground.npz", grid=packed.astype(np.uint8))


def thinned(candidates: Array, kept: Array, km: float) -> Array:
    """Those kept, and each candidate in turn that is this far from all before it."""
    candidates = candidates[ground_at(*candidates.T) == Ground.MAINLAND]
    space = in_km(candidates)
    free, tree, chosen = KDTree(in_km(kept)).query(space)[0] >= km, KDTree(space), []
    for index in np.flatnonzero(free):
        if free[index]:
            chosen.append(index)
            free[tree.query_ball_point(space[index], km)] = False
    return np.concatenate([kept, candidates[chosen]])


def build_network(sectors: Array, units: Array) -> None:
    nodes = np.array([end for ends in CROSSINGS.values() for end in ends])
    nodes = thinned(units, thinned(sectors, nodes, SECTOR_SPACING_KM), RURAL_SPACING_KM)
    space = in_km(nodes)
    near = KDTree(space).query(space, NEIGHBOURS + 1)[1].tolist()
    triangles = Delaunay(nodes * (1, np.cos(np.radians(54)))).simplices.tolist()
    pairs = [(one, other) for one, *others in near for other in others]
    pairs += (pair for corners in triangles for pair in pairwise([*corners, corners[0]]))
    one, other = np.unique(np.sort(pairs), axis=0).T
    km = np.linalg.norm(space[one] - space[other], axis=1)
    water = km * wet_share(nodes[one], nodes[other], 128) + 100 * crosses_river(nodes[one], nodes[other])
    usable = (water < MOST_WATER_KM) & (km < LONGEST_LINK_KM)
    links = [(end, end + 1) for end in range(0, 2 * len(CROSSINGS), 2)]
    links += zip(one[usable], other[usable], strict=True)
    parts = DisjointSet(range(len(nodes)))
    for link in links:
        parts.merge(*link)
    # A peninsula whose road hugs the shore is left cut off, and is joined by its driest link.
    driest_first = np.column_stack([one, other])[np.argsort(water + km / 10, kind="stable")]
    links += [tuple(link) for link in driest_first if parts.merge(*link)]
    links = np.unique(links, axis=0).T
    np.savez_compressed(DATA / "network.npz", nodes=nodes, links=links.astype(np.uint16))
    print(f"{len(nodes)} nodes and {links.shape[1]} links.")


def main(source: Path) -> None:
    sectors = sorted(rows(source / "sectors.csv"), key=lambda row: -int(row["units"]))
    islands = {row["code"] for row in sectors if row["island"] == "1"}
    units = rows(source / "units.csv.xz")
    build_ground(degrees_of(units), np.array([row["code"][:-2] in islands for row in units]))
    build_network(degrees_of(sectors), degrees_of(units))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
