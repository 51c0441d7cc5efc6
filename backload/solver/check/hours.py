"""The timeline's shape, and the driver's hours."""

from collections.abc import Iterator
from itertools import groupby

from backload.solver.check.faults import Fault, Rule, how_long, when
from backload.solver.model import Fleet, Route, Rules
from backload.solver.model.rules import MAX_REST_MINUTES

_DRIVING = {"drive"}
_WORK = {*_DRIVING, "pickup", "delivery", "failed_pickup"}
_DUTY = {*_WORK, "wait", "break", "depot"}


def timeline_faults(route: Route) -> Iterator[Fault]:
    clock = route.start
    for position, activity in enumerate(route.timeline):
        problem = None
        if activity.start != clock:
            problem = f"does not follow on from what ends at {when(clock)}"
        elif activity.end < activity.start:
            problem = "ends before it starts"
        elif activity.type == "depot" and activity.seconds:
            problem = "is a call, which takes no time"
        if problem:
            message = f"The {activity.type} at {when(activity.start)} {problem}."
            yield Fault(Rule.TIMELINE, route.id, message, position=position)
        clock = activity.end


def hours_faults(route: Route, fleet: Fleet, rules: Rules) -> Iterator[Fault]:
    yield from _pause_faults(route, fleet, rules)
    for rule, minutes, counted, pause, words in (
        (Rule.DRIVING_WITHOUT_BREAK, rules.break_after_driving_minutes, _DRIVING, "break", "drives"),
        (Rule.WORK_WITHOUT_BREAK, rules.break_after_work_minutes, _WORK, "break", "works"),
        (Rule.DAILY_DRIVING, rules.max_driving_minutes, _DRIVING, "rest", "drives"),
        (Rule.DAILY_DUTY, rules.max_duty_minutes, _DUTY, "rest", "is on duty"),
    ):
        if minutes is None:
            continue
        for positions in _spells(route, {pause, "rest"}, counted):
            used = sum(route.timeline[position].seconds for position in positions)
            if used > minutes * 60:
                message = (
                    f"From {when(route.timeline[positions[0]].start)} the driver {words} "
                    f"for {how_long(used)} without a {pause}; the limit is {how_long(minutes * 60)}."
                )
                yield Fault(rule, route.id, message, position=positions[-1], excess=used - minutes * 60)


def _spells(route: Route, pauses: set[str], counted: set[str]) -> Iterator[list[int]]:
    """The positions of the counted activities between one pause and the next."""
    for paused, spell in groupby(enumerate(route.timeline), lambda item: item[1].type in pauses):
        if not paused:
            yield [position for position, activity in spell if activity.type in counted]


def _pause_faults(route: Route, fleet: Fleet, rules: Rules) -> Iterator[Fault]:
    rests = []
    for position, activity in enumerate(route.timeline):
        if activity.type == "break" and activity.seconds < rules.break_minutes * 60:
            rule, need = Rule.BREAK_LENGTH, f"at least {how_long(rules.break_minutes * 60)}"
        elif activity.type == "rest":
            rests.append(position)
            if rules.rest_minutes * 60 <= activity.seconds <= MAX_REST_MINUTES * 60:
                continue
            rule, need = Rule.REST_LENGTH, f"from {how_long(rules.rest_minutes * 60)} to 24 h"
        else:
            continue
        length = how_long(activity.seconds)
        message = f"The {activity.type} at {when(activity.start)} lasts {length}; it must be {need}."
        yield Fault(rule, route.id, message, position=position)
    if (extra := len(rests) - fleet.nights_out) > 0:
        message = f"Its nights out come to {len(rests)}, and fleet {fleet.id} allows {fleet.nights_out}."
        yield Fault(Rule.NIGHTS_OUT, route.id, message, position=rests[-1], excess=extra)
