"""What a driver's phone sends. Each report has an id, so it takes effect once however often it is sent."""

from datetime import datetime, timedelta
from typing import Annotated, Literal
from uuid import UUID

from pydantic import Field
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.page import confirm
from backload.app.domain.cab.positions import FRESH, Fix, latest_positions, record_position
from backload.app.domain.cab.proofs import Signing, add_photo, add_proof
from backload.app.domain.cab.timing import due_at, last_reported
from backload.app.domain.cab.work import Call, Run, runs_of
from backload.app.domain.dispatch.breakdowns import Breakdown, Repair, report_breakdown, report_repair
from backload.app.domain.dispatch.progress import FailedPickup, ProgressReport, fail_pickup, report_progress
from backload.app.domain.dispatch.refusals import Refusal, report_refusal
from backload.app.domain.dispatch.reporting import CLOCK_DRIFT, LATEST
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import lock_setup
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.routes import route_to_change
from backload.app.tables.cab import ReceiptRow
from backload.solver.doubts import doubt_about
from backload.solver.model import Location, Route
from backload.solver.model.fields import MAX_MINUTES, Instant, Model, Name, Notes, Pallets, PositiveMinutes

_JUST_NOW = timedelta(minutes=10)


class Report(Model):
    id: UUID
    at: Instant = Field(description="When it happened, by the phone's clock.")
    sent_at: Instant = Field(description="The phone's clock now, which shows how wrong that clock is.")


class Confirmed(Report):
    type: Literal["confirmed"]
    edition: Name


class AtACall(Report):
    call: Name = Field(description="The key of the call that the driver is at, or is heading for.")


class Tap(AtACall):
    type: Literal["arrived", "done", "break"]


class Delayed(AtACall):
    type: Literal["delayed"]
    minutes: PositiveMinutes


class Trouble(AtACall):
    type: Literal["refused", "short", "failed_pickup", "breakdown", "repaired"]
    pallets: Pallets | None = Field(None, description="How many were refused or missing. Left out, all.")
    note: Notes | None = None
    fix: Fix | None = Field(None, description="Where a broken-down lorry stands.")


class Proof(AtACall):
    type: Literal["proof"]
    signing: Signing


class Photo(Report):
    type: Literal["photo"]
    proof: UUID
    image: str = Field(description="In base 64.")


class Position(Report):
    type: Literal["position"]
    fix: Fix


CabReport = Annotated[
    Confirmed | Tap | Delayed | Trouble | Proof | Photo | Position, Field(discriminator="type")
]


def take_report(tx: Transaction, cab: Cab, report: CabReport) -> None:
    skew = tx.now - report.sent_at
    at = min(report.at + skew if abs(skew) > CLOCK_DRIFT else report.at, tx.now).replace(microsecond=0)
    if isinstance(report, Position):  # the same time is only stored once, so it needs no receipt
        for run in runs_of(tx, [cab.driver_id], LATEST)[cab.driver_id]:
            if run.start <= at and (run.is_stopped or (at <= run.end + FRESH and not run.calls[-1].done)):
                return record_position(tx, cab.carrier_id, run.lorry_id, at, report.fix)
        return None
    receipt = insert(ReceiptRow).values(id=report.id, received_at=tx.now).on_conflict_do_nothing()
    if tx.session.scalar(receipt.returning(ReceiptRow.id)) is None:
        return None
    if isinstance(report, Photo):
        return add_photo(tx, cab, report.proof, report.image)
    if report.type in ("breakdown", "repaired"):
        lock_setup(tx)  # which they may change, and which cannot be waited for while holding a pool
    lock_pools(tx, cab.carrier_id)
    if isinstance(report, Confirmed):
        return confirm(tx, cab, report.edition, at)
    run, call = _find(tx, cab, report.call)
    if isinstance(report, Trouble):
        return _trouble(tx, cab, run, call, report, at)
    if not isinstance(report, Proof):
        return _progress(tx, cab, run, call, report, at)
    if call.consignment is None:
        raise RequestError.in_field("call", "is not a collection or a delivery")
    return add_proof(tx, cab, run, call, report.id, at, report.signing)


