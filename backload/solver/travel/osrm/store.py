"""Legs that a server has given, in one file that every process on the machine maps.

The file is a square of legs with a slot for each point, under a row of the slots' points and a row of when
each was last wanted. When the slots run out it is replaced by one with those wanted lately and room to spare.
"""

import fcntl
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from backload.solver.model import Point
from backload.solver.travel.roads import LEG, RoadsUnavailable

UNKNOWN = -1
"""Both fields of a leg that is not stored. Legs are stored inverted, so that this is a new file's zeros."""
SPARE_SLOTS = 256
MOST_KEPT = 10_000
KEPT_SECONDS = 7 * 24 * 3600

_POINTS, _WANTED_AT, _HEADER = 0, 1, 2
_ROWS_AT_ONCE = 256
Cells = NDArray[np.int64]


def keys_of(points: Sequence[Point]) -> Cells:
    """One number, never 0, for each millionth of a degree, which is as finely as OSRM reads a position."""
    lat, lon = np.rint((np.array(points, float).reshape(-1, 2) + 200) * 1e6).astype(np.int64).T
    keys: Cells = lat << 32 | lon
    return keys


class LegStore:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._cells: Cells | None = None

    def peek(self, origin: int, destination: int) -> NDArray[np.void] | None:
        """One leg, if it is stored. It needs no lock, since a file never gives a slot to another point."""
        if self._cells is None:
            self._cells = np.asarray(self._open("r"))
        rows, columns = (np.flatnonzero(self._cells[_POINTS] == key) for key in (origin, destination))
        found = self._cells[np.ix_(rows + _HEADER, columns)]
        return (~found).view(LEG) if found.any() else None

    def read(self, origins: Cells, destinations: Cells) -> NDArray[np.void]:
        legs = np.empty((len(origins), len(destinations)), np.int64)
        with self._slots(origins, destinations) as (square, rows, columns):
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                part = slice(first, first + _ROWS_AT_ONCE)
                legs[part] = ~square[np.ix_(rows[part], columns)]
        return legs.view(LEG)

    def write(self, origins: Cells, destinations: Cells, legs: NDArray[np.void]) -> None:
        with self._slots(origins, destinations) as (square, rows, columns):
            square[np.ix_(rows, columns)] = ~legs.view(np.int64)

    @contextmanager
    def _slots(self, origins: Cells, destinations: Cells) -> Iterator[tuple[Cells, Cells, Cells]]:
        """Holds the lock, and gives a slot to each point that has none."""
        wanted, back = np.unique(np.concatenate([origins, destinations]), return_inverse=True)
        try:
            with self._path.with_suffix(".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                cells, self._cells = self._open("r+"), None
                new = wanted[~np.isin(wanted, cells[_POINTS])]
                if len(new) > np.count_nonzero(cells[_POINTS] == 0):
                    cells = self._renew(cells, wanted, len(new))
                cells[_POINTS, np.flatnonzero(cells[_POINTS] == 0)[: len(new)]] = new
                held = np.flatnonzero(np.isin(cells[_POINTS], wanted))
                slots = held[cells[_POINTS, held].argsort()][back]
                cells[_WANTED_AT, held] = int(time.time())
                if len(new) and isinstance(cells, np.memmap):
                    cells.flush()  # or a power cut could leave legs in a slot that seems free
                yield np.asarray(cells[_HEADER:]), slots[: len(origins)], slots[len(origins) :]
        except OSError as error:
            message = f"OSRM's legs cannot be stored: {error.strerror}. Check BACKLOAD_CACHE_DIR."
            raise RoadsUnavailable(message) from error

    def _open(self, mode: Literal["r", "r+"]) -> Cells:
        try:
            cells: Cells = np.load(self._path, mmap_mode=mode)
        except (OSError, ValueError, EOFError):
            return np.zeros((_HEADER, 0), np.int64)
        return cells

    def _renew(self, old: Cells, wanted: Cells, new: int) -> Cells:
        latest = np.argsort(-old[_WANTED_AT])[:MOST_KEPT]
        latest = latest[old[_WANTED_AT, latest] > time.time() - KEPT_SECONDS]
        kept = np.union1d(latest, np.flatnonzero(np.isin(old[_POINTS], wanted)))
        slots = (len(kept) + new) * 5 // 4 + SPARE_SLOTS
        draft = self._path.with_suffix(".draft")
        cells = np.lib.format.open_memmap(draft, "w+", np.int64, (_HEADER + slots, slots))
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error here, and not a crash on writing
            with draft.open("r+b") as file:
                os.posix_fallocate(file.fileno(), 0, draft.stat().st_size)
        for row, old_row in enumerate([_POINTS, _WANTED_AT, *(kept + _HEADER)]):
            cells[row, : len(kept)] = old[old_row, kept]
        cells.flush()
        draft.replace(self._path)
        return cells
