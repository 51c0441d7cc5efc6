"""What is wrong with a route that planning can no longer put right."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from backload.app.alerts.raising import Trouble
from backload.app.carriers.shifts import shift_holding
from backload.app.schedules.placements import Load
from backload.app.setup.revisions import Setup
from backload.app.wording import local_time, whole_minutes
from backload.solver.check import Measure, Rule
from backload.solver.check.faults import stop_name
from backload.solver.check.hours import hours_faults
from backload.solver.horizon import fixed_count
from backload.solver.model import Key, Route

_HOURS = {
    Rule.DRIVING_WITHOUT_BREAK: "driving between breaks",
    Rule.WORK_WITHOUT_BREAK: "work between breaks",
    Rule.DAILY_DRIVING: "a day's driving",
    Rule.DAILY_DUTY: "a day's duty",
}


def troubles_on(
    route: Route,
    before: Route | None,
    measure: Measure,
    *,
    haulier: str,
    terms: Setup,
    horizon: datetime,
    loads: Mapping[Key, Load],
    locked: bool,
) -> Iterator[Trouble]:
    """Trouble that giving up an unfixed load might cure is left to the next plan."""
    fixed, fleet = fixed_count(route, horizon), terms.fleets[route.fleet]
    loose = {
        step.key: position
        for position, step in enumerate(route.timeline)
        if position >= fixed and step.type == "pickup" and not (locked or loads[step.key].pinned_route)
    }
    planned = {(s.key, s.stop_index): s.start for s in (before.timeline if before else ()) if s.serves}
    for call in measure.stops:
        step = call.activity
        if call.late_seconds and step.key not in loose:
            message = (
                f"{stop_name(step)} at {call.stop.location} is {whole_minutes(call.late_seconds)} late, "
                f"at {local_time(step.start, terms.zone)}. Tell the site."
            )
            is_later = step.start > planned.get((step.key, step.stop_index), step.start)
            load = loads[step.key].id
            yield Trouble("late", message, haulier, route.id, load, step.key, step.stop_index, is_later)

    settled = min(loose.values(), default=len(route.timeline))
    passed = [
        f"{_HOURS[fault.rule]} by {whole_minutes(fault.excess)}"
        for fault in hours_faults(route, fleet, terms.rules)
        if fault.rule in _HOURS and (fault.position or 0) < settled
    ]
    if passed:
        message = (
            f"The driver of route {route.id} runs out of hours, passing the limit on {' and '.join(passed)}. "
            "Arrange a rest or a relief driver."
        )
        yield Trouble("drivers_hours", message, haulier, route.id)
    shift = shift_holding(route, fleet, terms.zone)
    if shift and route.end > shift.end and not loose:
        over = whole_minutes((route.end - shift.end).total_seconds())
        yield Trouble("shift", f"Route {route.id} gets home {over} after its shift ends.", haulier, route.id)
