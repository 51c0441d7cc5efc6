"""A cell that holds a date, a time of day, both, or a span from one to another."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from backload.sheets.cells import BadCell
from backload.sheets.cells.dates import DateStyle, in_range, leading_date
from backload.sheets.files.grid import Value

DAY = timedelta(days=1)
NOON = DAY / 2
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(36_526, 73_051)
_MIDNIGHT_ENDINGS = (date(1900, 1, 1), date(1904, 1, 2))
"""What Excel makes of 24:00."""
_DAYS_TO_1904 = 1462
_SERIAL = re.compile(r"(?:[0-9]{5}(?:[.,][0-9]+)?|0[.,][0-9]{3,})")
_CLOCK = re.compile(
    r"(?:(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:\.\d+)?)?)?|(?P<packed>\d{3,4}))"
    r"(?!\d) ?(?:(?P<half>[ap])\.?m\.?|hrs?\b|h\b)?",
    re.ASCII,
)
_ZONE = re.compile(r" ?(?:(z|utc|gmt|bst)\b|([+-])([01]\d):?([0-5]\d)$)", re.ASCII)
_BEFORE_TIME = re.compile(r"t(?=\d)|,? (?:at |@ |- )?(?=\d)")
_UNTIL = re.compile(r" ?(?:-|/|to|until|till?|and|&) ?")
_NO_DAY = re.compile(r"^(?:30/12/1899|1899-12-3[01]|00?/0?1/1900|0?1/0?1/1900|1900-01-01)[ t](?=\d)")
"""What a database puts before a time that has no date."""
_CLOCK_FIRST = re.compile(r"(\d{1,2}:\d\d(?: ?[ap]m)?|\d{1,2} ?[ap]m),? (?:on )?(.+)", re.ASCII)
_WORDS = {
    "12 ?noon": "12:00",
    "noon": "12:00",
    "midday": "12:00",
    "\u2013": "-",
    "\u2014": "-",
    "\u2212": "-",
}
_NOT_A_TIME = "is not a date or time; write it like 02/03/2027, 08:00, 8am or 08:00-12:00"


class When(NamedTuple):
    day: date | None = None
    clock: timedelta | None = None
    """Since midnight, on the wall."""
    offset: timedelta | None = None
    maybe_midnight: bool = False
    """Excel stores a bare date and that date at 00:00 alike."""
    maybe_afternoon: bool = False
    """It was written like 2:30, with no leading zero, am or pm."""
    rule: str | None = None
    """How the date was completed."""


def read_when(value: Value, style: DateStyle) -> tuple[When, When | None]:
    """The moment, and the end if the cell is a span."""
    if isinstance(value, float) and style.from_1904 and value + _DAYS_TO_1904 >= _EXCEL_DAYS.start:
        value += _DAYS_TO_1904 if value < _EXCEL_DAYS.stop else 0
    if isinstance(value, str) and _SERIAL.fullmatch(value):
        value = float(value.replace(",", "."))
    if isinstance(value, float) and value.is_integer() and int(value) not in _EXCEL_DAYS:
        value = f"{value:.0f}"  # 0800, once Excel has made it a number
    if isinstance(value, str):
        return _from_text(value, style)
    return _from_excel(value), None


def _from_excel(value: Value) -> When:
    if isinstance(value, datetime) and value.year < 1905 and value.date() not in _MIDNIGHT_ENDINGS:
        return _from_excel(value.time())  # a time, as some databases export one
    if isinstance(value, datetime):
        return When(in_range(value.date()), _from_excel(value.time()).clock)
    if isinstance(value, date):
        return When(clock=DAY) if value in _MIDNIGHT_ENDINGS else When(in_range(value), maybe_midnight=True)
    if isinstance(value, time):
        seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        return When(clock=timedelta(seconds=round(seconds)))
    if isinstance(value, timedelta) and timedelta(0) <= value <= DAY:
        return When(clock=timedelta(seconds=round(value.total_seconds())))
    if isinstance(value, float) and (0 < value < 1 or _EXCEL_DAYS.start <= value < _EXCEL_DAYS.stop):
        days, fraction = divmod(value, 1)
        day = _EXCEL_EPOCH + timedelta(days) if days else None
        clock = timedelta(minutes=round(fraction * 24 * 60))  # a serial is often cut to a few places
        return When(day, clock) if fraction else When(day, maybe_midnight=True)
    if isinstance(value, float) and 1 < value < 24:
        raise BadCell("could be hours and minutes, or a fraction of an hour; write it like 08:30")
    raise BadCell(_NOT_A_TIME)


def plain_time(text: str) -> str:
    """In lower case, with one kind of dash and space, and with noon as a figure."""
    text = re.sub(r"(?<=\d);(?=\d\d)", ":", " ".join(text.lower().split()))
    for word, plain in _WORDS.items():
        text = re.sub(rf"(?<![a-z]){word}" if word[0].isalnum() else word, plain, text)
    return _NO_DAY.sub("", text)


def _from_text(text: str, style: DateStyle) -> tuple[When, When | None]:
    text = plain_time(text)
    if turned := _CLOCK_FIRST.fullmatch(text):  # "07:00 2 Mar"
        day, rest, _ = leading_date(turned[2], style)
        text = f"{turned[2]} {turned[1]}" if day and not rest else text
    first, first_clock, rest = _one_end(text, style)
    if not rest:
        return _with_clock(first, first_clock), None
    if not (until := _UNTIL.match(rest)):
        raise BadCell(_NOT_A_TIME)
    last, clock, rest = _one_end(rest[until.end() :], style)
    if rest or (until[0].strip() in ("/", "and", "&") and not (clock and first_clock)):
        raise BadCell(_NOT_A_TIME)
    last = _with_clock(last, clock)
    if last.day:
        return _with_clock(first, first_clock), last
    first = _with_clock(
        first._replace(offset=last.offset if first.offset is None else first.offset), first_clock
    )
    if clock and clock["half"] and first_clock and _is_bare(first_clock) and first.clock and last.clock:
        later = first.clock + NOON  # the "pm" of 2-4pm is both ends', and that of 8-8pm is not
        first = first._replace(clock=later if later < last.clock else first.clock, maybe_afternoon=False)
    return first, last


def _one_end(text: str, style: DateStyle) -> tuple[When, re.Match[str] | None, str]:
    day, rest, rule = leading_date(text, style)
    when = When(day, rule=rule)
    gap = _BEFORE_TIME.match(rest) if day else None
    if day and (not gap or leading_date(rest[gap.end() :], style).day):
        return when, None, rest
    rest = rest[gap.end() :] if gap else rest
    if not (clock := _CLOCK.match(rest)):
        raise BadCell(_NOT_A_TIME)
    rest = rest[clock.end() :]
    zone = _ZONE.match(rest)
    # 08:00-12:00 is a span. Only a full ISO 8601 time can end in an offset west of Greenwich.
    if not zone or (zone[2] == "-" and not (gap and gap[0] == "t" and clock["second"])):
        return when, clock, rest
    offset = timedelta(hours=int(zone[3] or zone[1] == "bst"), minutes=int(zone[4] or 0))
    return when._replace(offset=-offset if zone[2] == "-" else offset), clock, rest[zone.end() :]


def _is_bare(found: re.Match[str]) -> bool:
    hours = found["hour"] or found["packed"][:-2]
    return not found["half"] and not hours.startswith("0") and int(hours) < 12


def _with_clock(when: When, found: re.Match[str] | None) -> When:
    if found is None:
        return when
    hours = found["hour"] or found["packed"][:-2]
    minutes, seconds = int(found["minute"] or (found["packed"] or "0")[-2:]), int(found["second"] or 0)
    clock = timedelta(hours=int(hours), minutes=minutes, seconds=seconds)
    if minutes > 59 or seconds > 59 or clock > DAY or (found["half"] and not 1 <= int(hours) <= 12):
        raise BadCell("is not a time of day; write it like 08:00 or 8am")
    if found["half"]:
        return when._replace(clock=clock % NOON + (NOON if found["half"] == "p" else timedelta(0)))
    is_typed = _is_bare(found) and not found["packed"] and not found["second"] and when.offset is None
    return when._replace(clock=clock, maybe_afternoon=is_typed)
