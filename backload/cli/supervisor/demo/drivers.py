"""The demo's drivers. They confirm what is sent and report as they go, unless a visitor has their page."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NoReturn
from uuid import uuid4

from pydantic import TypeAdapter
from sqlalchemy.exc import SQLAlchemyError

from backload.app.core.errors import Overtaken, RequestError
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.cab.links import Cab, linked_drivers
from backload.app.domain.cab.page import confirm, driver_day
from backload.app.domain.cab.reports import take_report
from backload.app.domain.cab.schemas import CabReport
from backload.app.domain.cab.sending import day_sheet
from backload.app.domain.cab.work import Call, Run, runs_of
from backload.app.domain.members.crews import list_drivers

log = logging.getLogger(__name__)

ROUND_SECONDS = 10
MOST_IN_A_ROUND = 8
"""So that catching up after a start leaves the planner time for a visitor's orders."""
_REPORT: TypeAdapter[CabReport] = TypeAdapter(CabReport)


def drive(runtime: Runtime) -> NoReturn:
    while True:
        try:
            report_what_is_due(runtime)
        except (SQLAlchemyError, Overtaken) as error:
            time.sleep(ROUND_SECONDS)  # first: if the service is stopping, this thread ends with it
            log.warning("The demo's drivers could not report: %s", error)
        else:
            time.sleep(ROUND_SECONDS)


def report_what_is_due(runtime: Runtime) -> None:
    with runtime.transaction() as tx:
        linked = linked_drivers(tx)
        cabs = {
            each.id: Cab(each.id, each.carrier) for each in list_drivers(tx, SYSTEM) if each.id not in linked
        }
        _confirm_sent_work(tx, cabs)
    with runtime.transaction() as tx:
        runs = [run for theirs in runs_of(tx, cabs).values() for run in theirs if not run.has_broken_down]
    # Those on the road come first, as they are what a visitor looks at.
    runs.sort(key=lambda run: run.end < tx.now)
    due = [(run, reports) for run in runs if (reports := list(_due(run, tx.now)))]
    for run, reports in due[:MOST_IN_A_ROUND]:
        try:
            with runtime.transaction() as tx:
                for report in reports:
                    body = report | {"id": uuid4(), "sent_at": tx.now}
                    if refused := take_report(tx, cabs[run.driver_id], _REPORT.validate_python(body)):
                        raise refused  # which undoes its alert
        except RequestError as refusal:  # a visitor or the planner has just changed the route
            log.info("A demo driver's report was refused: %s", refusal)


def _confirm_sent_work(tx: Transaction, cabs: dict[str, Cab]) -> None:
    sheets = (day_sheet(tx, SYSTEM, (tx.now + timedelta(days)).date()) for days in (0, 1))
    asked = (work for sheet in sheets for work in sheet if work.end > tx.now)
    for name in {work.driver_id for work in asked if work.state in ("waiting", "changed")} & cabs.keys():
        cab = cabs[str(name)]
        if changes := driver_day(tx, cab).changes:
            confirm(tx, cab, changes.edition, tx.now)


def _due(run: Run, now: datetime) -> Iterator[dict[str, Any]]:
    """The reports for the latest call that the run has reached. Any earlier ones are left to the plan."""
    begun = [call for call in run.calls if not call.is_pause and call.start <= now]
    if not begun or (call := begun[-1]).done:
        return
    if call.end <= now:
        done = {"call": call.key, "at": call.end}
        yield done | {"type": "done"}
        if call.consignment:
            yield done | {"type": "proof", "signing": {"signed_by": "Goods office", "pallets": call.pallets}}
    elif not call.arrived and not _has_stood_there(run, call):
        yield {"type": "arrived", "call": call.key, "at": call.start}


def _has_stood_there(run: Run, call: Call) -> bool:
    """It then arrived before the call began, and reporting that time would count its wait as driving."""
    return call.start == call.earliest or any(each.is_pause and each.end == call.start for each in run.calls)
