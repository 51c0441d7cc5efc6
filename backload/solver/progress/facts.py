"""What each kind of report does to a route."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile
from typing import Any
from zoneinfo import ZoneInfo

from backload.solver.check import measure_route
from backload.solver.check.duties import DriverTerms
from backload.solver.check.faults import when
from backload.solver.check.hours import driver_faults
from backload.solver.check.stretches import stretches_of
from backload.solver.duties import parks_of
from backload.solver.horizon import fixed_count
from backload.solver.hours import LONGEST_REST
from backload.solver.model import Activity, Consignment, Driver, Fleet, Key, Location, Route, Rules
from backload.solver.model.scenario import DEFAULT_ZONE
from backload.solver.progress.past import ending_at
from backload.solver.progress.retiming import Retimer
from backload.solver.travel import Roads

_FACTS = ("arrived_at", "completed_at", "departed_at")
_TIME_TO_PLAN = timedelta(minutes=1)
"""Work that was not fixed is kept this far beyond the horizon, so that the next plan can still move it."""


class Contradiction(Exception):
    """The report does not agree with an earlier one."""


@dataclass(frozen=True)
class Progress:
    """Each method returns the route, priced afresh, with the fact in its timeline and the rest re-timed.

    A stop is named by its position: -1 for the first departure, and one past the end for the arrival home.
    """

    route: Route
    fleet: Fleet
    rules: Rules
    consignments: Mapping[Key, Consignment]
    roads: Roads
    horizon: datetime
    driver: Driver | None = None
    """Whoever is driving it now, if they are named."""
    night_zone: ZoneInfo | None = None
    """The time zone, if night work is limited."""

    def departed(self, position: int, at: datetime) -> Route:
        known = self._known_until(position, "departed_at", at)
        if position < 0:
            return self._continued([], at, 0, self._next_stop(0), departed_at=at)
        ahead = self.route.timeline[position + 1 :]
        pauses = list(
            takewhile(lambda step: step.type in ("wait", "break", "rest") and step.start < at, ahead)
        )
        if pauses and pauses[-1].type == "rest" and at - pauses[-1].start <= timedelta(seconds=LONGEST_REST):
            pauses[-1] = pauses[-1].model_copy(update={"end": max(at, pauses[-1].end)})
        past = ending_at(
            [*self._marked(position, departed_at=at), *pauses], at, known, self.rules, busy=False
        )
        return self._continued(past, at, position + 1 + len(pauses), self._next_stop(position + 1))

    def arrived(self, position: int, at: datetime) -> Route:
        known, timeline = self._known_until(position, "arrived_at", at), self.route.timeline
        cut = self._arrival(position)
        for after, step in enumerate(timeline[cut:position], cut + 1):
            if step.type == "rest" and at - step.start > step.end - at:
                cut = after  # a driver who has slept at the gate reports arriving in the morning
        driving = cut > 0 and timeline[cut - 1].type == "drive"
        past = ending_at(timeline[:cut], at, known, self.rules, busy=driving)
        if position == len(timeline):
            return self._continued(past, at, position, position, returned_at=at)
        stop = timeline[position].model_copy(update={"arrived_at": at})
        return self._continued(past, at, cut, position, replacement=stop)

    def completed(self, position: int, at: datetime) -> Route:
        known = self._known_until(position, "completed_at", at)
        past = ending_at(self._marked(position, completed_at=at), at, known, self.rules, busy=True)
        return self._continued(past, at, position + 1, position)

    def delayed(self, at: datetime, minutes: int) -> Route:
        """Whatever the lorry is doing at that time takes so much longer."""
        timeline, delay = self.route.timeline, timedelta(minutes=minutes)
        self._known_until(len(timeline) + 1, "arrived_at", at)
        if at >= self.route.end:
            raise Contradiction(
                f"The route was due to end at {when(self.route.end)}. "
                "Report the last stop that it reached, and then the delay."
            )
        if at <= self.route.start and self.route.departed_at is None:
            return self._continued([], self.route.start + delay, 0, self._next_stop(0))
        position = next(index for index, step in enumerate(timeline) if step.end > at)
        step, past = timeline[position], list(timeline[:position])
        if step.type == "drive":
            past += [step.model_copy(update={"end": at})] if at > step.start else []
            past.append(Activity(type="wait", start=at, end=at + delay, unforeseen=True))
            left = int((step.end - at).total_seconds())
            return self._continued(past, at + delay, position + 1, self._next_stop(position), left=left)
        if (
            step.type == "rest" and step.seconds + delay.total_seconds() <= LONGEST_REST
        ) or position in parks_of(timeline):
            past.append(step.model_copy(update={"end": step.end + delay}))  # the next duty starts later
        else:
            past = ending_at([*past, step], step.end + delay, None, self.rules, busy=step.is_stop)
        return self._continued(past, step.end + delay, position + 1, self._next_stop(position))

    def failed(self, position: int, at: datetime) -> Route:
        """The visit stays, and ends at that time, or on arrival if the lorry is not there yet."""
        pickup = self.route.timeline[position]
        if pickup.completed_at:
            raise Contradiction(f"The pickup was reported complete at {when(pickup.completed_at)}.")
        self._known_until(position, "completed_at", at)
        past = list(self.route.timeline[: self._arrival(position)])
        arrival = past[-1].end if past else self.route.start
        location, end = self.consignments[pickup.key].pickup.location, max(arrival, at)
        start = max(arrival, min(pickup.start, end))
        past = ending_at(past, start, None, self.rules, busy=False)
        visit = {"type": "failed_pickup", "location": location, "start": start, "end": end}
        past.append(pickup.model_copy(update=visit))
        return self._continued(past, end, position + 1, position, without=pickup.key, afresh=True)

    def _marked(self, position: int, **facts: datetime) -> list[Activity]:
        return [*self.route.timeline[:position], self.route.timeline[position].model_copy(update=facts)]

    def _next_stop(self, position: int) -> int:
        timeline = self.route.timeline
        return next((k for k in range(position, len(timeline)) if timeline[k].is_stop), len(timeline))

    def _arrival(self, position: int) -> int:
        """How many activities come before the lorry has reached this stop."""
        timeline = self.route.timeline
        while position and not (timeline[position - 1].is_stop or timeline[position - 1].type == "drive"):
            position -= 1
        return position

    def _known_until(self, position: int, fact: str, at: datetime) -> datetime | None:
        """The time of the last fact before this one. The same fact may be reported again, to correct it."""
        route = self.route
        facts = [((-1, 2), route.departed_at)]
        for index, step in enumerate(route.timeline):
            facts += (((index, rank), getattr(step, name)) for rank, name in enumerate(_FACTS))
            if step.type == "failed_pickup" and index < position and step.end <= at:
                facts.append(((index, 1), step.end))
        facts.append(((len(route.timeline), 0), route.returned_at))
        order, latest = (position, _FACTS.index(fact)), None
        for place, moment in facts:
            if moment and place > order:
                raise Contradiction(
                    f"A later point of the route has been reported, at {when(moment)}. "
                    "Only the latest report can be corrected."
                )
            if moment and place < order:
                latest = max(moment, latest or moment)
        if latest and at < latest:
            raise Contradiction(f"An earlier point was reported at {when(latest)}. Give a time after that.")
        return latest

    def _location(self, stop: Activity | None) -> Location:
        if stop is not None and stop.serves and stop.location is None:
            return self.consignments[stop.key].stops[stop.stop_index].location
        return stop.location if stop and stop.location else self.fleet.depot

    def _continued(
        self,
        past: list[Activity],
        moment: datetime,
        resume: int,
        through: int,
        *,
        left: int = 0,
        replacement: Activity | None = None,
        without: Key | None = None,
        afresh: bool = False,
        **facts: datetime,
    ) -> Route:
        """`past`, then the old timeline from `resume`. What was fixed stays so, with stop `through`.

        The old legs keep their lengths, unless they are to be measured `afresh`.
        """
        old = [*self.route.timeline]
        fixed = max(fixed_count(self.route, self.horizon), through + 1)
        home_is_fixed = fixed > len(old) or (fixed == len(old) and not old[-1].is_stop)
        if replacement:
            old[through] = replacement
        ahead = [
            k
            for k in range(resume, len(old))
            if old[k].is_stop and not (old[k].serves and old[k].key == without)
        ]
        retimer = Retimer(past, moment, self.fleet, self.rules, self.driver, self.night_zone)
        here = next((step for step in reversed(past) if step.is_stop), None)
        timeline, begins, parks = retimer.timeline, resume, parks_of(old)
        for position in (*ahead, len(old)):
            stop = old[position] if position < len(old) else None
            may_hold = not afresh and not left and (begins >= fixed or begins == resume)
            if may_hold and (whole := self._rejoined(timeline, retimer.clock, old[begins:])):
                timeline = whole
                break
            if begins in parks and (not timeline or timeline[-1].type == "depot"):
                retimer.park(old[begins])
            retimer.follow(old, begins + (begins in parks), position)
            if stop is not None and position >= fixed and retimer.clock < self.horizon:
                retimer.wait_until(min(self.horizon + _TIME_TO_PLAN, stop.start))
            if not afresh:
                retimer.drive(
                    left + sum(step.seconds for step in old[begins:position] if step.type == "drive")
                )
            elif leg := self.roads.leg(self._location(here).point, self._location(stop).point):
                retimer.drive(leg.seconds)
            if stop is not None:
                terms = self.consignments[stop.key].stops[stop.stop_index] if stop.serves else None
                retimer.call(stop, stop.seconds, terms)
            here, begins, left = stop, position + 1, 0
        stops = sum(step.is_stop for step in past) + sum(position < fixed for position in ahead)
        return self._priced(timeline, stops, home_is_fixed, facts)

    def _rejoined(self, past: list[Activity], clock: datetime, rest: list[Activity]) -> list[Activity] | None:
        """The timeline with the rest as it was planned, if its times and its breaks still hold."""
        if not rest or clock != rest[0].start:
            return None
        route = self.route.model_copy(update={"timeline": (*past, *rest)})
        terms = DriverTerms(
            self.rules, self.night_zone or ZoneInfo(DEFAULT_ZONE), self.night_zone is None, record=self.driver
        )
        faults = driver_faults(stretches_of(route, self.fleet, self.consignments), terms)
        return None if any((fault.position or 0) >= len(past) for fault in faults) else [*past, *rest]

    def _priced(self, timeline: list[Activity], stops: int, home: bool, facts: dict[str, Any]) -> Route:
        positions = [index for index, step in enumerate(timeline) if step.is_stop]
        last = len(timeline) - 1 if home else positions[stops - 1]
        if timeline[last].type == "depot" and last and last + 1 not in parks_of(timeline):
            last -= 1  # the call itself goes if the second trip does
        timeline[last] = timeline[last].model_copy(update={"committed": True})
        route = self.route.model_copy(update={"timeline": tuple(timeline), **facts})
        cost = measure_route(route, self.fleet, self.consignments, self.rules, self.roads).cost
        return route.model_copy(update={"cost": round(cost, 2)})
