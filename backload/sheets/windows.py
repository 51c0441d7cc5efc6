"""A stop's window: what its cells say, with the gaps filled from the site's hours or the office's."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import NamedTuple

from backload.booking.hours import DAYS, OpeningHours, periods_on
from backload.sheets.cells.remarks import Hours
from backload.sheets.cells.times import DAY, NOON
from backload.sheets.findings import Cell, Findings
from backload.sheets.office import Office
from backload.sheets.timing import MIDNIGHT, End, Timing, Unusable
from backload.solver.model import Interval
from backload.solver.model.consignment import MAX_CLOSED_PERIODS

LONGEST_NIGHT = timedelta(hours=12)
"""22:00-06:00 is a night. 09:00-05:00 is more likely a slip for 17:00."""
_END_OF_DAY = DAY - timedelta(minutes=1)
_SHORTEST = timedelta(hours=2)
"""Of a window that has one end given, as "pre 8" has."""


class Window(NamedTuple):
    earliest: datetime
    latest: datetime
    day: date
    """The local day on which it opens."""
    closing: Cell
    open: tuple[Interval, ...] | None = None
    firm: bool = False
    assumed: bool = False
    """Its times are the office's working hours, for want of any other."""
    from_note: tuple[Cell, Hours] | None = None


@dataclass(frozen=True)
class WindowMaker:
    office: Office
    findings: Findings

    def make(
        self, timing: Timing, day: date, hours: tuple[OpeningHours, ...] | None, *, whole_day: bool = False
    ) -> Window | None:
        """`hours` are the site's. With `whole_day`, the office's working hours are not assumed."""
        try:
            window = self._window(timing, day, hours, whole_day)
            return window._replace(from_note=timing.from_note) if timing.from_note else window
        except Unusable as fault:
            self.findings.reject(fault.cell, fault.why)
            return None

    def _window(
        self, timing: Timing, day: date, hours: tuple[OpeningHours, ...] | None, whole_day: bool
    ) -> Window:
        start, end = timing.start, timing.end
        last = end.when.day or day
        has_clock = start.when.clock is not None or end.when.clock is not None
        is_vague = timing.part in ("am", "pm") or (timing.part is not None and not has_clock)
        keeps_hours = not whole_day and (self.office.working_hours or is_vague)
        days = _days(day, last, timing.weekdays)
        working = _since_midnight(self.office.opens), _since_midnight(self.office.closes)
        if hours and not has_clock and (self.office.working_hours or is_vague):
            periods = periods_on(hours, days, self.office.zone)
            if not periods:
                raise Unusable(start.cell, f"is a day on which the site is shut ({day:%A %d/%m/%Y})")
            if timing.part not in ("am", "pm"):
                self._default(start, "With a date and no time, the window is the site's opening hours.")
                return Window(
                    periods[0].start, periods[-1].end, day, end.cell, tuple(periods[:MAX_CLOSED_PERIODS])
                )
            opens = periods[0].start.astimezone(self.office.zone)
            working = _since_midnight(opens.time()), _since_midnight(opens.time()) + (periods[0].end - opens)
        opens_at, closes_at = self._clocks(timing, working if keeps_hours else None)
        earliest, latest = _on(day, opens_at), _on(last, closes_at)
        if (
            latest < earliest
            and None in (start.when.day, end.when.day)
            and latest + DAY - earliest <= LONGEST_NIGHT
        ):
            earliest, latest = (earliest - DAY, latest) if end.when.day else (earliest, latest + DAY)
            self._default(end, "A window that closes earlier in the day than it opens runs past midnight.")
        opening, closing = self._instant(earliest, start), self._instant(latest, end)
        if opening is None or closing is None:
            raise Unusable(start.cell if opening is None else end.cell, "cannot be used")
        if closing < opening:
            raise Unusable(
                end.cell,
                f"closes the window before it opens, at {earliest:%H:%M on %d/%m/%Y}; "
                "use the 24-hour clock, and give the date if it closes on a later day",
            )
        assumed = keeps_hours and not has_clock and timing.part not in ("am", "pm")
        window = Window(opening, closing, earliest.date(), end.cell, firm=timing.firm, assumed=assumed)
        is_daily = last > day and (timing.daily or (keeps_hours and not has_clock))
        if not (assumed or is_daily or timing.breaks):
            return window
        if is_daily and opens_at == closes_at:
            raise Unusable(end.cell, "is one time on several days; give one date, or a window")
        if is_daily and has_clock:
            self._default(end, "Times beside several days hold on each of those days.")
        elif is_daily:
            days = [each for each in days if each.weekday() < 5] or days
        return window._replace(open=self._periods(days, opens_at, closes_at, timing))

    def _periods(
        self, days: list[date], opens: timedelta, closes: timedelta, timing: Timing
    ) -> tuple[Interval, ...]:
        edges = [opens, *(edge for gap in timing.breaks for edge in gap), closes]
        hours = [
            OpeningHours.model_construct(days=DAYS, start=_clock(start), end=_clock(end))
            for start, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        periods = periods_on(hours, days, self.office.zone)
        if not periods or len(periods) > MAX_CLOSED_PERIODS:
            raise Unusable(
                timing.end.cell, "spans too many days, or none on which the site is open; check the dates"
            )
        return tuple(periods)

    def _clocks(
        self, timing: Timing, working: tuple[timedelta, timedelta] | None
    ) -> tuple[timedelta, timedelta]:
        start, end = timing.start, timing.end
        opens, closes = start.when.clock, end.when.clock
        first, last = working or (MIDNIGHT, _END_OF_DAY)
        if opens is not None and closes is not None:
            return opens, closes
        if opens is None and closes is None:
            return self._without_clocks(timing, working)
        if opens is None and closes is not None:
            if start.when.maybe_midnight and (start.cell.column.field or "").endswith("_from"):
                return MIDNIGHT, closes  # Excel shows a window that opens at 00:00 as a bare date
            if not working and end.cell.text[:1].isalpha():  # "pre 10" never meant the night
                first = _since_midnight(self.office.opens)
            first = max(MIDNIGHT, min(first, closes - _SHORTEST))
            self._default(start, f"With no opening time, the window opens at {_clock(first):%H:%M}.")
            return first, closes
        assert opens is not None
        if (
            end.when.maybe_midnight
            and (end.cell.column.field or "").endswith("_to")
            and start.when.day != end.when.day
        ):
            self._default(end, "An Excel date with no time closes the window at 00:00, as that day begins.")
            return opens, MIDNIGHT
        if not timing.open_ended and (end.when.day is None or timing.daily):
            self._default(start, "A single time is a window that opens and closes at that time.")
            end.cell, end.when = start.cell, end.when._replace(offset=start.when.offset)
            return opens, opens
        last = min(_END_OF_DAY, max(last, opens + _SHORTEST)) if opens < _END_OF_DAY else opens
        self._default(end, f"With no closing time, the window closes at {_clock(last):%H:%M}.")
        return opens, last

    def _without_clocks(
        self, timing: Timing, working: tuple[timedelta, timedelta] | None
    ) -> tuple[timedelta, timedelta]:
        row = timing.start.cell.row
        if working is None:
            message = "With a date and no time, the window is the whole day, 00:00 to 23:59."
            if self.office.working_hours:
                message = (
                    "To leave time between the collection and the delivery, the whole day is used instead."
                )
            if is_offered := "working_hours" in self.office.offered:
                message += (
                    " It may be planned at night. The operator can make it working hours, under Set-up."
                )
            self.findings.notice("warning" if is_offered else "default", row, message)
            return MIDNIGHT, _END_OF_DAY
        opens, closes = working
        if timing.part in ("am", "pm"):
            self.findings.notice(
                "default", row, "AM is from opening time to noon, and PM from noon to closing time."
            )
            return (
                (min(opens, NOON - _SHORTEST), NOON)
                if timing.part == "am"
                else (NOON, max(closes, NOON + _SHORTEST))
            )
        hours = f"working hours, {_clock(opens):%H:%M} to {_clock(closes):%H:%M}"
        if timing.part:
            self.findings.notice("default", row, f"A time such as anytime, ASAP or TBC means {hours}.")
        else:
            self.findings.notice("default", row, f"With a date and no time, the window is {hours}.")
        return working

    def _instant(self, wall: datetime, end: End) -> datetime | None:
        zone = self.office.zone
        if end.when.offset is not None:
            return wall.replace(tzinfo=timezone(end.when.offset)).astimezone(UTC)
        first, second = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if first == second:
            return first
        moment = f"{wall:%H:%M on %d/%m/%Y}"
        if first > second:
            why = f"is {moment}, which does not exist as the clocks go forward; give a time before or after"
        else:
            choices = (each.astimezone(zone).isoformat() for each in (first, second))
            why = f"is {moment}, which happens twice as the clocks go back; write {' or '.join(choices)}"
        self.findings.reject(end.cell, why)
        return None

    def _default(self, end: End, message: str) -> None:
        self.findings.notice("default", end.cell.row, message)


def _days(first: date, last: date, weekdays: tuple[int, ...]) -> list[date]:
    count = min((last - first).days + 1, 2 * MAX_CLOSED_PERIODS)
    days = (first + timedelta(number) for number in range(count))
    return [day for day in days if not weekdays or day.weekday() in weekdays]


def _since_midnight(moment: time) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute)


def _clock(since_midnight: timedelta) -> time:
    return (datetime.min + since_midnight).time()  # noqa: DTZ901


def _on(day: date, clock: timedelta) -> datetime:
    return datetime.combine(day, time()) + clock
