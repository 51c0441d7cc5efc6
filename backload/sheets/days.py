"""The day of a stop whose own cells give none."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

from backload.sheets.cells import BadCell
from backload.sheets.cells.dates import DateStyle, leading_date, working_days_after
from backload.sheets.cells.time_words import read_time_words
from backload.sheets.errors import BadAnswer
from backload.sheets.files.grid import Value
from backload.sheets.findings import Ask, Cell, Cells, Findings, plain
from backload.sheets.titles import Title, day_of
from backload.sheets.vocabulary import COLLECTION, DELIVERY

_LATER = {"0": "On the day of collection", "1": "On the next working day", "2": "Two working days after it"}
_DATE = Ask(
    "date",
    "On which day are these jobs? The sheet does not say.",
    {"today": "The day of the import", "next_working_day": "The working day after the import"},
    other="date",
)
_BLANK = Ask("delivery_day", "Some rows give no delivery date. When are they delivered?", _LATER)
_EARLIER = Ask(
    "collection_day",
    "When are the jobs collected that have only a delivery date?",
    {"0": "On the day of delivery", "1": "On the working day before"},
)
_ABOVE = Ask(
    "blank_date",
    "Some jobs have a blank date. Is it the last date above, or will you add them to the sheet?",
    {"above": "The last date above"},
)
_OVERNIGHT = Ask(
    "overnight",
    "Some deliveries have no date, and a time before the collection's. Are they on the next day?",
    {"yes": "On the next day"},
)
_LEVELS = {
    0: re.compile(r"same ?day|^s/?d\b|direct|dedicated"),
    1: re.compile(r"next ?day|^n/?d\b|overnight|\b24 ?h"),
    2: re.compile(r"\b48 ?h|\b2 ?day"),
    3: re.compile(r"\b72 ?h|\b3 ?day"),
}


@dataclass(frozen=True)
class DayFinder:
    titles: tuple[Title, ...]
    """Of the table, and of its worksheet."""
    style: DateStyle
    findings: Findings

    def headed(self, side: str, row: int) -> date | None:
        """The day that the title gives for this end of every job."""
        day = self.titles[0].collected if side == COLLECTION else self.titles[0].delivered
        if day is None or self.findings.given.get("date"):
            return None
        self.findings.notice("default", row, f"The {side} is on {day:%A %d/%m/%Y}, as headed.")
        return day

    def of_the_job(self, section: Title, row: int) -> date | None:
        """From the line above the job, the title or the worksheet's name, or else by asking."""
        style = replace(self.style, week=section.week or self.style.week)
        is_dated = section.days or section.weekday
        if not self.findings.given.get("date") and (
            day := day_of([section] if is_dated else self.titles, style)
        ):
            self.findings.notice(
                "default", row, f"With no date of their own, jobs are on {day:%A %d/%m/%Y}, as headed."
            )
            return day
        if (answer := self.findings.ask(_DATE, row)) is None:
            return None
        if answer in _DATE.choices:
            day = working_days_after(style.today, int(answer != "today"))
        else:
            self.findings.questions[_DATE.id].kept = False
            day = _written(answer, style)
        self.findings.notice("default", row, f"As you said, jobs with no date are on {day:%A %d/%m/%Y}.")
        return day

    def of_the_delivery(self, collected: date, cells: Cells, blank: Cell | None, row: int) -> date | None:
        """`blank` is the row's empty cell for a delivery date, if the table has such a column."""
        if day := self.headed(DELIVERY, row):
            return day
        level = cells.get("level")
        if level and re.search(r"\bsat(?:urday)?\b", level.text.lower()):
            self.findings.notice(
                "default", row, "A Saturday service is on the Saturday after the collection."
            )
            return collected + timedelta((5 - collected.weekday()) % 7)
        if level and not level.blank:
            later = next(
                (str(days) for days, words in _LEVELS.items() if words.search(level.text.lower())), None
            )
            ask = Ask(
                f"level:{plain(level.text)}", f"When is a job delivered whose service is {level}?", _LATER
            )
            later = later or self.findings.ask(ask, level)
            message = "With no delivery date, the service gives it, in working days after the collection."
        elif blank:
            later, message = (
                self.findings.ask(_BLANK, blank),
                "A blank delivery date is filled in as you said.",
            )
        else:
            later, message = "0", "With no delivery date, delivery is on the day of collection."
        if later is None:
            return None
        self.findings.notice("default", row, message)
        return working_days_after(collected, int(later))

    def of_the_row_above(self, blank: Cell, above: Value) -> date | None:
        """For a sheet on which a date is written only where it changes."""
        said = self.findings.aside().read(
            blank._replace(value=above), lambda it: read_time_words(it, self.style)
        )
        if said is None or said.first.day is None:
            self.findings.reject(blank, "gives no collection date; add one")
        elif self.findings.ask(_ABOVE, blank):
            self.findings.notice("default", blank.row, "As you said, a blank date is the last one above it.")
            return said.first.day
        return None

    def after_the_night(self, day: date, cell: Cell) -> date | None:
        """For a delivery with no date, whose time is earlier in the day than its collection's."""
        if self.findings.ask(_OVERNIGHT, cell) is None:
            return None
        self.findings.notice(
            "default", cell.row, "A delivery timed before its collection is on the next day."
        )
        return day + timedelta(1)

    def of_the_collection(self, delivered: date, row: int) -> date | None:
        if (earlier := self.findings.ask(_EARLIER, row)) is None:
            return None
        self.findings.notice(
            "default", row, f"As you said, collection is {_EARLIER.choices[earlier].lower()}."
        )
        return working_days_after(delivered, -int(earlier))


def _written(answer: str, style: DateStyle) -> date:
    try:
        day, rest, _ = leading_date(answer.lower(), DateStyle(style.today))
    except BadCell:
        day, rest = None, ""
    if day is None or rest:
        raise BadAnswer("to 'date' must be today, next_working_day, or a date like 2027-03-02")
    return day
