"""A problem's arrays with room to search them, and the Python-side view of the plan that they hold."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backload.solver.kernels import entries
from backload.solver.kernels.compiler import load_entries
from backload.solver.kernels.neighbours import NEIGHBOURS
from backload.solver.kernels.pauses import FRONTIER, SCRATCH_LABELS
from backload.solver.kernels.records import FOREVER, INFEASIBLE, NOWHERE, Booking, Day
from backload.solver.kernels.sequences import DRAFT
from backload.solver.kernels.state import (
    BOOKINGS,
    FIRST_SLOT,
    MAX_PARKS,
    MAX_STOPS,
    PRICED,
    SHORTLIST,
    State,
)
from backload.solver.search.tables import Records, Row, consignment_table, records, vehicle_table
from backload.solver.travel.roads import NO_ROAD
from backload.solver.weeks import MAX_READINGS

_LABELS = 4 * SCRATCH_LABELS
_PREFIXES = 1 << 13
_COLUMNS = 1 << 17
_MEMOS = 1 << 19
_SAMPLED_PLACES = 200
_COMPARED_PLACES = 2_000  # a larger table takes too long to test for symmetry


class Tour(NamedTuple):
    """A route as the kernels see it."""

    vehicle: int
    nodes: tuple[int, ...]
    start: int = 0
    activities: tuple[tuple[int, int], ...] = ()
    """The kind and length of each."""
    lorry: int = NOWHERE
    release: int = 0
    cost: float = 0
    spare: float = 0

    @property
    def end(self) -> int:
        return self.start + sum(length for _, length in self.activities)


class Workspace:
    def __init__(
        self,
        *,
        legs: Records,
        nodes: Records,
        closures: Records,
        vehicles: Records,
        allowed: NDArray[np.bool_],
        seed: int,
        days: Records | None = None,
        calendars: int = 1,
        bookings: Records | None = None,
    ) -> None:
        """`bookings` are those that never change. A vehicle's `duty` counts from the first of them."""
        load_entries()
        self._given = {
            "legs": legs,
            "closures": closures,
            "seed": seed,
            "days": days,
            "calendars": calendars,
            "bookings": bookings,
        }
        consignments = consignment_table(nodes, legs)
        count, bound = len(consignments), int(vehicles["bound"].sum())
        slots, width = FIRST_SLOT + count + bound + 1, min(len(nodes), MAX_STOPS) + 2
        self.random = np.random.default_rng(seed % 2**64)
        consignments["signature"] = self.random.integers(2**63, size=count)
        vehicles["signature"] = self.random.integers(2**63, size=len(vehicles))
        is_usual = ~vehicles["bound"] & (vehicles["duty"] == NOWHERE) & (vehicles["next_duty"] == NOWHERE)
        likeness = 8 * vehicles["fleet"] + vehicles["max_nights"]
        vehicles["likeness"] = np.where(is_usual, likeness, vehicles["signature"])
        self._unchanging = BOOKINGS * slots
        self._renumber(vehicles)
        bookings = records(Booking, 0) if bookings is None else bookings
        memos = min(_MEMOS, 1 << (len(nodes) * 500).bit_length())
        self.state = State(
            days=records(Day, 3) if days is None else days,
            calendars=np.full(calendars, NOWHERE),
            bookings=BOOKINGS * slots + len(bookings),
            readings=MAX_READINGS,
            timings=3 * slots,
            activities=(3 * slots, 6 * width + 400),
            parks=MAX_PARKS + 3,
            prefixes=_PREFIXES,
            prefix_labels=(_PREFIXES, FRONTIER),
            memo_activities=max(memos * 4, 1 << 13),
            legs=legs,
            nodes=nodes,
            closures=closures,
            consignments=consignments,
            vehicles=vehicles,
            allowed=allowed,
            routes=slots,
            stops=(slots, width),
            visits=(slots, width),
            slots=np.arange(FIRST_SLOT, slots),
            node_slots=np.full(len(nodes), NOWHERE),
            saved=slots,
            saved_stops=(slots, width),
            best=slots,
            best_stops=len(nodes),
            memos=memos,
            labels=_LABELS,
            frontiers=(2, FRONTIER + 1),
            pending=SCRATCH_LABELS,
            charges=len(nodes),
            drafts=(3, len(nodes) + 1),
            shortlist=SHORTLIST,
            shortlist_gaps=(SHORTLIST, width),
            singletons=(count, len(vehicles) - bound + 1),
            near_nodes=(len(nodes), NEIGHBOURS + 1),
            near_consignments=(count, NEIGHBOURS + 1),
            remoteness=NEIGHBOURS,
            enquiries=len(vehicles),
            columns=_COLUMNS,
            column_nodes=_COLUMNS * 12,
            column_index=_COLUMNS * 2,
            **dict.fromkeys(("steps", "frames", "gaps", "trial_gaps"), len(nodes) + 1),
            **dict.fromkeys(
                ("absent", "positions", "movable", "nearby", "removed", "sort_keys", "waiting"), slots
            ),
        )
        self.arrays = self.state.arrays
        self.arrays["routes"]["vehicle"] = NOWHERE
        self.arrays["routes"]["rank"] = np.arange(slots) - FIRST_SLOT
        self.arrays["routes"]["origin"] = np.arange(slots)
        self._link(bookings, BOOKINGS * slots)
        self.state.totals.random = int(self.random.integers(2**63))
        both = legs.view(np.int64)
        self.state.constants.symmetric = len(legs) <= _COMPARED_PLACES and np.array_equal(both, both.T)
        step = 1 + len(legs) // _SAMPLED_PLACES
        sample = legs[::step, ::step]
        sample = sample[sample["metres"] != NO_ROAD]
        if sample.size:
            self.state.constants.typical_metres = int(sample["metres"].mean())
            self.state.constants.typical_seconds = int(sample["seconds"].mean())

    def twin(self) -> "Workspace":
        """Another workspace for the same problem, with no plan, for another thread."""
        tables = {name: self.arrays[name].copy() for name in ("nodes", "vehicles", "allowed")}
        return Workspace(**self._given, **tables)  # type: ignore[arg-type]

    def encode(self, rows: Sequence[Row]) -> Records:
        """Further vehicles, to write over unused rows of the table."""
        return self._renumber(vehicle_table(rows))

    def _renumber(self, vehicles: Records) -> Records:
        for name in ("duty", "next_duty"):
            vehicles[name] += self._unchanging * (vehicles[name] != NOWHERE)
        return vehicles

    def _link(self, bookings: Records, first: int) -> None:
        table, calendars = self.arrays["bookings"], self.arrays["calendars"]
        table[first:] = bookings
        for index in (first + np.argsort(-bookings["start"], kind="stable")).tolist():
            calendar = table["calendar"][index]
            table["next"][index], calendars[calendar] = calendars[calendar], index

    def longest_on_board(self) -> NDArray[np.int64]:
        """For each consignment: the most time that its windows leave for standing still with it."""
        table, nodes = self.arrays["consignments"], self.arrays["nodes"]
        first, last = nodes[table["pickup"]], nodes[table["pickup"] + table["stops"] - 1]
        driving = self.arrays["legs"]["seconds"][first["place"], last["place"]]
        return np.array(last["deadline"] - first["earliest"] - first["service"] - driving)

    def price(self, vehicle: int, nodes: Sequence[int], slot: int = NOWHERE) -> float:
        """What the route would cost in place of the slot's. `priced` then has its timetable."""
        if len(nodes) > MAX_STOPS:
            return INFEASIBLE
        self.arrays["drafts"][DRAFT, : len(nodes)] = nodes
        return entries.price_draft(self.state, vehicle, len(nodes), slot)

    def priced(self, vehicle: int, nodes: Sequence[int], timing: int = PRICED) -> Tour:
        cost, spare, start, _, lorry, release, count, _ = self.arrays["timings"][timing].tolist()
        activities = tuple(self.arrays["activities"][timing, :count].tolist())
        return Tour(vehicle, tuple(nodes), start, activities, lorry, release, cost, spare)

    def add(self, vehicle: int, nodes: Sequence[int]) -> bool:
        """Timetable a route among the others and add it to the plan, unless it breaks a rule."""
        is_valid = self.price(vehicle, nodes) < INFEASIBLE
        if is_valid:
            entries.set_draft(self.state, NOWHERE, vehicle, len(nodes))
        return is_valid

    def _draft(self, tour: Tour) -> None:
        self.arrays["drafts"][DRAFT, : len(tour.nodes)] = tour.nodes
        self.arrays["activities"][PRICED, : len(tour.activities)] = list(tour.activities) or (0, 0)
        timing = (
            tour.cost,
            tour.spare,
            tour.start,
            tour.end,
            tour.lorry,
            tour.release,
            len(tour.activities),
            0,
        )
        self.arrays["timings"][PRICED] = timing

    def with_cost(self, tour: Tour) -> Tour:
        """Priced with the timetable that it has."""
        self._draft(tour)
        cost = entries.price_timing(self.state, tour.vehicle, len(tour.nodes))
        return tour._replace(cost=cost, spare=float(self.arrays["timings"]["spare"][PRICED]))

    def can_hold(self, tour: Tour) -> bool:
        return len(tour.nodes) <= MAX_STOPS and len(tour.activities) <= self.arrays["activities"].shape[1]

    def put(self, tour: Tour, slot: int = NOWHERE) -> int:
        """Make it a route of the plan, with the timetable that it has. Returns its slot."""
        self._draft(tour)
        return entries.set_draft(self.state, slot, tour.vehicle, len(tour.nodes))

    def fits(self, slot: int) -> bool:
        return entries.route_fits(self.state, slot)

    def remove(self, slot: int) -> None:
        entries.set_draft(self.state, slot, NOWHERE, 0)

    def load(self, tours: Iterable[Tour]) -> None:
        entries.clear(self.state)
        for tour in tours:
            self.put(tour)

    @property
    def slots(self) -> list[int]:
        """The slots of the plan's routes."""
        slots: list[int] = self.arrays["slots"][: self.state.totals.routes].tolist()
        return slots

    def tour(self, slot: int) -> Tour:
        vehicle, size = (int(self.arrays["routes"][name][slot]) for name in ("vehicle", "size"))
        tour = self.priced(vehicle, self.arrays["stops"][slot, :size].tolist(), slot)
        if size and not tour.activities and self.state.totals.tracing:  # the search saved itself the trouble
            self.price(vehicle, tour.nodes, slot)
            return self.priced(vehicle, tour.nodes)
        return tour

    def tours(self) -> list[Tour]:
        return [self.tour(slot) for slot in self.slots]

    def orphans(self) -> list[int]:
        """The sequels in the plan whose first load is not delivered before they are collected."""
        table = self.arrays["consignments"]
        first = table[table["after"]]
        delivered = np.where(first["route"] == NOWHERE, first["outside_at"], first["dropped_at"])
        is_early = np.where(table["after"] == NOWHERE, table["ready"], delivered) > table["picked_at"]
        orphans: list[int] = np.flatnonzero(is_early & (table["route"] != NOWHERE)).tolist()
        return orphans

    def begin_search(self, promised: NDArray[np.bool_], known: NDArray[np.bool_] | bool = True) -> None:
        """Take the present plan as the best so far. Only what outranks a promised consignment can oust it."""
        table, totals = self.arrays["consignments"], self.state.totals
        placed = table["route"] != NOWHERE
        # What no vehicle could carry alone has been offered to every lorry on the road, and is left alone.
        table["wanted"] = placed | (
            (table["singletons"] != 0) & ~table["anchored"] & (table["ready"] < FOREVER)
        )
        table["wanted"] &= known
        absent = np.flatnonzero(table["wanted"] & ~placed)
        power = np.maximum(0, 2 * (table["tier"] - 1) + (placed & promised))
        table["weight"] = (len(table) + 1) ** power * (table["tier"] > 0)
        table["absent_at"][absent] = np.arange(len(absent))
        self.arrays["absent"][: len(absent)] = absent
        movable = np.flatnonzero(table["wanted"] & ~table["anchored"])
        self.arrays["movable"][: len(movable)] = movable
        totals.absent, totals.missing, totals.movable = (
            len(absent),
            int(table["weight"][absent].sum()),
            len(movable),
        )
        self.take_as_best()

    def focus_on(self, indices: Sequence[int]) -> None:
        """Begin each step of the search from one of these consignments."""
        self.arrays["movable"][: len(indices)], self.state.totals.movable = indices, len(indices)

    def reprice(self, **rates: NDArray[np.float64]) -> None:
        """Change the vehicles' rates for distance or for work. Every route keeps its timetable."""
        tours = self.tours()
        for name, column in rates.items():
            self.arrays["vehicles"][name] = column
        singletons = self.arrays["consignments"]["singletons"]
        singletons[singletons != 0] = -1
        self.arrays["consignments"]["least_added"] = 0
        self.forget_columns()
        self.load([self.with_cost(tour) for tour in tours])
        self.take_as_best()

    def forget_columns(self) -> None:
        self.arrays["column_index"][:] = self.state.totals.columns = self.state.totals.column_nodes = 0

    def take_as_best(self) -> None:
        self.state.totals.best_missing = np.iinfo(np.int64).max
        entries.keep_if_best(self.state)

    @property
    def absent(self) -> list[int]:
        absent: list[int] = self.arrays["absent"][: self.state.totals.absent].tolist()
        return absent

    @property
    def movable(self) -> list[int]:
        movable: list[int] = self.arrays["movable"][: self.state.totals.movable].tolist()
        return movable

    def mean_cost(self) -> float:
        """What a consignment costs on average, leaving aside the fixed cost of routes."""
        routes = self.arrays["routes"][self.slots]
        routes = routes[routes["size"] > 0]
        costs = routes["cost"] - self.arrays["vehicles"]["per_route"][routes["vehicle"]]
        if len(routes):  # a few routes with heavy charges for lateness are no measure of the others
            costs = np.minimum(costs, 4 * np.median(costs / routes["size"]) * routes["size"])
        placed = np.count_nonzero(self.arrays["consignments"]["route"] != NOWHERE)
        return max(float(costs.sum()) / max(1, int(placed)), 1e-3)
