"""Lorries' and drivers' calendars: booking a route, finding a gap for one, and the limits between routes."""

from backload.solver import weeks
from backload.solver.hours import DRIVE, HOUR, PARK, REDUCTION, REST, SERVE
from backload.solver.kernels.compiler import kernel, routine
from backload.solver.kernels.records import FOREVER, NOWHERE, UNCHANGING, Booking, Vehicle
from backload.solver.kernels.state import BOOKINGS, PRICED, State
from backload.solver.kernels.windows import day_of

NO_DRIVER, NO_LORRY, WEEK_DRIVING, FORTNIGHT_DRIVING, WEEK_WORK, WEEKLY_REST = (1 << k for k in range(6))
"""The bits of `Totals.shortages`."""


@kernel
def _new_booking(s: State, slot: int, calendar: int, start: int) -> Booking:
    timing = s.timings[slot]
    booking = s.bookings[slot * BOOKINGS + min(timing.bookings, BOOKINGS - 1)]
    timing.bookings += 1
    booking.slot, booking.calendar, booking.start, booking.end = slot, calendar, start, start
    booking.extended = booking.driven = booking.worked = 0
    booking.driven_next_week = booking.worked_next_week = 0
    booking.starts_away = booking.ends_away = booking.runs_on = False
    return booking


@kernel
def _list_duties(s: State, slot: int, v: Vehicle, driver: int) -> None:
    timing = s.timings[slot]
    time, is_open, week_end, duty = timing.start, False, 0, s.bookings[0]
    is_away = v.held_from != NOWHERE and v.parked_at == NOWHERE and not v.duty_begun
    for k in range(timing.activities):
        kind, length = s.activities[slot, k].kind, s.activities[slot, k].length
        if kind == REST or kind >= PARK:
            duty.ends_away |= is_open and kind == REST
            is_open, is_away = False, kind == REST
            if kind >= PARK and v.named:
                driver = s.vehicles[kind - PARK].driver
        else:
            if not is_open:
                is_open, duty = True, _new_booking(s, slot, driver, time)
                duty.starts_away, duty.runs_on = is_away, v.next_duty != NOWHERE
                if k == 0 and v.duty != NOWHERE:
                    done = s.bookings[v.duty]
                    duty.end = done.end  # work elsewhere may outlast the route
                    duty.start, duty.driven, duty.worked = done.start, done.driven, done.worked
                    duty.driven_next_week, duty.worked_next_week = (
                        done.driven_next_week,
                        done.worked_next_week,
                    )
                day = day_of(s, duty.start)
                duty.week, week_end = day.week, day.week_end
            duty.end = max(duty.end, time + length)
            if kind == DRIVE or kind == SERVE:  # noqa: SIM109
                later = max(0, min(length, time + length - week_end))
                duty.worked, duty.worked_next_week = (
                    duty.worked + length - later,
                    duty.worked_next_week + later,
                )
                if kind == DRIVE:
                    duty.driven, duty.driven_next_week = (
                        duty.driven + length - later,
                        duty.driven_next_week + later,
                    )
                    duty.extended = duty.driven + duty.driven_next_week > v.max_driving
        time += length


@kernel
def _link(s: State, index: int) -> None:
    booking = s.bookings[index]
    before, following = NOWHERE, s.calendars[booking.calendar]
    while following != NOWHERE and s.bookings[following].start <= booking.start:
        before, following = following, s.bookings[following].next
    booking.next = following
    if before == NOWHERE:
        s.calendars[booking.calendar] = index
    else:
        s.bookings[before].next = index


@routine
def book(s: State, slot: int, v: Vehicle, driver: int) -> None:
    """Enter the slot's timing in the calendars of its lorry and its drivers."""
    timing = s.timings[slot]
    timing.bookings = 0
    if timing.lorry != NOWHERE and slot != PRICED:
        start = timing.start if v.held_from == NOWHERE else v.held_from
        _new_booking(s, slot, timing.lorry, start).end = timing.release
    if driver != NOWHERE:
        _list_duties(s, slot, v, driver)
    for k in range(min(timing.bookings, BOOKINGS)):
        _link(s, slot * BOOKINGS + k)


