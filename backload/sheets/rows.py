"""Sorts the rows of a table into drops, and the titles, totals and notes around them."""

import re
from dataclasses import dataclass, field
from datetime import date, time
from statistics import mode
from typing import NamedTuple

from backload.sheets.cells.dates import DateStyle, as_iso
from backload.sheets.cells.places import POSTCODE
from backload.sheets.cells.remarks import Clause
from backload.sheets.cells.words import is_ditto, yes_or_no
from backload.sheets.columns.column import OWN, Column
from backload.sheets.columns.layout import LOAD, Layout
from backload.sheets.columns.samples import is_data
from backload.sheets.files.colours import Mark
from backload.sheets.files.grid import Book, Sheet, Value, is_excel_error, line_of, shortened, text_of
from backload.sheets.findings import Cell, Findings
from backload.sheets.limits import MAX_CELLS, too_large
from backload.sheets.schemas import SkippedRows, SkipReason
from backload.sheets.tables import Table
from backload.sheets.titles import Title, read_title
from backload.sheets.vocabulary import COLLECTION, DELIVERY

_TOTAL = re.compile(
    r"\b(?:sub|grand)?totals?\b|^sum\b|^[0-9]+ (?:jobs|orders|loads|rows|records)$", re.IGNORECASE
)
_SUBTOTAL = re.compile(r"(?:order|job|load|sub|grand)[ -]?totals?:?", re.IGNORECASE)
_PLACE_OR_TIME = re.compile(
    rf"date|(?:{COLLECTION}|{DELIVERY})_(?:postcode|lat|lon|(?:end_)?date|time|from|to)(?:@.*)?"
)
_PLACE_IN_WORDS = re.compile(rf"(?:{COLLECTION}|{DELIVERY})_(?:name|town|address).*")
_RULE = re.compile(r"[-=_*+ ]*")
_TO_SIGN = re.compile(r"(?:[a-zA-Z ']+[:_.][ _.]*)?")
"""Blank, or a label with room for a signature."""
_NUMBER = re.compile(r"[0-9][0-9.,' ]*(?:[a-z]+)?", re.IGNORECASE)
_CODE = re.compile(r"(?:\S{1,4} )?\S*[0-9]\S*(?: [0-9][a-z]{2})?", re.IGNORECASE)
"""Shaped like a reference, a postcode or a time, and unlike a remark."""
_SPARE = {"", "0", "0.0", "0.00", "£0.00", "-", "False", "FALSE", "00:00", "00/01/1900", "01/01/1900"}


class Remark(NamedTuple):
    """Words about a job that are not in its cells."""

    where: str
    text: str
    topic: str
    """Names the question about it."""
    clauses: tuple[Clause, ...]


@dataclass
class Row:
    number: int
    cells: dict[str, Cell]
    values: list[Value]
    faults: list[tuple[Column | None, str]] = field(default_factory=list)
    """In the shape of the row, which make its cells untrustworthy."""
    section: Title = field(default_factory=Title)
    """What the last line above it that heads some jobs says."""
    date_above: Value = ""
    """The last date that was written for a job above it, in case its own is blank."""
    mark: Mark | None = None
    """The colour that sets it apart from the other rows."""
    remarks: list[Remark] = field(default_factory=list)

    def cell(self, column: Column) -> Cell:
        return Cell(self.number, column, self.values[column.index] if column.index < len(self.values) else "")

    @property
    def reference(self) -> Cell:
        """The cell that stands for the job in messages: its reference, or else the first that is filled."""
        if "reference" in self.cells:
            return self.cells["reference"]
        index = next(index for index, value in enumerate(self.values) if value != "")
        return next(
            (cell for cell in self.cells.values() if cell.column.index == index), self.cell(Column(index, ""))
        )


def sort_rows(
    book: Book, table: Table, layout: Layout, style: DateStyle, findings: Findings
) -> tuple[list[Row], list[SkippedRows]]:
    sheet, rows, section = table.sheet, list[Row](), Title()
    skipped: list[SkippedRows] = []

    def skip(first: int, last: int, reason: SkipReason, values: list[Value]) -> None:
        text = shortened(line_of(values))
        skipped.append(SkippedRows(first=first, last=last, reason=reason, text=text, sheet=sheet.name))

    merged, titles = _merged_down(table), [sheet.rows[number] for number in table.title]
    numbers = [*table.title, table.row, *filter(None, [table.units_row]), *table.rows]
    previous = 0 if numbers[0] == next(iter(sheet.rows)) else numbers[0]
    for number in numbers:
        values = sheet.rows[number]
        if number > previous + 1:
            skip(previous + 1, number - 1, "blank", [])
        previous = number
        if number <= (table.units_row or table.row):
            if number != table.row:
                skip(number, number, "title" if number < table.row else "headings", values)
            continue
        row = _row(number, values, layout, merged, rows[-1] if rows else None)
        heads = read_title([values], style) if len(values) - values.count("") <= 2 else Title()
        if any(heads) and not _CODE.fullmatch(_own_reference(row, heads)):
            section = section.then(heads)
            skip(number, number, "title", values)
        elif all(map(_is_spare, values)):
            skip(number, number, "blank", [])
        elif reason := (
            "headings" if values in titles else _reason_to_skip(row, values, sheet.rows[table.row], rows)
        ):
            skip(number, number, reason, values)
        else:
            if book.delimiter:
                _check_length(row, values, table, layout, book.delimiter)
            if any(map(is_ditto, values)):
                findings.notice("default", number, "A ditto mark stands for the cell above it.")
            row.section = section
            rows.append(row)
    _note_marks(rows, sheet)
    return rows, skipped


