"""What is said outside a table's columns: its title, its worksheet's name, the lines between its jobs."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from backload.sheets.cells import BadCell
from backload.sheets.cells.dates import WEEKDAY, DateStyle, leading_date
from backload.sheets.cells.statuses import Standing, standing_of
from backload.sheets.cells.words import stop_type
from backload.sheets.files.grid import Value, line_of
from backload.sheets.vocabulary import COLLECTION, DELIVERY

_OF_THE_FILE = re.compile(
    r"print|generat|export|creat|issued|updated|run (?:on|at)|as (?:at|of)|sent|report date"
)
_OF_A_WEEK = re.compile(r"w/?c\b|w/b\b|week")
_OF_A_STOP = re.compile(r"([a-z]+) (?:date|day|on)[: ]*$")
_START = re.compile(r"(?<![\w/.:-])\w")
_NO_DATE = re.compile(
    r"[0-9]{1,2}(?:st|nd|rd|th)|[0-9]{1,2}/[0-9]|[0-9]{6}|today|tomorrow|[sn]/?d|same.*|next.*"
)
"""In running text, these are as likely to be something else."""
_DAY_ON_A_TAB = re.compile(
    rf"(?P<weekday>{WEEKDAY} |w[.-]?c |(?=[0-9]{{2}}[.-][0-9]{{2}}))"
    r"(?P<day>[0-9]{1,2})[.-](?P<month>[0-9]{1,2})"
)


class Title(NamedTuple):
    days: frozenset[date] = frozenset()
    week: date | None = None
    weekday: str | None = None
    side: str | None = None
    """If it says "Collections" or "Deliveries"."""
    standing: Standing | None = None
    collected: date | None = None
    """If it has a line like "Collection date: 02/03/2027", as an order form does."""
    delivered: date | None = None

    def then(self, line: "Title") -> "Title":
        """What holds below a further line. One that names a day leaves "Deliveries" in force."""
        dated = line if line.days or line.weekday else self
        return Title(dated.days, line.week or self.week, dated.weekday, line.side or self.side, line.standing)


def read_title(lines: Iterable[list[Value]], style: DateStyle) -> Title:
    days, week, weekday, side, standing = set(), None, None, None, None
    stops: dict[str, date] = {}
    for cells in lines:
        text = line_of(cells).lower()[:300]
        sides = {
            stop_type(word)
            for word in re.findall(
                "collections|deliveries|pickups|drops|returns|inbound|outbound|backloads", text
            )
        }
        side = sides.pop() if len(sides) == 1 else side
        standing = standing_of(re.sub(r"\b(?:jobs|orders|loads)\b|(?<=quote)s", "", text)) or standing
        at = 0
        for start in _START.finditer(text):
            if start.start() < at:
                continue
            try:
                day, rest, _ = leading_date(text[start.start() :], style)
            except BadCell:
                continue
            written = text[start.start() : len(text) - len(rest)]
            if day is None or _NO_DATE.fullmatch(written):
                continue
            label, at = text[at : start.start()][-25:], len(text) - len(rest)
            if _OF_A_WEEK.search(label):
                week = day
            elif not re.search("[0-9]", written):
                weekday = (
                    written if written.endswith("day") or written == text else weekday
                )  # not "Sun Foods"
            elif not _OF_THE_FILE.search(label):
                days.add(day)
                if labelled := _OF_A_STOP.search(label):
                    stops[stop_type(labelled[1]) or ""] = day
    return Title(frozenset(days), week, weekday, side, standing, stops.get(COLLECTION), stops.get(DELIVERY))


def read_tab(name: str, style: DateStyle) -> Title:
    """A worksheet's name cannot hold a slash, so 2 March is written there as "Tue 2.3" or "02-03"."""
    if found := _DAY_ON_A_TAB.fullmatch(name.lower()):
        name = f"{found['weekday']}{found['day']:0>2}/{found['month']:0>2}"
    return read_title([[name]], style)


def day_of(titles: Iterable[Title], style: DateStyle) -> date | None:
    """The one day that these give. The nearest to the jobs comes first."""
    titles = list(titles)
    days = {day for title in titles for day in title.days}
    if weekday := next((title.weekday for title in titles if title.weekday), None):
        named = leading_date(weekday, style).day
        if not days:
            return named
        days = {day for day in days if named and day.weekday() == named.weekday()}
    return days.pop() if len(days) == 1 else None
