"""The fixed-request horizon: the part of a route that a new plan may not change."""

from datetime import datetime, timedelta

from backload.solver.model import Activity, Route, Rules

_STOPS = ("pickup", "delivery", "depot")


def horizon_at(now: datetime, rules: Rules) -> datetime:
    return now + timedelta(minutes=rules.notice_minutes)


def fixed_count(route: Route, horizon: datetime) -> int:
    """How many activities are fixed: all up to the last stop that the lorry sets off for before the horizon.

    The arrival home counts as a stop, so the answer is the whole timeline once the leg home is fixed.
    """
    fixed, under_way = 0, False
    for count, activity in enumerate(route.timeline, 1):
        if activity.start >= horizon and not under_way:
            return fixed
        under_way = under_way or activity.type == "drive"
        if activity.type in _STOPS:
            fixed, under_way = count, False
    return len(route.timeline) if under_way else fixed


def fixed_part(route: Route, horizon: datetime) -> tuple[Activity, ...]:
    return route.timeline[: fixed_count(route, horizon)]
