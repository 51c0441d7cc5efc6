"""The shipped network, and the shortest distance between every two of its nodes."""

import fcntl
import hashlib
import logging
import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from backload.solver.cache import cache_dir
from backload.solver.data import DATA
from backload.solver.travel.great_circle import EARTH_RADIUS_M

log = logging.getLogger(__name__)

STEP_METRES = 25
"""Lengths are whole steps, so that sums are exact and the length of Britain fits in 16 bits."""
Steps = NDArray[np.uint16]

_SOURCES_AT_ONCE = 256


def in_space(points: Iterable[Sequence[float]]) -> NDArray[np.float64]:
    """Steps from the Earth's centre. One at a time, so that no point's last digit depends on its company."""
    angles = ((math.radians(lat), math.radians(lon)) for lat, lon in points)
    axes = [(math.cos(a) * math.cos(b), math.cos(a) * math.sin(b), math.sin(a)) for a, b in angles]
    return np.array(axes).reshape(-1, 3) * (EARTH_RADIUS_M / STEP_METRES)


def steps_between(here: NDArray[np.float64], there: NDArray[np.float64]) -> Steps:
    """Over the short lengths that this is used for, the chord is as good as the arc."""
    squares = (here - there) ** 2
    steps: Steps = np.rint(np.sqrt(squares[..., 0] + squares[..., 1] + squares[..., 2])).astype(np.uint16)
    return steps


class Network:
    def __init__(self) -> None:
        source = DATA / "network.npz"
        with np.load(source) as file:
            self.degrees: NDArray[np.float64] = file["nodes"]
            one, other = file["links"].astype(np.int32)
        self.space = in_space(self.degrees)
        self.tree = KDTree(self.space)
        lengths = np.maximum(steps_between(self.space[one], self.space[other]), 1).astype(np.int32)
        links = csr_array((lengths, (one, other)), shape=(len(self.space), len(self.space)))
        self._links = links + links.T
        edition = hashlib.sha256(source.read_bytes() + bytes([STEP_METRES])).hexdigest()[:16]
        self.distances = self._stored_distances(f"overland-{edition}")

    def path(self, node: int, goal: int) -> list[int]:
        nodes, to_go, links = [node], self.distances[goal], self._links
        while node != goal:
            span = slice(links.indptr[node], links.indptr[node + 1])
            node = int(links.indices[span][(links.data[span] + to_go[links.indices[span]]).argmin()])
            nodes.append(node)
        return nodes

    def _stored_distances(self, name: str) -> Steps:
        """Mapped from a file, so that it is worked out once and all processes share one copy."""
        path, distances = cache_dir() / f"{name}.npy", None
        try:
            with path.with_suffix(".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                with suppress(OSError, ValueError, EOFError):
                    return np.asarray(np.load(path, mmap_mode="r"))
                distances = self._all_distances()
                draft = path.with_suffix(".draft")
                with draft.open("wb") as file:
                    np.save(file, distances)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(path)
                return np.asarray(np.load(path, mmap_mode="r"))
        except OSError as error:
            log.warning("Cannot keep the overland table in %s: %s", path.parent, error.strerror)
            return self._all_distances() if distances is None else distances

    def _all_distances(self) -> Steps:
        count = len(self.space)
        distances = np.empty((count, count), np.uint16)
        for first in range(0, count, _SOURCES_AT_ONCE):
            sources = np.arange(first, min(count, first + _SOURCES_AT_ONCE))
            distances[sources] = dijkstra(self._links, indices=sources)
        return distances


@cache
def network() -> Network:
    return Network()
