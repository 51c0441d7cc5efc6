"""Keeping a live plan open to same-day orders, where a lorry's time costs nothing.

Left to cost alone, such a plan uses up all its slack to save distance, and sends each lorry off at once. The
next order then finds no time in hand, and a lorry that has just left. Paid hours prevent both by themselves.
"""

from collections.abc import Iterator, Set
from contextlib import contextmanager
from datetime import timedelta

import numpy as np

from backload.solver.hours import DRIVE, HOUR, MINUTE, NIGHT_WORK, PARK, REST, SERVE, WAIT
from backload.solver.kernels import entries
from backload.solver.kernels.records import FOREVER, INFEASIBLE, NOWHERE
from backload.solver.model.fields import to_epoch
from backload.solver.problem.loading import identity
from backload.solver.problem.precedence import arrivals
from backload.solver.problem.problem import Problem
from backload.solver.search.penalties import busy_rates
from backload.solver.search.workspace import Tour
from backload.solver.shifts import held_until

_LATELY, _AT_ONCE, _STREAM = timedelta(hours=3), timedelta(hours=1), 3
_MARGIN, _MARGIN_SHARE = 40 * MINUTE, 6  # the last 40 minutes of a window, or its last sixth if that is less
_SAFETY = 10 * MINUTE  # a lorry that waits still has this in hand at every stop
_FULL = 0.8  # of its pallets or its weight
_LONGEST_WAIT, _LINGER = 3 * HOUR, 2 * HOUR


def _is_unpaid(problem: Problem) -> bool:
    return not any(fleet.cost.per_hour for fleet in problem.situation.fleets.values())


def expects_orders(problem: Problem) -> bool:
    """Whether no fleet pays by the hour, and several orders have lately come that were ready at once."""
    situation = problem.situation
    if situation.now is None or not _is_unpaid(problem):
        return False
    since = situation.now - _LATELY
    recent = (load for load in situation.known.values() if since <= load.received_at <= situation.now)
    return sum(load.pickup.earliest <= load.received_at + _AT_ONCE for load in recent) >= _STREAM


