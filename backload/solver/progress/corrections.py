"""Correcting a route for what turns out to have happened before its breakdown."""

from dataclasses import replace
from typing import Self

from backload.solver.model import Activity, Key, Route
from backload.solver.progress.diversions import Diversion


class Corrections(Diversion):
    def unbroken(self, planned: Route) -> Route:
        """Without its latest breakdown or any report since. `planned` has the drops that were handed over."""
        route, drops = self.route, {_name(step): step for step in planned.timeline if step.serves}
        before = enumerate(route.timeline[: route.last_halt], 1)
        count = max((count for count, step in before if step.is_stop or step.completed_at), default=0)
        calls = [drops[_name(s)] if s.handed_over else s for s in self._calls_from(route.last_halt + 1)]
        past = list(route.timeline[: count if count or calls else route.last_halt])
        mended = {"broken_down_at": None, "repair_due": None, "returned_at": None}
        return self._onward(past, calls).model_copy(update=mended)

    def with_load(self, key: Key, planned: Route) -> Route:
        """Put the load's stops among those after the last report, in their `planned` order."""
        timeline = self.route.timeline
        count = max((count for count, step in enumerate(timeline, 1) if _is_known(step)), default=0)
        calls, passed = self._calls_from(count), set()
        for step in (step for step in planned.timeline if step.serves):
            if step.key == key:
                behind = (at for at, call in enumerate(calls, 1) if call.serves and _name(call) in passed)
                calls.insert(max(behind, default=0), step)
            passed.add(_name(step))
        return self._onward(list(timeline[:count]), calls)

    def first_unmade(self, broken: Route) -> int:
        """The position of the first stop that is neither reported done, nor came before `broken` halted."""
        made = {_name(step) for step in broken.timeline[: broken.last_halt] if step.serves}
        steps = enumerate(self.route.timeline, 1)
        over = (count for count, step in steps if _is_over(step) or (step.serves and _name(step) in made))
        return self._next_stop(max(over, default=0))

    def going_on_like(self, broken: Route) -> Route:
        """This stopped route, with what was decided and reported after the breakdown of `broken`."""
        halt = broken.timeline[broken.last_halt]
        if halt.completed_at:
            return self.handed_over(halt.completed_at)
        if halt.departed_at is None:
            return self.standing_until(broken.repair_due) if broken.repair_due else self.route
        progress = self._on(self.repaired(halt.departed_at))
        for step in (step for step in broken.timeline[broken.last_halt :] if step.serves):
            if step.arrived_at and (position := progress._still_to_make(step)):
                progress = self._on(progress.arrived(position, step.arrived_at))
            if step.completed_at and (position := progress._still_to_make(step)):
                progress = self._on(progress.completed(position, step.completed_at))
        home = len(progress.route.timeline)
        return progress.arrived(home, broken.returned_at) if broken.returned_at else progress.route

    def _on(self, route: Route) -> Self:
        return replace(self, route=route)

    def _still_to_make(self, stop: Activity) -> int | None:
        later = list(enumerate(self.route.timeline))[self.route.last_halt :]
        return next((at for at, step in later if step.serves and _name(step) == _name(stop)), None)


def _name(stop: Activity) -> tuple[Key, int]:
    return stop.key, stop.stop_index


def _is_over(step: Activity) -> bool:
    return bool(step.completed_at or step.departed_at) or step.type in ("failed_pickup", "halt")


def _is_known(step: Activity) -> bool:
    return _is_over(step) or step.arrived_at is not None
