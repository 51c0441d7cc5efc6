"""A drop's weight and pallets, from whichever columns give them."""

import re
from dataclasses import dataclass, replace
from math import ceil

from backload.booking.estimates import FULL_LOAD_PALLETS, estimated_pallets, estimated_weight
from backload.sheets.cells import BadCell, TwoSenses
from backload.sheets.cells.amounts import (
    SIZES_RULE,
    Amount,
    pallets_and_weight,
    read_pallet_size,
    read_pallet_words,
    read_weight_unit,
    read_weight_words,
    unit_named,
)
from backload.sheets.cells.numbers import HEAVIEST_KG, MOST_TONNES, NumberStyle, read_number
from backload.sheets.cells.words import is_nothing
from backload.sheets.columns.column import OWN
from backload.sheets.columns.layout import LOAD
from backload.sheets.columns.samples import number_in
from backload.sheets.errors import BadAnswer
from backload.sheets.files.grid import Value, text_of
from backload.sheets.findings import Ask, Cell, Cells, Findings, filled
from backload.sheets.office import Office
from backload.sheets.vocabulary import words_of

_SHARES = {"half_pallets": 0.5, "quarter_pallets": 0.25, "double_pallets": 2}
_TRAILER_METRES = 13.6
_CUBIC_METRES = 3.4
"""Of a trailer, over one pallet space."""
_COUNTED = re.compile(r"([0-9]{1,2}) ?(?:x )?(?:plts?|pallets?)\b", re.IGNORECASE)
_EMPTY_PALLET_KG = 5
_LOAD = Ask(
    "load",
    "How many pallets is each row? The sheet gives no weight or pallets.",
    {str(FULL_LOAD_PALLETS): "A full load"},
    other="number",
)
_LIGHT = Ask(
    "light_pallets",
    "Some pallets weigh less than an empty one would. Are those figures in tonnes?",
    {"t": "They are tonnes", "kg": "They are kilograms"},
)


@dataclass(frozen=True)
class Load:
    """A figure that is not known is None."""

    weight_kg: float | None = None
    pallets: float | None = None
    count: float | None = None
    """Of pallets, where that is not the spaces that they take."""
    estimated: frozenset[str] = frozenset()
    said_unknown: bool = False
    """A cell says "TBC" or the like, rather than being blank."""

    @property
    def blank(self) -> bool:
        return self.weight_kg is None and self.pallets is None

    def plus(self, other: "Load") -> "Load":
        def added(one: float | None, two: float | None) -> float | None:
            return None if one is None and two is None else round((one or 0) + (two or 0), 3)

        figures = (
            added(getattr(self, name), getattr(other, name)) for name in ("weight_kg", "pallets", "count")
        )
        weight, pallets, count = figures
        return Load(
            weight, pallets, count, self.estimated | other.estimated, self.said_unknown or other.said_unknown
        )

    def share(self, parts: int) -> "Load":
        weight, pallets = (each and round(each / parts, 3) for each in (self.weight_kg, self.pallets))
        given = {name for name in ("weight_kg", "pallets") if getattr(self, name) is not None}
        return Load(weight, pallets, estimated=frozenset(given))


