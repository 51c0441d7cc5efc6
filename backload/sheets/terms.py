"""What a job's rows say about the job as a whole: its customer, price, goods and the office's own fields."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from backload.booking.orders import MAX_OWN_FIELDS
from backload.sheets.cells import BadCell
from backload.sheets.cells.checks import LABEL, POUNDS, checked
from backload.sheets.cells.numbers import NumberStyle, read_price
from backload.sheets.cells.words import is_nothing, read_kind, read_reference, read_yes_or_no, yes_or_no
from backload.sheets.columns.column import OWN
from backload.sheets.files.grid import Value, is_excel_error, letter_of, text_of
from backload.sheets.findings import Cell, Cells, Findings, filled
from backload.sheets.office import Office
from backload.solver.model.fields import MAX_NAME_LENGTH, MAX_NOTES_LENGTH

_MUST_GO = re.compile(r"must[ _-]?go|must|urgent|high|highest|critical|top")
_IF_ROOM = re.compile(r"if[ _-]?(?:room|space|possible)|optional|stand ?by")
_ALSO_KEPT = ("level", "vehicle", "pallet_size", "unit", "quantity", "items", "loads", "priority")
"""Read for one thing, and kept as written because they may say more."""
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


@dataclass(frozen=True)
class TermReader:
    office: Office
    numbers: NumberStyle
    findings: Findings

    def read(self, rows: Sequence[Cells]) -> dict[str, Any]:
        """Only the fields that the rows give."""
        readers: dict[str, Callable[[Value], object]] = {
            "kind": read_kind,
            "shareable": read_yes_or_no,
            "after": read_reference,
            "goods": lambda value: checked(LABEL, text_of(value)),
            "outside_price": lambda value: checked(POUNDS, read_price(value, self.numbers)) or None,
        }
        terms = {name: self._agreed(_given(rows, name), reader) for name, reader in readers.items()}
        goods = [cell for cells in rows for cell in filled(cells, "description")]
        classes = {each.casefold(): each for each in self.office.goods}
        terms["goods"] = terms["goods"] or next(
            filter(None, (classes.get(cell.text.casefold()) for cell in goods)), None
        )
        own = [cell for cells in rows for cell in filled(cells, OWN)]
        own += [cell for name in _ALSO_KEPT for cell in _given(rows, name)]
        own += [cells["pallets"] for cells in rows if "spaces" in cells and _given([cells], "pallets")]
        terms |= {
            "priority": _priority(_given(rows, "priority")),
            "customer": _listed(_given(rows, "customer"), MAX_NAME_LENGTH),
            "customer_reference": _listed(_given(rows, "customer_reference"), MAX_NAME_LENGTH),
            "description": _listed(goods, MAX_NOTES_LENGTH),
            "price": self._price(_given(rows, "price"), own),
            "own_fields": self._own_fields(own),
        }
        return {name: value for name, value in terms.items() if value is not None}

    def _agreed(self, cells: list[Cell], reader: Callable[[Value], object]) -> object:
        values = [self.findings.read(cell, reader) for cell in cells]
        for cell, value in zip(cells, values, strict=True):
            if None not in (value, values[0]) and value != values[0]:
                self.findings.reject(cell, disagrees_with(cells[0]))
        return values[0] if values else None

    def _price(self, cells: list[Cell], own: list[Cell]) -> float | None:
        """A price that cannot be read does not hold up the lorry: it joins the `own` cells as it is."""
        try:
            prices = [read_price(cell.value, self.numbers) for cell in cells]
            total = checked(POUNDS, prices[0] if len(set(prices)) == 1 else round(sum(prices), 2))
        except BadCell:
            own += cells
            self.findings.notice(
                "warning", cells[0].row, "A price that is not a sum in pounds is kept only as text."
            )
            return None
        if len(prices) > 1:
            message = (
                "A price that is the same on each of a job's rows counts once. Different ones are added."
            )
            self.findings.notice("warning" if len(set(prices)) == 1 else "default", cells[0].row, message)
        return total if prices else None

    def _own_fields(self, cells: list[Cell]) -> dict[str, str] | None:
        by_column: dict[int, list[Cell]] = {}
        for cell in cells:
            by_column.setdefault(cell.column.index, []).append(cell)
        fields: dict[str, str] = {}
        for index, listed in sorted(by_column.items()):
            name = _UNSTORABLE.sub("", listed[0].column.heading)[: MAX_NAME_LENGTH - 10].strip()
            name = f"{name or 'Column'} {letter_of(index)}" if not name or name in fields else name
            if text := _listed(listed, MAX_NOTES_LENGTH):
                fields[name] = text
        if len(fields) > MAX_OWN_FIELDS:
            self.findings.notice(
                "warning", cells[0].row, f"Only the first {MAX_OWN_FIELDS} other columns are kept."
            )
        return dict(list(fields.items())[:MAX_OWN_FIELDS]) or None


def disagrees_with(first: Cell) -> str:
    return (
        f"disagrees with {first} on row {first.row}, which has the same reference; "
        "make them agree, leave this blank, or give it its own reference"
    )


def _given(rows: Sequence[Cells], name: str) -> list[Cell]:
    cells = (cells[name] for cells in rows if name in cells)
    return [cell for cell in dict.fromkeys(cells) if not cell.blank and not is_nothing(cell.value)]


def _priority(cells: list[Cell]) -> str | None:
    """Any other word is normal. A low priority is not `if_room`, which may never be carried."""
    for cell in cells:
        is_flag = _MUST_GO.search(cell.column.heading.lower()) and yes_or_no(cell.text)
        if is_flag or _MUST_GO.fullmatch(cell.text.lower()):
            return "must_go"
    return "if_room" if cells and all(_IF_ROOM.fullmatch(cell.text.lower()) for cell in cells) else None


def _listed(cells: list[Cell], longest: int) -> str | None:
    texts = dict.fromkeys(_shown(cell.value) for cell in cells if not is_excel_error(cell.value))
    return _UNSTORABLE.sub("", ", ".join(texts))[:longest].strip() or None


def _shown(value: Value) -> str:
    if isinstance(value, datetime):
        return f"{value:%d/%m/%Y %H:%M}"
    return (
        f"{value:%d/%m/%Y}"
        if isinstance(value, date)
        else f"{value:%H:%M}"
        if isinstance(value, time)
        else text_of(value)
    )
