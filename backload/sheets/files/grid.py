"""A file's cells, the same for every format."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, time, timedelta

from backload.sheets.errors import BadSheet
from backload.sheets.files.colours import Mark
from backload.sheets.limits import HEADER_WITHIN_ROWS, MAX_COLUMNS, MAX_ROWS, too_large, too_many_rows
from backload.sheets.schemas import FileFormat

Value = str | float | bool | date | time | timedelta
"""A blank cell is the empty string."""
Area = tuple[int, int, int, int]
"""First and last row, from 1, then first and last column, from 0."""

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula that was saved without its result."""

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x1a]")
_PADDED = re.compile(r'(?:"([^"]*)"|\\(.))?(0+)')
_EXCEL_ERROR = re.compile(r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?|#{3,}|UNCALCULATED)")
_LONGEST_QUOTE = 60
_WITH_UNIT = re.compile(r'(?:general|[#,0.]*[#0]\.?(,*))[\\ ]*"? *(t|te|tonnes?|kgs?|lbs?)"?', re.IGNORECASE)


@dataclass
class Sheet:
    name: str | None = None
    hidden: bool = False
    rows: dict[int, list[Value]] = field(default_factory=dict)
    """By the number that a spreadsheet shows, in order. Blank rows are left out."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    unfinished_row: int | None = None
    """The last row of a text file, if no line break ends it."""
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each cell that is struck through."""
    marks: dict[tuple[int, int], Mark] = field(default_factory=dict)
    """The cells that are red or grey."""
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    text_boxes: list[str] = field(default_factory=list)
    too_long: bool = False
    """Only its first rows were kept. That matters only if it holds orders."""

    def __post_init__(self) -> None:
        self.name = self.name and self.name.replace("\x00", "")

    def add(self, number: int, values: Iterable[Value]) -> None:
        cells = [_tidy(value) if value and isinstance(value, str) else value for value in values]
        if cells.count("") == len(cells):
            return
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise too_large(f"Row {number} has over {MAX_COLUMNS:,} columns")
        if len(self.rows) < MAX_ROWS + HEADER_WITHIN_ROWS:
            self.rows[number] = cells[:MAX_COLUMNS]
        elif self.name is None:
            raise too_many_rows()
        else:
            self.too_long = True


@dataclass(frozen=True)
class Book:
    format: FileFormat
    sheets: list[Sheet]
    encoding: str | None = None
    delimiter: str | None = None
    from_1904: bool = False


def unreadable(cause: str) -> BadSheet:
    return BadSheet(f"{cause}. Save the orders as xlsx or CSV, and send that.")


def letter_of(column: int) -> str:
    letters = ""
    while column >= 0:
        column, last = divmod(column, 26)
        letters, column = chr(ord("A") + last) + letters, column - 1
    return letters


def text_of(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value)


def line_of(cells: Iterable[Value]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "")


def shortened(text: str, longest: int = _LONGEST_QUOTE) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def is_excel_error(value: Value) -> bool:
    return isinstance(value, str) and value.startswith("#") and _EXCEL_ERROR.fullmatch(value) is not None


def changes_meaning(number_format: str) -> bool:
    """Whether a number in this format shows more than its value, as `00123`, `£310` and `7.2 t` do."""
    if "£" in number_format:
        return True
    return number_format != "0" and any(form.fullmatch(number_format) for form in (_PADDED, _WITH_UNIT))


def as_shown(number: float, number_format: str) -> Value:
    if unit := _WITH_UNIT.fullmatch(number_format):
        scaled = number / 1000 ** len(unit[1] or "")  # each comma after the digits divides by 1,000
        return f"{scaled:.6f} {unit[2]}"  # six places cannot be taken for thousands
    if "£" in number_format:
        return f"£{number:.2f}"
    if (padded := _PADDED.fullmatch(number_format)) and number.is_integer() and 0 <= number < 1e15:
        return (padded[1] or padded[2] or "") + f"{number:.0f}".zfill(len(padded[3]))
    return number


def _tidy(text: str) -> str:
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = text.replace("\xa0", " ").replace("\u202f", " ")
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from making text a number
        text = text[2:-1].strip()
    return text.replace("\r\n", "\n").replace("\r", "\n")
