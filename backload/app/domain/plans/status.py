"""A consignment's status. With no report to the contrary, the plan is taken as having happened."""

import math
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import ColumnElement, and_, literal, or_
from sqlalchemy.orm import object_session

from backload.app.tables.orders import ConsignmentRow, State
from backload.solver.horizon import firm_until, horizon_at
from backload.solver.model import Rules

Status = Literal[
    "received",
    "scheduled",
    "unscheduled",
    "in_transit",
    "delivered",
    "returned",
    "subcontracted",
    "cancelled",
]

_MINUTE = timedelta(minutes=1)


def status_of(row: ConsignmentRow, now: datetime) -> Status:
    if row.delivered_at and row.delivered_at <= now:
        return "returned" if row.returned else "delivered"
    if row.collected_at and row.collected_at <= now:
        return "in_transit"
    return row.state


def is_firm(row: ConsignmentRow, now: datetime, rules: Rules) -> bool:
    """Whether the planner may no longer take it off its route. What is fixed is firm too."""
    if row.fixed_from is None or not row.stop_times:
        return False
    return row.stop_times[0].get("firm") or row.fixed_from < max(
        horizon_at(now, rules), firm_until(now, rules)
    )


def has_become_firm(now: datetime, rules: Rules) -> ColumnElement[bool]:
    """The SQL condition for loads that have been sent, or are firm by `commit_minutes`."""
    return or_(
        ConsignmentRow.stop_times[0].has_key("firm"), ConsignmentRow.fixed_from < firm_until(now, rules)
    )


def is_confirmed(row: ConsignmentRow, now: datetime) -> bool:
    """Whether a person reported its present status. An arrival does not count, as a tracker can mark one."""
    status, done = status_of(row, now), ["completed_at" in times for times in row.stop_times or ()]
    if status in ("received", "scheduled", "unscheduled"):
        return row.reason == "pickup_failed"
    if status == "in_transit":
        return any(done) or bool(row.incidents)
    session = object_session(row)
    legs = [each["leg"] for each in row.incidents or () if each["leg"]]
    if session and legs:
        return all(is_confirmed(session.get_one(ConsignmentRow, leg), now) for leg in legs)
    return not done or done[-1]


def minutes_late(row: ConsignmentRow, stop: int) -> int:
    """How late a stop is planned, counting the pickup as 0. Rounded up."""
    if not row.stop_times or stop >= len(row.stop_times):
        return 0
    times = row.stop_times[stop]
    if "late_minutes" in times:
        return int(times["late_minutes"])
    # The first release did not store it.
    latest = [row.content["pickup"], *row.content["deliveries"]][stop]["latest"]
    late = datetime.fromisoformat(times["start"]) - datetime.fromisoformat(latest)
    return max(0, math.ceil(late / _MINUTE))


def has_status(status: Status, now: datetime) -> ColumnElement[bool]:
    """The SQL condition that matches `status_of`."""
    if status == "delivered" or status == "returned":
        return and_(ConsignmentRow.delivered_at <= now, ConsignmentRow.returned == (status == "returned"))
    if status == "in_transit":
        undelivered = (ConsignmentRow.delivered_at > now) | ConsignmentRow.delivered_at.is_(None)
        return and_(undelivered, ConsignmentRow.collected_at <= now)
    if status == "scheduled":
        # The first test is implied by the second, but it is the one with an index.
        return and_(ConsignmentRow.delivered_at > now, ConsignmentRow.collected_at > now)
    if status == "subcontracted":
        return in_state(status) & ConsignmentRow.delivered_at.is_(None)
    return in_state(status)


def in_state(state: State) -> ColumnElement[bool]:
    # Written into the statement, or a prepared one could not use the partial indexes.
    return ConsignmentRow.state == literal(state, literal_execute=True)


def awaits_a_route(now: datetime, rules: Rules) -> ColumnElement[bool]:
    """The SQL condition for consignments that the planner should try to place.

    They are new, or unscheduled with a pickup that could still be made. A failed pickup waits for its owner
    instead.
    """
    in_time = ConsignmentRow.collect_by >= now - timedelta(minutes=rules.max_late_minutes)
    return in_state("received") | and_(
        in_state("unscheduled"), in_time, ConsignmentRow.reason != "pickup_failed"
    )
