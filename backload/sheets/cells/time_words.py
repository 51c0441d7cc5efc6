"""A date or time in a clerk's words: AM, pre 10, anytime, w/c and the like."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from backload.sheets.cells import BadCell
from backload.sheets.cells.dates import LOOK_BACK, WEEKDAY, WEEKDAYS, DateStyle, leading_date
from backload.sheets.cells.times import DAY, When, plain_time, read_when
from backload.sheets.cells.words import is_nothing
from backload.sheets.files.grid import Value, text_of

Part = Literal["am", "pm", "day", "asap", "unknown"]

_PARTS: dict[Part, re.Pattern[str]] = {
    "am": re.compile(r"a\.?m\.?|morning|first thing|early|(?:before|by|pre)[ -]lunch(?: ?time)?"),
    "pm": re.compile(r"p\.?m\.?|afternoon|after lunch"),
    "day": re.compile(
        r"any(?: ?time)?|all ?day|open|flex(?:ible)?|a\.?m\.? ?[/-] ?p\.?m\.?|day ?time|no booking"
        r"|(?:working|office|normal|business) h(?:ou)?rs|(?:by )?(?:cob|cop|eod|close of (?:business|play))"
    ),
    "asap": re.compile(r"a\.?s\.?a\.?p\.?|urgent"),
}
_FIRM = re.compile(
    r"\(?\b(?:sharp|prompt|booked(?: in)?(?: for)?|booking|b/i|fixed|timed|appt|exactly)\b\)?:?"
)
_IDLE = re.compile(r"\b(?:approx|about|around|between|only|o'?clock)\b\.?|^(?:at |@ ?)|(?<=[0-9m]) ?-?ish\b")
_BY = re.compile(
    r"(?:pre|by|before|b4|until|till|up to|no later than|nlt|latest|<)[ -]?(.+)|(.+?) (?:at the )?latest"
)
_AFTER = re.compile(r"(?:after|from|post|not before|earliest|>)[ -]?(.+)|(.+?) ?(?:onwards?|on|\+)")
_WEEK = re.compile(r"(?:w/?c|w/?b|week (?:commencing|beginning|of))[ .:]*(.+)")
_DAYS = re.compile(r"(\d{1,2})(?:st|nd|rd|th)? ?(?:-|to) ?(\d{1,2}(?:/\d|(?:st|nd|rd|th)? [a-z]{3}).*)")
_WEEKLY = re.compile(rf"{WEEKDAY} ?(?:-|to) ?{WEEKDAY}")
_BETWEEN_WINDOWS = re.compile(r" ?(?:,|;|&| and | or | / ) ?")


class Said(NamedTuple):
    first: When
    last: When | None = None
    """The end, if it is a span. "By 10" is one with no first clock, and "after 2" one with no last."""
    part: Part | None = None
    """Of the day, in place of a clock."""
    firm: bool = False
    breaks: tuple[tuple[timedelta, timedelta], ...] = ()
    """When the site is shut, between several windows."""
    weekdays: tuple[int, ...] = ()
    """On which the times hold, if the cell says. Monday is 0."""


@lru_cache(maxsize=8192, typed=True)  # a sheet has the same few dates and windows over and over
def read_time_words(value: Value, style: DateStyle) -> Said:
    if not isinstance(value, str) or len(value) > 100:
        return Said(*read_when(value, style))
    if re.fullmatch(r"[0-9:.apm]+ ?(?:&|and) ?[0-9:.apm]+", value.lower()):
        raise BadCell("could be a window or two visits; write it like 10:00-14:00")
    text, firm = _FIRM.subn(" ", plain_time(value))
    text = " ".join(_IDLE.sub(" ", text).split())
    weekdays: tuple[int, ...] = ()
    if (weekly := _WEEKLY.search(text)) and weekly[0] != text:
        first, last = (WEEKDAYS.index(weekly[end]) for end in (1, 2))
        weekdays = tuple(day % 7 for day in range(first, last + 1 + 7 * (last < first)))
        text = text.replace(weekly[0], "").strip(" ,:()")
    return _said(text, style)._replace(firm=firm > 0, weekdays=weekdays)


def read_week(value: Value, style: DateStyle) -> str:
    """An ISO week's number, as "w/c" and its Monday. It is the first such from two months ago."""
    if found := re.fullmatch(r"(?:w|wk|week)? ?([0-9]{1,2})", text_of(value).lower()):
        for year in range(style.today.year - 1, style.today.year + 2):
            with suppress(ValueError):
                if (monday := date.fromisocalendar(year, int(found[1]), 1)) >= style.today - LOOK_BACK:
                    return f"w/c {monday}"
    raise BadCell("is not the number of a week; write it like 10")


