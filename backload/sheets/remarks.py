"""Checks what is said about a job in words against what its columns say, and asks where they may differ."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from backload.sheets.cells import BadCell
from backload.sheets.cells.dates import WEEKDAYS, DateStyle, leading_date
from backload.sheets.cells.places import POSTCODE, is_far_from
from backload.sheets.cells.remark_words import IN_NO_NAME, OF_THE_OFFICE
from backload.sheets.cells.remarks import DAY_NAMED, TOWARDS, Clause, Hours, clauses_of, is_unaccounted
from backload.sheets.cells.statuses import MAY_BE_OFF
from backload.sheets.cells.time_words import read_time_words
from backload.sheets.cells.times import DAY, NOON
from backload.sheets.cells.words import is_nothing, yes_or_no
from backload.sheets.columns.column import OWN, PALLETS, Column
from backload.sheets.files.grid import Value, shortened
from backload.sheets.findings import Cell, Findings, plain
from backload.sheets.office import Office
from backload.sheets.rows import Row
from backload.sheets.vocabulary import COLLECTION, DELIVERY, SIDES, words_of
from backload.sheets.windows import Window

_CUE = re.compile(
    r"(?:^|\b(?:del\w*|coll\w*|tip|ready|needed|required|due|(?:re)?booked|for|on|to|now|by|before|after"
    r"|until|till?|from|not|closed|shut|go|goes|it):? )$"
)
_TO_A_TOWN = re.compile(
    rf"{TOWARDS}(?= ([a-z-]+(?: (?:on|upon) [a-z]+| keynes| albans)?)\b"
    r"(?! (?:road|rd|street|st|lane|way|house|building|suite|room|office|area)))"
)
_ADDED = re.compile(rf"(?:[(*]| - |{POSTCODE.pattern}(?=.{{0,20}}[a-z]{{3}}))([^)*]+)|(\?)", re.IGNORECASE)
"""A firm, a street or a product may be named after anything, so only what is added to the name counts."""
_MAY_ADD = re.compile(r"[(*?]| - |[0-9][a-zA-Z]{2}\W+\w")
_STACKED = re.compile(r"([0-9]{1,3}) ?\(([0-9]{1,3}) (?:dbl|double|stack)", re.IGNORECASE)
"""As in "26 (52 dbl)", whose first figure is the spaces."""
_ONLY_CHECKED = ("level", "requires")
"""Words in these fields that cannot be checked have questions of their own."""
_UNKNOWN = "unknown"
_ONLY_FOR_THE_DRIVER = "Some notes are in words that Backload does not know. They only go to the driver."
_LONGEST_BREAK = timedelta(hours=1)
"""A driver who finds a site shut for no longer than this waits, unless it is shut for the whole window."""


class Planned(NamedTuple):
    """A stop as its columns give it."""

    fields: Mapping[str, Any]
    window: Window


class Job(NamedTuple):
    stops: Mapping[str, Planned]
    """One row's, by side."""
    drops: Sequence[Mapping[str, Any]]
    """All those of its job."""


