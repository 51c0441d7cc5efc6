"""Tells the faults that a new version brings in from those that it could not help."""

from collections.abc import Iterator

from backload.solver.check.faults import Fault, Rule
from backload.solver.model import Route

# What a delay or a change of rules can force on a lorry that is only emptying itself and going home.
_CAN_BE_FORCED = {
    Rule.TOO_LATE,
    Rule.DRIVING_WITHOUT_BREAK,
    Rule.WORK_WITHOUT_BREAK,
    Rule.DAILY_DRIVING,
    Rule.DAILY_DUTY,
    Rule.NIGHTS_OUT,
    Rule.SHIFT,
}
# Limits that may stay broken, so long as it gets no worse. Any other slip in unfixed work can be mended.
_CAN_PERSIST = {*_CAN_BE_FORCED, Rule.WEIGHT, Rule.PALLETS, Rule.FEATURE, Rule.PERMISSION, Rule.LIFO}


def new_faults(
    route: Route, faults: list[Fault], old_faults: list[Fault], fixed: int, disturbed: bool, overruled: bool
) -> Iterator[Fault]:
    """`fixed` counts the activities of the old route that the version had to keep.

    An `overruled` route takes on nothing new, and keeps a load only because a person has pinned it there.
    """
    loads_again = next(
        (at for at, step in enumerate(route.timeline) if at >= fixed and step.type == "pickup"), None
    )
    unclaimed = sorted(old_faults, key=lambda fault: fault.excess)
    for fault in faults:
        same = (old for old in unclaimed if (old.rule, old.key) == (fault.rule, fault.key))
        precedent = next((old for old in same if old.excess >= fault.excess), None)
        if precedent:
            unclaimed.remove(precedent)
        if fault.position is not None and fault.position < fixed:
            continue
        # A route under way keeps the rates that it was planned under.
        if precedent and (fault.rule in _CAN_PERSIST or (fault.rule is Rule.COST and fixed)):
            continue
        if overruled and fault.rule in _CAN_PERSIST:
            continue
        before_new_work = loads_again is None or (fault.position is not None and fault.position < loads_again)
        if disturbed and fixed and fault.rule in _CAN_BE_FORCED and before_new_work:
            continue
        yield fault
