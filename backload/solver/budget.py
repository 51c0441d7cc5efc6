"""How a search is chosen, and when it stops."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from time import perf_counter

MAX_THREADS = 64

_SLICE_SECONDS = 0.003
_SLICE_ITERATIONS = 25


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


class BudgetTracker:
    """Spends a budget in short slices, between which Python can stop the search, report on it and cool it."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._started = perf_counter()
        self._reserved = 0.0
        self.iterations = 0
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._started

    def reserve(self, seconds: float) -> None:
        """Keep time back for writing out the plan."""
        self._reserved = seconds

    @property
    def seconds_left(self) -> float | None:
        """None when the budget is counted in iterations."""
        if self._budget.seconds is None:
            return None
        return 0.0 if self._interrupted else max(0.0, self._budget.seconds - self._reserved - self.elapsed)

    @property
    def spent(self) -> float:
        """The share of the budget that has gone, from 0 to 1."""
        budget = self._budget
        self._interrupted = self._interrupted or (budget.interrupted is not None and budget.interrupted())
        if budget.seconds is None:
            used, whole = float(self.iterations), float(budget.iterations or 0)
        else:
            used, whole = self.elapsed, budget.seconds - self._reserved
        share = 1.0 if self._interrupted or used >= whole else used / whole
        if budget.on_progress:
            budget.on_progress(share)
        return share

    def iterations_until(self, share: float) -> int | None:
        """How many are left before that share has gone; None if the budget is in seconds."""
        iterations = self._budget.iterations
        return None if iterations is None else max(0, math.ceil(share * iterations - 1e-9) - self.iterations)

    def count(self, iterations: int) -> None:
        self.iterations += iterations

    def slices(self, until: float, *, counted: bool = True) -> Iterator[int]:
        """How many steps to take next, until that share of the budget has gone."""
        steps = 1
        while self.spent < until:
            if (left := self.iterations_until(until)) is not None:
                steps = min(_SLICE_ITERATIONS, max(1, left))
            before = perf_counter()
            self.count(steps * counted)
            yield steps
            steps = max(1, min(2 * steps, int(steps * _SLICE_SECONDS / (perf_counter() - before + 1e-9))))
