"""What `by_hand` and `quote` answer with. They stand apart so that reading them needs no Numba."""

from dataclasses import dataclass

from backload.solver.check import Fault
from backload.solver.model import Activity, Route


@dataclass(frozen=True)
class Placing:
    route: Route
    breaches: list[Fault]
    """The rules that it breaks, or breaks by more, because of the new load."""


@dataclass(frozen=True)
class Offer:
    carrier: str
    stops: list[Activity]
    extra_cost: float
