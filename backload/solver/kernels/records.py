"""The rows that describe a problem. Few of their fields change during a search.

Times are seconds since 1970, distances are metres, loads are grams and thousandths of a pallet.
"""

from typing import TYPE_CHECKING

import numpy as np

from backload.solver import hours
from backload.solver.kernels.bundle import Record

FOREVER = hours.FOREVER
INFEASIBLE = np.inf
EPSILON = 1e-6  # pounds; a smaller gain is rounding
NOWHERE = -1
UNCHANGING = -3  # in place of a slot, for a booking that the search cannot change

if TYPE_CHECKING:
    Int32 = int
    Int8 = int
else:
    Int32 = np.int32
    Int8 = np.int8


class Leg(Record):
    metres: Int32
    seconds: Int32


class Node(Record):
    """A stop. A consignment's nodes are numbered in a row, pickup first."""

    consignment: int
    drop: int  # 0 for the pickup
    place: int
    earliest: int
    ready: int  # the same, or later while the consignment that it is after is on another route
    done_by: int  # when service must end, for the sake of a sequel on another route
    on_time: int  # the last start that is not charged as late
    free_until: int  # the last before a late hour is charged
    deadline: int
    service: int
    site: int
    grams: int  # the change in load
    pallets: int
    depth: int  # the change in the number of consignments on board
    first_closure: int
    last_closure: int  # exclusive


class Closure(Record):
    """A node's closures are in order of their ends."""

    start: int
    end: int
    bars_service: bool  # and not only its start


class Consignment(Record):
    pickup: int  # its first node
    stops: int
    gram_metres: float  # when driven straight from stop to stop
    service: int  # at all its stops
    last_start: int  # the latest pickup that lets every drop be made
    first_finish: int
    lingers: bool  # its windows let it stay on board overnight
    relays: bool  # only two drivers can carry it, who hand over in the yard
    anchored: bool  # on board, firm or pinned, so it cannot leave its route
    wanted: bool  # the search is trying to carry it
    was_absent: bool  # before the present ruin
    route: int
    weight: int  # how much it counts when left out
    price: float  # what leaving it out costs, if it is not counted
    worth: float  # the most that it may add: its price, unless a counted sequel depends on it
    least_added: float  # by placing it, in the latest steps
    absent_at: int  # its place in `State.absent`
    singletons: int  # how many rows of `State.singletons` are filled, or -1 before they are worked out
    ejections: int  # how often it has found no room
    mark: int
    signature: int  # random bits, to recognise a set of consignments

    tier: int  # 0 if it may be left out at a price, 1 if it is counted, 2 if it must go
    rank: int  # its priority
    owner: int
    promised_to: int  # the carrier that the published plan gives it to
    goods: int  # a bit for its class
    clashes: int  # a bit for each class that it is kept apart from

    after: int
    first_sequel: int  # a consignment that is after this one
    next_sequel: int  # another that is after the same one as this
    ready: int  # bounds on its first and last stop, set by work outside the search
    done_by: int
    outside_at: int  # when it counts as delivered if it is left out; FOREVER if it does not
    picked_at: int
    dropped_at: int
    seen: int
    seen_dropped: int


class Vehicle(Record):
    """A way to start a route: a fleet in one shift, a driver in one period, or a lorry under way."""

    fleet: int
    carrier: int
    count: int
    used: int
    bound: bool  # it has one particular route, which it keeps even when that is empty
    signature: int
    likeness: int  # the same for vehicles that timetable a route alike, given the same times
    depot: int
    until: int
    lifo: bool
    max_grams: int
    max_pallets: int
    lenient: bool  # deadlines are ignored, for loads on board that can no longer be on time
    exact: bool  # cost is distance alone and windows are hard, so a screen needs no timetable after it
    per_route: float
    per_metre: float
    per_gram_metre: float
    per_second: float
    per_work: float  # for a second of driving or service: the same, unless the search has raised it
    per_night: float

    max_nights: int  # rests that it may still take
    max_duty: int
    max_driving: int
    break_after_driving: int
    break_after_work: int
    break_length: int
    rest_length: int
    limits_nights: bool  # whether night work shortens a duty
    extended_days: int
    reduced_rests: int

    place: int
    served_place: int  # where its last stop was, if it has not moved since
    visit: int  # how long it has been serving there with no pause, or -1
    time: int
    slack: int  # how long it can put off leaving for nothing: at the depot, or in a rest
    home: bool  # with no stops it goes nowhere
    grams: int
    pallets: int
    depth: int
    duty_start: int
    duty_begun: bool  # so leaving later does not make the duty start later
    driven_today: int
    worked_today: int
    breaks_today: int
    driven: int
    worked: int
    half_break: bool
    nights: int  # always 0: it makes this a record of hours

    driver: int  # a calendar, like each lorry
    named: bool
    duty: int  # the booking for the part of its duty that has been done
    next_duty: int  # the booking for work elsewhere that will be the rest of its duty
    scarce: bool  # its fleet has only so many lorries
    first_lorry: int
    last_lorry: int  # exclusive
    usual_lorry: int
    turnaround: int  # how long a counted lorry stays in after a route
    held_from: int  # NOWHERE until it has left
    home_at: int

    parks: bool
    first_relief: int  # the vehicles that may go on with a parked load
    last_relief: int  # exclusive
    parked_at: int  # NOWHERE unless it stands loaded in the yard
    firm_start: int  # NOWHERE unless it must go on from its next park at this time
    firm_driver: int


class Booking(Record):
    """A lorry's route or a driver's duty. Each calendar is a list of these, linked in order of start."""

    start: int
    end: int
    slot: int
    calendar: int
    next: int
    starts_away: bool  # after a night out, so no other duty can come straight before it
    ends_away: bool
    runs_on: bool  # into the work elsewhere that follows it
    week: int
    extended: int
    driven: int
    worked: int
    driven_next_week: int
    worked_next_week: int


class Day(Record):
    """In local time."""

    start: int
    dawn: int  # the end of the hours that count as night work
    end: int
    week_end: int
    week: int


class Constants(Record):
    """What holds for every vehicle."""

    late_cost: float  # for each hour begun
    late_per_second: float
    by_arrival: bool
    coupled: bool  # one route's times can rule out another's
    has_sequels: bool
    has_goods: bool
    limits_weeks: bool
    own_work_first: bool
    symmetric: bool  # every leg is the same both ways
    typical_metres: int  # between two stops picked at random; the scale for limits on candidates
    typical_seconds: int
