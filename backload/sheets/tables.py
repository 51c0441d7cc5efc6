"""Finds the tables on a worksheet: each row of headings, and the rows that it governs."""

import hashlib
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from backload.sheets.columns.column import OF_A_STOP
from backload.sheets.columns.samples import is_data
from backload.sheets.files.grid import Sheet, Value, text_of
from backload.sheets.headings import is_unit, meaning_of
from backload.sheets.limits import HEADER_WITHIN_ROWS

_FEWEST_HEADINGS = 3
_MOST_ACROSS = 7
"""Tables side by side: one for each day."""


@dataclass
class Table:
    sheet: Sheet
    row: int
    """Of its headings."""
    headings: list[str]
    title: list[int]
    """The rows above its headings that belong to no other table."""
    units_row: int | None = None
    rows: list[int] = field(default_factory=list)

    @property
    def heading_rows(self) -> range:
        """With the row above, if that heads groups of columns."""
        own = [" ".join(text_of(value).split()) for value in self.sheet.rows[self.row]]
        is_joined = (
            self.row - 1 in self.title
            and _headings(self.sheet.rows[self.row], self.sheet.rows[self.row - 1]) != own
        )
        return range(self.row - is_joined, self.row + 1)

    @property
    def fingerprint(self) -> str:
        """The same for every table with these headings, whatever their case and spacing."""
        words = "\n".join("".join(heading.lower().split()) for heading in self.headings).rstrip("\n")
        return hashlib.sha256(words.encode(errors="replace")).hexdigest()[:32]


def find_tables(sheet: Sheet) -> list[Table]:
    numbers = list(sheet.rows)
    first = _first_headings(sheet, numbers[:HEADER_WITHIN_ROWS])
    if first is None:
        return []
    if blocks := _side_by_side(sheet.rows[first]):
        return [table for block in blocks for table in find_tables(_only(sheet, block, first))]
    tables = [_table(sheet, first, [number for number in numbers if number < first])]
    for number in numbers:
        table, cells = tables[-1], sheet.rows[number]
        if number <= (table.units_row or table.row):
            continue
        if _heads_a_table(cells) and not is_repeat(cells, sheet.rows[table.row]):
            title: list[int] = []
            while table.rows and not is_job(sheet.rows[table.rows[-1]]):
                title.insert(0, table.rows.pop())
            tables.append(_table(sheet, number, title))
        else:
            table.rows.append(number)
    for table in tables:
        widest = max((_width(sheet.rows[number]) for number in table.rows), default=0)
        if sheet.name is not None:  # in a text file, a cell beyond the headings has slipped
            table.headings += [""] * (widest - len(table.headings))
    return tables


def _side_by_side(cells: list[Value]) -> list[range]:
    """The columns of each of several tables that have the same headings, a reference among them."""
    headings = [text_of(cell).lower() for cell in cells]
    first = next(filter(None, headings))
    starts = [index for index, heading in enumerate(headings) if heading == first]
    blocks = [range(start, end) for start, end in pairwise([*starts, len(headings)])]
    kinds = {tuple(filter(None, headings[block.start : block.stop])) for block in blocks}
    if len(blocks) < 2 or len(kinds) > 1 or len(blocks) > _MOST_ACROSS:
        return []
    names = kinds.pop()
    has_reference = any((each := meaning_of(name)) and each.kind == "reference" for name in names)
    return blocks if has_reference and len(names) >= _FEWEST_HEADINGS else []


def _only(sheet: Sheet, columns: range, headings: int) -> Sheet:
    """With the other columns blank. A title that stands alone in its row is every table's."""
    rows: dict[int, list[Value]] = {}
    for number, cells in sheet.rows.items():
        blanks: list[Value] = [""] * columns.start
        kept = (
            cells
            if number < headings and _filled(cells) == 1
            else blanks + cells[columns.start : columns.stop]
        )
        if _filled(kept):
            rows[number] = kept
    return replace(sheet, rows=rows)


