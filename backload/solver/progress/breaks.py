"""Putting a break into a route's timeline: one that the driver has taken, or one that they now need."""

import math
from datetime import datetime, timedelta

from backload.solver.check import Fault, RouteChecker, Rule
from backload.solver.check.faults import when
from backload.solver.hours import limits_of, shortest_break
from backload.solver.model import Activity, Route
from backload.solver.progress.facts import Contradiction, Progress
from backload.solver.progress.past import ending_at

_STILL_TO_DRIVE = 60
"""Seconds. A lorry that has not reported its arrival has not arrived."""


class BreakProgress(Progress):
    def took_break(self, position: int, at: datetime) -> Route:
        """A whole break has just ended, before that stop. It replaces any that was planned on the way.

        It is shorter if an earlier report leaves no room for it. A reported break has `completed_at`.
        """
        timeline = self.route.timeline
        stop = timeline[position] if position < len(timeline) else None
        if done := stop.completed_at if stop else self.route.returned_at:
            raise Contradiction(f"That stop was reported done at {when(done)}. Name the one after the break.")
        known = self._known_until(position, "completed_at", at) or self.route.start
        start = max(at - timedelta(minutes=self.rules.break_minutes), known)
        if (at - start).total_seconds() < (least := shortest_break(limits_of(self.rules))):
            raise Contradiction(
                f"A break lasts at least {least // 60} min, and the lorry was at work at {when(known)}."
            )
        begins = max((k + 1 for k in range(position) if timeline[k].is_stop), default=0)
        past, leg = list(timeline[:begins]), timeline[begins:position]
        if past and past[-1].end > start:
            past = ending_at(past, start, known, self.rules, busy=True)
        clock = past[-1].end if past else self.route.start
        left = sum(step.seconds for step in leg if step.type == "drive")
        kept_back = 0 if stop and stop.arrived_at else min(left, _STILL_TO_DRIVE)
        for step in leg:
            if step.type == "break" and step.start >= known:
                continue
            seconds = min(step.seconds, int((start - clock).total_seconds()))
            if step.type == "drive":
                seconds = min(seconds, left - kept_back)
                left -= max(seconds, 0)
            if seconds > 0:
                end = clock + timedelta(seconds=seconds)
                past.append(step.model_copy(update={"start": clock, "end": end}))
                clock = end
        if clock < start:
            past.append(Activity(type="wait", start=clock, end=start))
        past.append(Activity(type="break", start=start, end=at, completed_at=at))
        return self._continued(past, at, position, position, left=left)


def with_breaks_made_up(route: Route, before: Route, checker: RouteChecker, now: datetime) -> Route:
    """Give back any break that a duty has lost with the work that was taken off `before`.

    The planner leaves part of a day's breaks until late in the duty. The missing part goes before what is now
    the duty's last work, even if that is fixed, and all that follows is so much later.
    """
    if _breaks_short(before, checker) or (fault := _breaks_short(route, checker)) is None:
        return route
    *past, last = route.timeline[: (fault.position or 0) + 1]
    later, missing = list(route.timeline[len(past) :]), timedelta(seconds=math.ceil(fault.excess))
    if last.start < now:
        if last.type != "drive" or last.end <= now:
            return route  # too late: the office is alerted instead
        past.append(last.model_copy(update={"end": now}))
        later[0] = last.model_copy(update={"start": now})
    if past and past[-1].type == "break":
        past[-1] = past[-1].model_copy(update={"end": past[-1].end + missing})
    else:
        missing = max(missing, timedelta(seconds=shortest_break(limits_of(checker.scenario.rules))))
        past.append(Activity(type="break", start=later[0].start, end=later[0].start + missing))
    moved = (
        step.model_copy(update={"start": step.start + missing, "end": step.end + missing}) for step in later
    )
    mended = route.model_copy(update={"timeline": (*past, *moved)})
    _, cost = checker.check_all_but_hours(mended)
    return mended.model_copy(update={"cost": round(cost, 2)})


def _breaks_short(route: Route, checker: RouteChecker) -> Fault | None:
    faults = checker.hours_faults(checker.stretches(route))
    return next((fault for fault in faults if fault.rule is Rule.DAILY_BREAKS), None)