@dataclass(frozen=True)
class LoadReader:
    office: Office
    numbers: NumberStyle
    findings: Findings

    def read(self, cells: Cells, row: int) -> Load:
        if (loads := cells.get("loads")) and (number_in(loads.value) or 0) > 1:
            self.findings.reject(loads, "is several lorry loads; give each its own row and reference")
        if not load_cells(cells):
            return self._supplied(row)
        cells = _parted(self._with_quantity(cells))
        given = {name: cell for name, cell in load_cells(cells).items() if not cell.blank}
        known = {name: cell for name, cell in given.items() if not is_nothing(cell.value)}
        load = Load(said_unknown=len(known) < len(given))
        load = self._with_pallets(load, known, cells)
        if cell := known.get("weight"):
            return self._with_weight(load, cell, cells.get("weight_unit"), each=False)
        if parts := [cell for name, cell in known.items() if name.startswith("more_weight")]:
            for cell in parts:
                load = load.plus(self._with_weight(Load(), cell, cells.get("weight_unit"), each=False))
            return load
        if cell := known.get("item_weight"):
            return self._with_items(load, cell, cells.get("items"))
        cell = cells.get("weight_each")
        if cell and not cell.blank and not is_nothing(cell.value):
            return self._with_weight(load, cell, cells.get("weight_unit"), each=True)
        return load

    def whole(self, load: Load, cells: Cells, row: int) -> dict[str, object]:
        """The fields of a delivery, with what is not known estimated."""
        office, weight, pallets, estimated = self.office, load.weight_kg, load.pallets, set(load.estimated)
        if load.blank:
            if cell := next(iter(load_cells(cells).values()), None):
                why = "is blank" if cell.blank else "gives no load"
                self.findings.reject(cell, f"{why}; give this drop's weight, its pallets or both")
            return {}
        if office.estimate_loads and not weight and not pallets:
            self.findings.query(
                "no_load", "Some drops have no weight and no pallets, so they take no room.", row
            )
        may_estimate = office.estimate_loads or load.said_unknown
        rate = f"at {office.kg_per_pallet:g} kg a pallet, up to a full load"
        if may_estimate and pallets and not weight:  # exports write 0 for a weight that they do not know
            weight = estimated_weight(load.count or pallets, office.kg_per_pallet)
            estimated.add("weight_kg")
            self.findings.notice("default", row, f"With no weight, it is estimated {rate}.")
        elif may_estimate and weight and pallets is None:
            pallets = estimated_pallets(weight, office.kg_per_pallet)
            estimated.add("pallets")
            if (spaces := _spaces_suggested(cells)) > pallets:
                pallets, rate = (
                    spaces,
                    f"from the words for the load, or at {_CUBIC_METRES} m³ a space",
                )
            self.findings.notice("default", row, f"With no number of pallets, it is estimated {rate}.")
        elif weight is None or pallets is None:
            message = f"With no {'weight' if weight is None else 'number of pallets'}, it counts as 0."
            if "estimate_loads" in office.offered:
                message += " A lorry may be overloaded. The operator can have it estimated, under Set-up."
            self.findings.notice("warning" if "estimate_loads" in office.offered else "default", row, message)
        elif not pallets and weight > office.kg_per_pallet:
            self.findings.notice(
                "warning", row, "A heavy load has 0 pallets, so it takes no space on a lorry."
            )
        marks = tuple(name for name in ("weight_kg", "pallets") if name in estimated)
        return {"weight_kg": weight or 0, "pallets": pallets or 0, "estimated": marks}

    def _supplied(self, row: int) -> Load:
        if (answer := self.findings.ask(_LOAD, row)) is None:
            return Load()
        try:
            pallets = read_pallet_words(answer, self.numbers).figure
        except BadCell:
            raise BadAnswer("to 'load' must be a number of pallets") from None
        self.findings.notice("default", row, f"As you said, each row is {pallets:g} pallets.")
        return Load(pallets=pallets, estimated=frozenset({"pallets"}), said_unknown=True)

    def _with_quantity(self, cells: Cells) -> Cells:
        """A quantity is the row's pallets or its weight, as its unit says."""
        quantity = cells.get("quantity")
        if quantity is None or quantity.blank:
            return cells
        unit = self.findings.read(cells.get("unit"), _quantity_unit) if "unit" in cells else "pallets"
        field = "pallets" if unit == "pallets" else "weight"
        if unit in (None, "other") or (field in cells and not cells[field].blank):
            return cells
        return {**cells, field: quantity._replace(column=replace(quantity.column, unit=unit))}

    def _amount(self, cell: Cell) -> Amount | None:
        amount = self.findings.read(cell, lambda value: read_pallet_words(value, self.numbers))
        if amount and amount.rule:
            self.findings.notice("default", cell.row, amount.rule)
        return amount

    def _with_pallets(self, load: Load, known: Cells, cells: Cells) -> Load:
        total = count = None
        for name, cell in known.items():
            if (name.endswith("pallets") or name.startswith("more_pallets")) and (
                amount := self._amount(cell)
            ):
                size = _SHARES.get(name, 1)
                if name == "pallets":
                    size = self.findings.read(cells.get("pallet_size"), read_pallet_size) or 1
                if size != 1 and amount.figure:
                    self.findings.notice("default", cell.row, SIZES_RULE)
                total, count = (
                    (total or 0) + amount.figure * size,
                    (count or 0) + amount.figure * min(size, 1),
                )
                load = replace(load, estimated=frozenset({"pallets"})) if amount.estimated else load
        if "spaces" in known and (spaces := self._amount(known["spaces"])) and (spaces.figure or not total):
            if total not in (None, spaces.figure):
                message = "Where a row has both pallets and spaces, the spaces are what it takes on a lorry."
                self.findings.notice("default", known["spaces"].row, message)
            total = spaces.figure
        elif metres := self.findings.read(
            known.get("metres"), lambda value: read_number(value, self.numbers)
        ):
            total = round(metres / _TRAILER_METRES * FULL_LOAD_PALLETS, 1)
            message = f"{_TRAILER_METRES} loading metres are {FULL_LOAD_PALLETS} pallets."
            self.findings.notice("default", known["metres"].row, message)
        return replace(load, pallets=total, count=count)

    def _with_items(self, load: Load, cell: Cell, items: Cell | None) -> Load:
        each = self.findings.read(cell, lambda it: read_weight_words(it, cell.unit or "kg", self.numbers))
        if items is None or items.blank:
            self.findings.reject(cell, "is the weight of each item, and nothing says how many there are")
        count = self.findings.read(items, lambda it: read_number(it, self.numbers))
        self.findings.notice("default", cell.row, "Each item's weight is multiplied by the quantity.")
        weight = round(each.figure * count, 3) if each and count else 0
        if weight > HEAVIEST_KG:
            self.findings.reject(cell, "is too heavy for each item; check it, and the quantity")
        return replace(load, weight_kg=weight)

    def _with_weight(self, load: Load, cell: Cell, unit_cell: Cell | None, *, each: bool) -> Load:
        findings = self.findings
        unit = findings.read(unit_cell, read_weight_unit) or cell.unit
        amount = findings.read(cell, lambda value: read_weight_words(value, unit, self.numbers))
        if amount is None:
            return replace(load, weight_kg=0)
        if amount.rule:
            findings.notice("default", cell.row, amount.rule)
        kilograms, pallets = amount.figure, load.count or load.pallets or 0
        if amount.unit is None and 0 < kilograms <= MOST_TONNES:
            findings.reject(cell, "could be tonnes or kilograms; put (t) or (kg) in the heading")
        elif amount.unit is None:
            findings.notice("default", cell.row, "With no unit, a weight is in kilograms.")
        if each or amount.each:
            kilograms *= pallets
            if not pallets or kilograms > HEAVIEST_KG:
                findings.reject(cell, "is the weight of each pallet; check it, and the number of pallets")
        elif amount.unit == "kg" and 0 < kilograms <= MOST_TONNES and pallets >= 1:
            if kilograms < pallets * _EMPTY_PALLET_KG:
                kilograms *= 1000 if findings.ask(_LIGHT, cell) == "t" else 1
            else:
                message = (
                    f"Pallets weigh {MOST_TONNES} kg or less in all. Check that the figure is not in tonnes."
                )
                findings.notice("warning", cell.row, message)
        marks = load.estimated | ({"weight_kg"} if amount.estimated else set())
        return replace(load, weight_kg=kilograms, estimated=marks)


