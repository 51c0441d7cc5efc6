"""A phone's reports that a breakdown has overtaken: the office heard of it while they waited for a signal."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import exists, select

from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.cab.work import Call, Run, consignment_in, stop_named
from backload.app.domain.dispatch.breakdowns import Repair, report_repair
from backload.app.domain.dispatch.progress import ProgressReport, infer_repair, report_progress
from backload.app.domain.dispatch.reclaiming import reclaim, release_of
from backload.app.domain.dispatch.reporting import LATEST, require_moving
from backload.app.domain.dispatch.rewinding import before_the_breakdown, can_rewind
from backload.app.tables.access import ActionRow
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow
from backload.solver.model import Activity, Route


@dataclass(frozen=True)
class LateReport:
    """A report about a run that has had a breakdown."""

    run: Run
    route: Route
    at: datetime
    call: Call | None
    """None if the breakdown has taken it off the driver's page."""
    load: ConsignmentRow | None
    drop: int | None
    is_released: bool = False
    """Whether its load was given back to the planner as not collected."""

    @property
    def halt(self) -> Activity:
        return self.route.timeline[self.route.last_halt]

    @property
    def is_earlier(self) -> bool:
        """Whether it happened before the breakdown."""
        return self.at < self.halt.start

    @property
    def was_ahead(self) -> bool:
        """Whether the office took its stop to be one that the lorry had not made."""
        return self.call is None or self.call.position > self.route.last_halt

    def moves_no_times(self, kind: str) -> bool:
        """A pause on the way to the breakdown does not, nor an arrival at a stop that is not yet done."""
        if kind == "arrived":
            return self.load is not None and self.was_ahead and (self.is_earlier or self.is_released)
        return kind in ("break", "delayed") and self.is_earlier


def has_had_a_breakdown(tx: Transaction, driver_id: str) -> bool:
    """On any route that they could still report on. It needs no lock."""
    theirs = RouteRow.stretches.contains([{"driver_id": driver_id}]) & (RouteRow.ends_at > tx.now - LATEST)
    halted = RouteRow.body.contains({"timeline": [{"type": "halt"}]})
    return bool(tx.session.scalar(select(exists().where(theirs, halted))))


def find_overtaken(tx: Transaction, runs: list[Run], key: str, at: datetime) -> LateReport | None:
    """None unless the call is on a run that has had a breakdown, or a breakdown took it off one."""
    name = consignment_in(key)
    load = tx.session.get(ConsignmentRow, name) if name else None
    shown = {call.key: (run, call) for run in runs for call in run.calls if not call.is_pause}
    for run in runs:
        route = Route.model_validate(tx.session.get_one(RouteRow, run.route).body)
        if route.last_halt < 0:
            continue
        if key in shown and shown[key][0] is run:
            return LateReport(run, route, at, shown[key][1], load, shown[key][1].drop)
        if load is None or (index := stop_named(load, key)) is None:
            continue
        is_handed_over = load.route_id == route.id and key not in shown
        # A load that the same driver has been given again was released only for what they did before that.
        release = release_of(tx, load, route.id)
        if is_handed_over or (release and (key not in shown or at < release.as_of)):
            return LateReport(run, route, at, None, load, index or None, not is_handed_over)
    return None


@contextmanager
def as_the_driver_knew_it(tx: Transaction, caller: Caller, late: LateReport) -> Iterator[None]:
    """Inside, the route has the report's stop, and no breakdown that came after it."""
    route_id, rewinds = late.route.id, late.is_earlier and can_rewind(late.route)
    if not rewinds and late.is_released and late.route.is_stopped:  # it must have gone on
        report_repair(tx, caller, route_id, Repair(at=late.halt.end))
    elif not rewinds and late.call is None:
        require_moving(late.route)
    elif not late.is_earlier and late.was_ahead and late.route.is_stopped and late.load:
        made = ProgressReport(type="completed", consignment=late.load.id, drop=late.drop)
        infer_repair(tx, caller, route_id, made, late.at)
    with before_the_breakdown(tx, caller, route_id) if rewinds else nullcontext():
        if late.load and late.is_released:
            reclaim(tx, caller, route_id, late.load)
        if late.load and late.was_ahead and (rewinds or late.is_released):
            _arrive_again(tx, caller, late, late.load)
        yield


def _arrive_again(tx: Transaction, caller: Caller, late: LateReport, load: ConsignmentRow) -> None:
    """An arrival at a stop that was not known to be made has only been kept in the audit trail."""
    told = select(ActionRow.detail).filter_by(
        route_id=late.route.id, consignment_id=load.id, action="arrived"
    )
    for detail in tx.session.scalars(told.order_by(ActionRow.sequence.desc()).limit(1)).all():
        arrival = ProgressReport(type="arrived", consignment=load.id, drop=late.drop, at=detail["at"])
        known = Route.model_validate(tx.session.get_one(RouteRow, late.route.id).body).last_report
        if detail.get("drop") == late.drop and arrival.at and (known or arrival.at) <= arrival.at <= late.at:
            report_progress(tx, caller, late.route.id, arrival)
