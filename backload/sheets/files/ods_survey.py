"""What calamine does not say about an ods. See `survey`."""

import re
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from backload.sheets.files.colours import Mark, mark_of
from backload.sheets.files.grid import is_excel_error
from backload.sheets.files.survey import Survey, Surveys, elements

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_FORMAT = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def survey_ods(package: ZipFile) -> Surveys:
    struck = {
        style.get(f"{_STYLE}name", "")
        for style in elements(package, "content.xml", "style")
        if any(each.get(f"{_STYLE}text-line-through-style", "none") != "none" for each in style)
    }
    marks = {
        style.get(f"{_STYLE}name", ""): mark
        for style in elements(package, "content.xml", "style")
        if (mark := mark_of(_colour(style, "color"), _colour(style, "background-color")))
    }
    surveys = Surveys()
    for table in elements(package, "content.xml", "table"):
        surveys.add(table.attrib[f"{_TABLE}name"], _survey(table, struck, marks))
    return surveys


def _colour(style: Element, name: str) -> bytes | None:
    codes = (each.get(f"{_FORMAT}{name}", "") for each in style)
    return next((bytes.fromhex(code[1:]) for code in codes if re.fullmatch("#[0-9a-fA-F]{6}", code)), None)


def _survey(table: Element, struck: set[str], marks: dict[str, Mark]) -> Survey:
    survey, number, last_column = Survey(), 1, 0
    for row in table.iter(f"{_TABLE}table-row"):
        rows, column = range(number, number + _count(row, "rows-repeated")), 0
        for cell in row:
            columns = range(column, column := column + _count(cell, "columns-repeated"))
            if not (len(cell) or any(name.endswith("value") for name in cell.attrib)):
                continue
            last_column = max(last_column, columns[-1])
            survey.reach(rows[-1], last_column)
            text = "".join(cell.itertext())
            spaces = sum(int(each.get(f"{_TEXT}c", 1)) for each in cell.iter(f"{_TEXT}s"))
            length = len(text) + spaces + sum(map(len, cell.attrib.values()))
            survey.characters += length * len(rows) * len(columns)
            styles = (
                cell.get(f"{_TABLE}style-name"),
                *(each.get(f"{_TEXT}style-name") for each in cell.iter()),
            )
            if not struck.isdisjoint(styles):
                survey.struck.update(product(rows, columns))
            if mark := marks.get(styles[0] or ""):
                survey.marks |= dict.fromkeys(product(rows, columns), mark)
            if lines := cell.findall(f"{{*}}annotation/{_TEXT}p"):
                survey.comments[number, columns[0]] = "\n".join("".join(line.itertext()) for line in lines)
            if is_excel_error(text):
                survey.faults |= dict.fromkeys(product(rows, columns), text)
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                survey.hidden_rows.update(rows)
            if (down := _count(cell, "rows-spanned")) > 1:
                survey.merged.append((number, number + down - 1, columns[0], columns[0]))
        number = rows.stop
    column = 0
    for style in table.iter(f"{_TABLE}table-column"):
        first, column = column, column + _count(style, "columns-repeated")
        if style.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hide_columns(first, column - 1)
    boxes = table.iterfind(f".//{{*}}text-box/{_TEXT}p"), table.iterfind(f".//{{*}}custom-shape/{_TEXT}p")
    survey.text_boxes = ["".join(line.itertext()) for box in boxes for line in box]
    return survey


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))
