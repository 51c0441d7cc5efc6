"""What a stop's date and time cells say, put together. `windows` then fills the gaps."""

import re
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from backload.sheets.cells.dates import DateStyle, working_days_after
from backload.sheets.cells.remarks import Hours, hours_in_a_note
from backload.sheets.cells.time_words import Part, Said, read_time_words, read_week
from backload.sheets.cells.times import DAY, NOON, When
from backload.sheets.findings import Ask, Cell, Cells, Findings
from backload.sheets.headings import ZONES
from backload.sheets.vocabulary import COLLECTION, DELIVERY, words_of

TIME_PARTS = ("date", "end_date", "time", "from", "to", "booked")
MIDNIGHT = timedelta(0)
_DAWN = timedelta(hours=6)
"""A time like 2:30 that is earlier than this is as likely to be in the afternoon."""
_ONE_PM = timedelta(hours=13)
_BARE_HOUR = re.compile("[1-9][0-9]?")
IN_A_LEVEL = re.compile(r"\b(?:(?:pre|by|before)[ -]?(?:noon|[0-9][0-9:.]*(?: ?[ap]m)?)|(?<![0-9] )[ap]m)\b")
_CODED = ("level", "requires")
"""Fields in which "AM" or "Pre 10" is part of the service that was bought."""
_IN_NOTES = Ask(
    "times_in_notes",
    "Some stops have no time, but their notes give one. Is it to be planned for?",
    {"plan": "Plan for it", "note": "It is only a note"},
)
_AFTERNOON = Ask(
    "small_hours",
    "Are times like 2:30, with no am or pm, in the afternoon or at night?",
    {"pm": "In the afternoon", "am": "At night"},
)
_FROM_ALONE = Ask(
    "from_alone",
    "Some windows have a start and a blank end. What is meant?",
    {"at": "At that time", "after": "From that time on"},
)
_SEVERAL_DAYS = Ask(
    "several_days",
    "Some windows run over several days. Do their times hold on each day?",
    {"daily": "Between those times on each day", "unbroken": "From the first day's time to the last's"},
)


class Unusable(Exception):
    def __init__(self, cell: Cell, why: str) -> None:
        self.cell, self.why = cell, why


@dataclass
class End:
    """One end of a window, pieced together from several cells."""

    cell: Cell
    when: When = field(default_factory=When)

    def take(self, cell: Cell, when: When) -> None:
        had = self.when
        if when.day and had.day and when.day != had.day:
            raise Unusable(cell, f"disagrees with the date in {self.cell.place}")
        if when.clock is not None and had.clock is not None and when.clock != had.clock:
            raise Unusable(cell, f"disagrees with the time in {self.cell.place}")
        if when.clock is not None or had.clock is None:
            self.cell, self.when = cell, when
        self.when = self.when._replace(day=had.day or when.day)

    def set_clock(self, clock: timedelta | None) -> None:
        self.when = self.when._replace(clock=clock, maybe_afternoon=False)


@dataclass
class Timing:
    start: End
    end: End
    date_cell: Cell | None = None
    """The stop's own cell for a date, blank or not."""
    part: Part | None = None
    firm: bool = False
    daily: bool = False
    """The clocks hold on each of its days."""
    open_ended: bool = False
    """A lone opening time means from then on, and not at that time."""
    breaks: tuple[tuple[timedelta, timedelta], ...] = ()
    weekdays: tuple[int, ...] = ()
    from_note: tuple[Cell, Hours] | None = None
    """A time in a note that has been asked about, for want of any other."""

    @property
    def day(self) -> date | None:
        return self.start.when.day or self.end.when.day


