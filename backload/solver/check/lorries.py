"""Routes that want the same named lorry, or more lorries than a counted fleet has."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import accumulate

from backload.solver.check.faults import Fault, Rule, lorry_name, when
from backload.solver.model import Fleet, Interval, Route


def lorry_clash_faults(route: Route, others: Sequence[Route], fleet: Fleet) -> Iterator[Fault]:
    lorry = next((lorry for lorry in fleet.lorries if lorry.id == route.lorry_id), None)
    for other in others:
        shared = (min(route.end, other.end) - max(route.start, other.start)).total_seconds()
        if lorry and other.lorry_id == lorry.id and shared > 0:
            message = (
                f"{lorry_name(lorry.registration or lorry.id)} is on route {other.id} "
                f"from {when(other.start)} to {when(other.end)}."
            )
            yield Fault(Rule.LORRY_CLASH, route.id, message, excess=shared, lorry=lorry.id)


def vehicle_faults(
    route: Route, others: Sequence[Route], fleet: Fleet, rest: timedelta, since: datetime | None = None
) -> Iterator[Fault]:
    """The worst shortage of vehicles while the route holds one, which is until its driver has rested.

    A shortage that is over by `since` does not count.
    """
    if fleet.vehicles is None:
        return
    start, end = max(route.start, since or route.start), route.end + rest
    rivals = [
        each for each in others if each.fleet == fleet.id and each.start < end and each.end + rest > start
    ]
    if start >= end or len(rivals) < fleet.vehicles:
        return
    groups = [rivals]
    if fleet.shifts is not None:  # each shift has fresh drivers
        shifts = (shift for shift in fleet.shifts if _overlaps(route, shift))
        groups = [[each for each in rivals if _overlaps(each, shift)] for shift in shifts]
    needed, moment = max((_busiest(group, start, rest) for group in groups), default=(0, start))
    if needed > fleet.vehicles:
        message = (
            f"At {when(moment)} the lorries of fleet {fleet.id} that are out, or whose drivers are resting, "
            f"come to {needed}, and its vehicles to {fleet.vehicles}."
        )
        yield Fault(Rule.VEHICLES, route.id, message, excess=needed - fleet.vehicles)


def _overlaps(route: Route, shift: Interval) -> bool:
    return route.start < shift.end and shift.start < route.end


def _busiest(rivals: Sequence[Route], start: datetime, rest: timedelta) -> tuple[int, datetime]:
    """The most vehicles in use at once, and when, counting one more that is taken at `start`."""
    taken = [(start, 1), *((max(each.start, start), 1) for each in rivals)]
    changes = sorted([*taken, *((each.end + rest, -1) for each in rivals)])
    counts = list(accumulate(change for _, change in changes))
    return max(counts), changes[counts.index(max(counts))][0]
