"""Gives a job's deliveries their loads and their order, and joins the lines of one delivery."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from backload.booking.estimates import FULL_LOAD_PALLETS
from backload.sheets.cells.words import read_drop_number
from backload.sheets.columns.column import OWN
from backload.sheets.findings import Ask, Findings, filled
from backload.sheets.loads import Load, LoadReader, load_cells
from backload.sheets.rows import Row
from backload.sheets.vocabulary import words_of
from backload.solver.model.consignment import MAX_DROPS

Drop = tuple[Row, dict[str, Any]]
"""A delivery's fields, with its first row."""
_Line = tuple[Row, dict[str, Any], Load]

_TOTALS = Ask(
    "totals",
    "The rows of some jobs all show one load. Is that the whole job's, or each row's?",
    {"job": "The whole job's: share it evenly", "row": "Each row's own"},
)
_AGAIN = Ask(
    "listed_again",
    "Some drops are listed twice, or in two versions. How do their rows count?",
    {"last": "Only the last row counts", "add": "Each row is more to carry"},
    kept=False,
)
_LINES = Ask(
    "lines",
    "The lines of some drops all show one figure for the load. Is that the whole drop's, or each line's?",
    {"drop": "The whole drop's: count it once", "line": "Each line's: add them up"},
)
_OF_A_VERSION = re.compile(r"\b(?:rev|ver(?:sion)?\b|amend|modif|updat|chang|action|issue\b)", re.IGNORECASE)
_OF_THE_JOB = {"total", "job", "consignment", "order", "shipment"}
_HEAVIEST_LOAD_KG = 31_000
"""No lorry on British roads carries more, so rows that add up to more are not each a drop's share."""
_VISIT = ("location", "earliest", "latest")