def _said(text: str, style: DateStyle) -> Said:
    if week := _WEEK.fullmatch(text):
        monday = _day(week[1], style)
        friday = monday + timedelta((4 - monday.weekday()) % 7)
        return Said(When(monday, rule="A week (w/c) is from that day to the Friday."), When(friday))
    if (days := _DAYS.fullmatch(text)) and int(days[1]) < (last := _day(days[2], style)).day and int(days[1]):
        return Said(When(last.replace(day=int(days[1]))), When(last))
    day, rest, rule = leading_date(text, style)
    dated, rest = When(day, rule=rule), rest.strip(" ,") if day else rest
    if day and "?" in rest:
        raise BadCell("has a question mark; send the job again when its date is settled")
    if part := _part(rest.removeprefix("- ")):
        return Said(dated, part=part)
    if rest in ("midnight", "12am", "12 am"):
        raise BadCell("could be the start of the day or its end; write 00:01 or 24:00")
    if by := _BY.fullmatch(rest):
        end = _moment(by[1] or by[2], style)
        if end.day and end.clock is None and not day and style.collected and style.collected < end.day:
            dated = When(style.collected, rule="By a day is from the day of collection until then.")
        return Said(dated, end._replace(clock=DAY) if end.clock == timedelta(0) and not end.day else end)
    if after := _AFTER.fullmatch(rest):
        first_end, last_end = read_when(after[1] or after[2], style)
        return Said(
            first_end._replace(day=first_end.day or day, rule=first_end.rule or rule), last_end or When()
        )
    pieces = _BETWEEN_WINDOWS.split(rest)
    if len(pieces) > 1 and all("-" in piece for piece in pieces):
        return _windows(dated, pieces, style)
    return Said(*read_when(re.sub("^midnight", "00:00", text).replace("midnight", "24:00"), style))


def _part(text: str) -> Part | None:
    if is_nothing(text):
        return "unknown"
    return next((part for part, words in _PARTS.items() if words.fullmatch(text)), None)


def _day(text: str, style: DateStyle) -> date:
    day, rest, _ = leading_date(text, replace(style, collected=None))
    if day is None or rest:
        raise BadCell("is not a date; write it like 02/03/2027")
    return day


def _moment(text: str, style: DateStyle) -> When:
    first, last = read_when(text.replace("midnight", "24:00"), style)
    if last:
        raise BadCell("is not one time; write it like 08:00-12:00 or by 12:00")
    return first


def _windows(dated: When, pieces: list[str], style: DateStyle) -> Said:
    """Such as "08:00-12:00, 13:00-17:00"."""
    clocks = [end.clock for piece in pieces for end in read_when(piece, style) if end and not end.day]
    known = [clock for clock in clocks if clock is not None]
    if len(known) != 2 * len(pieces) or known != sorted(known):
        raise BadCell("is not a list of windows in order; write it like 08:00-12:00, 13:00-17:00")
    breaks = tuple(zip(known[1:-1:2], known[2::2], strict=True))
    return Said(dated._replace(clock=known[0]), When(clock=known[-1]), breaks=breaks)
