"""Timetable and price one stretch, between given times, from its vehicle's start state."""

import numpy as np

from backload.solver import hours
from backload.solver.hours import BREAK, DRIVE, EXTENSION, LONGEST_REST, NIGHT_WORK, REST, SERVE, WAIT
from backload.solver.kernels.bundle import Table
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.pauses import pause_cost, search_pauses
from backload.solver.kernels.records import FOREVER, INFEASIBLE, Vehicle
from backload.solver.kernels.state import PRICED, State
from backload.solver.kernels.stretches import Memo
from backload.solver.kernels.windows import late_charge, same_charge_until, step_before
from backload.solver.travel.roads import NO_ROAD

_DEPARTURES = 10  # the most that are tried in search of a time when the sites are open


@kernel
def open_stretch(s: State, v: Vehicle) -> None:
    """Give the stretch all the time, and all the allowances, that its vehicle has."""
    stretch = s.stretch
    stretch.opens, stretch.last_start, stretch.closes = v.time, v.time + v.slack, v.until
    stretch.grams, stretch.pallets, stretch.driver = v.grams, v.pallets, v.driver
    stretch.extended, stretch.reduced = v.extended_days, v.reduced_rests


@routine
def survey(s: State, v: Vehicle, nodes: Table[int], first: int, last: int) -> float:
    """Follow these stops as if no driver ever paused. Returns the least that they can cost, or INFEASIBLE."""
    stretch, by_arrival = s.stretch, s.constants.by_arrival
    place, served_place, visit = v.place, v.served_place, v.visit
    time, grams, pallets = stretch.opens, stretch.grams, stretch.pallets
    distance_cost, late_cost, driving, work, closed, uneven = 0.0, 0.0, 0, 0, False, False
    latest = free = stretch.last_start
    for position in range(last - first):
        node, step = s.nodes[nodes[first + position]], s.steps[position]
        leg = s.legs[place, node.place]
        distance_cost += leg.metres * (v.per_metre + v.per_gram_metre * grams)
        service, joined = node.service + node.site, 0
        if node.place == served_place:
            service = node.service
            if by_arrival and visit >= 0:
                joined = visit
                uneven |= node.ready > time - visit
        time = max(time + leg.seconds, node.ready)
        grams += node.grams
        pallets += node.pallets
        deadline = FOREVER if v.lenient else min(node.deadline + joined, node.done_by - service)
        if time > deadline or (node.drop == 0 and (grams > v.max_grams or pallets > v.max_pallets)):
            return INFEASIBLE
        driving += leg.seconds
        work += leg.seconds
        step.node, step.seconds, step.service, step.offset = (
            nodes[first + position],
            leg.seconds,
            service,
            work,
        )
        step.driven, step.start, step.joined, step.own_deadline = driving, time, joined, deadline
        late_cost += late_charge(s, node, time - joined)
        latest = min(latest, deadline - work)
        free = min(free, same_charge_until(s, node, time - joined) + joined - work)
        closed |= node.last_closure > node.first_closure
        time += service
        work += service
        place = served_place = node.place
        visit = joined + service
    leg, home = s.legs[place, v.depot], s.steps[last - first]
    distance_cost += leg.metres * (v.per_metre + v.per_gram_metre * grams)
    time, driving, work = time + leg.seconds, driving + leg.seconds, work + leg.seconds
    most = (v.max_nights + 1) * v.max_driving + min(v.max_nights + 1, stretch.extended) * EXTENSION
    if time > stretch.closes or v.driven_today + driving > most or (v.lenient and driving >= NO_ROAD):
        return INFEASIBLE
    home.seconds, home.service, home.offset, home.driven, home.start = leg.seconds, 0, work, driving, time
    distance_cost += work * (v.per_work - v.per_second)
    stretch.size, stretch.distance_cost, stretch.late_cost = last - first, distance_cost, late_cost
    stretch.work, stretch.driving, stretch.end = work, driving, time
    stretch.departure, stretch.free, stretch.latest = s.steps[0].start - s.steps[0].seconds, free, latest
    stretch.closed, stretch.uneven = closed, uneven
    pauses = pause_cost(s, v, v.driven, v.half_break, v.driven_today, driving)
    stretch.floor = distance_cost + work * v.per_second + late_cost + pauses
    return stretch.floor


