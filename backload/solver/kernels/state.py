"""Everything that a search reads and changes."""

from backload.solver.kernels.bundle import Bundle, Grid, Record, Table
from backload.solver.kernels.records import (
    Booking,
    Closure,
    Consignment,
    Constants,
    Day,
    Int32,
    Leg,
    Node,
    Vehicle,
)
from backload.solver.kernels.stretches import Label, Memo, Park, Prefix, RestReading, Search, Step, Stretch

MAX_STOPS = 250
"""The most unfixed stops on one route."""

TRIAL_A, TRIAL_B, BEFORE_A, BEFORE_B = range(4)
"""Route slots in which moves try out changes. They are never part of the plan."""
PRICED, FOUND, ALONE, PARKED = range(4, 8)
"""Slots that hold only a timing: the last route priced, the best insertion, the best new route, and one for
each leg where a load might be parked."""
MAX_PARKS = 6
FIRST_SLOT = PARKED + MAX_PARKS + 2
UNBOOKED = -2
"""In place of a slot: price a route as if no other existed."""
SHORTLIST = 6
"""Of a consignment's places on routes with breaks or rests, the annealing timetables only so many."""
BOOKINGS = 16
"""The most for one route: its lorry, then its duties."""


class Route(Record):
    vehicle: int
    size: int
    cost: float
    spare: float
    origin: int  # the slot itself, or for a trial the one that it would replace
    metres: int
    driving: int
    opens: int  # nothing can join the route outside these two times
    closes: int
    failed: int  # VNDM's memory: a bit for each move that found nothing here
    rank: int  # its place in `State.slots`
    journal: int  # the last journal that saved it
    visit: int
    mark: int
    late_node: int  # a stop that is late, or NOWHERE
    closed: bool  # another thread has it


class Timing(Record):
    """A route's timetable, less its activities. Each slot has one, and so has each saved and best route."""

    cost: float
    spare: float  # the part of the cost, mostly waiting, that added work might absorb
    start: int
    end: int
    lorry: int
    release: int  # when the lorry is free again
    activities: int  # may be 0 for a route with no pauses, unless `Totals.tracing`
    bookings: int


class Activity(Record):
    kind: Int32  # PARK has the number of the vehicle that goes on added to it
    length: Int32


class Visit(Record):
    """What screening needs at each point of a route: 0 is the start and size + 1 the arrival home."""

    place: int
    leave: int  # the earliest time to set off from here
    latest: int  # the latest start here that the rest of the route allows, coming from another place
    grams: int  # on board when leaving
    pallets: int
    metres: int  # the leg to the next visit
    seconds: int
    stayed: int  # service here so far, by which a further stop here would be judged earlier
    depth: int
    loaded_at: int  # the position of this stop's pickup; 0 if that is fixed
    earliest: int
    service: int
    site: int
    served: int  # its place, or NOWHERE if a stop there would still have to pay its time on site
    deadline: int  # its own
    done_by: int  # the latest end of service that the rest of the route allows
    free_until: int  # the same two, for no more lateness to be charged
    free_done_by: int


class Saved(Record):
    """A route, less its stops and its timing."""

    slot: int
    vehicle: int
    size: int


class Frame(Record):
    """An insertion with some of its stops placed."""

    position: int  # the last visit passed
    place: int
    time: int
    bound: float
    late: float  # the least that it adds to the lateness of the route's own stops
    idle: float  # waiting that `bound` counts as saved, but that the time added so far cannot fill
    stayed: int
    detour: int  # seconds of driving added
    grams: int  # of the new consignment, on board
    pallets: int


class Candidate(Record):
    """A place for a consignment that has passed the screens, and has yet to be timetabled."""

    slot: int
    bound: float
    row: int  # of `State.shortlist_gaps`


class Singleton(Record):
    """A consignment alone on a new route."""

    vehicle: int
    cost: float
    spare: float
    is_plain: bool  # it has no pauses
    latest: int  # as in `Stretch`
    end: int
    work: int


