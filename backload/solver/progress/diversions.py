"""What a breakdown, or a change to the drops that are on board, does to a route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from backload.solver.check.faults import when
from backload.solver.duties import parks_of
from backload.solver.hours import LONGEST_REST, REDUCTION, limits_of, shortest_break
from backload.solver.model import Activity, Key, Location, Order, Point, Route
from backload.solver.places.gazetteer import town_near
from backload.solver.progress.breaks import BreakProgress
from backload.solver.progress.facts import Contradiction
from backload.solver.progress.past import ending_at
from backload.solver.travel.great_circle import straight_metres

_UNREPORTED = {"arrived_at": None, "completed_at": None, "departed_at": None}


@dataclass(frozen=True)
class Diversion(BreakProgress):
    """Each method cuts the route where the lorry is, and times afresh what is left."""

    former: Mapping[Key, Order] = field(default_factory=dict)
    """The wording that `route` was timed for, of any load whose drops have just changed."""

    def ahead(self, at: datetime) -> list[Activity]:
        """The stops that are not over at that time, and the parks between them."""
        return self._calls_from(self._cut(at))

    def rerouted(self, at: datetime, calls: Sequence[Activity]) -> Route:
        """Make these calls in place of those `ahead`. A lorry whose next stop changes turns where it is."""
        timeline, cut = self.route.timeline, self._cut(at)
        if (following := self._next_stop(cut)) < len(timeline) and calls and timeline[following] == calls[0]:
            return self._onward(list(timeline[: following + 1]), calls[1:], must_leave=False)
        if at >= self.route.end and not timeline[-1].is_stop:
            home = Activity(type="depot", start=self.route.end, end=self.route.end)
            return self._onward([*timeline, home], calls)
        past, place = self._until(cut, at), self._place(cut, at)
        if not past or place.point != self._last_place(cut).point:
            past.append(Activity(type="halt", start=at, end=at, location=place))
        return self._onward(past, calls)

    def broken_down(
        self,
        at: datetime,
        place: Location | None,
        heading_for: int | None = None,
        *,
        keeps_loads: bool = False,
    ) -> Route:
        """Halt the lorry. Unless it `keeps_loads`, leave out those that it has not collected.

        The plan says where it is, unless `place` does, and which stops it has made, unless it was still
        `heading_for` the one at that position.
        """
        self._known_until(len(self.route.timeline) + 1, "arrived_at", at)
        if self.route.returned_at:
            raise Contradiction(f"The lorry was reported home at {when(self.route.returned_at)}.")
        cut = self._cut(at)
        if heading_for is not None and heading_for < cut:
            if done := self.route.timeline[heading_for].completed_at:
                raise Contradiction(f"That stop was reported complete at {when(done)}.")
            self._known_until(heading_for, "completed_at", at)
            cut = heading_for
        elif heading_for is None and at >= self.route.end:
            raise Contradiction(
                f"The route was due to end at {when(self.route.end)}. Say which stop it had not yet made."
            )
        halt = Activity(type="halt", start=at, end=at, location=place or self._place(cut, at), arrived_at=at)
        calls = self._calls_from(cut)
        waiting = {step.key for step in calls if step.type == "pickup" and not keeps_loads}
        calls = [step for step in calls if not (step.serves and step.key in waiting)]
        route = self._onward([*self._until(cut, at), halt], calls)
        return route.model_copy(update={"broken_down_at": at})

    def standing_until(self, moment: datetime) -> Route:
        """The broken-down lorry is expected to go on at that time."""
        route = self._onward(self._stood(moment), self._calls_from(self.route.last_halt + 1))
        return route.model_copy(update={"repair_due": moment})

    def repaired(self, at: datetime) -> Route:
        past = self._stood(at, departed_at=at)
        route = self._onward(past, self._calls_from(self.route.last_halt + 1))
        return route.model_copy(update={"broken_down_at": None, "repair_due": None})

    def handed_over(self, at: datetime) -> Route:
        """Every drop on board is left for another lorry, and this one is taken home empty."""
        past = self._stood(at, completed_at=at)
        place, moment = self.route.timeline[self.route.last_halt].location, past[-1].end
        left = {"start": moment, "end": moment, "location": place, "handed_over": True, "committed": False}
        drops = (step for step in self._calls_from(self.route.last_halt + 1) if step.type == "delivery")
        route = self._onward([*past, *(step.model_copy(update=left) for step in drops)], [])
        return route.model_copy(update={"repair_due": None})

    def _stood(self, moment: datetime, **facts: datetime) -> list[Activity]:
        """The timeline to the end of the stand. That is work, unless it is long enough to be a rest."""
        past = self._marked(self.route.last_halt, **facts)
        since = past[-1].end
        if moment < since:
            raise Contradiction(f"The lorry broke down at {when(since)}. Give a time after that.")
        while moment - since >= timedelta(minutes=self.rules.rest_minutes):
            until = min(moment, since + timedelta(seconds=LONGEST_REST))
            past.append(Activity(type="rest", start=since, end=until))
            since = until
        return ending_at(past, moment, None, self.rules, busy=False)

    def _cut(self, at: datetime) -> int:
        """How many activities are over at that time."""
        steps = enumerate(self.route.timeline, 1)
        return max((count for count, step in steps if step.end <= at or step.completed_at), default=0)

    def _calls_from(self, position: int) -> list[Activity]:
        timeline, parks = self.route.timeline, parks_of(self.route.timeline)
        return [
            step
            for at, step in enumerate(timeline)
            if at >= position and (step.is_stop or (at > position and at in parks))
        ]

    def _until(self, cut: int, at: datetime) -> list[Activity]:
        """The first `cut` activities, and as much of the next as has happened. Half a service is a wait."""
        timeline = self.route.timeline
        past = list(timeline[:cut])
        if cut < len(timeline) and (step := timeline[cut]).start < at:
            part = step.model_copy(update={"end": at})
            least = {
                "break": shortest_break(limits_of(self.rules)),
                "rest": 0 if cut in parks_of(timeline) else 60 * self.rules.rest_minutes - REDUCTION,
            }
            if step.is_stop or part.seconds < least.get(step.type, 0):
                part = Activity(type="wait", start=step.start, end=at, unforeseen=step.is_stop)
            past.append(part)
        return ending_at(past, at, None, self.rules, busy=False)

    def _last_place(self, cut: int) -> Location:
        stops = (step for step in reversed(self.route.timeline[:cut]) if step.is_stop)
        return self._location(next(stops, None))

    def _place(self, cut: int, at: datetime) -> Location:
        """Where the plan has the lorry. If no road is known from there, the nearer end of its leg."""
        timeline, following = self.route.timeline, self._next_stop(cut)
        first = next((k + 1 for k in reversed(range(cut)) if timeline[k].is_stop), 0)
        drives = [step for step in timeline[first:following] if step.type == "drive"]
        driven = sum(max(0, (min(step.end, at) - step.start).total_seconds()) for step in drives)
        share = driven / max(1, sum(step.seconds for step in drives))
        origin = self._last_place(cut)
        stop = timeline[following] if following < len(timeline) else None
        if stop and stop.serves and stop.key in self.former:
            goal = self.former[stop.key].stops[stop.stop_index].location
        else:
            goal = self._location(stop)
        if 0 < share < 1:
            point = _along(self.roads.line([origin.point, goal.point]), share)
            if self.roads.leg(origin.point, point) and self.roads.leg(point, goal.point):
                return Location(lat=point.lat, lon=point.lon, name=f"Near {town_near(*point)}")
        return origin if share < 0.5 else goal

    def _onward(self, past: list[Activity], calls: Sequence[Activity], *, must_leave: bool = True) -> Route:
        last = max((count for count, step in enumerate(calls, 1) if step.serves), default=0)
        ahead = [step.model_copy(update=_UNREPORTED) for step in calls[:last]]
        sketch = replace(self, route=self.route.model_copy(update={"timeline": (*past, *ahead)}))
        through = sketch._next_stop(len(past)) if must_leave else len(past) - 1
        moment = past[-1].end if past else self.route.start
        return sketch._continued(past, moment, len(past), through, afresh=True)


def _along(line: Sequence[Point], share: float) -> Point:
    """The point that lies this share of the way along a line."""
    legs = list(pairwise(line))
    ends = list(accumulate(straight_metres(*leg) for leg in legs))
    for (start, end), before, after in zip(legs, [0, *ends], ends, strict=False):
        if after > before and after >= share * ends[-1]:
            part = (share * ends[-1] - before) / (after - before)
            return Point(*(round(a + (b - a) * part, 5) for a, b in zip(start, end, strict=True)))
    return line[-1]
