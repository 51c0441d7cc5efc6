"""Workbooks that are zip files: xlsx, xlsb and ods."""

import io
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from backload.sheets.errors import BadSheet
from backload.sheets.files.grid import Book, Sheet, Value, as_shown, unreadable
from backload.sheets.files.ods_survey import survey_ods
from backload.sheets.files.survey import Survey, Surveys
from backload.sheets.files.xlsb_survey import survey_xlsb
from backload.sheets.files.xlsx_survey import survey_xlsx
from backload.sheets.limits import HEADER_WITHIN_ROWS, MAX_INFLATED_BYTES, MAX_ROWS, too_large, too_many_rows
from backload.sheets.schemas import FileFormat


def open_zipped(content: bytes) -> Book:
    try:
        inflated = _inflated(content)
        kind, surveys = _survey(ZipFile(inflated))
        inflated.seek(0)
        sheets = []
        with CalamineWorkbook.from_filelike(inflated) as book:
            for entry in book.sheets_metadata:
                if entry.typ == SheetTypeEnum.WorkSheet:
                    sheet = Sheet(entry.name, hidden=entry.visible != SheetVisibleEnum.Visible)
                    sheets.append(_fill(sheet, book, surveys.sheets[entry.name]))
        return Book(kind, sheets, from_1904=surveys.from_1904)
    except (BadSheet, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file can raise almost anything, and Rust's panics are not Exceptions
        raise unreadable("The file is damaged, cut short, or not a workbook") from None


def _survey(package: ZipFile) -> tuple[FileFormat, Surveys]:
    names = package.namelist()
    if "content.xml" in names:
        return "ods", survey_ods(package)
    if "xl/workbook.bin" in names:
        return "xlsb", survey_xlsb(package)
    return "xlsx", survey_xlsx(package)


def _inflated(content: bytes) -> io.BytesIO:
    """A copy whose parts are no larger than they say. Python holds them to that, and calamine does not."""
    copy = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as source, ZipFile(copy, "w") as target:
        if sum(part.file_size for part in source.infolist()) > MAX_INFLATED_BYTES:
            raise too_large(f"The workbook inflates to over {MAX_INFLATED_BYTES // 1_000_000} MB")
        parts = {part.filename.replace("\\", "/"): part for part in source.infolist()}  # some exporters' slip
        kinds: tuple[str, ...] = (".xml", ".rels", "mimetype")
        if "content.xml" in parts:  # one format's parts only, so that calamine reads what was surveyed
            parts = {name: part for name, part in parts.items() if not name.lower().startswith("xl/")}
        elif "xl/workbook.bin" in parts:
            kinds = (".bin", ".rels")
        is_alone = sum(name.startswith("xl/worksheets/sheet") for name in parts) == 1
        for name, part in parts.items():
            if name.endswith(kinds):
                with source.open(part) as packed:
                    inflated = packed.read(part.file_size)
                if is_alone:
                    _refuse_too_many_rows(inflated)
                target.writestr(name, inflated)
    return copy


def _refuse_too_many_rows(xml: bytes) -> None:
    """A rough count, many times quicker than parsing. The exact one follows."""
    most = MAX_ROWS + HEADER_WITHIN_ROWS
    if xml.count(b"</row>") > most:
        rows = xml.split(b"</row>", 1_048_576)
        if sum(b"</v>" in row or b"</is>" in row for row in rows) > most:
            raise too_many_rows()


def _fill(sheet: Sheet, book: CalamineWorkbook, survey: Survey) -> Sheet:
    source = book.get_sheet_by_name(sheet.name or "")
    rows: dict[int, list[Value]] = {
        number: [float(cell) if type(cell) is int else cell for cell in cells]
        for number, cells in enumerate(source.to_python(skip_empty_area=False), 1)
        if cells.count("") < len(cells)
    }
    for (number, column), fault in survey.faults.items():
        cells = rows.setdefault(number, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = fault
    for (number, column), number_format in survey.formats.items():
        if isinstance(value := rows[number][column], float):
            rows[number][column] = as_shown(value, number_format)
    for number in sorted(rows):
        sheet.add(number, rows[number])
    sheet.hidden_rows, sheet.hidden_columns, sheet.struck = (
        survey.hidden_rows,
        survey.hidden_columns,
        survey.struck,
    )
    sheet.marks, sheet.comments, sheet.text_boxes = survey.marks, survey.comments, survey.text_boxes
    merged = source.merged_cell_ranges or []
    sheet.merged = [(top + 1, end + 1, left, right) for (top, left), (end, right) in merged] or survey.merged
    return sheet