def is_repeat(cells: list[Value], headings: list[Value]) -> bool:
    """Whether these are the same headings again, as at the top of each printed page."""
    pairs = zip_longest(cells, headings, fillvalue="")
    return all(one == other or text_of(one).lower() == text_of(other).lower() for one, other in pairs)


def _first_headings(sheet: Sheet, numbers: list[int]) -> int | None:
    """The best row of headings above the first job. Unknown ones will do, if they stand right above it."""
    best, most = None, 0
    for above, number in zip([0, *numbers], numbers, strict=False):
        cells = sheet.rows[number]
        if not any(map(is_data, cells)):
            if (known := _known(_headings(cells, sheet.rows.get(number - 1, [])))) > most:
                best, most = number, known
        elif is_job(cells):
            if most >= _FEWEST_HEADINGS and best and _filled(sheet.rows[best]) * 2 >= _filled(cells):
                return best
            over = sheet.rows.get(above, [])
            if not any(map(is_data, over)) and _filled(over) >= max(_FEWEST_HEADINGS, _filled(cells) * 0.7):
                return above
        elif (known := _known([text_of(cell) for cell in cells])) > max(most, 2 * _FEWEST_HEADINGS - 2):
            best, most = number, known  # headings with a date or a number among them
    return best if most >= _FEWEST_HEADINGS else None


def _table(sheet: Sheet, row: int, title: list[int]) -> Table:
    headings = _headings(sheet.rows[row], sheet.rows.get(row - 1, []) if row - 1 in title else [])
    units = [text_of(value) for value in sheet.rows.get(row + 1, [])]
    if not any(units) or not all(map(is_unit, units)):
        return Table(sheet, row, headings, title)
    joined = zip_longest(headings, units[: len(headings)], fillvalue="")
    with_units = [f"{own} {unit}" if unit.strip("-() ") else own for own, unit in joined]
    return Table(sheet, row, with_units, title, row + 1)


def _headings(cells: list[Value], above: list[Value]) -> list[str]:
    """`above` may hold groups, as "Collection" over "Postcode" and "Time", or the headings' first halves."""
    own, over = ([" ".join(text_of(value).split()) for value in row] for row in (cells, above))
    if _filled(above) < 2 or any(map(is_data, above)):
        return own
    joined, group = [], ""
    for mine, top in zip_longest(own, over, fillvalue=""):
        group = top or group
        meaning, both = meaning_of(mine), meaning_of(f"{group} {mine}")
        is_of_a_stop = meaning is None or meaning.kind in (*OF_A_STOP, "duration", "when")
        gains_side = both and both.side and is_of_a_stop and not (meaning and meaning.side)
        is_completed = top and both and both.sure and (meaning is None or meaning.kind == "number")
        is_weight = top and both and both.kind == "weight" and is_unit(mine)
        joined.append(
            f"{group} {mine}" if mine and (gains_side or is_completed or is_weight) else mine or top
        )
    return joined if _known(joined) > _known(own) else own


def _known(headings: list[str]) -> int:
    """How many different things they name. One that names its side counts for more."""
    found = {(each.kind, each.side) for heading in headings if heading and (each := meaning_of(heading))}
    return len(found) + sum(side is not None and kind != "side" for kind, side in found) // 2


def _heads_a_table(cells: list[Value]) -> bool:
    if _filled(cells) < _FEWEST_HEADINGS or any(map(is_data, cells)):
        return False
    meanings = [meaning_of(text_of(cell)) for cell in cells if cell != ""]
    known = [each for each in meanings if each and each.sure]
    is_groups = all(each.kind in ("side", "load", "reference") for each in known)
    return len(known) >= max(_FEWEST_HEADINGS, len(meanings) / 2) and not is_groups


def is_job(cells: list[Value]) -> bool:
    labels = sum(isinstance(cell, str) and cell.endswith(":") for cell in cells)
    data = sum(map(is_data, cells))
    return _filled(cells) >= _FEWEST_HEADINGS and data > labels and (data > 1 or _filled(cells) < 6)


def _filled(cells: list[Value]) -> int:
    return len(cells) - cells.count("")


def _width(cells: list[Value]) -> int:
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index] != ""), 0)
