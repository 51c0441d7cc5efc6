"""Reads the cells of one stop, apart from its load."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from backload.booking.hours import DAYS, OpeningHours
from backload.sheets.cells import BadCell
from backload.sheets.cells.checks import LABEL, MINUTES, NOTES, checked
from backload.sheets.cells.numbers import NumberStyle, read_minutes
from backload.sheets.cells.time_words import read_time_words
from backload.sheets.cells.times import NOON
from backload.sheets.cells.words import is_nothing, read_yes_or_no
from backload.sheets.days import DayFinder
from backload.sheets.files.grid import Value, text_of
from backload.sheets.findings import Cell, Cells, Findings, filled
from backload.sheets.office import Office
from backload.sheets.places import Place, Places
from backload.sheets.timing import Timing, TimingReader
from backload.sheets.vocabulary import DELIVERY
from backload.sheets.windows import Window, WindowMaker
from backload.validation import TOO_FAR_AHEAD, is_too_far_ahead

DEFAULT_SERVICE_MINUTES = 30
"""About what a part load of pallets takes to load or tip, with its paperwork."""


class Call(NamedTuple):
    """A stop as its cells give it, before its day and window are settled."""

    side: str
    row: int
    cells: Cells
    place: Place | None
    timing: Timing | None


@dataclass(frozen=True)
class StopReader:
    office: Office
    places: Places
    timings: TimingReader
    days: DayFinder
    numbers: NumberStyle
    findings: Findings

    def aside(self) -> "StopReader":
        """For a trial reading, of which nothing is reported."""
        findings = self.findings.aside()
        timings, days = replace(self.timings, findings=findings), replace(self.days, findings=findings)
        return replace(self, timings=timings, days=days, findings=findings)

    def call(self, side: str, cells: Cells, anchor: Cell, collected: date | None = None) -> Call:
        place = self.places.read(side, cells, anchor.row, self.findings)
        return Call(side, anchor.row, cells, place, self.timings.read(side, cells, anchor, collected))

    def window(self, call: Call, day: date | None, *, whole_day: bool = False) -> Window | None:
        if call.timing is None or day is None:
            return None
        maker = WindowMaker(self.office, self.findings)
        window = maker.make(call.timing, day, self._hours(call), whole_day=whole_day)
        if window and is_too_far_ahead(window.latest, self.office.now):
            dated = call.timing.date_cell
            self.findings.reject(dated if dated and not dated.blank else window.closing, TOO_FAR_AHEAD)
            return None
        return window

    def stop(self, call: Call, window: Window | None) -> dict[str, Any]:
        """The fields that the cells and the book give. Those that neither does are left out."""
        side, cells, site = call.side, call.cells, call.place.site if call.place else None
        written = filled(cells, f"{side}_notes") + (filled(cells, "notes") if side == DELIVERY else [])
        notes = self._joined(sorted(written, key=lambda cell: cell.column.index), "\n")
        is_checked = site is not None and site.checked
        fields = {
            "location": call.place and call.place.location,
            "earliest": window and window.earliest,
            "latest": window and window.latest,
            "open": window and window.open,
            "service_minutes": self._service_minutes(call),
            "max_late_minutes": self._most_lateness(call, window),
            "notes": notes or (site.notes if site and is_checked else None),
            "address": call.place and call.place.address,
            "contact": self._joined(filled(cells, f"{side}_contact"), ", ") or (site and site.contact),
            "booking_reference": self._label(cells.get(f"{side}_booking_reference")),
            "opening_hours": None if window and window.open else self._hours(call),
        }
        return {name: value for name, value in fields.items() if value is not None}

    def _hours(self, call: Call) -> tuple[OpeningHours, ...] | None:
        site = call.place.site if call.place else None
        own = self.findings.read(call.cells.get(f"{call.side}_hours"), self._read_hours)
        return own or (site.opening_hours if site and site.checked else None)

    def _read_hours(self, value: Value) -> tuple[OpeningHours, ...] | None:
        if re.fullmatch(r"24 ?(?:/7|h.*)", text_of(value), re.IGNORECASE):
            value = "00:00-24:00"
        said = read_time_words(value, self.timings.style)
        if said.part:
            return None
        opens, closes = said.first.clock, said.last and said.last.clock
        if opens is None or closes is None or said.first.day:
            raise BadCell("is not opening hours; write them like 08:00-16:00 or Mon-Fri 08:00-16:00")
        if said.last and said.last.maybe_afternoon and closes <= opens <= NOON:
            closes += NOON
        edges = [(datetime.min + edge).time() for edge in (opens, *sum(said.breaks, ()), closes)]  # noqa: DTZ901
        days = tuple(DAYS[day] for day in said.weekdays) or DAYS
        pairs = zip(edges[::2], edges[1::2], strict=True)
        return tuple(
            OpeningHours(days=days, start=start.replace(second=0), end=end.replace(second=0))
            for start, end in pairs
        )

    def _most_lateness(self, call: Call, window: Window | None) -> int | None:
        if (own := self._minutes(call.cells.get(f"{call.side}_max_late"))) is not None:
            return own
        flag = call.cells.get(f"{call.side}_firm")
        is_booked = flag and not is_nothing(flag.value) and self.findings.read(flag, read_yes_or_no)
        if window and (window.firm or (is_booked and window.latest - window.earliest < timedelta(hours=8))):
            self.findings.notice(
                "default", call.row, "A booked time is firm: the stop is never planned late."
            )
            return 0
        return None

    def _service_minutes(self, call: Call) -> int:
        for name in (f"{call.side}_service", "service"):
            if (minutes := self._minutes(call.cells.get(name))) is not None:
                return minutes
        site = call.place.site if call.place else None
        if site and site.checked and site.service_minutes is not None:
            return site.service_minutes
        message = f"With no service time, a stop takes {DEFAULT_SERVICE_MINUTES} minutes."
        self.findings.notice("default", call.row, message)
        return DEFAULT_SERVICE_MINUTES

    def _minutes(self, cell: Cell | None) -> int | None:
        if cell is None or is_nothing(cell.value):
            return None
        return self.findings.read(
            cell, lambda value: checked(MINUTES, read_minutes(value, cell.unit, self.numbers))
        )

    def _label(self, cell: Cell | None) -> str | None:
        if cell is None or is_nothing(cell.value):
            return None
        return self.findings.read(cell, lambda value: checked(LABEL, text_of(value)))

    def _joined(self, cells: list[Cell], between: str) -> str | None:
        if not cells:
            return None
        text = between.join(self.findings.read(cell, text_of) or "" for cell in cells)
        return self.findings.read(cells[0], lambda _: checked(NOTES, text))
