"""Dates, day first, and the words that clerks use for them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from backload.sheets.cells import BadCell
from backload.solver.model.fields import FIRST_YEAR, LAST_YEAR

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, 9)}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY = r"(mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|day|sday|nesday|rsday|urday)?\b\.?"
_WEEKDAY = re.compile(rf"{WEEKDAY},? *")
_MONTH = f"(?P<month>{'|'.join(sorted(_MONTHS, key=len, reverse=True))})"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d{2})(?![\d:])"
_NUMERIC = re.compile(rf"(?P<day>\d{{1,2}})(?P<mark>[/.-])(?P<month>\d{{1,2}})(?P=mark){_YEAR}", re.ASCII)
_SHORT = re.compile(r"(?P<day>\d{1,2})/(?P<month>\d{1,2})(?![\d/:])", re.ASCII)
_FORMS = [
    _NUMERIC,
    *(
        re.compile(form, re.ASCII)
        for form in (
            r"(?P<year>\d{4})[/.-](?P<month>\d{1,2})[/.-](?P<day>\d{1,2})(?!\d)",
            r"(?P<year>20\d\d)(?P<month>0\d|1[0-2])(?P<day>\d\d)(?!\d)",
            r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>20\d\d)(?!\d)",
            r"1(?P<year>[23]\d)(?P<month>0\d|1[0-2])(?P<day>[0-3]\d)(?!\d)",  # IBM's, whose 1 is the century
            r"(?P<day>[0-3]\d)(?P<month>[01]\d)(?P<year>[23]\d)(?!\d)",
            rf"{_DAY}(?: of)?[ /.-]*{_MONTH}[ ,/.'-]*(?![01]\d\d\d|\d\d(?:\.\d| ?[ap]m|-\d)){_YEAR}",
            rf"{_MONTH}\.? {_DAY},? (?P<year>20\d\d)(?!\d)",
            rf"{_DAY}(?: of)?[ /.-]*{_MONTH}\b",
            rf"{_MONTH}\.? {_DAY}(?![\d:])",
            r"(?P<day>\d{1,2})(?:st|nd|rd|th)\b",
        )
    ),
    _SHORT,
]
_RELATIVE = re.compile(
    r"(?:(?P<today>today)|(?P<tomorrow>tomorrow|tmrw)|(?P<same>same ?day|s/?d)|next(?: working)? ?day|n/?d)\b"
)
LOOK_BACK = timedelta(days=60)
"""A date with no year is the first such from this long ago."""
_A_WEEK = timedelta(days=7)


@dataclass(frozen=True)
class DateStyle:
    today: date
    month_first_at: str | None = None
    """A cell of the file that can only be an American date, which puts the others in doubt."""
    month_first: bool = False
    """The sender has said that all the dates are American."""
    week: date | None = None
    """The day from which a weekday is counted, if not today."""
    collected: date | None = None
    """Given while a delivery is read."""
    from_1904: bool = False
    """The workbook counts its days from 1904."""


class Dated(NamedTuple):
    day: date | None
    rest: str
    rule: str | None = None
    """How what was missing has been filled in."""


def _numeric(text: str) -> re.Match[str] | None:
    text = _WEEKDAY.sub("", text.lower(), count=1)
    return _NUMERIC.match(text) or _SHORT.match(text)


def is_month_first(text: str) -> bool:
    found = _numeric(text)
    return found is not None and 0 < int(found["day"]) <= 12 < int(found["month"]) <= 31


def is_day_first(text: str) -> bool:
    found = _numeric(text)
    return found is not None and int(found["day"]) > 12


def reads_both_ways(text: str) -> bool:
    found = _numeric(text)
    return found is not None and 12 >= int(found["day"]) != int(found["month"]) <= 12


def order_named(heading: str) -> str | None:
    """ "mdy" or "ymd", if a heading says that its dates are written in one of those orders."""
    found = re.search(r"\b(?:(mm?\W?dd?)\W?yy|yy\W?mm\W?dd)", heading, re.IGNORECASE)
    return found and ("mdy" if found[1] else "ymd")


def as_iso(text: str, order: str) -> str:
    """With each date that is written in this order rewritten so that it can be read only one way."""

    def rewritten(found: re.Match[str]) -> str:
        parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
        return f"{int(parts['y']) % 2000 + 2000}-{parts['m']:0>2}-{parts['d']:0>2}"

    return re.sub(
        r"(?<![0-9])([0-9]{1,2})([/.-])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?![0-9:])", rewritten, text
    )


def working_days_after(day: date, count: int) -> date:
    """Monday to Friday. A negative count goes back."""
    for _ in range(abs(count)):
        day += timedelta(1 if count > 0 else -1)
        while day.weekday() > 4:
            day += timedelta(1 if count > 0 else -1)
    return day


def leading_date(text: str, style: DateStyle) -> Dated:
    """The date with which this lower-case text begins, if any, and the rest of it."""
    if relative := _RELATIVE.match(text):
        return _relative(relative, style)
    weekday = _WEEKDAY.match(text)
    start = weekday.end() if weekday else 0
    found = next((found for form in _FORMS if (found := form.match(text, start))), None)
    if found is None:
        if weekday is None:
            return Dated(None, text)
        base = style.collected or style.week or style.today
        day = base + timedelta((WEEKDAYS.index(weekday[1]) - base.weekday()) % 7)
        rule = "A weekday alone is the first such from the collection, the sheet's week, or else today."
        return Dated(day, text[len(weekday[0].rstrip()) :], rule)
    day, completion = _date(found, style)
    if weekday and weekday[1] != WEEKDAYS[day.weekday()]:
        raise BadCell(f"names the wrong day, as {day:%d/%m/%Y} is a {day:%A}")
    return Dated(day, text[found.end() :], completion)


def _relative(found: re.Match[str], style: DateStyle) -> Dated:
    rest = found.string[found.end() :]
    if found["today"] or found["tomorrow"]:
        day = style.today + timedelta(bool(found["tomorrow"]))
        return Dated(
            day, rest, f"Today and tomorrow count from the day of the import, {style.today:%d/%m/%Y}."
        )
    if style.collected is None:
        raise BadCell("counts from a collection date, and there is none; write the date")
    day = working_days_after(style.collected, 0 if found["same"] else 1)
    return Dated(day, rest, "Same day is the day of collection, and next day the working day after it.")


def _date(found: re.Match[str], style: DateStyle) -> tuple[date, str | None]:
    parts, number = found.groupdict(), int(found["day"])
    if "month" not in parts:
        since = style.collected or (style.week or style.today) - _A_WEEK
        days = (since + timedelta(count) for count in range(63))
        if day := next((day for day in days if day.day == number), None):
            return day, "A day with no month is the first such from the collection, or else from a week ago."
        raise BadCell("is not a day in the calendar")
    month = _MONTHS.get(found["month"]) or int(found["month"])
    if found.re in (_NUMERIC, _SHORT):
        number, month = _day_and_month(number, month, style)
    if "year" not in parts:
        for year in range(style.today.year - 1, style.today.year + 2):
            with suppress(ValueError):
                if (day := date(year, month, number)) >= style.today - LOOK_BACK:
                    return day, "A date with no year is the first such from two months ago."
        raise BadCell("is not a day in the calendar")
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    if len(found["year"]) == 2 and abs(year - style.today.year) > 5:
        raise BadCell(f"would be in {year}; write the day first and the year in full")
    if len(found[0]) == 6 and found[0].isdecimal() and abs(2000 + number - style.today.year) <= 1:
        raise BadCell("could have the day or the year first; write it like 02/03/2027")
    try:
        return in_range(date(year, month, number)), None
    except ValueError:
        raise BadCell("is not a day in the calendar") from None


def _day_and_month(first: int, second: int, style: DateStyle) -> tuple[int, int]:
    if style.month_first:
        return second, first
    if 0 < first <= 12 < second <= 31:
        raise BadCell("has the month first; write the day first, or write it like 2027-03-15")
    if style.month_first_at and first <= 12 and first != second:
        raise BadCell(
            f"could have the day or the month first, as {style.month_first_at} has the month first; "
            "write every date day first, or like 2027-03-15"
        )
    return first, second


def in_range(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise BadCell(f"is not in the years {FIRST_YEAR} to {LAST_YEAR}")
    return day
