"""Prometheus metrics. They are read from Postgres, so every API process gives the same answer."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from sqlalchemy import func, select

from backload.app.access.caller import Caller
from backload.app.planning.figures import BUCKETS, Timing, plan_figures
from backload.app.planning.status import planner_status
from backload.app.planning.tables import PlanningFailureRow, PlanningTimeRow
from backload.app.runtime import Transaction

_MEANINGS = {
    Timing.QUEUE_DELAY: "From a request for a plan until the job that answered it read it.",
    Timing.ORDER_TO_PLAN: "From receiving an order until a version first scheduled it or said why not.",
}


def metrics_text(tx: Transaction, caller: Caller) -> bytes:
    return generate_latest(_Readings(tx, caller))


@dataclass
class _Readings(Collector):
    tx: Transaction
    caller: Caller

    def collect(self) -> Iterator[Metric]:
        tx = self.tx
        status, plan = planner_status(tx, self.caller), plan_figures(tx)
        waited = max((tx.now - (status.waiting_since or tx.now)).total_seconds(), 0)
        failures = tx.session.scalar(select(func.count()).select_from(PlanningFailureRow)) or 0
        for name, meaning, value in (
            ("plan_cost_pounds", "The cost of the routes that are not yet over.", plan.cost_pounds),
            ("plan_routes", "Routes that are not yet over.", plan.routes),
            ("plan_unscheduled", "Unscheduled consignments whose pickup has not closed.", plan.unscheduled),
            ("plan_version", "The number of the latest version.", status.version),
            ("waiting_requests", "Orders and changes that no version has yet taken in.", status.waiting),
            ("longest_wait_seconds", "The age of the oldest of those.", waited),
            ("planning_failures", "Plans that failed, of those kept for 30 days.", failures),
            ("worker_running", "1 if a planning worker has lately reported alive.", status.worker_running),
        ):
            yield GaugeMetricFamily(f"backload_{name}", meaning, value)
        rows = tx.session.scalars(select(PlanningTimeRow)).all()
        for timing, meaning in _MEANINGS.items():
            own = [row for row in rows if row.name == timing]
            buckets = [
                (floatToGoString(edge), sum(row.count for row in own if row.at_most <= edge))  # type: ignore[no-untyped-call]
                for edge in BUCKETS
            ]
            yield HistogramMetricFamily(
                f"backload_{timing}", meaning, buckets, sum(row.seconds for row in own)
            )
