"""A column, and the fields that it may hold."""

from dataclasses import dataclass
from typing import Literal

from backload.sheets.files.grid import letter_of
from backload.sheets.vocabulary import SIDES

Hint = Literal["done", "sorted", "origin"]
"""What a column that is only kept may still show: that a job is done or given away if its cell is filled,
that the jobs are of several sorts, or which of the sender's premises they leave from."""
OWN, IGNORE = "own_field", "ignore"

OF_A_STOP = {
    "postcode": "postcode",
    "name": "site's name",
    "address": "address",
    "town": "town",
    "country": "country",
    "lat": "latitude",
    "lon": "longitude",
    "date": "date",
    "end_date": "last date",
    "week": "week number",
    "time": "time or window",
    "from": "earliest time",
    "to": "latest time",
    "booked": "booked time",
    "firm": "is booked (yes or no)",
    "max_late": "most minutes late",
    "hours": "opening hours",
    "service": "minutes on site",
    "booking_reference": "booking reference",
    "contact": "contact",
    "notes": "notes",
}
FIELDS = {
    OWN: "Keep as it is",
    IGNORE: "Leave out",
    "reference": "Job reference",
    "date": "Date of the job",
    "status": "Status",
    "cancelled": "Cancelled (yes or no)",
    "pallets": "Pallets",
    "spaces": "Pallet spaces",
    "more_pallets": "Pallets to add",
    "half_pallets": "Half pallets",
    "quarter_pallets": "Quarter pallets",
    "double_pallets": "Oversize pallets",
    "pallet_size": "Size of pallet",
    "loads": "Number of lorry loads",
    "metres": "Loading metres",
    "weight": "Weight",
    "weight:kg": "Weight in kg",
    "weight:t": "Weight in tonnes",
    "weight:lb": "Weight in lb",
    "weight:g": "Weight in grams",
    "more_weight": "Weight to add",
    "weight_each": "Weight of each pallet",
    "item_weight": "Weight of each item",
    "items": "Number of items",
    "weight_unit": "Unit of the weight",
    "quantity": "Quantity, with a unit",
    "unit": "Unit of the quantity",
    "customer": "Customer",
    "customer_reference": "Customer's reference",
    "description": "Description of the goods",
    "goods": "Class of goods",
    "price": "Selling price",
    "outside_price": "Outside haulier's price",
    "priority": "Priority",
    "after": "The job that it follows",
    "level": "Service level",
    "level_flag": "A service level (yes or no)",
    "requires": "Requirements",
    "feature": "A requirement (yes or no)",
    "vehicle": "Type of vehicle",
    "notes": "Notes",
    "service": "Minutes at each stop",
    "minutes_past": "Minutes, with the hours to its left",
    "drop": "Number of the drop",
    "stop_type": "Collection or delivery",
    "kind": "Order or backhaul",
    "shareable": "Shareable (yes or no)",
} | {f"{side}_{part}": f"{side.title()} {label}" for side in SIDES for part, label in OF_A_STOP.items()}
"""What a clerk may say that a column is, with its label."""

PALLETS = ("pallets", "spaces", "more_pallets", "half_pallets", "quarter_pallets", "double_pallets", "metres")
_SEVERAL = (
    OWN,
    "notes",
    "address",
    "contact",
    "description",
    "more_pallets",
    "more_weight",
    "requires",
    "feature",
    "level_flag",
    "minutes_past",
    "status",
    "cancelled",
)


def may_repeat(field: str) -> bool:
    """Whether every column that gives this field is read, and not only the best."""
    return field.endswith(_SEVERAL)


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    id: str = ""
    """Of the question about it."""
    field: str | None = None
    """None while it is in question."""
    unit: str | None = None
    drop: int | None = None
    """In a table that has a job's drops side by side, the one that it belongs to."""
    revises: int | None = None
    """For one such as "Revised date": the index of the column that holds where it is blank."""
    may_remark: bool = False
    """It holds free words, and not just a name or a figure."""
    hint: Hint | None = None
    varies: bool = False
    """Its cells are not all alike."""
    date_order: str | None = None
    """If its heading says that the day is not first."""

    def __str__(self) -> str:
        return f"{letter_of(self.index)} ({self.heading})" if self.heading else letter_of(self.index)