@contextmanager
def time_in_hand(problem: Problem) -> Iterator[None]:
    """Meanwhile a second of work, or one at the very end of a window, costs as much as one of driving."""
    space = problem.space
    vehicles, nodes, constants = space.arrays["vehicles"], space.arrays["nodes"], space.state.constants
    # A load's outside price can only be compared with true costs.
    if not (
        expects_orders(problem) and space.arrays["consignments"]["tier"].all() and busy_rates(space).any()
    ):
        yield
        return
    on_time, late_per_second, rates = nodes["on_time"].copy(), constants.late_per_second, busy_rates(space)
    nodes["on_time"] -= np.minimum(_MARGIN, (on_time - nodes["earliest"]) // _MARGIN_SHARE)
    vehicles["per_work"], constants.late_per_second = rates, max(late_per_second, rates.max())
    yield
    nodes["on_time"], constants.late_per_second = on_time, late_per_second
    vehicles["per_work"] = vehicles["per_second"]


def _room(problem: Problem, tour: Tour) -> int:
    """How much longer the tour may last, if it is a single duty."""
    v = problem.space.state.vehicles[tour.vehicle]
    work = v.worked_today + sum(length for kind, length in tour.activities if kind in (DRIVE, SERVE))
    if any(kind == REST or kind >= PARK for kind, _ in tour.activities) or (
        v.limits_nights and work > NIGHT_WORK
    ):
        return 0
    return int(min(v.until, (v.duty_start if v.duty_begun else tour.start) + v.max_duty)) - tour.end


def _with_wait(problem: Problem, tour: Tour, at: int, most: int) -> Tour:
    """Wait for up to so long before that activity. In the yard, the lorry sets off later instead."""
    v, length = problem.space.state.vehicles[tour.vehicle], min(most, _room(problem, tour))
    is_in_yard = at == 0 and v.held_from == NOWHERE
    if length < MINUTE or (is_in_yard and v.slack < FOREVER):
        return tour
    if is_in_yard:
        tour = tour._replace(start=tour.start + length)
    else:
        tour = tour._replace(activities=(*tour.activities[:at], (WAIT, length), *tour.activities[at:]))
    return tour._replace(release=int(held_until(tour.end, v.until, v.turnaround)))


def _sets_off(tour: Tour, at: int) -> bool:
    """Whether the activity begins a leg."""
    return tour.activities[at][0] == DRIVE and (at == 0 or tour.activities[at - 1][0] in (SERVE, WAIT))


def _before_long_leg(problem: Problem, tour: Tour) -> Tour:
    """Wait for more loads before the first leg that is longer than most, unless the lorry is nearly full."""
    state, activities = problem.space.state, tour.activities
    long_legs = (at for at, (_, length) in enumerate(activities) if length >= state.constants.typical_seconds)
    at = next((at for at in long_legs if _sets_off(tour, at)), len(activities))
    served = sum(kind == SERVE for kind, _ in activities[:at])
    v, aboard = state.vehicles[tour.vehicle], problem.space.arrays["nodes"][list(tour.nodes[:served])]
    if served == len(tour.nodes) or any(
        v[name] + aboard[name].sum() > _FULL * v[f"max_{name}"]  # type: ignore[index]
        for name in ("grams", "pallets")
    ):
        return tour
    time, slack = tour.start + sum(length for _, length in activities[:at]), FOREVER
    stops = map(problem.stop, tour.nodes[served:])
    for kind, length in activities[at:]:
        if kind == SERVE:
            key, number = next(stops)
            stop = problem.situation.known[key].stops[number]
            slack = min(slack, 0 if stop.closed or stop.open else to_epoch(stop.latest) - time)
        time += length
    return _with_wait(problem, tour, at, min(_LONGEST_WAIT, slack - _SAFETY))


def _before_going_home(problem: Problem, tour: Tour) -> Tour:
    home, opened = len(tour.activities) - 1, problem.bound.get(tour.vehicle)
    if not _sets_off(tour, home):
        return tour
    waited = 0
    if opened and opened.start and not tour.nodes:
        stops = (to_epoch(step.end) for step in reversed(opened.start.kept) if step.is_stop)
        waited = tour.end - tour.activities[home][1] - next(stops, tour.start)
    return _with_wait(problem, tour, home, _LINGER - waited)


def wait_for_orders(problem: Problem, unaltered: Set[Tour]) -> None:
    """Put off the next long leg, and the leg home, of each changed route that is out or soon will be."""
    space, soon = problem.space, to_epoch(problem.situation.horizon + _LATELY)
    if not expects_orders(problem) or space.state.constants.has_sequels:
        return
    for slot in space.slots:
        tour = space.tour(slot)
        if tour.activities and tour.start <= soon and identity(problem, tour) not in unaltered:
            later = _before_going_home(problem, _before_long_leg(problem, tour))
            if later != tour and not space.fits(space.put(later, slot)):
                space.put(tour, slot)


def stop_waiting(problem: Problem) -> None:
    """Take the waits out again, if that frees a driver or a lorry for a load that has found no place."""
    if not (problem.situation.open and _is_unpaid(problem)):
        return
    space, table = problem.space, problem.space.arrays["consignments"]
    if not (left_out := [index for index in arrivals(problem) if table["singletons"][index]]):
        return
    entries.begin(space.state)
    for slot in space.slots:
        tour = space.tour(slot)
        can_retime = tour.activities and space.price(tour.vehicle, tour.nodes, slot) < INFEASIBLE
        if can_retime and (prompt := space.priced(tour.vehicle, tour.nodes)).end < tour.end:
            space.put(prompt, slot)
    if sum(entries.insert_in_turn(space.state, index, False) for index in left_out) == 0:
        entries.undo(space.state)
