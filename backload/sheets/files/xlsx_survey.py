"""What calamine does not say about an xlsx. See `survey`."""

from collections.abc import Iterator
from functools import lru_cache
from string import digits
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from xlrd.formatting import excel_default_palette_b8

from backload.sheets.files.colours import Mark, mark_of, tinted
from backload.sheets.files.grid import UNCALCULATED, changes_meaning
from backload.sheets.files.survey import Survey, Surveys, elements, part_of, targets_of

_TRUE = ("1", "true")


class _Shared(NamedTuple):
    """What a workbook's worksheets have in common."""

    lengths: list[int]
    struck_texts: set[int]
    formats: dict[str, str]
    struck_styles: set[str]
    marks: dict[str, Mark]
    recalculates: bool
    """It asks to be calculated when it is opened, so a formula's 0 may be only a stand-in."""


def survey_xlsx(package: ZipFile) -> Surveys:
    def flag(element: str, name: str) -> bool:
        return any(found.get(name) in _TRUE for found in elements(package, "xl/workbook.xml", element))

    targets = targets_of(package, "xl/_rels/workbook.xml.rels")
    texts = [
        (sum(map(len, text.itertext())), len(text) > 1 and _is_struck(text))
        for text in elements(package, "xl/sharedStrings.xml", "si")
    ]
    shared = _Shared(
        [length for length, _ in texts],
        {index for index, (_, is_struck) in enumerate(texts) if is_struck},
        _formats(package),
        _struck_styles(package),
        _marks(package),
        flag("calcPr", "fullCalcOnLoad"),
    )
    surveys = Surveys(from_1904=flag("workbookPr", "date1904"))
    for sheet in elements(package, "xl/workbook.xml", "sheet"):
        path = targets[next(value for name, value in sheet.attrib.items() if name.endswith("}id"))]
        surveys.add(sheet.attrib["name"], _survey(package, package.getinfo(path).filename, shared))
    return surveys


def _survey(package: ZipFile, path: str, shared: _Shared) -> Survey:
    survey = Survey()
    number = last_row = last_column = 0
    for row in elements(package, path, "row", "col"):
        if row.tag.endswith("col"):
            if row.get("hidden") in _TRUE:
                survey.hide_columns(int(row.attrib["min"]) - 1, int(row.attrib["max"]) - 1)
            continue
        number, column = int(row.get("r", number + 1)), -1
        space = row.tag.removesuffix("row")
        if row.get("hidden") in _TRUE:
            survey.hidden_rows.add(number)
        for cell in row:
            place = cell.get("r", "")
            letters = place.rstrip(digits)
            column = _column(letters) if place else column + 1
            if not len(cell):
                continue
            last_column = max(last_column, column)
            last_row = max(last_row, int(place[len(letters) :] or number))
            kind, value, style = cell.get("t", "n"), cell.findtext(space + "v"), cell.get("s", "0")
            if style in shared.struck_styles or (
                kind == "inlineStr" and len(cell[0]) > 1 and _is_struck(cell)
            ):
                survey.struck.add((number, column))
            if style in shared.marks:
                survey.marks[number, column] = shared.marks[style]
            if kind == "s" and value:
                survey.characters += shared.lengths[int(value)]
                if int(value) in shared.struck_texts:
                    survey.struck.add((number, column))
            elif kind == "e":
                survey.faults[number, column] = value or "#VALUE!"
            elif kind != "n":
                continue
            elif (not value or (value == "0" and shared.recalculates)) and cell.find(space + "f") is not None:
                survey.faults[number, column] = UNCALCULATED
            elif value and style in shared.formats:
                survey.formats[number, column] = shared.formats[style]
        survey.reach(last_row, last_column)
    for comment in elements(package, part_of(package, path, "comments"), "comment"):
        letters = (place := comment.attrib["ref"].partition(":")[0]).rstrip(digits)
        survey.comments[int(place[len(letters) :]), _column(letters)] = "".join(comment.itertext()).strip()
    for box in elements(package, part_of(package, path, "drawing"), "txBody"):
        survey.text_boxes.append("\n".join("".join(line.itertext()) for line in box).strip())
    survey.characters += sum(map(len, (*survey.comments.values(), *survey.text_boxes)))
    return survey


def _is_struck(element: Element) -> bool:
    return any(each.tag.endswith("}strike") and each.get("val", "1") in _TRUE for each in element.iter())


def _styles(package: ZipFile) -> Iterator[tuple[str, Element]]:
    for styles in elements(package, "xl/styles.xml", "cellXfs"):
        yield from ((str(index), style) for index, style in enumerate(styles))


def _struck_styles(package: ZipFile) -> set[str]:
    fonts = {
        str(index)
        for listed in elements(package, "xl/styles.xml", "fonts")
        for index, font in enumerate(listed)
        if _is_struck(font)
    }
    return {index for index, style in _styles(package) if style.get("fontId") in fonts}


def _marks(package: ZipFile) -> dict[str, Mark]:
    """By the index of each style that is red or grey."""
    theme = [
        each[0].get("lastClr", each[0].get("val", ""))
        for scheme in elements(package, "xl/theme/theme1.xml", "clrScheme")
        for each in scheme
        if len(each)
    ]
    theme[:4] = [*theme[1::-1], *theme[3:1:-1]]  # styles count the light one of each pair first
    texts, fills = (
        {
            str(index): _colour(each.find(path), theme)
            for listed in elements(package, "xl/styles.xml", name)
            for index, each in enumerate(listed)
        }
        for name, path in (
            ("fonts", "{*}color"),
            ("fills", "{*}patternFill[@patternType='solid']/{*}fgColor"),
        )
    )
    return {
        index: mark
        for index, style in _styles(package)
        if (mark := mark_of(texts.get(style.get("fontId", "")), fills.get(style.get("fillId", ""))))
    }


def _colour(element: Element | None, theme: list[str]) -> bytes | None:
    if element is None:
        return None
    try:
        if "indexed" in element.attrib:
            return bytes(excel_default_palette_b8[max(0, int(element.attrib["indexed"]) - 8)])
        code = element.get("rgb") or theme[int(element.attrib["theme"])]
        return tinted(bytes.fromhex(code[-6:]), float(element.get("tint", 0)))
    except (LookupError, ValueError):  # automatic, or damaged: the cells can still be read
        return None


def _formats(package: ZipFile) -> dict[str, str]:
    """The number formats that matter, by the index of each style that has one."""
    declared = elements(package, "xl/styles.xml", "numFmt")
    codes = {found.get("numFmtId"): found.get("formatCode", "") for found in declared}
    return {
        index: code
        for index, style in _styles(package)
        if changes_meaning(code := codes.get(style.get("numFmtId"), ""))
    }


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