class Column(Record):
    """A route that set packing may choose."""

    signature: int
    vehicle: int
    cost: float
    first: int  # in `State.column_nodes`
    size: int


class Totals(Record):
    cost: float
    gain: float  # what the last move predicted
    missing: int  # the summed weight of the consignments on no route
    routes: int  # how many of `State.slots` are in use
    absent: int
    journal: int
    saved: int
    mark: int
    visit: int
    movable: int
    removed: int
    shortlisted: int
    cutoff: float  # the bound that a place must beat to get on the shortlist
    waiting: int
    columns: int
    column_nodes: int
    best_cost: float
    best_missing: int
    best_routes: int
    blink: float  # the chance of overlooking an insertion
    spare_discount: float  # the share of a route's spare cost that screening does not count on
    random: int
    signatures: int
    seen: int
    tracing: bool  # every timing lists its activities
    shortages: int  # a bit for each kind of thing that a route has lacked


class SearchParams(Record):
    """See `backload.solver.search.params`."""

    mean_removed: float
    longest_string: float
    split_share: float
    related_share: float
    time_weight: float
    blink: float
    singleton_blink: float
    singleton_share: float
    margin: float
    speculation: float
    late_focus: float
    sideways_share: float
    spare_share: float
    absent_tried: int
    absent_focus: float
    absent_first: float
    gives_up_early: bool
    reach: int
    loss_cost: float
    most_lost: int
    shortest_share: float
    exchanges: int
    far_share: float
    pair_tries: int
    shakes: int
    shake_allowance: float


class State(Bundle):
    constants: Constants
    params: SearchParams
    legs: Grid[Leg]
    nodes: Table[Node]
    closures: Table[Closure]
    days: Table[Day]
    consignments: Table[Consignment]
    vehicles: Table[Vehicle]
    allowed: Grid[bool]  # [consignment, fleet]

    totals: Totals
    routes: Table[Route]
    stops: Grid[int]  # [slot, position from 0]: nodes
    visits: Grid[Visit]
    node_slots: Table[Int32]  # [node]: its route, again, packed tightly for the search of neighbours
    slots: Table[int]  # those in use, then the free ones
    absent: Table[int]
    saved: Table[Saved]
    saved_stops: Grid[int]
    best: Table[Saved]
    best_stops: Table[int]  # the best plan's routes, end to end

    timings: Table[Timing]  # for each slot, then each saved route, then each of the best plan
    activities: Grid[Activity]
    calendars: Table[int]  # the first booking of each lorry and each driver
    bookings: Table[Booking]  # BOOKINGS for each slot, then those that never change
    readings: Table[RestReading]

    stretch: Stretch
    steps: Table[Step]
    parks: Table[Park]
    search: Search
    labels: Table[Label]
    frontiers: Grid[int]
    pending: Table[int]
    prefixes: Table[Prefix]
    prefix_labels: Grid[int]
    memos: Table[Memo]
    memo_activities: Table[Activity]  # a ring
    charges: Table[float]  # [node]: for lateness, to tell whether an insertion delays it

    drafts: Grid[int]  # sequences under construction
    positions: Table[int]  # [consignment]: scratch
    frames: Table[Frame]
    gaps: Table[int]  # the best insertion found: the position that each stop follows
    trial_gaps: Table[int]
    shortlist: Table[Candidate]  # lowest bound first
    shortlist_gaps: Grid[int]
    singletons: Grid[Singleton]
    near_nodes: Grid[int]
    near_consignments: Grid[int]
    remoteness: Table[float]
    movable: Table[int]
    nearby: Table[int]
    removed: Table[int]
    sort_keys: Table[float]
    waiting: Table[int]
    enquiries: Table[int]

    columns: Table[Column]
    column_nodes: Table[int]
    column_index: Table[int]  # open addressing by signature; a column's number plus one
