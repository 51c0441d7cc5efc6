"""What calamine does not say about an xlsb. See `survey`. The records are those of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from typing import NamedTuple
from zipfile import ZipFile

from backload.sheets.files.colours import Mark, mark_of
from backload.sheets.files.grid import changes_meaning
from backload.sheets.files.survey import Survey, Surveys, part_of, targets_of

_ROW, _SHARED_TEXT, _TEXT, _FONT, _FORMAT, _STYLE = 0, 7, 19, 43, 44, 47
_FILL, _COLUMNS, _COMMENT, _COMMENT_TEXT = 45, 60, 635, 637
_PROPERTIES, _SHEET, _MERGED, _CELL_STYLES = 153, 156, 176, 617
_CELLS, _ERRORS, _NUMBERS = range(2, 12), (3, 11), (2, 5, 9)


class _Style(NamedTuple):
    is_struck: bool = False
    number_format: str = ""
    mark: Mark | None = None


def survey_xlsb(package: ZipFile) -> Surveys:
    targets, surveys = targets_of(package, "xl/_rels/workbook.bin.rels"), Surveys()
    lengths = [len(body) // 2 for kind, body in _records(package, "xl/sharedStrings.bin") if kind == _TEXT]
    styles = _styles(package)
    for kind, body in _records(package, "xl/workbook.bin"):
        if kind == _PROPERTIES:
            surveys.from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, after = _text(body, 8)
            surveys.add(_text(body, after)[0], _survey(package, targets[link], lengths, styles))
    return surveys


def _survey(package: ZipFile, path: str, lengths: list[int], styles: list[_Style]) -> Survey:
    survey, number, last_row, last_column = Survey(), 0, 0, 0
    for kind, body in _records(package, path):
        if kind == _ROW:
            number = _number(body, 0) + 1
            if body[11] & 0x10:
                survey.hidden_rows.add(number)
        elif kind == _COLUMNS and body[16] & 1:
            survey.hide_columns(_number(body, 0), _number(body, 4))
        elif kind == _MERGED:
            top, end, left, right = (_number(body, at) for at in (0, 4, 8, 12))
            survey.merged.append((top + 1, end + 1, left, right))
        elif kind in _CELLS:
            column, style = _number(body, 0), _number(body, 4, 3)
            last_row, last_column = max(last_row, number), max(last_column, column)
            survey.reach(last_row, last_column)
            is_struck, number_format, mark = styles[style] if style < len(styles) else _Style()
            if mark:
                survey.marks[number, column] = mark
            if is_struck:
                survey.struck.add((number, column))
            if kind == _SHARED_TEXT:
                survey.characters += lengths[_number(body, 8)]
            elif kind in _ERRORS:
                survey.faults[number, column] = "#VALUE!"
            elif kind in _NUMBERS and changes_meaning(number_format):
                survey.formats[number, column] = number_format
    for kind, body in _records(package, part_of(package, path, "comments")):
        if kind == _COMMENT:
            place = _number(body, 4) + 1, _number(body, 12)
        elif kind == _COMMENT_TEXT:
            survey.comments[place] = _text(body, 1)[0]
            survey.characters += len(body)
    return survey


def _styles(package: ZipFile) -> list[_Style]:
    fonts, fills, formats, styles, are_cells = [], dict[int, bytes | None](), {}, [], False
    for kind, body in _records(package, "xl/styles.bin"):
        if kind == _FONT:
            fonts.append((bool(body[2] & 0x08), body[16:19]))
        elif kind == _FILL:
            fills[len(fills)] = body[8:11] if _number(body, 0) == 1 else None
        elif kind == _FORMAT:
            formats[_number(body, 0, 2)] = _text(body, 2)[0]
        elif kind == _CELL_STYLES:
            are_cells = True
        elif kind == _STYLE and are_cells:
            is_struck, colour = fonts[_number(body, 4, 2)]
            mark = mark_of(colour, fills.get(_number(body, 6, 2)))
            styles.append(_Style(is_struck, formats.get(_number(body, 2, 2), ""), mark))
    return styles


def _records(package: ZipFile, path: str) -> Iterator[tuple[int, bytes]]:
    content, at = package.read(path) if path in package.namelist() else b"", 0
    while at < len(content):
        kind, at = _packed(content, at)
        size, at = _packed(content, at)
        yield kind, content[at : (at := at + size)]


def _packed(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, seven bits to each, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        number, at = number | (content[at] & 0x7F) << shift, at + 1
        if content[at - 1] < 0x80:
            break
    return number, at


def _number(body: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(body[at : at + size], "little")


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * _number(body, at)
    return body[at + 4 : end].decode("utf-16-le"), end