def load_cells(cells: Cells) -> dict[str, Cell]:
    found = {name: cells[name] for name in LOAD if name in cells}
    return found | {name: cell for name, cell in cells.items() if name.startswith("more_")}


def _spaces_suggested(cells: Cells) -> float:
    """Light goods fill a lorry before their weight does, as a column that is only kept may show."""
    spaces = 0
    for cell in (*filled(cells, OWN), *filled(cells, "level"), *filled(cells, "description")):
        words = set(words_of(cell.column.heading))
        if cell.text.lower() in ("ftl", "full load"):
            return FULL_LOAD_PALLETS
        if cell.column.field == "description" and (count := _COUNTED.match(cell.text)):
            return min(int(count[1]), FULL_LOAD_PALLETS)
        if words & {"m3", "m³", "cbm"} or words in ({"cube"}, {"volume"}):
            volume = number_in(cell.value) or 0
            spaces = ceil(volume / _CUBIC_METRES) if volume < 120 else 0  # any more is in another unit
    return min(spaces, FULL_LOAD_PALLETS)


def _parted(cells: Cells) -> Cells:
    """A cell such as "12 plts 7t" gives both figures, unless the other has a cell that says something."""
    for name, other in (("pallets", "weight"), ("weight", "pallets")):
        cell = cells.get(name)
        is_alone = other not in cells or cells[other].blank
        if cell and is_alone and (parts := pallets_and_weight(cell.text)):
            return {**cells, **{field: cell._replace(value=text) for field, text in parts.items()}}
    return cells


def _quantity_unit(value: Value) -> str:
    if (unit := "other" if value == "other" else unit_named(text_of(value))) is None:
        raise TwoSenses("unit", {"pallets": "Each takes a pallet's space", "other": "Go by the weight"})
    return unit