def _note_marks(rows: list[Row], sheet: Sheet) -> None:
    """A colour that every row has, or every other row of several, is only the table's style."""
    for row in rows if sheet.marks else ():
        marks = [sheet.marks.get((row.number, at)) for at, value in enumerate(row.values) if value != ""]
        row.mark = sheet.marks.get((row.number, row.reference.column.index)) or mode(marks)
    odd, even = ({row.mark for row in rows[start::2]} for start in (0, 1))
    if len(odd) == len(even) == 1 and (odd == even or (len(rows) > 3 and "red" not in odd | even)):
        for row in rows:
            row.mark = None


def _own_reference(row: Row, heads: Title) -> str:
    """The row's reference, unless that cell is only where a date was written."""
    cell = row.cells.get("reference")
    is_date = cell and (isinstance(cell.value, date) or re.search("[0-9][/.-].+[/.-][0-9]| ", cell.text))
    return "" if cell is None or (is_date and (heads.days or heads.week)) else cell.text


def _is_spare(value: Value) -> bool:
    """What a formula shows when it has been filled down past the last job."""
    if isinstance(value, str):
        return value in _SPARE or is_excel_error(value)
    return value in (0, time()) or (isinstance(value, date) and value.year < 1905)


def _merged_down(table: Table) -> dict[tuple[int, int], Value]:
    """What each lower part of a merged cell shows."""
    shown: dict[tuple[int, int], Value] = {}
    sheet, last, spanned = table.sheet, max(table.rows, default=0), 0
    for top, end, left, _ in sheet.merged:
        if top > table.row and left < len(cells := sheet.rows.get(top, [])) and cells[left] != "":
            below = range(top + 1, min(end, last) + 1)
            if (spanned := spanned + len(below)) > MAX_CELLS:
                raise too_large(f"The merged cells span over {MAX_CELLS:,} cells")
            shown |= {(number, left): cells[left] for number in below if number in sheet.rows}
    return shown


def _row(
    number: int, values: list[Value], layout: Layout, merged: dict[tuple[int, int], Value], above: Row | None
) -> Row:
    row = Row(number, {}, values)
    for name, column in layout.fields.items():
        value = values[column.index] if column.index < len(values) else ""
        if value == "" and column.revises is not None:
            value = row.cell(layout.columns[column.revises]).value
        if merged and (number, column.index) in merged:
            value = merged[number, column.index]
            if name in LOAD:
                row.faults.append((column, "The cell is merged across drops; give each drop its own share."))
        elif above and is_ditto(value) and not (value == "same" and name == "delivery_date"):
            value = above.cells[name].value
        if column.date_order and isinstance(value, str):
            value = as_iso(value, column.date_order)
        row.cells[name] = Cell(number, column, value)
    if "minutes_past" in layout.given:
        _join_minutes(row.cells)
    if "level_flag" in layout.given:
        row.cells["level"] = _flagged_level(row.cells)
    if above and (dated := above.cells.get("collection_date") or above.cells.get("date")):
        row.date_above = above.date_above if dated.blank else dated.value
    return row


def _join_minutes(cells: dict[str, Cell]) -> None:
    """Under "Hr" and "Min", 14 and 30 are 14:30. Whatever else they hold is then refused as a time."""
    minutes = {
        cell.column.index - 1: cell.text for cell in cells.values() if cell.column.field == "minutes_past"
    }
    for name, cell in cells.items():
        if minutes.get(cell.column.index) and (not cell.blank or name.endswith("service")):
            cells[name] = cell._replace(value=f"{cell.text:0>2}:{minutes[cell.column.index]:0>2}")