@dataclass(frozen=True)
class DropReader:
    loads: LoadReader
    findings: Findings

    def read(self, rows: list[Row], deliveries: list[dict[str, Any]]) -> list[Drop]:
        faults = self.findings.faults
        loads = [self.loads.read(row.cells, row.number) for row in rows]
        if len(rows) > 1 and self.findings.faults == faults:
            loads = self._shared_out(rows, loads)
        is_sound = self.findings.faults == faults
        drops = [
            (row, delivery | (self.loads.whole(load, row.cells, row.number) if is_sound else {}))
            for row, delivery, load in self._joined(list(zip(rows, deliveries, loads, strict=True)))
        ]
        return self._in_order(drops)

    def _shared_out(self, rows: list[Row], loads: list[Load]) -> list[Load]:
        """An export may repeat the job's load on each drop, or give it only on the first."""
        first, cells = loads[0], [cell for cell in load_cells(rows[0].cells).values() if not cell.blank]
        if not cells or first.blank:
            return loads
        is_one_cell = all(cells[0] in row.cells.values() for row in rows)
        only_first = all(load.blank for load in loads[1:])
        says_so = any(_OF_THE_JOB & set(words_of(cell.column.heading)) for cell in cells)
        too_much = (first.weight_kg or 0) * len(rows) > _HEAVIEST_LOAD_KG or (
            first.pallets or 0
        ) >= FULL_LOAD_PALLETS
        is_repeated = (
            all(load == first for load in loads) and (says_so or too_much) and len(rows) <= MAX_DROPS
        )
        if not (is_one_cell or (only_first and says_so) or is_repeated):
            return self._with_total_weight(rows, loads)
        if is_one_cell or only_first or self.findings.ask(_TOTALS, cells[0]) == "job":
            self.findings.notice(
                "default", rows[0].number, "A job's whole load is shared evenly between its rows."
            )
            return [first.share(len(rows))] * len(rows)
        return loads

    def _with_total_weight(self, rows: list[Row], loads: list[Load]) -> list[Load]:
        """For rows that each have their own pallets, beside one weight that may be the job's."""
        cell, weight = rows[0].cells.get("weight"), loads[0].weight_kg
        pallets = sum(load.pallets or 0 for load in loads)
        if not (cell and weight and pallets) or any(load.weight_kg != weight for load in loads):
            return loads
        is_same_count = len({load.pallets for load in loads}) == 1
        says_so = _OF_THE_JOB & set(words_of(cell.column.heading))
        # Two drops may weigh the same by chance.
        if is_same_count or not (says_so or len(rows) > 2 or weight * len(rows) > _HEAVIEST_LOAD_KG):
            return loads
        if self.findings.ask(_TOTALS, cell) != "job":
            return loads
        self.findings.notice(
            "default", cell.row, "A job's whole weight is shared between its rows by their pallets."
        )
        marks = frozenset({"weight_kg"})
        return [
            Load(round(weight * (load.pallets or 0) / pallets, 3), load.pallets, estimated=marks)
            for load in loads
        ]

    def _joined(self, lines: list[_Line]) -> list[_Line]:
        """Rows for one place and window that differ in their goods are the lines of one drop."""
        if len(lines) == 1:
            return lines
        drops = [lines[:1]]
        # Two alike may be a row pasted twice. More are a row for each pallet.
        copies = Counter(
            {row.number: tuple(row.values) for row, *_ in lines if "drop" not in row.cells}.values()
        )
        for row, delivery, load in lines[1:]:
            visit = _visit(row, delivery)
            same = next((each for each in drops[: MAX_DROPS + 1] if _visit(*each[0][:2]) == visit), None)
            if same:
                first = same[0][0]
                is_copy = first.values == row.values and copies[tuple(row.values)] == 2
                is_again = is_copy or _revision(first) != _revision(row)
                if is_again and self.findings.ask(_AGAIN, row.reference) != "add":
                    same[:] = [(row, delivery, load)]
                    continue
                if _goods(first) != _goods(row):
                    same.append((row, delivery, load))
                    continue
                if same[0][1:] == (delivery, load):
                    message = "A row repeats an earlier one of its reference, and counts as a further drop."
                    self.findings.notice("warning", row.number, message)
            drops.append([(row, delivery, load)])
        return [self._as_one(each) if len(each) > 1 else each[0] for each in drops]

    def _as_one(self, lines: list[_Line]) -> _Line:
        first, whole, load = lines[0]
        total = load
        for row, delivery, more in lines[1:]:
            whole, total = delivery | whole | _all_notes(whole, delivery), total.plus(more)
            self.findings.notice("default", row.number, "A job's lines for one place and time are one drop.")
        # An export may repeat the whole drop's figure on each line, but a line of one pallet is that pallet.
        repeated = {
            name: figure
            for name in ("weight_kg", "pallets", "count")
            if (figure := getattr(load, name)) and all(getattr(each, name) == figure for *_, each in lines)
        }
        is_a_pallet_each = all(0 < (each.pallets or 0) <= 1 for *_, each in lines)
        may_be_whole = repeated and not is_a_pallet_each and not load.estimated
        if (
            may_be_whole
            and self.findings.answer(_TOTALS) != "row"
            and self.findings.ask(_LINES, first.number) == "drop"
        ):
            total = replace(total, **repeated)
        return first, whole, total

    def _in_order(self, drops: list[Drop]) -> list[Drop]:
        cells = [row.cells["drop"] for row, _ in drops if "drop" in row.cells]
        if all(cell.blank for cell in cells):
            return drops
        numbered: dict[int, Drop] = {}
        for drop, cell in zip(drops, cells, strict=True):
            number = self.findings.read(cell, read_drop_number)
            if cell.blank:
                self.findings.reject(cell, "is blank; number all of a job's drops or none")
            elif number is not None and numbered.setdefault(number, drop) is not drop:
                self.findings.reject(
                    cell, f"is also the number of the drop on row {numbered[number][0].number}"
                )
        return [numbered[number] for number in sorted(numbered)] if len(numbered) == len(drops) else drops


def _visit(row: Row, drop: dict[str, Any]) -> list[object]:
    return [row.cells["drop"].value if "drop" in row.cells else None, *map(drop.get, _VISIT)]


def _goods(row: Row) -> list[object]:
    return [
        cell.value
        for name, cell in row.cells.items()
        if name.startswith((OWN, "description", "pallet_size", "customer_reference"))
    ]


def _revision(row: Row) -> list[object]:
    return [
        cell.value
        for cell in filled(row.cells, OWN)
        if _OF_A_VERSION.search(" ".join(words_of(cell.column.heading)))
    ]


def _all_notes(*drops: dict[str, Any]) -> dict[str, str]:
    lines = dict.fromkeys(line for drop in drops for line in drop.get("notes", "").splitlines())
    return {"notes": "\n".join(lines)} if lines else {}
