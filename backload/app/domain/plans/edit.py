"""A person's change to the plan: made under its pool's lock, and published at once as one version."""

import logging
from collections.abc import Iterable, Set
from dataclasses import dataclass, replace

from sqlalchemy import ColumnElement, update

from backload.app.core.errors import RequestError
from backload.app.core.kernels import by_hand
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.visibility import sees_routes_of
from backload.app.domain.events.wording import with_local_times
from backload.app.domain.members.plan_requests import request_plan
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.plans.booked import booked_routes
from backload.app.domain.plans.counted import stored_spans, withdrawn_vehicles
from backload.app.domain.plans.draft import INTEGRITY, Draft
from backload.app.domain.plans.firm_marks import marked_firm
from backload.app.domain.plans.links import links_beyond
from backload.app.domain.plans.placements import Assignment, LoadState
from backload.app.domain.plans.publishing import (
    FaultyVersion,
    publish_version,
    publishing_time,
    vehicle_faults,
)
from backload.app.domain.plans.reader import PlanReader, on_routes, scenario_for
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow
from backload.solver.check import HOURS_RULES, Fault, RouteChecker, Rule
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.instructions import Instructions
from backload.solver.model import Consignment, Key, Route, Version
from backload.solver.pools import Pool
from backload.solver.problem.situation import Situation
from backload.solver.progress import with_breaks_made_up

log = logging.getLogger(__name__)

WAITING = Assignment("received")

TIME_LIMITS = HOURS_RULES | {
    Rule.TOO_LATE,
    Rule.CLOSED,
    Rule.OPENING_HOURS,
    Rule.AFTER,
    Rule.AFTER_UNSCHEDULED,
    Rule.NIGHTS_OUT,
    Rule.SHIFT,
    Rule.DRIVER_UNAVAILABLE,
    Rule.LORRY_OFF,
    Rule.LORRY_CLASH,
    Rule.VEHICLES,
}
LIMITS = TIME_LIMITS | {Rule.WEIGHT, Rule.PALLETS, Rule.FEATURE, Rule.LIFO, Rule.KEEP_APART}
"""The rules that a dispatcher may choose to break."""


@dataclass(frozen=True)
class StoredRoute:
    """A stored route, with the rules and rates that it was planned under."""

    row: RouteRow
    route: Route
    terms: Setup


