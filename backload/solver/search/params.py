"""The search's settings. One set serves every kind of problem; scales come from the problem itself."""

from dataclasses import dataclass
from typing import NamedTuple


class Round(NamedTuple):
    """One cooling, and the set packing that follows it."""

    until: float
    """The share of the budget at which the cooling ends."""
    first: float
    last: float
    """Its temperatures, as shares of the first and the last temperature."""
    packing: float
    """The most of the time then left that set packing may take."""


@dataclass(frozen=True)
class PenaltyParams:
    """The phases of annealing that come first while some consignments are unscheduled."""

    most: float = 12
    """The penalty on the scarcest vehicle, in multiples of its rate for work."""
    phases: int = 7
    phase_share: float = 0.09
    """Of the budget, for each."""
    patience: int = 3
    """Fruitless phases in a row after which there are no more; one more once any has helped."""
    first_temperature: float = 1.0
    last_temperature: float = 0.4
    absent_focus: float = 0.6
    absent_first: float = 0.3
    exchanges: int = 10
    most_lost: int = 2


@dataclass(frozen=True)
class FleetParams:
    """The search for fewer vehicles. Temperatures and prices are in costs of a mean consignment."""

    share: float = 0.6
    """Of the budget. An attempt has that, divided by the fewest consignments that it has left out."""
    temperature: float = 1.0
    first_price: float = 20
    """What it costs to leave a consignment out."""
    price_rise: float = 0.3
    """How much dearer that becomes with each step that it is left out."""
    absent_focus: float = 0.2
    absent_first: float = 0.2


@dataclass(frozen=True)
class SearchParams:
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
    singleton_blink: float = 0.1
    """The chance of passing over the cheapest depot for a new route."""
    singleton_share: float = 0.2
    """How often a step begins by opening a route, whatever that costs."""
    column_margin: float = 2.0
    """Routes of a refused plan still become columns if it came this near, in costs of a mean consignment."""
    speculation: float = 0.2
    """How often a load is placed for more than leaving it out would cost, in the hope that others join it."""
    late_focus: float = 0.1
    """How often a ruin is centred on a late stop, if the route drawn for that has one."""
    sideways_share: float = 0.1
    """How often a changed route may go to another driver who costs no less."""
    spare_share: float = 0.5
    """How much of a route's waiting an insertion is expected to save, in deciding whether to timetable it."""
    reach: int = 35
    """A consignment is offered to the routes that serve this many of the stops nearest its ends."""
    far_share: float = 0.1
    """How often it is offered to every route instead."""
    exchanges: int = 30
    """Exchanges of chains tried between two ruins."""
    shortest_share: float = 0.3
    """While some are unscheduled: how often the removed are put back shortest first."""
    absent_tried: int = 4
    """Unscheduled consignments near the ruin that are offered a place."""
    absent_focus: float = 0
    """How often a ruin is centred on an unscheduled consignment."""
    absent_first: float = 0
    """How often those are put in before the others."""
    gives_up_early: bool = False
    """Whether a step counts on each consignment still to be placed adding what it lately has at least."""
    most_lost: int = 0
    """How many fewer than the best plan the annealing may schedule for a while."""
    loss_price: float = 4
    """What it is charged for each, in costs of a mean consignment."""
    penalties: PenaltyParams = PenaltyParams()
    fleet: FleetParams = FleetParams()
    first_temperature: float = 0.35
    last_temperature: float = 0.015
    """The annealing temperatures, in costs of a mean consignment."""
    rounds: tuple[Round, ...] = (Round(0.68, 1, 1, 0.4), Round(0.9, 0.15, 1, 0.75), Round(1, 0.04, 0.15, 0))
    building_share: float = 0.7
    """The most of the budget that goes on searching while first inserting, where lorries' time is free."""
    building_rate: float = 4
    """Meanwhile a second of work costs so many of driving, which keeps time in hand for later loads."""
    building_temperature: float = 0.12
    building_late_focus: float = 0.5
    pair_tries: int = 300
    """The most pairs of consignments that one ejection tries."""
    shakes: int = 40
    """Random moves after each ejection."""
    shake_temperature: float = 10.0
    """The most that one of them may add, in costs of a mean consignment."""


DEFAULT_PARAMS = SearchParams()