@kernel
def unbook(s: State, slot: int) -> None:
    for index in range(slot * BOOKINGS, slot * BOOKINGS + min(s.timings[slot].bookings, BOOKINGS)):
        booking = s.bookings[index]
        before = s.calendars[booking.calendar]
        if before == index:
            s.calendars[booking.calendar] = booking.next
        else:
            while s.bookings[before].next != index:
                before = s.bookings[before].next
            s.bookings[before].next = booking.next
    s.timings[slot].bookings = 0


@kernel
def _next_duty(s: State, index: int, skipped: int, also: int) -> int:
    """The first duty from this booking on, passing over two slots, and a done part that the next repeats."""
    found = NOWHERE
    while index != NOWHERE:
        booking = s.bookings[index]
        if booking.slot != skipped and booking.slot != also:
            if found != NOWHERE and (
                booking.start > s.bookings[found].start or s.bookings[found].slot != UNCHANGING
            ):
                break
            found = index
        index = booking.next
    return found


@kernel
def _week_breach(s: State, allowed: int, driven: int, before: int, worked: int, extended: int) -> int:
    breach = weeks.week_breach(driven, before, worked) if s.constants.limits_weeks else 0
    return breach + HOUR * max(0, extended - allowed)


@kernel
def _is_elsewhere(duty: Booking, following: Booking) -> bool:
    """Whether one of two routes has the driver sleeping away, while the other needs them at the yard."""
    return duty.slot != following.slot and (
        duty.ends_away or (following.starts_away and duty.slot != UNCHANGING)
    )


@kernel
def _breach(s: State, v: Vehicle, driver: int, skipped: int, also: int) -> int:
    """By how many seconds in all the driver's duties pass the limits between them, leaving out two slots'."""
    breach = readings = driven = worked = extended = before = driven_next = worked_next = 0
    index, week, start = _next_duty(s, s.calendars[driver], skipped, also), -FOREVER, FOREVER
    while index != NOWHERE:
        duty = s.bookings[index]
        index = _next_duty(s, duty.next, skipped, also)
        rest = FOREVER if index == NOWHERE else s.bookings[index].start - duty.end
        start = min(start, duty.start)
        joins = duty.runs_on and 0 <= rest < v.rest_length - REDUCTION
        if not (joins and s.bookings[index].slot == UNCHANGING):
            readings, excess = weeks.follow_duty(
                v, v.reduced_rests, s.readings, readings, start, duty.end, rest
            )
            breach, start = (
                breach + excess + (index != NOWHERE and _is_elsewhere(duty, s.bookings[index])),
                FOREVER,
            )
        while week < duty.week:
            breach += _week_breach(s, v.extended_days, driven, before, worked, extended)
            week = week + 1 if driven + driven_next + worked_next > 0 else duty.week
            before, driven, worked, extended = driven, driven_next, worked_next, 0
            driven_next = worked_next = 0
        driven, worked, extended = driven + duty.driven, worked + duty.worked, extended + duty.extended
        driven_next, worked_next = driven_next + duty.driven_next_week, worked_next + duty.worked_next_week
    breach += _week_breach(s, v.extended_days, driven, before, worked, extended)
    return breach + _week_breach(s, 0, driven_next, driven, worked_next, 0)


@kernel
def _adds_no_breach(s: State, v: Vehicle, driver: int, slot: int, replaced: int) -> bool:
    """The past never blocks a plan: a breach that is there without this route is not held against it."""
    breach = _breach(s, v, driver, replaced, replaced)
    return breach == 0 or breach <= _breach(s, v, driver, replaced, slot)