class PlanEdit:
    """Gathers one person's changes to routes and consignments, and publishes them as one version.

    Call `lock_pools` before making one. Read what you will change with `read_route` or `read_load`, change it
    with `take_off`, `set_route` and `unassign`, and then call `publish`.
    """

    def __init__(self, tx: Transaction, caller: Caller) -> None:
        self.tx, self.caller, self.setup = tx, caller, load_setup(tx)
        self.now = tx.now.replace(microsecond=0)
        self.horizon = horizon_at(self.now, self.setup.rules)
        self.loads: dict[Key, LoadState] = {}
        self.consignments: dict[Key, Consignment] = {}
        self.changed: dict[str, Route | None] = {}
        self.chosen_crews: set[str] = set()
        """The routes whose drivers and lorries this edit chooses, so that the planner keeps them."""
        self._before: dict[str, Route] = {}
        self._terms: dict[str, Setup] = {}
        self._accepted: dict[str, Set[Rule]] = {}
        self._unassigned: dict[Key, Assignment] = {}

    def read_route(self, row: RouteRow) -> StoredRoute:
        """Parse the route, and add its consignments to `loads` and `consignments`."""
        self._read_loads(on_routes([row.id]))
        route = self._before[row.id] = Route.model_validate(row.body)
        return StoredRoute(row, route, load_setup(self.tx, row.setup_revision))

    def read_load(self, row: ConsignmentRow) -> tuple[Key, StoredRoute | None]:
        """Read the consignment, and return its key and the route that has it, if any."""
        self._read_loads(ConsignmentRow.id == row.id)
        route = self.tx.session.get(RouteRow, row.route_id) if row.route_id else None
        return Key(row.carrier_id, row.reference), self.read_route(route) if route else None

    def unfixed(self, route: Route) -> set[Key]:
        """The consignments whose pickups are not yet fixed."""
        ahead = route.timeline[fixed_count(route, self.horizon) :]
        return {step.key for step in ahead if step.type == "pickup"}

    def situation(
        self, terms: Setup, routes: list[Route], keys: Iterable[Key], fleet: str | None = None
    ) -> Situation:
        """The solver's input for re-timing these routes and consignments under the setup `terms`.

        Name a `fleet` if a route is to be opened on it or moved to it.
        """
        terms = terms.brought_up_to(self.setup)
        consignments = [self.consignments[key] for key in dict.fromkeys(keys)]
        scenario = scenario_for(terms, self.now, routes, consignments)
        fleets, ours = {*filter(None, [fleet]), *(route.fleet for route in routes)}, {r.id for r in routes}
        others = [route for route in self.changed.values() if route and route.id not in ours]
        apart = ours | self.changed.keys()
        elsewhere = {
            name: [span for route_id, span in spans.items() if route_id not in apart]
            + [(route.start, route.end) for route in others if route.fleet == name]
            for name, spans in stored_spans(self.tx, self.setup, fleets).items()
        }
        instructions = Instructions(
            withdrawn=withdrawn_vehicles(self.tx, self.setup),
            elsewhere=elsewhere,
            booked=[*self._booked(fleets, apart), *(route for route in others if route.lorry_id)],
        )
        links = links_beyond(self.tx, consignments)
        # A load whose first has gone could not be timed at all. It stays until the planner takes it off.
        ready = {key: moment for key, moment in links.collect_after.items() if moment}
        instructions = replace(instructions, collect_after=ready, deliver_by=links.deliver_by)
        return Situation(scenario, routes, self.now, instructions, self.tx.runtime.roads(terms.travel))

    def _booked(self, fleets: Iterable[str], apart: Set[str]) -> list[Route]:
        named = (name for name in fleets if name in self.setup.fleets and self.setup.fleets[name].lorries)
        return booked_routes(self.tx, {self.setup.hauliers[name] for name in named}, apart)

    def take_off(self, current: StoredRoute, keys: Set[Key]) -> None:
        """Remove unfixed consignments from a route and re-time it. Call `require_kernels` first.

        What is left may be unable to keep to time, as after a delay. That raises an alert, and does not stop
        a load from being cancelled.
        """
        situation = self.situation(current.terms, [current.route], current.route.keys)
        left, checker = by_hand.take_off(situation, keys), RouteChecker(situation.scenario, situation.roads)
        legal = left and with_breaks_made_up(left, current.route, checker, self.now)
        accept = TIME_LIMITS if legal is left else TIME_LIMITS | {Rule.HORIZON}
        self.set_route(current.route.id, legal, current.terms, accept=accept)

    def set_route(
        self, route_id: str, route: Route | None, terms: Setup, *, accept: Set[Rule] = frozenset()
    ) -> None:
        """Replace or add a route that was timed and priced under `terms`. None removes it.

        `accept` names the rules that it may newly break. Any other new breach makes `publish` refuse.
        What a person changes on a sent route is as firm as the rest.
        """
        if route and (row := self.tx.session.get(RouteRow, route_id)) and row.sent_until:
            route = marked_firm(route, row.sent_until)
        self.changed[route_id], self._terms[route_id] = route, terms
        self._accepted[route_id] = accept

    def set_reported(self, current: StoredRoute, route: Route) -> None:
        """Replace a route with one that holds what really happened. It is checked only for making sense."""
        self.set_route(route.id, route, current.terms, accept=set(Rule) - INTEGRITY)

    def unassign(self, key: Key, assignment: Assignment = WAITING) -> None:
        """Record that a consignment is on no route. By default it then waits for the planner."""
        self._unassigned[key] = assignment

    def revise(self, key: Key, **columns: object) -> None:
        """Update columns of the consignment's row, and the same fields of its `LoadState`."""
        load = self.loads[key]
        self.tx.session.execute(update(ConsignmentRow).where(ConsignmentRow.id == load.id).values(columns))
        self.loads[key] = load._replace(**columns)  # type: ignore[arg-type]

    def draft(self) -> Draft:
        """The changes so far."""
        routes, loads = [route for route in self.changed.values() if route], self.loads
        removed = tuple(name for name, route in self.changed.items() if route is None)
        links = links_beyond(self.tx, self.consignments.values())
        return Draft(
            setup=self.setup,
            scenario=scenario_for(
                self.setup, self.now, [*self._before.values(), *routes], self.consignments.values()
            ),
            roads=self.tx.runtime.roads,
            before=self._before,
            version=Version(as_of=self.now, changed=tuple(routes), removed=removed),
            loads=loads,
            unassigned=self._unassigned,
            instructions=Instructions(
                pinned_to_carrier={
                    key: load.pinned_carrier for key, load in loads.items() if load.pinned_carrier
                },
                declined={key: set(load.declined_by) for key, load in loads.items()},
                pinned_crews=self.chosen_crews,
                collect_after=links.collect_after,
                deliver_by=links.deliver_by,
                booked=self._booked((route.fleet for route in routes), {*self._before, *self.changed}),
            ),
            may_drop=self._unassigned.keys(),
            terms=self._terms,
            by_hand=True,
            # An order that is stored has been received, even if that machine's clock was ahead of this one.
            accepted={name: {*rules, Rule.NOT_RECEIVED} for name, rules in self._accepted.items()},
        )

    def faults(self) -> list[Fault]:
        """What `publish` would refuse."""
        draft = self.draft()
        return [*draft.faults, *vehicle_faults(self.tx, draft)]

    def publish(self, cause: str, *, replan: Iterable[str] = (), disturb: Iterable[RouteRow] = ()) -> None:
        """Check and publish the changes, or raise a 409. Then ask the planner to look again.

        It is asked for every carrier concerned and for those in `replan`, and will re-time the routes in
        `disturb`.
        """
        disturbed = {row.id: row.carrier_id for row in disturb}
        tx = self.tx
        carriers = {name: self.carrier_of(name) for name in self.changed}
        if self.changed or self._unassigned:
            try:
                publish_version(tx, self.caller, cause, self.draft(), publishing_time(tx, self.now))
            except FaultyVersion as error:
                log.error("A change (%s) failed the check: %s", cause, error)
                raise self._refusal(error) from None
        tx.session.flush()
        tx.session.expire_all()
        owners = (key.carrier for key in self._unassigned)
        request_plan(tx, {*replan, *owners, *carriers.values()}, disturbed)

    def carrier_of(self, route_id: str) -> str:
        route = self.changed[route_id]
        if route is None:
            return self.tx.session.get_one(RouteRow, route_id).carrier_id
        return self._terms[route_id].hauliers[route.fleet]

    def _refusal(self, error: FaultyVersion) -> RequestError:
        """Names only the faults of routes that the caller may see."""
        visible = {name for name in self.changed if sees_routes_of(self.caller, self.carrier_of(name))}
        causes = [
            with_local_times(str(fault), self.setup.zone, self.now)
            for fault in error.faults
            if self.caller.is_operator or fault.route in visible
        ]
        cause = " ".join(causes) or "The operator can find the cause in the server's log."
        return RequestError(
            409, f"This change did not pass the plan's check, so nothing was changed. {cause}"
        )

    def _read_loads(self, which: ColumnElement[bool]) -> None:
        loads, consignments = PlanReader(Pool()).loads(self.tx, which)
        self.loads = loads | self.loads
        self.consignments = {each.key: each for each in consignments} | self.consignments
