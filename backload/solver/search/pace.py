"""Spending a budget in short slices, between which Python can stop, report and cool the search."""

from collections.abc import Iterator
from time import perf_counter

from backload.solver.budget import Budget

_SLICE_SECONDS = 0.003
_SLICE_ITERATIONS = 25


class Pace:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._started = perf_counter()
        self._reserved = 0.0
        self._iterations = 0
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
            used, whole = float(self._iterations), float(budget.iterations or 0)
        else:
            used, whole = self.elapsed, budget.seconds - self._reserved
        share = 1.0 if self._interrupted or used >= whole else used / whole
        if budget.on_progress:
            budget.on_progress(share)
        return share

    def count(self, iterations: int) -> None:
        self._iterations += iterations

    def slices(self, until: float, *, counted: bool = True) -> Iterator[int]:
        """How many steps to take next, until that share of the budget has gone."""
        steps = 1
        while self.spent < until:
            if self._budget.iterations is not None:
                steps = min(_SLICE_ITERATIONS, self._budget.iterations - self._iterations)
            before = perf_counter()
            self.count(steps * counted)
            yield steps
            steps = max(1, min(2 * steps, int(steps * _SLICE_SECONDS / (perf_counter() - before + 1e-9))))