@kernel
def drivers_keep_hours(s: State, slot: int, v: Vehicle, driver: int, replaced: int) -> bool:
    """Whether each driver of a booked slot is still within the law, leaving out the slot that it replaces."""
    timing = s.timings[slot]
    if timing.bookings > BOOKINGS or not _adds_no_breach(s, v, driver, slot, replaced):
        return False
    for k in range(timing.activities if v.parks and v.named else 0):
        if s.activities[slot, k].kind >= PARK:
            relief = s.vehicles[s.activities[slot, k].kind - PARK]
            if not _adds_no_breach(s, relief, relief.driver, slot, replaced):
                return False
    return True


@routine
def priced_keeps_hours(s: State, v: Vehicle, driver: int, replaced: int) -> bool:
    """The same for the route just priced. One with no named driver is judged alone, in the last calendar."""
    timing = s.timings[PRICED]
    if driver == NOWHERE:
        if (
            timing.end - timing.start <= weeks.WEEK_DRIVING or v.max_duty == FOREVER
        ):  # no limit can be reached
            return True
        driver = len(s.calendars) - 1
    book(s, PRICED, v, driver)
    is_legal = drivers_keep_hours(s, PRICED, v, driver, replaced)
    unbook(s, PRICED)
    return is_legal


@kernel
def lorry_is_free(s: State, slot: int) -> bool:
    if s.timings[slot].lorry == NOWHERE:
        return True
    ours, index = s.bookings[slot * BOOKINGS], s.calendars[s.timings[slot].lorry]
    while index != NOWHERE and s.bookings[index].start < ours.end:
        if s.bookings[index].slot != slot and s.bookings[index].end > ours.start:
            return False
        index = s.bookings[index].next
    return True


@kernel
def share_out_week(s: State, v: Vehicle, slot: int, opens: int, closes: int) -> bool:
    """Give the stretch the allowances that the driver has left; false if the week lacks the hours."""
    stretch = s.stretch
    day = day_of(s, max(opens, stretch.departure))
    driven = worked = before = later = extended = reduced = 0
    index, last_end = _next_duty(s, s.calendars[stretch.driver], slot, slot), -FOREVER
    while index != NOWHERE:
        duty = s.bookings[index]
        if duty.start - last_end >= weeks.REDUCED_WEEKLY_REST and duty.start <= day.start:
            reduced = 0
        index = _next_duty(s, duty.next, slot, slot)
        if duty.week == day.week:
            driven, worked, later = driven + duty.driven, worked + duty.worked, later + duty.driven_next_week
            extended += duty.extended and duty.start != v.duty_start
        elif duty.week == day.week - 1:
            before, driven, worked = (
                before + duty.driven,
                driven + duty.driven_next_week,
                worked + duty.worked_next_week,
            )
        elif duty.week == day.week + 1:
            later += duty.driven
        is_short = index != NOWHERE and s.bookings[index].start - duty.end < v.rest_length
        if abs(duty.start - day.start) < weeks.BETWEEN_WEEKLY_RESTS and duty.start != v.duty_start:
            reduced += is_short or duty.end - duty.start > v.max_duty
        last_end = duty.end
    if day.start - last_end >= weeks.REDUCED_WEEKLY_REST and v.held_from == NOWHERE:
        reduced = 0
    stretch.extended, stretch.reduced = max(0, v.extended_days - extended), max(0, v.reduced_rests - reduced)
    if not s.constants.limits_weeks or min(closes, stretch.end + 24 * HOUR) > day.week_end:
        return True
    driven += stretch.driving
    shortage = WEEK_DRIVING * (driven > weeks.WEEK_DRIVING) + WEEK_WORK * (
        worked + stretch.work > weeks.WEEK_WORK
    )
    shortage += FORTNIGHT_DRIVING * (
        stretch.driving > 0 and driven + max(before, later) > weeks.FORTNIGHT_DRIVING
    )
    s.totals.shortages |= shortage
    return shortage == 0