@dataclass(frozen=True)
class TimingReader:
    style: DateStyle
    is_24_hour: bool
    """Every time in the table is written by a program, on the 24-hour clock."""
    findings: Findings

    def read(self, side: str, cells: Cells, anchor: Cell, collected: date | None) -> Timing | None:
        """None if a cell is bad or in question. `anchor` stands for the stop if it has no such cells."""
        findings, faults = self.findings, self.findings.faults
        style = replace(self.style, collected=collected) if collected else self.style
        parts = {part: cells[name] for part in TIME_PARTS if (name := f"{side}_{part}") in cells}
        if "date" in cells and side == COLLECTION and "date" not in parts:
            parts = {"date": cells["date"]} | parts
        if (week := cells.get(f"{side}_week")) and ("date" not in parts or parts["date"].blank):
            parts["date"] = week._replace(value=findings.read(week, lambda it: read_week(it, style)) or "")
        found = {
            part: said
            for part, cell in parts.items()
            if (said := findings.read(cell, lambda value: read_time_words(value, style)))
        }
        if findings.faults > faults:
            return None
        first = parts[next(iter(found))] if found else next(iter(parts.values()), anchor)
        timing = Timing(End(first), End(first), parts.get("date"))
        try:
            for part, said in _booked_first(found).items():
                self._take(timing, part, parts[part], said, style)
            self._settle_clocks(timing, parts)
        except Unusable as fault:
            findings.reject(fault.cell, fault.why)
        is_untimed = timing.start.when.clock is None and timing.end.when.clock is None
        if is_untimed and timing.part in (None, "unknown") and findings.faults == faults:
            self._take_from_text(timing, side, cells, style)
        return timing if findings.faults == faults else None

    def _take_from_text(self, timing: Timing, side: str, cells: Cells, style: DateStyle) -> None:
        """A stop with no time may have one in its service level, or in a note such as "Booked 14:00"."""
        own = tuple(f"{side}_{part}" for part in ("notes", "booking_reference"))
        for name, cell in cells.items():
            if not name.startswith((*own, "notes", *(() if side == COLLECTION else _CODED))) or cell.blank:
                continue
            text = ("booked " if name.endswith("booking_reference") else "") + cell.text.lower()
            is_coded = name.startswith(_CODED)
            hours = (
                _hours_in_a_level(text)
                if is_coded
                else hours_in_a_note(text, side, is_own=name.startswith(own))
            )
            phrase = cell._replace(value=hours.words if hours else "")
            said = self.findings.aside().read(phrase, lambda value: read_time_words(value, style))
            if not (hours and said) or said.first.day:
                continue
            timing.from_note = cell, hours
            if is_coded or self.findings.ask(_IN_NOTES, cell) == "plan":
                self.findings.notice(
                    "default", cell.row, "With no time of its own, a stop takes one from its text."
                )
                self._take(timing, "time", phrase, said, style)
                self._settle_clocks(timing, {})
            return

    def _take(self, timing: Timing, part: str, cell: Cell, said: Said, style: DateStyle) -> None:
        first, last = self._in_zone(said.first, cell), said.last and self._in_zone(said.last, cell)
        if part in ("date", "end_date"):
            if first.clock == MIDNIGHT and last is None:
                first = When(first.day)  # databases export a date as that date at 00:00:00
            if said.part == "asap" and not first.day:
                since = style.collected or style.today
                rule = "ASAP as a date is from the collection, or else today, to the next working day."
                first, last = When(since, rule=rule), When(working_days_after(since, 1))
            elif said.part == "unknown" and not first.day:
                if part == "end_date" or not re.search(
                    "[a-z?]{2}|[?]", cell.text.lower().replace("null", "")
                ):
                    return
                raise Unusable(cell, "is not yet a date; send the job again when it has one")
            elif not first.day and not (last and last.day):
                raise Unusable(cell, "is not a date; write it like 02/03/2027")
        elif _was_a_window(cell, said, timing, style):
            raise Unusable(
                cell, "is a date in a column of times, as Excel makes of 10-12; write it like 10:00-12:00"
            )
        for rule in filter(None, (first.rule, last and last.rule)):
            self.findings.notice("default", cell.row, rule)
        if _BARE_HOUR.fullmatch(cell.text):  # Excel makes 15 of 0015
            self.findings.notice("default", cell.row, "A time of one or two digits is an hour: 15 is 15:00.")
        (timing.end if part in ("to", "end_date") and last is None else timing.start).take(cell, first)
        if last:
            timing.end.take(cell, last)
        has_clock = first.clock is not None or (last is not None and last.clock is not None)
        timing.firm |= has_clock and (said.firm or part == "booked")
        timing.daily |= has_clock and part in ("time", "booked") and not first.day and not (last and last.day)
        timing.open_ended |= last is not None or part == "from"
        timing.part = said.part if timing.part in (None, "unknown", "day") and said.part else timing.part
        timing.breaks, timing.weekdays = timing.breaks or said.breaks, timing.weekdays or said.weekdays

    def _in_zone(self, when: When, cell: Cell) -> When:
        """Offices write GMT over times that follow the clocks all year, but UTC means what it says."""
        zone = next((word for word in words_of(cell.column.heading) if word in ZONES), None)
        if zone is None or when.clock is None or when.offset is not None:
            return when
        choices = {"local": "By the clock at the site", "fixed": f"{zone.upper()}, even in summer"}
        ask = Ask("zone", f"Some headings say {zone.upper()}. How are their times meant?", choices)
        is_fixed = zone == "utc" or self.findings.ask(ask, cell) == "fixed"
        return when._replace(offset=timedelta(hours=ZONES[zone])) if is_fixed else when

    def _settle_clocks(self, timing: Timing, parts: Cells) -> None:
        start, end, findings = timing.start, timing.end, self.findings
        is_one_day = None in (start.when.day, end.when.day) or start.when.day == end.when.day
        clocks = {start.when.clock, end.when.clock} - {None}
        if clocks == {MIDNIGHT} and (
            is_one_day or None in (start.when.clock, end.when.clock) or "date" in parts
        ):
            findings.notice(
                "default", start.cell.row, "A time of 00:00, with no other, means that none was given."
            )
            start.set_clock(None)
            end.set_clock(None)
            timing.firm = False
            return
        if end.when.clock == MIDNIGHT and is_one_day:
            end.set_clock(DAY)
        opens, closes = start.when.clock, end.when.clock
        lead = start if opens is not None else end
        is_early = lead.when.maybe_afternoon and lead.when.clock is not None and lead.when.clock < _DAWN
        runs_on = opens is not None and closes is not None and (closes >= NOON and closes < opens + NOON)
        is_by = opens is None and bool(end.cell.text[:1].isalpha())
        if is_early and not runs_on and not (opens and closes and closes <= opens) and lead.when.clock:
            if is_by:
                findings.notice(
                    "default", lead.cell.row, "By 1 to by 5, with no am or pm, is in the afternoon."
                )
            if is_by or (not self.is_24_hour and findings.ask(_AFTERNOON, lead.cell) == "pm"):
                lead.set_clock(lead.when.clock + NOON)
                opens, closes = start.when.clock, end.when.clock
                if opens and closes and closes < opens and end.when.maybe_afternoon:
                    end.set_clock(closes := closes + NOON)
        is_backwards = opens and closes and (closes < opens or (closes == opens and start.cell is end.cell))
        if is_backwards and opens and closes and is_one_day and end.when.maybe_afternoon and opens < _ONE_PM:
            end.set_clock(closes + NOON)
            findings.notice("default", end.cell.row, "A window like 9-5 ends in the afternoon.")
        if (
            opens is not None
            and closes is None
            and "to" in parts
            and parts["to"].blank
            and start.cell is parts.get("from")
        ):
            timing.open_ended = findings.ask(_FROM_ALONE, parts["to"]) == "after"
        if (
            not is_one_day
            and opens is not None
            and closes is not None
            and opens < closes
            and _dates_then_times(parts)
        ):
            timing.daily = findings.ask(_SEVERAL_DAYS, start.cell) == "daily"


