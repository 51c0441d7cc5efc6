"""Sorting the present routes into those that stand as they are and those that a new plan may change."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from backload.solver.duties import Stretch, stretches_of
from backload.solver.horizon import firm_keys, firm_until, fixed_count, horizon_at, starts_firmly
from backload.solver.hours import duty_ends
from backload.solver.instructions import Instructions
from backload.solver.model import Consignment, Key, Route, Scenario
from backload.solver.problem.start import Start, start_of
from backload.solver.travel import Roads


@dataclass(frozen=True)
class OpenRoute:
    route: Route
    start: Start | None
    """None until the lorry is due to set off."""
    remainder: tuple[tuple[Key, int], ...]
    """Its unfixed stops, each as a consignment and an index into its stops."""
    stretches: list[Stretch]
    """The one that it is on, or else about to begin, and those after it."""
    is_pinned: bool
    """Whether a person has chosen its crew, or pinned a load to it."""
    firm: set[Key]
    starts_firmly: bool
    """Whether the first of those stretches is still to begin, but its start and crew are firm."""
    firm_relief: Stretch | None
    """The stretch after its present or next park, if the start and crew of that are firm."""


class Situation:
    def __init__(
        self,
        scenario: Scenario,
        routes: Iterable[Route],
        now: datetime | None,
        instructions: Instructions,
        roads: Roads,
    ) -> None:
        self.scenario, self.now, self.instructions, self.roads = scenario, now, instructions, roads
        self.horizon = scenario.start if now is None else max(scenario.start, horizon_at(now, scenario.rules))
        self.fleets, self.drivers = scenario.fleets_by_id(), scenario.drivers_by_id()
        self._firm_until = firm_until(now, scenario.rules)
        self.carriers = scenario.carriers_by_fleet()
        self.known = scenario.consignments_by_key()
        self.unchangeable: list[Route] = []
        self.open: list[OpenRoute] = []
        self.hauliers: dict[Key, str] = {}
        """Who carries each consignment whose pickup is not yet fixed."""
        done: set[Key] = set()
        routes = list(routes)
        begun = (
            each for each in (*routes, *instructions.booked) if each.lorry_id and each.start < self.horizon
        )
        self._last_out = {each.lorry_id: each.start for each in sorted(begun, key=lambda each: each.start)}
        for route in routes:
            if (opened := self._opened(route)) is None:
                self.unchangeable.append(route)
                done.update(route.keys)
                continue
            self.open.append(opened)
            done.update(set(route.keys).difference(key for key, _ in opened.remainder))
            if route.fleet in self.carriers:
                self.hauliers |= {
                    key: self.carriers[route.fleet] for key, stop in opened.remainder if stop == 0
                }
        self.consignments: list[Consignment] = sorted(
            (consignment for key, consignment in self.known.items() if key not in done),
            key=lambda consignment: consignment.received_at,
        )
        """All that still have a stop to plan, in order of arrival."""

    def _opened(self, route: Route) -> OpenRoute | None:
        if route.id in self.instructions.locked or route.broken_down_at:
            return None
        fixed = fixed_count(route, self.horizon)
        remainder = tuple((stop.key, stop.stop_index) for stop in route.timeline[fixed:] if stop.serves)
        start, fleet = None, self.fleets.get(route.fleet)
        if fixed:
            has_lost_its_lorry = self._last_out.get(route.lorry_id, route.start) > route.start
            is_over = fixed == len(route.timeline) and (
                has_lost_its_lorry or self.horizon > duty_ends(route, self.scenario.rules)
            )
            is_known = all(stop.key in self.known for stop in route.timeline[:fixed] if stop.serves)
            if fleet is None or is_over or not is_known:
                return None
            start = start_of(route, fixed, self.horizon, fleet, self.scenario.rules, self.known, self.roads)
        stretches = stretches_of(route)
        stretches = stretches[sum(stretch.first <= fixed + 1 for stretch in stretches[1:]) :]
        firmly = [starts_firmly(stretch.timeline[0], self._firm_until) for stretch in stretches]
        is_parked = start is not None and start.parked_at is not None
        reliefs = [stretch for stretch, is_firm in zip(stretches, firmly, strict=True) if is_firm][
            not is_parked and firmly[0] :
        ]
        # A timetable can hold the start after one park, so with a later one firm the route stays as it is.
        is_next = [stretch.first for stretch in reliefs] in (
            [],
            [stretches[not is_parked].first if reliefs else 0],
        )
        if not is_next and not self.is_altered(route, remainder):
            return None
        is_pinned = route.id in self.instructions.pinned_crews or any(
            key in self.instructions.pinned_to_route for key, _ in remainder
        )
        has_begun = start is not None and start.parked_at is None
        return OpenRoute(
            route,
            start,
            remainder,
            stretches,
            is_pinned,
            firm_keys(route, self._firm_until),
            firmly[0] and not has_begun,
            reliefs[0] if reliefs and is_next else None,
        )

    def is_altered(self, route: Route, remainder: Iterable[tuple[Key, int]]) -> bool:
        """Whether events mean that its unfixed part must be timetabled afresh."""
        gone = (
            key not in self.known or key in self.instructions.released for key, stop in remainder if stop == 0
        )
        return route.id in self.instructions.disturbed or any(gone)