@dataclass(frozen=True)
class RemarkChecker:
    office: Office
    style: DateStyle
    findings: Findings

    def check(self, row: Row, job: Job) -> None:
        for name, cell in row.cells.items():
            if cell.value and (cell.column.may_remark or _may_hold_a_remark(cell.value)):
                self._check_cell(name, cell, job)
        for remark in row.remarks:
            if what := self._difference(remark.clauses, job):
                said = f"{remark.where} says {shortened(remark.text, 200)!r}"
                self._ask(remark.topic, said, what, row.number)

    def _check_cell(self, name: str, cell: Cell, job: Job) -> None:
        if not isinstance(cell.value, str | bool) or not (clauses := _clauses(cell.text, name, cell.column)):
            return
        taken = [stop.window.from_note for stop in job.stops.values()]
        if any(each and each[0] == cell for each in taken):  # that has been asked about already
            hours = {each[1] for each in taken if each}
            clauses = tuple(c._replace(hours=tuple(h for h in c.hours if h not in hours)) for c in clauses)
        what = self._difference(clauses, job)
        if not what and _is_a_riddle(name, cell):
            if OF_THE_OFFICE.search(cell.column.heading):
                what = _UNKNOWN
            elif name.startswith("notes"):
                self.findings.notice("warning", cell.row, _ONLY_FOR_THE_DRIVER)
        if what:
            topic, said = f"{cell.column.heading} {cell.text}", f"Column {cell.column} says {cell}"
            self._ask(topic, said, what, cell)

    def _ask(self, topic: str, said: str, what: str, about: Cell | int) -> None:
        why = "which may change the job" if what == _UNKNOWN else f"but the job's columns give another {what}"
        self.findings.query(f"differs:{plain(topic)}", f"{said}, {why}.", about)

    def _difference(self, clauses: Sequence[Clause], job: Job) -> str | None:
        for clause in (each for each in clauses if each.can_be_checked):
            windows = [job.stops[side].window for side in clause.sides or SIDES]
            timed = job.stops[COLLECTION if clause.sides == (COLLECTION,) else DELIVERY].window
            if any(self._is_another_time(hours, timed) for hours in clause.hours):
                return "time"
            if self._is_another_day(clause, windows) or _is_not_the_next_day(clause, job):
                return "day"
            if _is_another_place(clause.text, job):
                return "place"
            if _is_another_load(clause, job):
                return "load"
        return _UNKNOWN if any(clause.is_doubtful for clause in clauses) else None

    def _local(self, window: Window) -> tuple[datetime, datetime]:
        return window.earliest.astimezone(self.office.zone), window.latest.astimezone(self.office.zone)

    def _is_another_day(self, clause: Clause, windows: list[Window]) -> bool:
        if not DAY_NAMED.search(text := clause.text):
            return False
        spans = [(opens.date(), closes.date()) for opens, closes in map(self._local, windows)]
        stops = [{first + timedelta(n) for n in range((last - first).days + 1)} for first, last in spans]
        planned, named, barred = set[date]().union(*stops), set[date](), set[date]()
        for found, days in _days_named(clause, self.style, planned):
            before = text[: found.start()]
            is_against = clause.is_against and not re.search(r"^ ?not\b", text[found.end() :])
            if re.search(r"\b(?:before|until|till?) $" if is_against else r"\b(?:after|from) $", before):
                return min(planned) < min(days)
            if re.search(r"\b(?:after|later than) $" if is_against else r"\b(?:by|before) $", before):
                return max(planned) > max(days)
            if re.match(" (?:at the )?latest", text[found.end() :]):
                return max(planned) > max(days)
            (barred if is_against else named).update(days)
        return not barred.isdisjoint(planned) or (bool(named) and not any(days <= named for days in stops))

    def _is_another_time(self, hours: Hours, window: Window) -> bool:
        try:
            said = read_time_words(hours.words, self.style)
        except BadCell:
            return True
        first, last = said.first.clock, said.last.clock if said.last else said.first.clock
        if said.part:
            first, last = (None, NOON) if said.part == "am" else (NOON, None)
        first, last = first or timedelta(0), last or DAY
        opens, closes = (end - datetime.combine(end, time(), end.tzinfo) for end in self._local(window))
        if hours.is_shut:
            if last - first <= _LONGEST_BREAK:
                return first <= opens < last and closes <= last
            return opens < last and first < closes
        if hours.is_loose and not window.assumed:
            return not opens <= first <= closes
        return opens < first or closes > last


def _is_a_riddle(name: str, cell: Cell) -> bool:
    is_free = cell.column.may_remark and name.startswith((OWN, "notes"))
    return is_free and is_unaccounted(cell.text) and not MAY_BE_OFF.search(cell.text.lower())


@lru_cache(maxsize=8192)
def _may_hold_a_remark(value: Value) -> bool:
    """A quick test, which spares most cells the full one."""
    return isinstance(value, str) and bool(_MAY_ADD.search(value) or IN_NO_NAME.search(value))


