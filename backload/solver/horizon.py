"""What the clock decides: which part of a route is fixed or firm, and how long a load may be held back."""

from datetime import UTC, datetime, timedelta

from backload.solver.model import Activity, Consignment, Key, Route, Rules

_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)


def horizon_at(now: datetime, rules: Rules) -> datetime:
    return now + timedelta(minutes=rules.notice_minutes)


def fixed_count(route: Route, horizon: datetime) -> int:
    """How many activities are fixed: all up to the last stop that the lorry sets off for before the horizon.

    The arrival home counts as a stop, so the answer is the whole timeline once the leg home is fixed.
    What a report has committed stays fixed wherever it now lies.
    """
    committed = max((count for count, step in enumerate(route.timeline, 1) if step.committed), default=0)
    fixed, under_way = 0, False
    for count, activity in enumerate(route.timeline, 1):
        if activity.start >= horizon and not under_way and count > committed:
            return fixed
        under_way = under_way or activity.type == "drive" or activity.committed
        if activity.is_stop:
            fixed, under_way = count, False
    return len(route.timeline) if under_way else fixed


def pickups_fixed_from(route: Route) -> dict[Key, datetime]:
    """For each consignment, the time that the horizon must pass for its pickup to be fixed."""
    committed, times, sets_off = fixed_count(route, _LONG_AGO), {}, None
    for position, activity in enumerate(route.timeline):
        if sets_off is None and (activity.type == "drive" or activity.is_stop):
            sets_off = activity.start
        if activity.type == "pickup":
            times[activity.key] = _LONG_AGO if position < committed else sets_off or activity.start
        if activity.is_stop:
            sets_off = None
    return times


def past_handover(pickup_opens: datetime, now: datetime, rules: Rules) -> bool:
    """Whether it is too late for a load to change carrier."""
    minutes = rules.handover_minutes
    return minutes is not None and now + timedelta(minutes=minutes) > pickup_opens


def firm_until(now: datetime | None, rules: Rules) -> datetime:
    """Work that the lorry is due to set off for before this is firm."""
    if now is None or rules.commit_minutes is None:
        return _LONG_AGO
    return now + timedelta(minutes=rules.commit_minutes)


def firm_keys(route: Route, until: datetime) -> set[Key]:
    """The loads that stay on this route. Once one is firm, a plan that re-times it marks it so."""
    due = fixed_count(route, until)
    return {
        step.key
        for at, step in enumerate(route.timeline)
        if step.type == "pickup" and (at < due or step.firm)
    }


def starts_firmly(first: Activity, until: datetime) -> bool:
    """Whether the start, driver and lorry are firm of the stretch that begins with this activity."""
    return first.firm or first.start < until


def held_back_until(load: Consignment, rules: Rules, now: datetime | None) -> datetime | None:
    """When the planner must stop holding the load back. None if it may not do so now."""
    if rules.hold_back_minutes is None or now is None or not load.is_counted or load.priority != "normal":
        return None
    until = load.pickup.earliest - timedelta(minutes=rules.hold_back_minutes)
    return until if until > now else None
