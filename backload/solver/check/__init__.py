"""Checks and prices plans in plain Python, sharing no code with the kernels whose slips it catches."""

from backload.solver.check.faults import HOURS_RULES, Fault, Rule
from backload.solver.check.measure import Measure, measure_route
from backload.solver.check.plan import Report, check_plan
from backload.solver.check.routes import RouteChecker
from backload.solver.check.together import crew_faults, faults_beside
from backload.solver.check.versions import check_history, check_version

__all__ = [
    "HOURS_RULES",
    "Fault",
    "Measure",
    "Report",
    "RouteChecker",
    "Rule",
    "check_history",
    "check_plan",
    "check_version",
    "crew_faults",
    "faults_beside",
    "measure_route",
]
