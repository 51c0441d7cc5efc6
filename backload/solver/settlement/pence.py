"""Money that adds up."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

Name = TypeVar("Name")


def to_pence(pounds: float) -> int:
    return round(pounds * 100)


def apportion(total: int, weights: Mapping[Name, float]) -> dict[Name, int]:
    """Parts that sum to `total`, by largest remainder. Weights are clipped at zero; all zero is all equal.

    No part has the opposite sign to the total. A tie for the last penny goes to the earlier name.
    """
    clipped = {name: Fraction(max(0, weight)) for name, weight in weights.items()}
    if not any(clipped.values()):
        clipped = dict.fromkeys(clipped, Fraction(1))
    whole = sum(clipped.values())
    exact = {name: abs(total) * weight / whole for name, weight in clipped.items()}
    parts = {name: math.floor(share) for name, share in exact.items()}
    spare = abs(total) - sum(parts.values())
    for name in sorted(exact, key=lambda name: parts[name] - exact[name])[:spare]:
        parts[name] += 1
    return {name: part if total >= 0 else -part for name, part in parts.items()}