def _flagged_level(cells: dict[str, Cell]) -> Cell:
    """Under "Next day" and "Pre 12", a yes stands for the heading."""
    flags = [cell for name, cell in cells.items() if name.startswith("level_flag")]
    words = [cells["level"].text] if "level" in cells else []
    words += [cell.column.heading for cell in flags if yes_or_no(cell.text)]
    is_used = any(not cell.blank for cell in cells.values())
    return cells.get("level", flags[0])._replace(value=" ".join(words).strip() or "not marked" * is_used)


def _reason_to_skip(
    row: Row, values: list[Value], headings: list[Value], above: list[Row]
) -> SkipReason | None:
    own = {
        name: text_of(values[c.column.index])
        for name, c in row.cells.items()
        if c.column.index < len(values) and c.column.field != OWN
    }
    filled = {name: text for name, text in own.items() if not _RULE.fullmatch(text)}
    if sum(value != "" and value == heading for value, heading in zip(values, headings, strict=False)) > 2:
        return "headings"
    if any(isinstance(each, str) and _SUBTOTAL.fullmatch(each) for each in values):
        return "total"
    if len(values) - values.count("") > 3 and any(
        POSTCODE.search(each) for each in values if isinstance(each, str)
    ):
        return None
    if all(isinstance(each, str) and _TO_SIGN.fullmatch(each) for each in values):
        return "note"
    of_stops = [text for name, text in filled.items() if _PLACE_OR_TIME.fullmatch(name)]
    # A job for a customer named Total has a postcode or a time, and a row of totals has neither.
    if any(not _TOTAL.search(text) and not re.fullmatch("[0-9]{1,2}", text) for text in of_stops):
        alone = len(filled) == 1 and not _CODE.fullmatch(of_stops[0])
        return "note" if alone else None
    if len(values) - values.count("") == 1 and re.fullmatch(r"\D+|.* .* .*", next(iter(filled.values()), "")):
        is_known = above and filled.get("reference") == above[-1].reference.text
        return None if is_known else "total" if any(map(_TOTAL.search, filled.values())) else "note"
    in_words = [text for name, text in filled.items() if _PLACE_IN_WORDS.fullmatch(name)]
    if in_words and len(filled) > 2 and not any(_TOTAL.search(text_of(value)) for value in values):
        return None
    reference = filled.get("reference", "")
    is_count = reference.isdecimal() and int(reference[:9]) <= len(above)
    if _CODE.fullmatch(reference) and not _TOTAL.search(reference) and not is_count:
        labels = [text for name, text in filled.items() if "name" not in name and "notes" not in name]
    else:
        labels = [text_of(value) for value in values]
    if any(_TOTAL.search(label) for label in labels):
        return "total"
    if loads := {name: filled[name] for name in LOAD if name in filled}:
        return "total" if loads.keys() == filled.keys() and _adds_up(loads, above) else None
    known = above and reference and reference == above[-1].reference.text
    is_unread = (
        sum(map(is_data, values)) > 1 and len(values) - values.count("") > 3
    )  # its columns are in question
    return None if of_stops or known or is_unread or _CODE.fullmatch(reference) else "note"


def _adds_up(loads: dict[str, str], above: list[Row]) -> bool:
    """Whether figures with no label are the sums of all the rows above, or of the last few."""

    def figure(text: str) -> float:
        plain = re.sub(r"[.,' ](?=[0-9]{3}(?![0-9]))|[a-zA-Z ]+$", "", text).replace(",", ".")
        return float(plain) if _NUMBER.fullmatch(text) and re.fullmatch(r"[0-9]+(\.[0-9]*)?", plain) else 0

    name = "pallets" if "pallets" in loads else next(iter(loads))
    left = figure(loads[name])
    for row in reversed(above):
        left -= figure(text_of(row.cells[name].value))
        if left < 0.01:
            return left > -0.01
    return False


def _check_length(row: Row, values: list[Value], table: Table, layout: Layout, delimiter: str) -> None:
    """In a text file, a cell too many or too few moves the others into the wrong columns."""
    sheet, width = table.sheet, len(layout.columns)
    named = next(column.index + 1 for column in reversed(layout.columns) if column.heading)
    weight = row.cells["weight"].column.index if "weight" in row.cells else width
    split = delimiter == "," and re.fullmatch("[0-9]{1,3},[0-9]{3}", ",".join(map(str, values[weight:][:2])))
    if any(values[width:]) or (split and len(values) > named):
        cause = f"a {delimiter!r} inside a number or a note needs quotation marks round the cell"
        row.faults.append((None, f"The row has {len(values)} cells under {named} headings; {cause}."))
    elif row.number == sheet.unfinished_row and len(values) < min(
        named, len(sheet.rows.get(row.number - 1, []))
    ):
        row.faults.append((None, "The file ends part of the way through this row; check that it is whole."))
