"""Which of a sender's premises each job leaves from, on a sheet that gives no place of collection."""

import re
from collections.abc import Sequence

from backload.sheets.cells.remarks import DAY_NAMED
from backload.sheets.columns.column import OWN, Column
from backload.sheets.files.grid import Sheet, line_of
from backload.sheets.findings import filled
from backload.sheets.rows import Row
from backload.sheets.schemas import SkippedRows
from backload.sheets.vocabulary import DELIVERY

ORIGIN = re.compile(
    r"(?:ex |(?:all )?(?:collect|load)\w* (?:from|at|point|address)\b:?|(?:depot|warehouse|from):)"
    r" *(.{1,200}?)(?: \w+:|$)",
    re.IGNORECASE,
)
"""A line such as "Ex York", up to any further label."""


def origins_of(rows: list[Row], skipped: Sequence[SkippedRows], sheet: Sheet) -> dict[int, str]:
    """For each row, any word on where it leaves from: in a column such as "Warehouse", or a line above it."""
    lines = {
        each.first: DAY_NAMED.sub("", found[1].lower()).strip()
        for each in skipped
        if each.reason in ("title", "note") and (found := ORIGIN.match(line_of(sheet.rows[each.first])))
    }
    columns = [
        cell.column for row in rows[:1] for cell in row.cells.values() if _is_origin(cell.column, rows)
    ]
    origins, above, by_number = {}, "", {row.number: row for row in rows}
    for number in sorted([*lines, *by_number]):
        above = lines.get(number, above)
        cells = filled(by_number[number].cells, OWN) if number in by_number else []
        if origin := next((cell.text for cell in cells if cell.column in columns), above):
            origins[number] = origin
    return origins


def _is_origin(column: Column, rows: list[Row]) -> bool:
    """A retailer's depots are where the goods go, and then each goes with one place."""
    if column.hint != "origin" or not column.varies or column.heading.lower() not in ("depot", "dc"):
        return column.hint == "origin"
    places = (f"{DELIVERY}_postcode", f"{DELIVERY}_address")
    pairs = {
        (row.cell(column).value, *(c.value for n, c in row.cells.items() if n.startswith(places)))
        for row in rows
    }
    return len(pairs) > len({pair[0] for pair in pairs})
