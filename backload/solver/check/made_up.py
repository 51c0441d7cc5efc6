"""The one change to fixed work that a history may hold: a break given back to a duty that has lost a load."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from backload.solver.check.duties import SHORTEST_BREAK
from backload.solver.check.faults import Rule
from backload.solver.check.fixed import horizon_faults
from backload.solver.check.routes import RouteChecker
from backload.solver.model import Route


def only_makes_up_a_break(checker: RouteChecker, old: Route, new: Route, now: datetime) -> bool:
    """Whether `new` would keep to the horizon but for a break, still to come, that the law needs."""
    if not set(new.keys) < set(old.keys):
        return False
    horizon = now + timedelta(minutes=checker.scenario.rules.notice_minutes)
    for added, bare in _without_a_break(old, new, now):
        faults = checker.hours_faults(checker.stretches(bare))
        needed = [
            max(fault.excess + 1, SHORTEST_BREAK) for fault in faults if fault.rule is Rule.DAILY_BREAKS
        ]
        if added <= max(needed, default=0) and not any(horizon_faults(old.id, old, bare, horizon)):
            return True
    return False


def _without_a_break(old: Route, new: Route, now: datetime) -> Iterator[tuple[float, Route]]:
    """For each break that is new or longer, the seconds that it adds, and the route with those taken out."""
    former = {step.start: step for step in old.timeline if step.type == "break"}
    for position, step in enumerate(new.timeline):
        was = former.get(step.start)
        begins = was.end if was else step.start
        if step.type != "break" or not now <= begins < step.end:
            continue
        added, past = step.end - begins, [*new.timeline[:position], *([was] if was else [])]
        later = [
            each.model_copy(update={"start": each.start - added, "end": each.end - added})
            for each in new.timeline[position + 1 :]
        ]
        if past and later and past[-1].type == later[0].type == "drive":  # which the break had cut in two
            past[-1] = past[-1].model_copy(update={"end": later.pop(0).end})
        yield added.total_seconds(), new.model_copy(update={"timeline": (*past, *later)})