@kernel
def _cheapest_departure(s: State, v: Vehicle) -> tuple[float, int]:
    """With no pauses: the least cost of waiting and lateness, and the departure that gives it.

    Leaving later only ever saves waiting, so the best time is the latest that is of use, the earliest that
    keeps within the duty, or one at which some stop's charge for lateness steps or bends.
    """
    stretch = s.stretch
    no_wait, earliest = stretch.end - stretch.work, min(stretch.departure, stretch.latest)
    if not v.duty_begun:
        earliest = max(earliest, stretch.end - v.max_duty)
    elif stretch.end - v.duty_start > v.max_duty:
        return INFEASIBLE, earliest
    departure = min(stretch.latest, no_wait)
    if departure == no_wait and earliest <= no_wait <= stretch.free:
        return stretch.late_cost, no_wait
    best, chosen = INFEASIBLE, departure
    while departure >= earliest:
        cost, sooner = (no_wait - departure) * v.per_second, -FOREVER
        for position in range(stretch.size):
            step = s.steps[position]
            node, start = s.nodes[step.node], max(step.start, departure + step.offset)
            if start - step.joined > node.on_time:
                cost += late_charge(s, node, start - step.joined)
                if start > step.start:
                    cheaper = step_before(node, start - step.joined) + step.joined
                    if cheaper >= step.start or s.constants.late_per_second > 0:
                        sooner = max(sooner, max(earliest, max(cheaper, step.start) - step.offset))
        if cost <= best:
            best, chosen = cost, departure
        departure = sooner if sooner < departure else -FOREVER
    return best, chosen


@kernel
def add_activity(s: State, slot: int, kind: int, length: int) -> None:
    activity = s.activities[slot, s.timings[slot].activities]
    activity.kind, activity.length = kind, length
    s.timings[slot].activities += 1


@kernel
def _write_plain(s: State, v: Vehicle, departure: int) -> None:
    """A long enough wait is called a break. It costs the same, and counts if the route later grows."""
    time, breaks = departure, hours.takes_breaks(v)
    for position in range(s.stretch.size + 1):
        step = s.steps[position]
        if step.seconds > 0:
            add_activity(s, PRICED, DRIVE, step.seconds)
        idle = step.start - time - step.seconds
        if idle > 0:
            counts = breaks and idle >= hours.shortest_break(v) and v.worked_today + step.offset > 0
            add_activity(s, PRICED, BREAK if counts else WAIT, idle)
        if position < s.stretch.size:
            add_activity(s, PRICED, SERVE, step.service)
        time += step.seconds + max(0, idle) + step.service


@kernel
def _remember(s: State, v: Vehicle, index: int, memo: Memo) -> None:
    """Write a label's activities to the ring, last first."""
    search, mask = s.search, len(s.memo_activities) - 1
    memo.first, memo.start, shifted, stops = search.remembered, s.labels[index].time, 0, s.stretch.size
    while s.labels[index].parent >= 0:
        label = s.labels[index]
        length, shifted, stops = label.length + 0, shifted + label.shift, stops - (label.kind == SERVE)
        # Before its first stop, a lorry that is free to leave later is better off at its depot.
        if label.kind == REST and (stops > 0 or s.stretch.last_start < FOREVER):
            longer = min(shifted, LONGEST_REST - length)
            length, shifted = length + longer, shifted - longer
        if length > 0 or label.kind == SERVE:
            activity = s.memo_activities[search.remembered & mask]
            activity.kind, activity.length = label.kind, length
            search.remembered, memo.start = search.remembered + 1, memo.start - length
        index = label.parent + 0
    memo.activities = search.remembered - memo.first


@kernel
def _mix(key: int, value: int) -> int:
    bits = np.uint64(key)
    return np.int64((bits ^ (bits >> np.uint64(29)) ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15))  # type: ignore[return-value]


@kernel
def _key(s: State, v: Vehicle) -> int:
    """A hash of all that the label search depends on. Each step is given that of the stretch up to it."""
    stretch = s.stretch
    key = _mix(_mix(v.likeness, stretch.opens), min(stretch.last_start, FOREVER))
    key = _mix(key, 4 * stretch.extended + stretch.reduced)
    for position in range(stretch.size):
        step = s.steps[position]
        key = _mix(key, step.node)
        if s.constants.has_sequels:
            key = _mix(_mix(key, s.nodes[step.node].ready), step.own_deadline)
        step.key = key
    return _mix(key, stretch.closes)


