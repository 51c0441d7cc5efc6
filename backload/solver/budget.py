"""How a search is chosen, and when it stops."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum


class Method(StrEnum):
    VNDM = "vndm"
    FULL = "full"


@dataclass(frozen=True)
class Budget:
    """Give `seconds` of wall time, construction included, or `iterations` for a repeatable plan."""

    seconds: float | None = None
    iterations: int | None = None
    interrupted: Callable[[], bool] | None = None
    """Asked every few milliseconds; true ends the search with the best plan so far."""
    on_progress: Callable[[float], None] | None = None
    """Told the share of the budget that has been spent."""

    def __post_init__(self) -> None:
        if (self.seconds is None) == (self.iterations is None):
            raise ValueError("a budget needs either seconds or iterations")
        if not 0 <= (self.seconds or self.iterations or 0) < float("inf"):
            raise ValueError("a budget must be finite and not negative")


INSERT_ONLY = Budget(iterations=0)
"""Place new work and mend what has been disturbed, but do not search."""
