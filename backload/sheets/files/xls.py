"""Workbooks of Excel 97 to 2003."""

import io
from typing import Any

import xlrd

from backload.sheets.errors import BadSheet
from backload.sheets.files.colours import Mark, mark_of
from backload.sheets.files.grid import Book, Sheet, Value, as_shown, changes_meaning, unreadable

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def open_xls(content: bytes) -> Book:
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = {key: found.format_str for key, found in book.format_map.items()}
        styles = [formats.get(style.format_key, "") for style in book.xf_list]
        shown = {index: form for index, form in enumerate(styles) if changes_meaning(form)}
        struck = {
            index for index, style in enumerate(book.xf_list) if book.font_list[style.font_index].struck_out
        }
        marks = {index: mark for index, style in enumerate(book.xf_list) if (mark := _mark(book, style))}
        sheets = [_sheet(source, shown, struck, marks) for source in book.sheets()]
        return Book("xls", sheets, from_1904=bool(book.datemode))
    except BadSheet:
        raise
    except Exception as error:  # a damaged file can raise almost anything
        if _ENCRYPTED in content or "encrypted" in str(error):
            raise BadSheet("The workbook has a password. Save a copy without one.") from None
        raise unreadable("The file is damaged, cut short, or not an Excel workbook") from None


def _mark(book: Any, style: Any) -> Mark | None:
    text = book.colour_map.get(book.font_list[style.font_index].colour_index)
    fill = style.background.fill_pattern == 1 and book.colour_map.get(style.background.pattern_colour_index)
    return mark_of(bytes(text or ()), bytes(fill or ()))


def _sheet(source: Any, shown: dict[int, str], struck: set[int], marks: dict[int, Mark]) -> Sheet:
    sheet = Sheet(source.name, hidden=bool(source.visibility))
    for index in range(source.nrows):
        sheet.add(index + 1, (_value(cell, source.book.datemode, shown) for cell in source.row(index)))
        for column, cell in enumerate(source.row(index) if struck or marks else ()):
            if cell.xf_index in struck:
                sheet.struck.add((index + 1, column))
            if cell.xf_index in marks:
                sheet.marks[index + 1, column] = marks[cell.xf_index]
    sheet.comments = {(row + 1, column): note.text for (row, column), note in source.cell_note_map.items()}
    sheet.hidden_rows = {index + 1 for index, row in source.rowinfo_map.items() if row.hidden}
    sheet.hidden_columns = {index for index, column in source.colinfo_map.items() if column.hidden}
    sheet.merged = [(top + 1, end, left, right - 1) for top, end, left, right in source.merged_cells]
    return sheet


def _value(cell: Any, date_mode: int, shown: dict[int, str]) -> Value:
    value: Value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code.get(value, "#VALUE!")
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_000_000:
        moment = xlrd.xldate_as_datetime(value, date_mode if cell.value > 1 else 0)
        value = moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in shown:
        value = as_shown(cell.value, shown[cell.xf_index])
    return value