@kernel
def _ignore_distant_limits(s: State, v: Vehicle) -> None:
    """A route that its neighbours do not crowd is then remembered whatever they do."""
    stretch = s.stretch
    margin = 2 * v.break_length + v.max_nights * (v.max_duty + LONGEST_REST)
    if stretch.size > 0 and not v.lenient:
        last, home = s.steps[stretch.size - 1], s.steps[stretch.size].seconds
        stretch.closes = min(stretch.closes, last.own_deadline + last.service + 2 * home + margin)
    if stretch.last_start >= FOREVER:
        stretch.opens = max(stretch.opens, stretch.departure - s.steps[0].seconds - margin)


@kernel
def _with_pauses(s: State, v: Vehicle, limit: float) -> float:
    """The cost of time, lateness and nights. A search keeps coming back to the same routes, so it is kept."""
    stretch, timing = s.stretch, s.timings[PRICED]
    _ignore_distant_limits(s, v)
    key = _key(s, v)
    memo = s.memos[(key >> 32) & (len(s.memos) - 1)]
    is_known = memo.key == key and (memo.cost >= limit or not memo.is_bound)
    if not is_known or (memo.cost < limit and s.search.remembered - memo.first > len(s.memo_activities)):
        s.steps[stretch.size].deadline = stretch.closes
        for position in range(stretch.size - 1, -1, -1):
            step, following = s.steps[position], s.steps[position + 1]
            step.deadline = min(step.own_deadline, following.deadline - following.seconds - step.service)
        memo.key, memo.cost, memo.is_bound, departure = key, limit, True, stretch.opens
        for _ in range(_DEPARTURES):
            index = search_pauses(s, v, departure, INFEASIBLE if stretch.closed else limit)
            if index >= 0 and (s.labels[index].cost < memo.cost or memo.is_bound):
                memo.cost, memo.is_bound = s.labels[index].cost, False
                _remember(s, v, index, memo)
            if v.duty_begun or not departure < s.search.retry <= stretch.latest:
                break
            departure = s.search.retry
    if memo.is_bound or memo.cost >= limit or memo.activities > len(s.activities[PRICED]):
        return INFEASIBLE
    timing.start = timing.end = memo.start
    for k in range(memo.first + memo.activities - 1, memo.first - 1, -1):
        activity = s.memo_activities[k & (len(s.memo_activities) - 1)]
        add_activity(s, PRICED, activity.kind + 0, activity.length + 0)
        timing.end += activity.length
    return memo.cost


@routine
def timetable(s: State, v: Vehicle, limit: float) -> float:
    """Timetable the surveyed stretch into PRICED. INFEASIBLE if it breaks a rule or reaches the limit."""
    stretch, timing = s.stretch, s.timings[PRICED]
    is_long = stretch.driving > hours.driving_left(v, v)
    could_gain = stretch.reduced > 0 or stretch.uneven or v.max_nights > 0
    extra, departure = (INFEASIBLE, 0) if is_long and could_gain else _cheapest_departure(s, v)
    cost = stretch.distance_cost + stretch.work * v.per_second + extra
    may_rest = could_gain and (is_long or extra - stretch.late_cost > (v.per_night if v.max_nights else 0.0))
    if cost >= limit and not may_rest:
        return INFEASIBLE
    timing.activities = 0
    if (
        may_rest
        or is_long
        or stretch.closed
        or stretch.uneven
        or v.driven + stretch.driving > v.break_after_driving
        or v.worked_today + stretch.work > min(v.break_after_work, NIGHT_WORK if v.limits_nights else FOREVER)
    ):
        cost = stretch.distance_cost + _with_pauses(s, v, limit - stretch.distance_cost)
    else:
        timing.start, timing.end = departure, max(stretch.end, departure + stretch.work)
        if s.totals.tracing:
            _write_plain(s, v, departure)
    timing.cost, timing.spare = cost, cost - stretch.floor
    return cost
