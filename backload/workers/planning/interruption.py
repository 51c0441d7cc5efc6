"""Tells a search when to stop early."""

import time
from collections.abc import Callable

from sqlalchemy.exc import SQLAlchemyError

POLL_SECONDS = 0.025
"""The solver asks far more often than it is worth asking Postgres."""


class Interruption:
    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop
        self._next_poll = 0.0
        self.happened = False

    def __call__(self) -> bool:
        if not self.happened and time.monotonic() >= self._next_poll:
            try:
                self.happened = self._should_stop()
            except SQLAlchemyError:
                self.happened = True  # not the solver's failure; publishing will meet it again
            self._next_poll = time.monotonic() + POLL_SECONDS
        return self.happened