def _find(tx: Transaction, cab: Cab, key: str) -> tuple[Run, Call]:
    for run in runs_of(tx, [cab.driver_id], LATEST)[cab.driver_id]:
        for call in run.calls:
            if call.key == key and run.firm and not call.is_pause:
                return run, call
    raise RequestError(409, "This stop is no longer in your work. Ring the office.")


def _trouble(tx: Transaction, cab: Cab, run: Run, call: Call, report: Trouble, at: datetime) -> None:
    caller, load = cab.caller, str(call.consignment)
    if report.type == "breakdown":
        breakdown = Breakdown(at=at, consignment=call.consignment, drop=call.drop, note=report.note)
        place = _standing(tx, run, call, report.fix, at)
        report_breakdown(tx, caller, run.route, breakdown.model_copy(update={"location": place}))
    elif report.type == "repaired":
        report_repair(tx, caller, run.route, Repair(at=at))
    elif report.type == "failed_pickup" and call.type == "pickup":
        fail_pickup(tx, caller, load, FailedPickup(at=at, note=report.note))
    elif report.type != "failed_pickup" and call.drop:
        refusal = Refusal(type=report.type, drop=call.drop, pallets=report.pallets, at=at, note=report.note)
        report_refusal(tx, caller, load, refusal)
    else:
        raise RequestError.in_field("type", "does not suit this stop")


def _standing(tx: Transaction, run: Run, call: Call, fix: Fix | None, at: datetime) -> Location | None:
    """Where the lorry is, if that is known. A doubtful position must not stop a breakdown being heard of."""
    latest = (each for each in latest_positions(tx, run.lorry_id) if abs(at - each.at) < _JUST_NOW)
    if (known := fix or next(latest, None)) is None:
        return call.location if call.arrived else None
    place, travel = Location(lat=known.lat, lon=known.lon), load_setup(tx).travel
    yard = run.calls[0].location or place
    is_sound = not doubt_about(place, travel) and tx.runtime.roads(travel).leg(place.point, yard.point)
    return place if is_sound else None


def _progress(tx: Transaction, cab: Cab, run: Run, call: Call, report: Tap | Delayed, at: datetime) -> None:
    route = Route.model_validate(route_to_change(tx, cab.caller, run.route).body)
    stop = {"consignment": call.consignment, "drop": call.drop}
    if isinstance(report, Delayed):
        # The plan may have the lorry past this call already. The delay then counts from when it was due.
        due = due_at(route, call.position) if call.type != "start" else call.start
        moment = min(at, due if call.position < 0 else due - timedelta(seconds=1))
        minutes = min(report.minutes + round((at - moment).total_seconds() / 60), MAX_MINUTES)
        body = {"type": "delayed", "minutes": minutes, "at": moment}
    elif report.type == "break":
        body = {"type": "break", "at": at, **stop}
    else:
        kind = "completed" if report.type == "done" and call.consignment else "arrived"
        kind = "departed" if call.type == "start" else kind
        if last_reported(route) > call.position or (kind == "arrived" and call.done):
            return _note_earlier_fact(tx, cab, run, call, kind, at)
        body = {"type": kind, "at": at, **stop}
    report_progress(tx, cab.caller, run.route, ProgressReport.model_validate(body))
    return None


def _note_earlier_fact(tx: Transaction, cab: Cab, run: Run, call: Call, kind: str, at: datetime) -> None:
    """The office or a tracker has reported a later point meanwhile. Keep the time, and re-time nothing."""
    edit = PlanEdit(tx, cab.caller)
    current = edit.read_route(route_to_change(tx, cab.caller, run.route))
    timeline, fact = list(current.route.timeline), {f"{kind}_at": at}
    if call.position == len(timeline):
        return
    if call.position >= 0:
        timeline[call.position] = timeline[call.position].model_copy(update=fact)
    change = {"timeline": tuple(timeline)} if call.position >= 0 else fact
    detail = {"drop": call.drop, "at": at}
    record_action(tx, cab.caller, kind, None, route=run.route, consignment=call.consignment, detail=detail)
    edit.set_reported(current, current.route.model_copy(update=change))
    edit.publish(kind)