@kernel
def _could_hold(s: State, opens: int, closes: int) -> bool:
    stretch = s.stretch
    return opens <= stretch.latest and closes >= max(stretch.end, opens + stretch.work)


@kernel
def driver_gap(s: State, v: Vehicle, slot: int, opens: int, closes: int, rest: int) -> tuple[int, int]:
    """The first gap between these times that could hold the stretch, a rest away from other duties."""
    stretch, index = s.stretch, s.calendars[s.stretch.driver]
    stretch.previous_end = -FOREVER
    is_under_way = v.duty != NOWHERE or (v.held_from != NOWHERE and v.parked_at == NOWHERE)
    while index != NOWHERE and opens <= stretch.latest:
        duty = s.bookings[index]
        if (
            duty.slot != slot
            and index != v.next_duty
            and not (is_under_way and duty.slot == UNCHANGING and duty.start <= v.duty_start)
        ):
            if not duty.starts_away and _could_hold(s, opens, min(closes, duty.start - rest)):
                return opens, min(closes, duty.start - rest)
            opens, stretch.previous_end = max(opens, duty.end + rest), duty.end
        index = duty.next
    return (opens, closes) if _could_hold(s, opens, closes) else (FOREVER, FOREVER)


@kernel
def home_by(v: Vehicle, next_out: int) -> int:
    """When a lorry must be back for its next route. A new shift has fresh drivers, so needs no turnaround."""
    return next_out if next_out >= v.until else next_out - v.turnaround


@kernel
def lorry_gap(s: State, v: Vehicle, slot: int, opens: int, closes: int) -> tuple[int, int, int]:
    """The lorry with most room for the stretch between these times, when it is free, and when next out.

    Trampers take lorries from one end of the fleet and day drivers from the other, which leaves longer gaps.
    """
    stretch, lorries = s.stretch, v.last_lorry - v.first_lorry
    margin = 24 * HOUR if v.max_nights > 0 or v.parks else 3 * HOUR
    wanted_from, wanted_until = max(opens, stretch.departure - margin), min(closes, stretch.end + margin)
    best, most = (NOWHERE, FOREVER, FOREVER), -FOREVER
    for k in range(-1 if v.usual_lorry != NOWHERE else 0, lorries):
        lorry = v.usual_lorry if k < 0 else v.last_lorry - 1 - k if v.max_nights > 0 else v.first_lorry + k
        index, free, next_out = s.calendars[lorry], opens if v.held_from == NOWHERE else v.held_from, FOREVER
        while index != NOWHERE and free <= stretch.latest:
            hold = s.bookings[index]
            if hold.slot != slot and hold.end > free:
                if _could_hold(s, max(free, opens), min(closes, home_by(v, hold.start))):
                    next_out = hold.start
                    break
                free = hold.end if v.held_from == NOWHERE else FOREVER
            index = hold.next
        free, until = max(free, opens), min(closes, home_by(v, next_out))
        room = min(until, wanted_until) - max(free, wanted_from)
        if _could_hold(s, free, until) and room > most:
            best, most = (lorry, free, next_out), room
            if room == wanted_until - wanted_from:
                break
    return best


@kernel
def has_gap(s: State, v: Vehicle) -> bool:
    """A quick screen: whether the vehicle's driver, or else one of its lorries, has time for a new route."""
    s.stretch.driver, s.stretch.departure = v.driver, s.stretch.latest
    if v.driver != NOWHERE:
        rest = v.rest_length - REDUCTION * (v.reduced_rests > 0)
        lacks = NO_DRIVER * (driver_gap(s, v, NOWHERE, v.time, v.until, rest)[0] == FOREVER)
    else:
        lacks = NO_LORRY * (v.scarce and lorry_gap(s, v, NOWHERE, v.time, v.until)[0] == NOWHERE)
    s.totals.shortages |= lacks
    return lacks == 0
