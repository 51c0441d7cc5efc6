"""Sharing the saving, and the payments that bring each carrier's costs to its share."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from backload.solver.settlement.pence import apportion


class Sharing(StrEnum):
    SHAPLEY = "shapley"
    EQUAL_PERCENTAGE = "equal_percentage"


@dataclass(frozen=True)
class Books:
    """One carrier's side of a period, in pence."""

    route_cost: int
    """What its own routes cost, whoever's work they carried."""
    cost_alone: int
    """Of its comparable work."""
    gained_cost: int = 0
    """What carrying its other work added to anyone's routes."""


@dataclass(frozen=True)
class Share:
    saving: int
    payment: int
    """Positive if the carrier receives it."""


def settle(books: Mapping[str, Books], method: Sharing, values: Mapping[str, float]) -> dict[str, Share]:
    """After its payment, each has spent its cost alone, less its saving, plus the cost of its gained work.

    `values` are the Shapley values. If none is positive they say nothing, and percentages are made equal.
    """
    saving = sum(own.cost_alone + own.gained_cost - own.route_cost for own in books.values())
    by_value = method is Sharing.SHAPLEY and any(values[carrier] > 0 for carrier in books)
    weights = {carrier: values[carrier] if by_value else own.cost_alone for carrier, own in books.items()}
    shares = apportion(saving, weights)
    return {
        carrier: Share(shares[carrier], own.route_cost - (own.cost_alone - shares[carrier] + own.gained_cost))
        for carrier, own in books.items()
    }
