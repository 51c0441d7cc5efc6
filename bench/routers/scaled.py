"""The whole numbers that the peers need. Legs are rounded up, so their plans hold in exact arithmetic."""

import numpy as np
from numpy.typing import NDArray

from backload.solver.li_lim import Instance

SCALE = 1_000


def scaled(value: float) -> int:
    return round(value * SCALE)


def leg_matrix(instance: Instance) -> NDArray[np.int64]:
    points = np.array([complex(task.x, task.y) for task in instance.tasks])
    return np.ceil(np.abs(points[:, None] - points) * SCALE).astype(np.int64)
