"""Bringing a route into line with what has been reported. Plain Python, so a report never waits or fails."""

from backload.solver.progress.breaks import with_breaks_made_up
from backload.solver.progress.corrections import Corrections
from backload.solver.progress.diversions import Diversion
from backload.solver.progress.facts import Contradiction, Progress

__all__ = ["Contradiction", "Corrections", "Diversion", "Progress", "with_breaks_made_up"]
