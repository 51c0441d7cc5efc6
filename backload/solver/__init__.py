"""The planning library. It knows nothing of the web, the database or the queue.

The names here are Backload's whole Python interface, which docs/library.md describes. Each is imported on
first use, because the commands and the API import parts of this package and must start without Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Budget", "Method", "Plan", "RoadsUnavailable", "Scenario", "check_plan", "replan", "warm_up"]

if TYPE_CHECKING:
    from backload.solver.budget import Budget, Method
    from backload.solver.check import check_plan
    from backload.solver.model import Plan, Scenario
    from backload.solver.planner import replan, warm_up
    from backload.solver.travel import RoadsUnavailable
else:
    _HOMES = {
        "Budget": "budget",
        "Method": "budget",
        "Plan": "model",
        "RoadsUnavailable": "travel",
        "Scenario": "model",
        "check_plan": "check",
        "replan": "planner",
        "warm_up": "planner",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
