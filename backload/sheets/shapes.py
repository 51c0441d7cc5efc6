"""Turns a job's rows into one for each drop, from tables that have a row for each stop or for each job."""

import re
from dataclasses import replace

from backload.sheets.cells.words import read_stop_type
from backload.sheets.columns.column import OWN
from backload.sheets.columns.samples import number_in
from backload.sheets.findings import Ask, Cell, Findings, filled, plain
from backload.sheets.loads import load_cells
from backload.sheets.rows import Row
from backload.sheets.vocabulary import COLLECTION, DELIVERY

_PLACES = tuple(f"{DELIVERY}_{part}" for part in ("postcode", "name", "town", "address", "lat"))
FIRST_ROW = Ask(
    "first_row",
    "Some jobs have several rows, each with one place. What is the first row of such a job?",
    {COLLECTION: "Its collection", DELIVERY: "A delivery, like the others"},
)
_INWARD = re.compile(r"\b(?:collect(?:ion)?|pick ?up|uplift|returns?|inbound)\b", re.IGNORECASE)


def drops_side_by_side(rows: list[Row]) -> list[Row]:
    """A row with "Drop 1" and "Drop 2" columns gives a row for each that is filled."""
    numbers = sorted({cell.column.drop for cell in rows[0].cells.values() if cell.column.drop})
    if not numbers:
        return rows
    drops = []
    for row in rows:
        common = {name: cell for name, cell in row.cells.items() if not cell.column.drop}
        for number in numbers:
            own = {
                name.partition("@")[0]: cell for name, cell in row.cells.items() if cell.column.drop == number
            }
            is_used = any(not cell.blank and cell.value not in (0, "0") for cell in own.values())
            if is_used or number == numbers[0]:
                drops.append(replace(row, cells=common | own))
    return drops


def lines_with_their_drop(rows: list[Row]) -> list[Row]:
    """An order's further lines often give only their goods, and go where the line above goes."""
    filled_in = rows[:1]
    for row in rows[1:]:
        of_stop = [name for name in row.cells if name.startswith(DELIVERY) and "notes" not in name]
        has_goods = filled(row.cells, "description") or filled(row.cells, OWN)
        is_line = has_goods and all(row.cells[name].blank for name in of_stop)
        above = {name: filled_in[-1].cells[name] for name in of_stop if is_line}
        filled_in.append(replace(row, cells=row.cells | above))
    return filled_in


def stops_as_drops(rows: list[Row], side_by_title: str | None, findings: Findings) -> list[Row]:
    """Where each row is a collection or a delivery, joins the job's collection to each of its deliveries."""
    collections, deliveries = list[Row](), list[Row]()
    for row in rows:
        cell = row.cells.get("stop_type")
        side = findings.read(cell, read_stop_type) if cell else row.section.side or side_by_title
        side = side if side or cell else _unsaid_side(row, rows, findings)
        if cell and cell.blank:
            findings.reject(cell, "is blank; say whether this is a collection or a delivery")
        (collections if side == COLLECTION else deliveries).append(row)
    if not collections:
        return rows
    if len(collections) > 1 and _place(collections[1]) != _place(collections[0]):
        why = "has a second collection, and a consignment has one; give this one its own reference"
        findings.reject(collections[1].reference, why)
    if not deliveries:
        return [replace(row, cells=_as_collection(row)) for row in collections]
    _check_count(collections, deliveries, findings)
    collected = {
        name: cell for name, cell in _as_collection(collections[0]).items() if name.startswith(COLLECTION)
    }
    return [
        replace(row, cells=_filled_from(row, collections[0], alone=len(deliveries) == 1) | collected)
        for row in deliveries
    ]


def _check_count(collections: list[Row], deliveries: list[Row], findings: Findings) -> None:
    if "pallets" not in deliveries[0].cells:
        return
    on, off = ([number_in(row.cells["pallets"].value) for row in rows] for rows in (collections, deliveries))
    loaded, dropped = sum(filter(None, on)), sum(filter(None, off))
    if loaded and None not in off and abs(loaded - dropped) > 0.01 and set(off) != {loaded}:
        cell, text = (
            collections[0].cells["pallets"],
            f"A job collects {loaded:g} pallets and delivers {dropped:g}.",
        )
        findings.query(f"count:{cell.place}", text, cell, may_recur=False)


def _unsaid_side(row: Row, rows: list[Row], findings: Findings) -> str | None:
    """A row is a delivery, unless a word in it or its place among the job's rows suggests otherwise."""
    for cell in filled(row.cells, "notes") + filled(row.cells, "description") + filled(row.cells, OWN):
        if _INWARD.match(cell.text):
            text = f"Is a row that says {cell} a collection from that place, or a delivery to it?"
            choices = {COLLECTION: "A collection", DELIVERY: "A delivery"}
            return findings.ask(Ask(f"stop:{plain(cell.text)}", text, choices), cell)
    if row is rows[0] and any(any(_place(each)) and _place(each) != _place(row) for each in rows):
        return findings.ask(FIRST_ROW, row.number)
    return DELIVERY


def _as_collection(row: Row) -> dict[str, Cell]:
    return {
        f"{COLLECTION}_{name}" if name.startswith("notes") else name.replace(DELIVERY, COLLECTION, 1): cell
        for name, cell in row.cells.items()
    }


def _filled_from(row: Row, collection: Row, *, alone: bool) -> dict[str, Cell]:
    """The job's own cells are often only on its first row. So is its load, which then suits only one drop."""
    load = load_cells(row.cells)
    has_load = any(not cell.blank for cell in load.values())
    return {
        name: collection.cells[name]
        if cell.blank
        and not name.startswith((DELIVERY, "notes", "drop"))
        and (name not in load or (alone and not has_load))
        else cell
        for name, cell in row.cells.items()
    }


def _place(row: Row) -> list[object]:
    return [cell.value for name, cell in row.cells.items() if name.startswith(_PLACES)]
