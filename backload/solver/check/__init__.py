"""Checks and prices plans in plain Python, sharing no code with the kernels whose slips it catches."""

from backload.solver.check.faults import Fault, Rule
from backload.solver.check.measure import Measure, MeasuredLeg, MeasuredStop, measure_route
from backload.solver.check.plan import Report, check_plan
from backload.solver.check.versions import check_history, check_version

__all__ = [
    "Fault",
    "Measure",
    "MeasuredLeg",
    "MeasuredStop",
    "Report",
    "Rule",
    "check_history",
    "check_plan",
    "check_version",
    "measure_route",
]