@lru_cache(maxsize=8192)
def _clauses(text: str, name: str, column: Column) -> tuple[Clause, ...]:
    """Those of a cell, each with the sides that it or its column speaks of."""
    if name.startswith(OWN) and column.may_remark and yes_or_no(text) and not text.isdecimal():
        text = "" if column.hint == "done" else column.heading  # a yes under "Saturday"
    elif (
        ((stacked := _STACKED.match(text)) and int(stacked[1]) < int(stacked[2]))
        or is_nothing(text)
        or (name.startswith(OWN) and not column.may_remark)
    ):
        return ()
    elif not column.may_remark:
        is_timed = name.endswith(("date", "time", "_from", "_to", "booked", "hours", "status", "service"))
        text = (
            ""
            if is_timed
            else text
            if IN_NO_NAME.search(text)
            else ";".join(map("".join, _ADDED.findall(text)))
        )
    own = tuple(side for side in SIDES if name.startswith(side)) or tuple(
        side for side in SIDES if side in words_of(column.heading)
    )
    is_asked = name.startswith(_ONLY_CHECKED) or MAY_BE_OFF.search(text.lower())
    is_stray = ((not column.heading and name.startswith(OWN)) or name in PALLETS) and bool(
        re.search(r"[a-zA-Z]{2}|x[0-9]", text)
    )
    return tuple(
        clause._replace(
            sides=clause.sides or own,
            loads=() if name.startswith("description") else clause.loads,
            is_doubtful=(is_stray or clause.is_doubtful) and not is_asked,
        )
        for clause in (clauses_of(text) if text else ())
    )


def _days_named(
    clause: Clause, style: DateStyle, planned: set[date]
) -> Iterator[tuple[re.Match[str], set[date]]]:
    """A weekday is any such day from the job's first, for a week or until its last."""
    ahead, text = planned | {min(planned) + timedelta(n) for n in range(7)}, clause.text
    for found in DAY_NAMED.finditer(text):
        is_plain = found["range"] or found["name"] or found["sure"] or _CUE.search(text[: found.start()])
        is_habit = found["plural"] and "only" not in text and not clause.is_against
        if not is_plain or is_habit:
            continue
        if weekdays := [WEEKDAYS.index(name) for name in re.findall("|".join(WEEKDAYS), found[0])]:
            length = (weekdays[-1] - weekdays[0]) % 7
            yield found, {day for day in ahead if (day.weekday() - weekdays[0]) % 7 <= length}
            continue
        try:
            day = leading_date(text[found.start() :].removeprefix("the "), style).day
        except BadCell:
            continue
        if day and timedelta(0) <= day - min(style.today, *planned) < timedelta(90):
            yield found, {day}


def _is_not_the_next_day(clause: Clause, job: Job) -> bool:
    if clause.is_against or not (found := re.search(r"\b(next|same)[ -]?day\b", clause.text)):
        return False
    return (job.stops[DELIVERY].window.day == job.stops[COLLECTION].window.day) == (found[1] == "next")


def _is_another_place(text: str, job: Job) -> bool:
    places = [stop["location"] for stop in (job.stops[COLLECTION].fields, *job.drops)]
    if named := {code.replace(" ", "").upper() for code in POSTCODE.findall(text)}:
        return not named <= {(place.postcode or "").replace(" ", "") for place in places}
    return any(all(is_far_from(name, place.point) for place in places) for name in _TO_A_TOWN.findall(text))


def _is_another_load(clause: Clause, job: Job) -> bool:
    """Fewer pallets may be just some of them, and a lighter weight that of one."""
    for field, amount in clause.loads:
        loads = [drop.get(field, 0) for drop in job.drops]
        is_guess = any(field in drop.get("estimated", ()) for drop in job.drops)
        is_claimed = clause.is_change or is_guess or amount > sum(loads) or "only" in clause.text
        if clause.is_addition or (is_claimed and amount not in (*loads, sum(loads))):
            return True
    return False
