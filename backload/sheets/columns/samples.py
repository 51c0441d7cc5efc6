"""What a column's cells look like."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import cached_property

from backload.sheets.cells import BadCell
from backload.sheets.cells.amounts import pallets_and_weight
from backload.sheets.cells.dates import DateStyle, is_month_first
from backload.sheets.cells.places import POSTCODE, towns_named
from backload.sheets.cells.time_words import Said, read_time_words
from backload.sheets.cells.words import is_ditto, is_nothing, yes_or_no
from backload.sheets.files.grid import Value, is_excel_error, text_of

_MOST = 60
_NUMBER = re.compile(r"-?[0-9][0-9,. ]{0,14}")
_CLOCKLIKE = re.compile(
    r"[0-9]:[0-9]{2}|(?<![a-z])[ap]\.?m\b|^[0-2][0-9][0-5][05] ?- ?[0-9]{4}$|^0[5-9][03]0$|^pre"
)
_DAY_AND_MONTH = re.compile(r"[0-3]?[0-9]/[01]?[0-9]\b")
_MONEY = re.compile(r"[£€$] ?[0-9][0-9,.]*")
_LOAD = re.compile(
    r"[0-9.]+ ?x? ?(?:(?:euro|uk|std|chep) )?(?:plts?|pallets?|pals?)|ftl|full (?:load|artic|trailer)"
    r"|(?:half|1/2|½) load"
)
_WEIGHT = re.compile(r"[0-9][0-9,.]* ?(?:kgs?|t|tonnes?)")


class Samples:
    """Some of the different values in a column. Blanks, "n/a" and the like are left out."""

    def __init__(self, values: Iterable[Value], style: DateStyle) -> None:
        self.style = style
        self.all = list(values)
        """A value for each row, blank or not."""
        different = [value for value in dict.fromkeys(self.all) if value != ""]
        telling = (v for v in different if not (is_nothing(v) or is_ditto(v) or is_excel_error(v)))
        self.values = [value for value, _ in zip(telling, range(_MOST), strict=False)]
        self.texts = [text_of(value).lower() for value in self.values]
        self.numbers = [number for value in self.values if (number := number_in(value)) is not None]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """`test` is given each in lower case."""
        return self._most(sum(bool(test(text)) for text in self.texts))

    def _most(self, count: int) -> bool:
        return count > 0 and count >= 0.6 * len(self.values)

    def said(self, value: Value) -> Said | None:
        try:
            return read_time_words(value, self.style)
        except BadCell:
            return None

    def day(self, value: Value) -> date | None:
        said = self.said(value) if value != "" else None
        return said.first.day if said else None

    @cached_property
    def are_days(self) -> bool:
        """A bare number is a date only if it falls within a year or so."""
        days = ((value, self.day(value)) for value in self.values)
        return self._most(
            sum(
                is_month_first(text_of(value))
                or (day is not None and (number_in(value) is None or abs(day - self.style.today).days < 400))
                for value, day in days
            )
        )

    @property
    def begin_with_days(self) -> bool:
        """Whatever follows, as in "3/3 ring first"."""
        return self.mostly(_DAY_AND_MONTH.match)

    @property
    def are_clocks(self) -> bool:
        return not self.are_days and self._most(
            sum(
                isinstance(value, time | timedelta) or bool(_CLOCKLIKE.search(text) and self.said(value))
                for value, text in zip(self.values, self.texts, strict=True)
            )
        )

    @property
    def could_be_times(self) -> bool:
        return self._most(sum(self.said(value) is not None for value in self.values))

    @property
    def clocks(self) -> list[timedelta]:
        found = (self.said(value) for value in self.values)
        return [said.first.clock for said in found if said and said.first.clock is not None]

    @property
    def are_numbers(self) -> bool:
        return self._most(len(self.numbers))

    @property
    def are_flags(self) -> bool:
        return self.mostly(lambda text: yes_or_no(text) is not None)

    @property
    def are_money(self) -> bool:
        return self.mostly(_MONEY.fullmatch)

    @property
    def are_pallets(self) -> bool:
        return self.mostly(lambda text: _LOAD.fullmatch(text) or pallets_and_weight(text))

    @property
    def name_pallets(self) -> bool:
        """Whether any at all is a number of pallets."""
        return any(map(_LOAD.fullmatch, self.texts))

    @property
    def are_weights(self) -> bool:
        return self.mostly(_WEIGHT.fullmatch)

    @property
    def are_postcodes(self) -> bool:
        return self.mostly(POSTCODE.fullmatch)

    @property
    def are_places(self) -> bool:
        return self.mostly(lambda text: POSTCODE.search(text) or towns_named(text))

    @property
    def are_codes(self) -> bool:
        """Like job numbers: in nearly every row, mostly different, and each with a digit."""
        given = [value for value in self.all if value != ""]
        is_full = len(given) >= 0.5 * len(self.all) and len(set(given)) >= 0.4 * len(given)
        return is_full and self.look_like_codes

    @property
    def look_like_codes(self) -> bool:
        return self.mostly(re.compile(r"(?=.*[0-9])[\w/-]+").fullmatch) and not self.are_days


def is_data(value: Value) -> bool:
    """Whether a cell is of a sort that no heading is: a number, a date, a time or a postcode."""
    if isinstance(value, str):
        return bool(re.fullmatch(r"[£0-9][0-9 .,:/T+Z-]+|[0-9]", value) or POSTCODE.search(value)) and (
            value not in ("1/2", "1/4")
        )
    return isinstance(value, float | date | datetime | time | timedelta)


def number_in(value: Value) -> float | None:
    if isinstance(value, float):
        return value
    if not (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return None
    try:
        return float(re.sub(r"[, ](?=[0-9]{3}(?![0-9]))", "", value).replace(",", "."))
    except ValueError:
        return None
