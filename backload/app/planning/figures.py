"""The figures that the metrics and the log both show."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert

from backload.app.consignments.status import in_state
from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.tables import PlanningTimeRow
from backload.app.runtime import Transaction
from backload.app.schedules.tables import RouteRow

BUCKETS = (0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 30.0, 60.0, 300.0, math.inf)
"""Stored with the counts, so one may be added but none taken away."""


class Timing(StrEnum):
    QUEUE_DELAY = "queue_delay_seconds"
    ORDER_TO_PLAN = "order_to_plan_seconds"


class PlanFigures(NamedTuple):
    """For the whole service."""

    cost_pounds: float
    """Of the routes that are not yet over."""
    routes: int
    unscheduled: int
    """Those whose pickup window has not closed."""


def plan_figures(tx: Transaction) -> PlanFigures:
    unscheduled = select(func.count()).where(in_state("unscheduled"), ConsignmentRow.collect_by >= tx.now)
    query = select(func.sum(RouteRow.cost), func.count(), unscheduled.scalar_subquery())
    cost, routes, left_out = tx.session.execute(query.where(RouteRow.ends_at > tx.now)).one()
    return PlanFigures(round(cost or 0.0, 2), routes, left_out)


def tally(tx: Transaction, name: Timing, times: Iterable[float]) -> None:
    buckets: dict[float, list[float]] = {}
    for seconds in times:
        buckets.setdefault(next(edge for edge in BUCKETS if seconds <= edge), []).append(seconds)
    if not buckets:
        return
    # In one order, so that two workers cannot each hold a row that the other wants.
    rows = [
        {"name": name.value, "at_most": edge, "count": len(found), "seconds": sum(found)}
        for edge, found in sorted(buckets.items())
    ]
    adding = insert(PlanningTimeRow).values(rows)
    sums = {
        "count": PlanningTimeRow.count + adding.excluded["count"],
        "seconds": PlanningTimeRow.seconds + adding.excluded["seconds"],
    }
    tx.session.execute(adding.on_conflict_do_update(index_elements=["name", "at_most"], set_=sums))
