"""A pass over a workbook before calamine reads it.

Calamine lays out a worksheet as a full rectangle, so one stray cell at XFD1048576 would take all memory.
It also gives `#N/A` as a blank, and says nothing of hidden rows, comments or the look of a cell.
"""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from backload.sheets.errors import SheetTooLarge
from backload.sheets.files.colours import Mark
from backload.sheets.files.grid import Area, letter_of
from backload.sheets.limits import MAX_CELLS, MAX_COLUMNS, MAX_INFLATED_BYTES, too_large


@dataclass
class Survey:
    """Of one worksheet. A cell is named by its row, from 1, and its column, from 0."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    struck: set[tuple[int, int]] = field(default_factory=set)
    marks: dict[tuple[int, int], Mark] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    text_boxes: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    cells: int = 0
    characters: int = 0

    def hide_columns(self, first: int, last: int) -> None:
        self.hidden_columns.update(range(max(first, 0), min(last + 1, MAX_COLUMNS)))

    def reach(self, last_row: int, last_column: int) -> None:
        self.cells = last_row * (last_column + 1)
        if self.cells > MAX_CELLS:
            raise SheetTooLarge(
                f"A worksheet reaches {letter_of(last_column)}{last_row}, which spans over {MAX_CELLS:,} "
                "cells. Clear stray cells, or copy the orders to a new workbook.",
            )


@dataclass
class Surveys:
    from_1904: bool = False
    sheets: dict[str, Survey] = field(default_factory=dict)
    cells: int = 0
    characters: int = 0

    def add(self, name: str, survey: Survey) -> None:
        self.sheets[name] = survey
        self.cells, self.characters = self.cells + survey.cells, self.characters + survey.characters
        if self.cells > MAX_CELLS:
            raise too_large(f"The workbook spans over {MAX_CELLS:,} cells")
        if self.characters > MAX_INFLATED_BYTES:
            raise too_large(f"The workbook's text inflates to over {MAX_INFLATED_BYTES // 1_000_000} MB")


def elements(package: ZipFile, path: str, *names: str) -> Iterator[Element]:
    path = next((found for found in package.namelist() if found.lower() == path.lower()), "")
    if path:
        with package.open(path) as part:
            for _, element in iterparse(part):
                if element.tag.endswith(names) and element.tag.rpartition("}")[2] in names:
                    yield element
                    element.clear()


def targets_of(package: ZipFile, path: str) -> dict[str, str]:
    """The path of each part that an Excel workbook refers to, by its id."""
    links = {link.attrib["Id"]: link.attrib["Target"] for link in elements(package, path, "Relationship")}
    return {
        name: target[1:] if target.startswith("/") else "xl/" + target.removeprefix("xl/")
        for name, target in links.items()
    }


def part_of(package: ZipFile, worksheet: str, kind: str) -> str:
    """The path of an Excel worksheet's comments or drawing. Blank if it has none."""
    folder, name = posixpath.split(worksheet)
    paths = (
        posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        for link in elements(package, f"{folder}/_rels/{name}.rels", "Relationship")
        if link.get("Type", "").endswith(f"/{kind}")
    )
    return next(paths, "")
