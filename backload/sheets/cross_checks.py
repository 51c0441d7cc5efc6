"""Checks a sheet's figures against each other, as a slip in one often shows in another."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import accumulate
from typing import Any

from backload.sheets.cells.places import POSTCODE, is_far_from
from backload.sheets.columns.column import OWN, PALLETS
from backload.sheets.columns.samples import number_in
from backload.sheets.files.grid import Sheet, text_of
from backload.sheets.findings import Cell, Findings, filled, plain
from backload.sheets.remarks import Job
from backload.sheets.rows import Row
from backload.sheets.schemas import SkippedRows
from backload.sheets.vocabulary import COLLECTION, DELIVERY, words_of
from backload.solver.model import Location

_SUMMED = ("pallets", "spaces", "weight")
_LONGEST_WAIT_DAYS, _ABOUT_A_YEAR = 27, range(350, 380)
"""Between collection and delivery. A slip in the month or the year makes it more."""
_LONGEST_ROUND_DAYS = 4
_ALL_PALLETS = (("pallets",), ("total", "pallets"), ("number", "pallets"))
_HEAVIEST_PALLET_KG = 3000
_LONGEST_SPACE_METRES = 1.5
_METRES_IN = {"mm": 0.001, "cm": 0.01, "m": 1, "metres": 1, "ft": 0.3048}


def wrong_totals(
    rows: list[Row], skipped: Sequence[SkippedRows], sheet: Sheet, is_off: Callable[[Row], bool]
) -> dict[int, Cell]:
    """By row, any total that the figures do not come to, with or without the jobs that are off."""
    totals = [each.first for each in skipped if each.reason == "total"]
    numbers, wrong = [row.number for row in rows], dict[int, Cell]()
    for column in (
        rows[0].cells[name].column for name in _SUMMED if totals and rows and name in rows[0].cells
    ):
        figures = [number_in(row.cell(column).value or 0.0) for row in rows]
        if None in figures:
            continue
        live = [0 if is_off(row) else figure for row, figure in zip(rows, figures, strict=True)]
        sums = [list(accumulate((each or 0 for each in some), initial=0.0)) for some in (figures, live)]
        start = 0
        for number in totals:
            cell, end = Row(number, {}, sheet.rows[number]).cell(column), bisect_left(numbers, number)
            total, label = number_in(cell.value), " ".join(map(text_of, sheet.rows[number])).lower()
            is_sum = total and not re.search("av(?:era)?g|count|max", label)
            if total and is_sum and not any(_comes_to(total, running, end) for running in sums):
                wrong |= dict.fromkeys(numbers[start:end] or (numbers if not wrong else ()), cell)
            start = end
    return wrong


def _comes_to(total: float, running: list[float], end: int) -> bool:
    """Whether it is the sum of the last few rows above, or of the first few below, perhaps in tonnes."""
    for figure in (total, total * 1000):
        slack = 0.01 + figure / 500  # each figure may have been rounded
        for wanted in (running[end] - figure, running[end] + figure):
            at = bisect_left(running, wanted - slack)
            if at < len(running) and running[at] <= wanted + slack:
                return True
    return False


def check_row(row: Row, job: Job, findings: Findings) -> None:
    collection, delivery = job.stops[COLLECTION].window, job.stops[DELIVERY].window
    if (days := (delivery.earliest - collection.latest).days) in _ABOUT_A_YEAR:
        text = f"A delivery on {delivery.day:%d/%m/%Y} is a year after its collection."
        findings.query(f"year:{collection.day} {delivery.day}", text, delivery.closing, may_recur=False)
    elif days > _LONGEST_WAIT_DAYS:
        findings.notice("warning", row.number, "A delivery is four weeks or more after its collection.")
    if job.stops[COLLECTION].fields["location"] == job.stops[DELIVERY].fields["location"]:
        findings.notice("warning", row.number, "A job is delivered where it is collected.")
    for side, stop in job.stops.items():
        _check_place(row, side, stop.fields["location"], findings)
    _check_load(row, job, findings)


def _check_load(row: Row, job: Job, findings: Findings) -> None:
    spaces = sum(drop["pallets"] for drop in job.drops)
    for cell in filled(row.cells, OWN):
        if (metres := _length_in_metres(cell)) > _LONGEST_SPACE_METRES * max(1, spaces):
            text = f"Goods that are {metres:g} m long may need more pallet spaces than {spaces:g}."
            findings.query(f"length:{metres:g} {spaces:g}", text, cell)
        elif words_of(cell.column.heading) in _ALL_PALLETS and (total := number_in(cell.value)):
            sizes = (each for each in row.cells.values() if each.column.field in PALLETS)
            if total > max(spaces + 1, sum(number_in(each.value) or 0 for each in sizes)):
                text = f"Column {cell.column} says {cell}, but the columns that are read give {spaces:g}."
                findings.query(f"count:{cell.place}", text, cell, may_recur=False)


def _check_place(row: Row, side: str, place: Location, findings: Findings) -> None:
    town, code = row.cells.get(f"{side}_town"), (place.postcode or "").replace(" ", "")
    others = [town] if town and code and is_far_from(town.text, place.point) else []
    for cell in filled(row.cells, f"{side}_address") + filled(row.cells, f"{side}_name"):
        is_far = "," in cell.text and is_far_from(cell.text.rpartition(",")[2].strip(), place.point)
        codes = {each.upper().replace(" ", "") for each in POSTCODE.findall(cell.text)}
        if code and (is_far or codes - {code}):
            others.append(cell)
    for cell in others:
        text = f"The {side} would go to {place.postcode}, but column {cell.column} says {cell}."
        findings.query(f"elsewhere:{plain(f'{place.postcode} {cell.text}')}", text, cell)


def check_is_one_job(rows: Sequence[Row], days: Sequence[date], findings: Findings) -> None:
    """Rows may share a number that is not a job's, such as a run's or a standing order's."""
    column = rows[0].reference.column
    if days and (max(days) - min(days)).days > _LONGEST_ROUND_DAYS:
        text = f"Drops on {min(days):%d/%m} and {max(days):%d/%m} would be collected together, as one job."
        findings.query(f"one_job:{min(days)} {max(days)}", text, rows[0].reference, may_recur=False)
    if len(rows) > 1 and re.fullmatch("[0-9]{1,2}", rows[0].reference.text):
        customers = {row.cells["customer"].text for row in rows if "customer" in row.cells} - {""}
        if len(customers) > 1:
            text = f"Rows for different customers would be one job, as they agree in column {column}."
            findings.query("one_job", text, rows[0].reference)


def warn_of_weight(drop: Mapping[str, Any], row: int, findings: Findings) -> None:
    if drop["weight_kg"] > _HEAVIEST_PALLET_KG * max(1, drop["pallets"]) and drop["pallets"]:
        findings.notice(
            "warning", row, f"A pallet weighs over {_HEAVIEST_PALLET_KG:,} kg. Check both figures."
        )


def _length_in_metres(cell: Cell) -> float:
    words = words_of(cell.column.heading)
    if "length" not in words or "vehicle" in words or not (figure := number_in(cell.value)):
        return 0
    likeliest = "m" if figure < 20 else "cm" if figure < 700 else "mm"
    return figure * _METRES_IN[next((word for word in words if word in _METRES_IN), likeliest)]
