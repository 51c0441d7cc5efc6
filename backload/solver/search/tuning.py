"""The search's settings. One set serves every kind of problem; scales come from the problem itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    mean_removed: float = 10
    """Stops taken out by an average string removal."""
    longest_string: float = 10
    split_share: float = 0.5
    """How often a string spares its middle."""
    related_share: float = 0.25
    """How often related removal is used in place of strings."""
    time_weight: float = 0.3
    """A second between two windows counts as this much driving, in deciding what is related."""
    blink: float = 0.02
    """The chance of overlooking an insertion."""
    opening_blink: float = 0.1
    """The chance of passing over the cheapest depot for a new route."""
    opening_share: float = 0.2
    """How often a step begins by opening a route, whatever that costs."""
    pool_margin: float = 2.0
    """Routes of a refused plan still join the pool if it came this near, in costs of a mean consignment."""
    first_heat: float = 0.2
    last_heat: float = 0.005
    """The annealing temperatures, in costs of a mean consignment."""
    rounds: tuple[tuple[float, float, float], ...] = ((0.75, 1, 0.8), (1, 0.1, 0))
    """For each round: when it ends, its share of the first heat, and set packing's share of the time left."""
    pair_tries: int = 300
    """The most pairs of consignments that one ejection tries."""
    shakes: int = 40
    """Random moves after each ejection."""
    shake_heat: float = 10.0
    """The most that one of them may add, in costs of a mean consignment."""
    ejection_share: float = 0.5
    """The most of the budget that goes on removing vehicles."""