def _hours_in_a_level(text: str) -> Hours | None:
    found = IN_A_LEVEL.search(text)
    return Hours(found[0]) if found else hours_in_a_note(text, DELIVERY, is_own=True)


def _booked_first(found: dict[str, Said]) -> dict[str, Said]:
    """A booked time takes the place of the window, which then gives only its day."""
    booked = found.get("booked")
    if booked is None or booked.first.clock in (None, MIDNIGHT):
        return {part: said for part, said in found.items() if part != "booked" or len(found) < 3}
    if booked.first.day:
        return {"booked": booked}
    days = {
        part: Said(When(said.first.day), said.last and When(said.last.day))
        for part, said in found.items()
        if said.first.day
    }
    return days | {"booked": booked}


def _was_a_window(cell: Cell, said: Said, timing: Timing, style: DateStyle) -> bool:
    """Whether a date with no time, under a heading that names only a time, is far from the job's day."""
    day, words = said.first.day, words_of(cell.column.heading)
    if (
        day is None
        or said.first.clock is not None
        or said.last
        or said.part
        or "date" in words
        or "time" not in words
    ):
        return False
    if timing.day:
        return day != timing.day
    return not timedelta(-7) <= day - (style.collected or style.today) <= timedelta(14)


def _dates_then_times(parts: Cells) -> bool:
    """Whether the columns go "first day, last day, from, to", and not "day, time, day, time"."""
    if not {"date", "end_date", "from", "to"} <= parts.keys():
        return False
    return abs(parts["date"].column.index - parts["end_date"].column.index) == 1
